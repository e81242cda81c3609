from typing import Annotated, Any

from typer import Option

import gridshed
from gridshed.cli import options as shared
from gridshed.cli.options import (
    CaseArgument,
    ConOption,
    CsvOption,
    JsonFlag,
    KOption,
    PlotOption,
    ReportOption,
    keywords,
    with_options,
)


@with_options(*shared.SEARCHING)
def worst(
    case: CaseArgument,
    k: KOption = 1,
    top: Annotated[
        int | None,
        Option(metavar="N", help="Also rank the N worst minimal sets: those that shed more than their subsets."),
    ] = None,
    above: Annotated[
        str | None, Option(metavar="MW|N%", help="Also rank all minimal sets that shed more than this.")
    ] = None,
    check: Annotated[str | None, Option(metavar="ac", help="Solve the sets found again under the AC model.")] = None,
    checkpoint: Annotated[
        str | None, Option(metavar="FILE", help="Save the proof as it advances, and resume from FILE.")
    ] = None,
    as_json: JsonFlag = False,
    csv: CsvOption = None,
    con: ConOption = None,
    report: ReportOption = None,
    plot: PlotOption = None,
    **options: Any,
) -> None:
    """Find and prove the worst outage of at most K lines."""
    from gridshed.cli.output import emit
    from gridshed.cli.outputs import Outputs
    from gridshed.render.terminal.progress import showing_progress

    options = keywords({"checkpoint": checkpoint} | options)
    asked: dict[str, Any] = {"top": top, "above": above, "check": check, "con": con}
    tables = gridshed.WorstResult.csv_tables(asked | options)
    files = Outputs[gridshed.WorstResult]([case, *options.values()], report, plot, csv, tables)
    with showing_progress() as progress:
        result = gridshed.worst(case, k, diagram=as_json or files.need_diagram, progress=progress, **asked, **options)
    with files.written_after(result):
        emit(result, as_json)
