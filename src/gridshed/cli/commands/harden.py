from typing import Annotated, Any

from typer import Option

import gridshed
from gridshed.cli.options import SEARCHING, CaseArgument, KOption, with_options


@with_options(*SEARCHING)
def harden(
    case: CaseArgument,
    k: KOption = 1,
    budget: Annotated[
        float, Option(metavar="B", help="How many elements to protect. With --costs, how much to spend.")
    ] = 1,
    costs: Annotated[list[str] | None, Option(metavar="FILE", help="What it costs to protect each line.")] = None,
    **options: Any,
) -> None:
    """Choose what to make outage-proof, to make the worst case mildest."""
    from gridshed.cli.running import run

    run(gridshed.harden, gridshed.HardenResult.csv_tables, case=case, k=k, budget=budget, costs=costs, **options)
