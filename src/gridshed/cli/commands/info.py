from typing import Any

import gridshed
from gridshed.cli.options import CaseArgument, Limits, Model, Printed, Source, with_options


@with_options(Printed, Model, Limits, Source)
def info(case: CaseArgument, **options: Any) -> None:
    """Show what was read from a case."""
    from gridshed.cli.output import emit

    as_json = options.pop("as_json")
    emit(gridshed.info(case, **options), as_json)
