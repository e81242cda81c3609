"""A result's tables for pandas. The columns are the keys of its JSON."""

import importlib.util
from dataclasses import asdict
from typing import TYPE_CHECKING

from gridshed.errors import InputError, listing, missing_extra
from gridshed.render.columns import added_columns
from gridshed.results.base import DrawnResult, Result

if TYPE_CHECKING:
    import pandas

_FIRST = ("rank", "k", "budget")


def frame_of(result: Result, table: str | None) -> "pandas.DataFrame":
    if importlib.util.find_spec("pandas") is None:
        raise missing_extra("to_frame()", "frames")
    import pandas

    tables = result.records()
    if table is None and not result.main_table():
        frame = pandas.DataFrame([result.single_values()])
        return _in_order(frame, "", first=()) if isinstance(result, DrawnResult) else frame
    name = result.main_table() if table is None else table
    if name not in tables:
        known = listing(tables, 20) or "none"
        raise InputError(f"A result of {result.command} has no table {name!r}. It has: {known}.")
    rows = [asdict(row) for row in tables[name].rows]
    frame = pandas.json_normalize(rows) if rows else pandas.DataFrame(columns=list(tables[name].columns))
    return _in_order(frame, name, _FIRST)


def _in_order(frame: "pandas.DataFrame", table: str, first: tuple[str, ...]) -> "pandas.DataFrame":
    added = added_columns(table, frame.columns)
    return frame[sorted(frame.columns, key=lambda column: (column not in first, column in added))]
