"""The label of each row of a table of hours, and the checks that no hour is repeated or missed unawares."""

import re
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from gridshed.arrays import Floats
from gridshed.errors import Faults, InputError, listing
from gridshed.readers.spreadsheets.sheets import Row, Sheet
from gridshed.scope.hourly.times import Time, is_serial, read_times

LABEL_COLUMNS = {
    "time": ("datetime", "timestamp", "snapshot", "snapshots", "timestep", "label", "time utc", "utc timestamp"),
    "date": ("delivery date", "oper day"),
    "year": (),
    "month": (),
    "day": (),
    "hour": ("hours", "hr", "hour ending", "hour of year"),
    "period": (),
    "repeated": ("dst", "dst flag", "repeated hour", "repeated hour flag"),
}
_CALENDAR = ["year", "month", "day"]
_MOST_HOURS_A_DAY = 25
_PERIODS_A_DAY = (48, 96, 144, 288)
_MINUTE = 1 / 60
_MARKED = re.compile(r"(.*\d)\s*(DST|X|\*)|(0?[1-3])\s*([AB])", re.IGNORECASE)


class _Label(NamedTuple):
    text: str
    hours: float  # its position in time
    key: Hashable
    is_time: bool = True  # and not a mere count


class Labels(NamedTuple):
    texts: list[str]
    keys: list[Hashable]  # the same for two spellings of one hour
    step_h: float = 1.0  # how long each row lasts, unless durations are given
    notes: Sequence[str] = ()  # on their spacing, which also hold only unless durations are given


def time_key(when: datetime) -> int:
    offset = when.utcoffset() or timedelta()
    return round((when.replace(tzinfo=None) - offset - datetime.min).total_seconds()) + 86_400


def read_labels(sheet: Sheet) -> Labels:
    rows, faults = sheet.rows, Faults()
    columns = [each for each in LABEL_COLUMNS if each in sheet.columns and each != "repeated"]
    if not columns:
        raise InputError(f"{sheet.name} has no column of labels. Add one headed hour or time.")
    for row, column in ((row, column) for row in rows for column in columns if row.cell(column) == ""):
        faults.add(f"{row.place(column)}: the label is missing. Fill it in, or remove the row.")
    faults.raise_any()
    within_day = [each for each in columns if each in ("time", "hour", "period")]
    of_day = [each for each in columns if each not in within_day]
    marks = [_take_mark(row, (within_day or columns)[0]) for row in rows]
    if len(columns) == 1 and columns[0] not in _CALENDAR:
        labels = _from_one_column(rows, columns[0])
    elif len(within_day) == 1 and of_day in (["date"], _CALENDAR):
        labels = _from_days(rows, of_day, within_day[0])
    else:
        raise InputError(
            f"{sheet.name}: the columns {listing(columns)} do not make one label. "
            "Keep one of hour and time; or date and hour; or year, month, day and period."
        )
    firsts: dict[Hashable, int] = {}
    texts = [f"{label.text} {mark}".strip() for label, mark in zip(labels, marks, strict=True)]
    for at, label in enumerate(labels):
        first = firsts.setdefault(label.key, at)
        if marks[first] != marks[at]:
            first = firsts.setdefault((label.key, "repeated"), at)
        if first != at:
            faults.add(
                f"{rows[at].place()}: the hour {label.text} is in row {rows[first].line} too. Remove one. "
                "If the clocks went back, add the offsets from UTC, as in 02:00+01:00, or write DST after one."
            )
    faults.raise_any()
    hours = np.array([label.hours for label in labels])
    step = _step(hours) if all(label.is_time for label in labels) else 1.0
    notes = spacing_notes(texts, hours, lambda at: rows[at].place(), step)
    if step < 1 and within_day == ["period"]:
        notes.append(f"{sheet.name}: a day is taken to have {24 / step:.0f} periods. If not, add a column duration_h.")
    return Labels(texts, list(firsts), step, notes)


def _take_mark(row: Row, column: str) -> str:
    """What tells apart the two hours of one name when the clocks go back. It is taken out of the cell."""
    cell = row.cell(column)
    if isinstance(cell, str) and (marked := _MARKED.fullmatch(cell)):
        row.cells[row.sheet.columns[column]] = marked[1] or marked[3]
        return marked[2] or marked[4]
    return "DST" if row.flag("repeated", False) else ""


def _step(hours: Floats) -> float:
    """Less than an hour if that is the even spacing of the rows, though some may be missing."""
    seconds = np.diff(np.unique(np.round(hours * 3600)))
    step = seconds.min(initial=3600)
    is_even = (seconds % step == 0).all() and 2 * np.count_nonzero(seconds == step) > len(seconds)
    return float(step) / 3600 if is_even and step < 3600 * (1 - _MINUTE) else 1.0


def spacing_notes(labels: Sequence[str], hours: Floats, place: Callable[[int], str], step: float = 1.0) -> list[str]:
    """A selection of hours is legitimate, so a gap is no error."""
    order = np.argsort(hours, kind="stable")
    steps, notes = np.diff(hours[order]) / step, []
    if len(gaps := np.flatnonzero(steps > 1 + _MINUTE)):
        before, after = order[gaps[0]], order[gaps[0] + 1]
        more = f", and in {len(gaps) - 1:,} more places" if len(gaps) > 1 else ""
        notes.append(
            f"{place(after)}: hours are missing between {labels[before]} and {labels[after]}{more}, unless the clocks "
            f"went forward. Only the {len(labels):,} rows given are studied, each for {step:.3g} h. "
            "If they stand for longer, add a column duration_h."
        )
    if len(close := np.flatnonzero((steps > 1e-6) & (steps < 1 - _MINUTE))):
        before, after = order[close[0]], order[close[0] + 1]
        notes.append(
            f"{place(after)}: {labels[after]} is less than an hour after {labels[before]}, but each row counts as one "
            "hour. For sums of hours and energy, add a column duration_h."
        )
    return notes


def _numbers(rows: Sequence[Row], column: str) -> list[float] | None:
    """None for a column of times."""
    faults, numbers = Faults(), []
    for row in rows:
        with faults.collecting():
            if not np.isfinite(number := row.number(column)):
                raise InputError(f"{row.place(column)}: {number} is no label. Give a number or a time.")
            numbers.append(number)
    if 2 * len(numbers) < len(rows):
        return None
    faults.raise_any()
    return numbers


def _from_one_column(rows: Sequence[Row], column: str) -> list[_Label]:
    numbers = _numbers(rows, column)
    # Whole numbers of that size may as well be the hours of a study of many years.
    if numbers and not (all(map(is_serial, numbers)) and (column == "date" or any(n % 1 for n in numbers))):
        return [_Label(f"{number:.15g}", number, number, column == "hour") for number in numbers]
    return _from_times(rows, column, read_times(rows, column))


def _from_times(rows: Sequence[Row], column: str, times: Sequence[Time]) -> list[_Label]:
    for noun, lacks in (("date", [t.day is None for t in times]), ("time zone", [t.ahead is None for t in times])):
        if any(lacks) and not all(lacks):
            at = lacks.index(True)
            raise InputError(f"{rows[at].place(column)}: {times[at].text} has no {noun}, but other rows do. Add it.")
    return [_Label(time.text, time.hours, round(time.hours * 3600)) for time in times]


def _from_days(rows: Sequence[Row], of_day: list[str], column: str) -> list[_Label]:
    numbers = _numbers(rows, column)
    clocks = [] if numbers else read_times(rows, column)
    if of_day == _CALENDAR:
        days = [_calendar_day(row) for row in rows]
    else:
        dates = read_times(rows, "date", numbers or [clock.clock for clock in clocks])
        if odd := [row for row, each in zip(rows, dates, strict=True) if each.clock or not each.day]:
            raise InputError(f"{odd[0].place('date')}: this and the {column} both give the time of day. Keep one.")
        days = [each.day for each in dates if each.day]
    if not numbers:
        if odd := [row for row, clock in zip(rows, clocks, strict=True) if clock.day]:
            raise InputError(f"{odd[0].place(column)}: this and the {of_day[-1]} both give the date. Keep one.")
        times = [clock._replace(text=f"{day} {clock.text}", day=day) for day, clock in zip(days, clocks, strict=True)]
        return _from_times(rows, column, times)
    # Some count a day's hours from 0 and others from 1, so the count is kept, and not made a time of day.
    most = max(numbers)
    usual = [count for count in _PERIODS_A_DAY if count - 1 <= most <= count * _MOST_HOURS_A_DAY / 24]
    per_day = usual[0] if usual else most if most > _MOST_HOURS_A_DAY else 24
    is_time = bool(usual) or (per_day == 24 and column == "hour")
    return [
        _Label(f"{day} {column} {number:g}", 24 * (day.toordinal() + number / per_day), (day, number), is_time)
        for day, number in zip(days, numbers, strict=True)
    ]


def _calendar_day(row: Row) -> date:
    year, month, day = map(row.whole, _CALENDAR)
    with suppress(ValueError, OverflowError):
        return date(year, month, day)
    raise InputError(f"{row.place()}: year {year} has no day {day} of month {month}. Correct the date.")
