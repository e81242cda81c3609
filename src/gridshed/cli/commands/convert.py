from typing import Annotated, Any

from typer import Argument, Option

import gridshed
from gridshed.cli.options import CaseArgument, Printed, Source, with_options


@with_options(Printed, Source)
def convert(
    case: CaseArgument,
    target: Annotated[str, Argument(metavar="TARGET", help="A name ending in .xlsx, or a folder for CSV files.")],
    overwrite: Annotated[bool, Option("--overwrite", help="Replace tables that are already there.")] = False,
    **options: Any,
) -> None:
    """Write a case as plain tables to edit."""
    from gridshed.cli.output import emit

    as_json = options.pop("as_json")
    emit(gridshed.convert(case, target, overwrite=overwrite, **options), as_json)
