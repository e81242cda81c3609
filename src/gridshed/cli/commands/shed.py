from typing import Annotated, Any

from typer import Option

import gridshed
from gridshed.cli.options import CaseArgument, JsonFlag, Limits, Model, Source, Timed, with_options


@with_options(Model, Limits, Timed, Source)
def shed(
    case: CaseArgument,
    out: Annotated[
        list[str] | None,
        Option(metavar="LINES", help="The lines lost, by number or as FROM-TO[:CIRCUIT]: 7,8-30."),
    ] = None,
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """Explain one outage: its islands, shed and binding lines."""
    from gridshed.cli.output import emit
    from gridshed.render.terminal.progress import showing_progress
    from gridshed.render.terminal.shed import show

    with showing_progress() as progress:
        result = gridshed.shed(case, ",".join(out or ()), progress=progress, **options)
    emit(result, as_json, show)
