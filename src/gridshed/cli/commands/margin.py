from typing import Annotated, Any

from typer import Option

import gridshed
from gridshed.cli.options import SEARCHING, CaseArgument, with_options


@with_options(*SEARCHING)
def margin(
    case: CaseArgument,
    shed: Annotated[
        str, Option(metavar="MW|N%", help="The shed that the outages must force, in MW or as a share of the load.")
    ],
    **options: Any,
) -> None:
    """Find the fewest outages that force a given shed."""
    from gridshed.cli.running import run

    run(gridshed.margin, gridshed.MarginResult.csv_tables, case=case, shed=shed, **options)
