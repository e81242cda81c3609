from typing import Annotated, Any

from typer import Option

import gridshed
from gridshed.cli import options as shared
from gridshed.cli.options import CaseArgument, CsvOption, JsonFlag, keywords, with_options


@with_options(shared.Model, shared.Limits, shared.Valued, shared.Timed, shared.Parallel, shared.Source)
def shed(
    case: CaseArgument,
    out: Annotated[
        list[str] | None,
        Option(metavar="NAMES|FILE", help="What is lost: lines by number or as FROM-TO[:CIRCUIT], units as G2."),
    ] = None,
    outages: Annotated[str | None, Option(metavar="FILE", help="A contingency list to solve and rank.")] = None,
    as_json: JsonFlag = False,
    csv: CsvOption = None,
    **options: Any,
) -> None:
    """Explain one outage, or rank a list of them."""
    from gridshed.cli.csv_files import CsvFiles
    from gridshed.cli.output import emit
    from gridshed.render.terminal.progress import showing_progress
    from gridshed.render.terminal.shed import show

    options = keywords({"out": out, "outages": outages} | options)
    voltages = ["voltages"] if options["model"].strip().lower() == "ac" else []
    files = CsvFiles(
        csv,
        ("ranking", "participation") if outages else ("shed_by_bus", "flows", "units", "islands", *voltages),
        case,
        *options.values(),
    )
    with showing_progress() as progress:
        result = gridshed.shed(case, progress=progress, **options)
    with files.written_after(result):
        emit(result, as_json, show)
