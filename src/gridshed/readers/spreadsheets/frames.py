"""A pandas DataFrame as the cells of a table."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any, Protocol

from gridshed.readers.spreadsheets.workbook import Cell, Lines, Moment


class DataFrame(Protocol):
    """Stands for pandas' class in signatures, since pandas is optional and slow to import."""

    def itertuples(self) -> Any: ...


def is_frame(value: object) -> bool:
    return any(kind.__name__ == "DataFrame" and kind.__module__.startswith("pandas") for kind in type(value).__mro__)


@dataclass(frozen=True, eq=False)
class Frame:
    name: str
    data: Any

    def lines(self, is_heading: Callable[[str], bool]) -> Lines:
        """Rows count from 1. The index comes first, with no heading unless its name is one of the table's."""
        index = self.data.index
        headings: list[Cell] = [str(name) if is_heading(str(name)) else "" for name in index.names]
        headings += [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in self.data.columns]
        columns = [*map(index.get_level_values, range(index.nlevels)), *(column for _, column in self.data.items())]
        cells = [list(map(_cell, column.tolist(), column.isna().tolist())) for column in columns]
        return list(enumerate([headings, *map(list, zip(*cells, strict=True))]))


def _cell(value: Any, is_missing: bool) -> Cell:
    if is_missing:
        return ""
    if isinstance(value, float | Real) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Moment("it holds a date or time. Give a number or a name.", value)
    return str(value).strip()
