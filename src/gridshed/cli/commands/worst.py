from typing import Annotated, Any

from typer import Option

import gridshed
from gridshed.cli.options import CaseArgument, JsonFlag, Limits, Model, Parallel, Source, Timed, with_options


@with_options(Model, Limits, Timed, Parallel, Source)
def worst(
    case: CaseArgument,
    k: Annotated[int, Option("-k", metavar="K", help="The most lines lost together.")] = 1,
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """Find and prove the worst outage of at most K lines."""
    from gridshed.cli.output import emit
    from gridshed.render.terminal.progress import showing_progress
    from gridshed.render.terminal.worst import show

    with showing_progress() as progress:
        result = gridshed.worst(case, k, progress=progress, **options)
    emit(result, as_json, show)
