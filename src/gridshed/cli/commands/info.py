from typing import Any

import gridshed
from gridshed.cli.options import CaseArgument, JsonFlag, Limits, Model, Source, with_options


@with_options(Model, Limits, Source)
def info(case: CaseArgument, as_json: JsonFlag = False, **options: Any) -> None:
    """Show what was read from a case."""
    from gridshed.cli.output import emit

    emit(gridshed.info(case, **options), as_json)
