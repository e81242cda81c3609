from typing import Annotated, Any

from typer import Option

import gridshed
from gridshed.cli.options import SEARCHING, CaseArgument, with_options


@with_options(*SEARCHING, model="dc", redispatch="full", elements=None)
def risk(
    case: CaseArgument,
    rates: Annotated[
        list[str],
        Option(metavar="FILE", help="The share of the time that each element is out."),
    ],
    top: Annotated[int, Option(metavar="N", help="Rank the N sets with the largest probability times shed.")] = 10,
    seed: Annotated[int, Option(metavar="N", help="The seed for sampling the rarer states.")] = 0,
    **options: Any,
) -> None:
    """Bound the expected shed and the probability of shedding.

    Each element in --rates fails independently of the others. Flags such as --elements, --only and --protect narrow
    what may fail.
    """
    from gridshed.cli.running import run

    run(gridshed.risk, gridshed.RiskResult.csv_tables, case=case, rates=rates, top=top, seed=seed, **options)
