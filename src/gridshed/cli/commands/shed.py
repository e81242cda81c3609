from typing import Annotated, Any

from typer import Option

import gridshed
from gridshed.cli.options import SEARCHING, CaseArgument, ConOption, Failing, Spread, with_options


@with_options(*(each for each in SEARCHING if each not in (Failing, Spread)))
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
    con: ConOption = None,
    **options: Any,
) -> None:
    """Explain one outage, or rank a list of them."""
    from gridshed.cli.running import run

    run(gridshed.shed, gridshed.ShedResult.csv_tables, case=case, out=out, outages=outages, con=con, **options)
