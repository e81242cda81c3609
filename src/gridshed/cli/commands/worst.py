from typing import Annotated, Any

from typer import Option

import gridshed
from gridshed.cli.options import SEARCHING, CaseArgument, ConOption, KOption, with_options


@with_options(*SEARCHING)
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
    con: ConOption = None,
    **options: Any,
) -> None:
    """Find and prove the worst outage of at most K lines."""
    from gridshed.cli.running import run

    options |= {"top": top, "above": above, "check": check, "checkpoint": checkpoint}
    run(gridshed.worst, gridshed.WorstResult.csv_tables, case=case, k=k, con=con, **options)
