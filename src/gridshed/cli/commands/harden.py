from typing import Annotated, Any

from typer import Option

import gridshed
from gridshed.cli import options as shared
from gridshed.cli.options import (
    CaseArgument,
    CsvOption,
    JsonFlag,
    KOption,
    PlotOption,
    ReportOption,
    keywords,
    with_options,
)


@with_options(*shared.SEARCHING)
def harden(
    case: CaseArgument,
    k: KOption = 1,
    budget: Annotated[
        float, Option(metavar="B", help="How many elements to protect. With --costs, how much to spend.")
    ] = 1,
    costs: Annotated[list[str] | None, Option(metavar="FILE", help="What it costs to protect each line.")] = None,
    as_json: JsonFlag = False,
    csv: CsvOption = None,
    report: ReportOption = None,
    plot: PlotOption = None,
    **options: Any,
) -> None:
    """Choose what to make outage-proof, to make the worst case mildest."""
    from gridshed.cli.output import emit
    from gridshed.cli.outputs import Outputs
    from gridshed.render.terminal.progress import showing_progress

    options = keywords({"costs": costs} | options)
    tables = gridshed.HardenResult.csv_tables(options)
    files = Outputs[gridshed.HardenResult]([case, *options.values()], report, plot, csv, tables)
    with showing_progress() as progress:
        result = gridshed.harden(case, k, budget, diagram=as_json or files.need_diagram, progress=progress, **options)
    with files.written_after(result):
        emit(result, as_json)
