from typing import Annotated, Any

from typer import Argument, Option

import gridshed
from gridshed.cli.options import CaseArgument, JsonFlag, Source, with_options


@with_options(Source)
def convert(
    case: CaseArgument,
    target: Annotated[str, Argument(metavar="TARGET", help="A name ending in .xlsx, or a folder for CSV files.")],
    overwrite: Annotated[bool, Option("--overwrite", help="Replace tables that are already there.")] = False,
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """Write a case as plain tables to edit."""
    from gridshed.cli.output import emit

    emit(gridshed.convert(case, target, overwrite=overwrite, **options), as_json)
