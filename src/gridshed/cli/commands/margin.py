from typing import Annotated, Any

from typer import Option

import gridshed
from gridshed.cli import options as shared
from gridshed.cli.options import CaseArgument, CsvOption, JsonFlag, PlotOption, ReportOption, keywords, with_options


@with_options(*shared.SEARCHING)
def margin(
    case: CaseArgument,
    shed: Annotated[
        str, Option(metavar="MW|N%", help="The shed that the outages must force, in MW or as a share of the load.")
    ],
    as_json: JsonFlag = False,
    csv: CsvOption = None,
    report: ReportOption = None,
    plot: PlotOption = None,
    **options: Any,
) -> None:
    """Find the fewest outages that force a given shed."""
    from gridshed.cli.output import emit
    from gridshed.cli.outputs import Outputs
    from gridshed.render.terminal.progress import showing_progress

    options = keywords(options)
    tables = gridshed.MarginResult.csv_tables(options)
    files = Outputs[gridshed.MarginResult]([case, *options.values()], report, plot, csv, tables)
    with showing_progress() as progress:
        result = gridshed.margin(case, shed, diagram=as_json or files.need_diagram, progress=progress, **options)
    with files.written_after(result):
        emit(result, as_json)
