from typing import Annotated, Any

from typer import Option

import gridshed
from gridshed.cli import options as shared
from gridshed.cli.options import (
    CaseArgument,
    ConOption,
    CsvOption,
    JsonFlag,
    PlotOption,
    ReportOption,
    keywords,
    with_options,
)


@with_options(shared.Model, shared.Limits, shared.Listed, shared.Shedding, shared.Timed, shared.Parallel, shared.Source)
def shed(
    case: CaseArgument,
    out: Annotated[
        list[str] | None,
        Option(
            metavar="NAMES|FILE",
            help="What is lost: a line by number or as FROM-TO[:CIRCUIT], a generator as G2, bus:18 or link:1.",
        ),
    ] = None,
    outages: Annotated[list[str] | None, Option(metavar="FILE", help="A contingency list to solve and rank.")] = None,
    as_json: JsonFlag = False,
    csv: CsvOption = None,
    con: ConOption = None,
    report: ReportOption = None,
    plot: PlotOption = None,
    **options: Any,
) -> None:
    """Explain one outage, or rank a list of them."""
    from gridshed.cli.output import emit
    from gridshed.cli.outputs import Outputs
    from gridshed.render.terminal.progress import showing_progress

    options = keywords({"out": out, "outages": outages} | options)
    tables = gridshed.ShedResult.csv_tables(options)
    files = Outputs[gridshed.ShedResult]([case, *options.values()], report, plot, csv, tables)
    with showing_progress() as progress:
        result = gridshed.shed(case, diagram=as_json or files.need_diagram, con=con, progress=progress, **options)
    with files.written_after(result):
        emit(result, as_json)
