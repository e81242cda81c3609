"""A result's tables for pandas. The columns are the keys of its JSON."""

import importlib.util
from dataclasses import asdict
from typing import TYPE_CHECKING

from gridshed.errors import InputError, listing, missing_extra
from gridshed.results.base import Result

if TYPE_CHECKING:
    import pandas

_FIRST = ("rank", "k", "budget")


def frame_of(result: Result, table: str | None) -> "pandas.DataFrame":
    if importlib.util.find_spec("pandas") is None:
        raise missing_extra("to_frame()", "frames")
    import pandas

    tables = result.records()
    if table is None and not result.main_table():
        return pandas.DataFrame([result.single_values()])
    name = result.main_table() if table is None else table
    if name not in tables:
        raise InputError(
            f"A result of {result.command} has no table {name!r}. It has: {listing(tables, 20) or 'none'}."
        )
    rows = [asdict(row) for row in tables[name].rows]
    frame = pandas.json_normalize(rows) if rows else pandas.DataFrame(columns=list(tables[name].columns))
    return frame[sorted(frame.columns, key=lambda column: column not in _FIRST)]
