"""A result's tables for pandas. The columns are the keys of its JSON."""

import importlib.util
from dataclasses import asdict, fields, is_dataclass
from typing import TYPE_CHECKING, Any, get_args, get_type_hints

from gridshed.errors import InputError, listing, missing_extra
from gridshed.studies.result import Result

if TYPE_CHECKING:
    import pandas

_FIRST = ("rank", "k", "budget")
_MAIN = ("results", "shed_by_bus")


def frame_of(result: Result, table: str | None) -> "pandas.DataFrame":
    if importlib.util.find_spec("pandas") is None:
        raise missing_extra("to_frame()", "frames")
    import pandas

    held = ((name, next(iter(get_args(hint)), None)) for name, hint in get_type_hints(type(result)).items())
    tables: dict[str, Any] = {name: kind for name, kind in held if is_dataclass(kind) and name != "diagram"}
    if table is None:
        table = "ranking" if getattr(result, "ranking", ()) else next((name for name in _MAIN if name in tables), None)
    if table is None:
        shared = {"version", "settings", "options", "warnings", "diagram", *tables}
        return pandas.DataFrame([{name: value for name, value in vars(result).items() if name not in shared}])
    if table not in tables:
        raise InputError(
            f"A result of {result.command} has no table {table!r}. It has: {listing(tables, 20) or 'none'}."
        )
    rows = [asdict(row) for row in getattr(result, table)]
    frame = pandas.json_normalize(rows) if rows else pandas.DataFrame(columns=[f.name for f in fields(tables[table])])
    return frame[sorted(frame.columns, key=lambda column: column not in _FIRST)]
