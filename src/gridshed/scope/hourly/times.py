"""Dates and times as people save them. A date with two readings is settled by the rest of its column, or refused."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gridshed.errors import Faults, InputError
from gridshed.readers.spreadsheets.sheets import Row
from gridshed.readers.spreadsheets.workbook import Moment

_TIME = re.compile(
    r"""(?P<date>.*?) (?:(?:^|,?\s+|T)
        (?P<hour>\d{1,2}) (?::(?P<minute>[0-5]\d) (?::(?P<second>[0-5]\d(?:[.,]\d+)?))? | (?=\s*[ap]\.?m))
        \s* (?:(?P<half>[ap])\.?m\.?)?
        \s* (?P<zone>(?P<name>[a-z]{1,4})? (?:(?P<sign>[-+])(?P<ahead>\d\d?)(?::?(?P<ahead_minutes>\d\d))?)?))?""",
    re.VERBOSE | re.IGNORECASE,
)
_ZONES = {
    "": 0, "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3,
    "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AEST": 10, "AEDT": 11,
}  # fmt: skip
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_WITH_ONE_READING = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%Y %b %d")
_DAY_FIRST, _MONTH_FIRST = ("%d %m %Y", "%d %m %y"), ("%m %d %Y", "%m %d %y")
_SERIAL_ZERO = datetime(1899, 12, 30)


class Time(NamedTuple):
    text: str
    day: date | None
    clock: float  # hours after midnight, as written
    ahead: float | None  # of UTC, in hours, if a zone is written

    @property
    def hours(self) -> float:
        """On a scale that is the same for all zones."""
        return 24 * (self.day.toordinal() if self.day else 0) + self.clock - (self.ahead or 0)


def is_serial(number: float) -> bool:
    """Whether it could be a spreadsheet's count of days, from 1954 to 2119."""
    return 20_000 <= number < 80_000


def read_times(rows: Sequence[Row], column: str, later_by: Sequence[float] | float = 0.0) -> list[Time]:
    """`later_by` holds the hours that another column adds, which help to tell days from months."""
    faults, readings = Faults(), []
    for row in rows:
        with faults.collecting():
            readings.append(_readings(row, column))
    faults.raise_any()
    doubtful = [at for at, (one, other) in enumerate(readings) if one != other]
    if doubtful and any(isinstance(row.cell(column), Moment) for row in rows):
        raise InputError(
            f"{rows[doubtful[0]].place(column)}: this date is text while others are dates, so the spreadsheet may "
            "have swapped their days and months. Import the column again, as text."
        )
    orders = [[each for each in order if each] for order in zip(*readings, strict=True)]
    fitting = [order for order in orders if len(order) == len(rows)]
    if not fitting:
        day_first, month_first = (next(r for r, e in zip(rows, readings, strict=True) if not e[n]) for n in (1, 0))
        raise InputError(
            f"{day_first.place(column)}: {day_first.text(column)} has the day first, but {month_first.text(column)} "
            f"in row {month_first.line} has the month first. Write all dates as YYYY-MM-DD."
        )
    if len(fitting) > 1 and doubtful:
        # Read the wrong way round, consecutive days are a month apart.
        steps = [np.diff(np.add([each.hours for each in order], later_by)) for order in fitting]
        fitting = [order for order, step in zip(fitting, steps, strict=True) if (np.abs(step) <= 25).all()]
        if len(fitting) != 1:
            row = rows[doubtful[0]]
            raise InputError(
                f"{row.place(column)}: {row.text(column)} is ambiguous, as the day or the month may come first. "
                "Write the dates as YYYY-MM-DD."
            )
    return fitting[0]


def _readings(row: Row, column: str) -> tuple[Time | None, Time | None]:
    """With the day first, and with the month first."""
    text = _text(row, column)
    parts = _TIME.fullmatch(text)
    one, other = (_time(text, parts, day) for day in _days(parts["date"])) if parts else (None, None)
    if not (one or other):
        raise InputError(f"{row.place(column)}: {text!r} is not a time. Write one such as 2030-01-31 18:00.")
    return one, other


def _text(row: Row, column: str) -> str:
    cell = row.cell(column)
    if isinstance(cell, Moment):
        value = cell.value
        if isinstance(value, timedelta):
            return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
        if isinstance(value, datetime):  # a spreadsheet's sums of 1/24 drift by milliseconds
            value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        return value.isoformat("minutes") if isinstance(value, time) else str(value)
    with suppress(InputError):
        if is_serial(days := row.number(column)):
            return str(_SERIAL_ZERO + timedelta(minutes=round(days * 1440)))
    return " ".join(row.text(column).split())


@lru_cache(maxsize=1024)
def _days(text: str) -> tuple[date | None, date | None]:
    words = " ".join(re.split(r"[-/.,\s]+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)))

    def first_fit(forms: Sequence[str]) -> date | None:
        for form in forms:
            with suppress(ValueError):
                return datetime.strptime(words, form).date()
        return None

    day = first_fit(_WITH_ONE_READING + (_DAY_FIRST if "." in text else ()))  # nobody writes 12.31.2030
    return (day, day) if day else (first_fit(_DAY_FIRST), first_fit(_MONTH_FIRST))


def _time(text: str, parts: re.Match[str], day: date | None) -> Time | None:
    hour, half, name = int(parts["hour"] or 0), (parts["half"] or "").lower(), (parts["name"] or "").upper()
    if (parts["date"] and not day) or name not in _ZONES or hour > (12 if half else 24) or not text:
        return None
    hour = hour % 12 + 12 * (half == "p") if half else hour
    seconds = round(3600 * hour + 60 * int(parts["minute"] or 0) + float((parts["second"] or "0").replace(",", ".")))
    offset = (int(parts["ahead"] or 0) + int(parts["ahead_minutes"] or 0) / 60) * (-1 if parts["sign"] == "-" else 1)
    if day and not _ISO_DATE.fullmatch(parts["date"]):  # so that no result shows a date with two readings
        clock = "{:02}:{:02}".format(*divmod(seconds // 60, 60)) if parts["hour"] else ""
        text = " ".join(filter(None, (day.isoformat(), clock, parts["zone"])))
    return Time(text, day, seconds / 3600, _ZONES[name] + offset if parts["zone"] else None)
