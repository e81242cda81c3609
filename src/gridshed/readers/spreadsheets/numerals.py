"""Numbers as people write them. A spelling with two readings is settled by the rest of the table, or refused."""

import re
from collections.abc import Iterable

_PLAIN = re.compile(r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf(?:inity)?)", re.IGNORECASE)
_TWO_READINGS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_SPACES = " '\u2019\xa0\u202f\u2009"
_GROUPED = re.compile(rf"([-+]?[1-9][0-9]{{0,2}}([.,{_SPACES}])[0-9]{{3}}(?:\2[0-9]{{3}})*)(?:(?!\2)([.,])([0-9]*))?")
_OTHER = {".": ",", ",": "."}


def has_two_readings(text: str) -> bool:
    """`1.234` and `1,234` are a little over one, or over a thousand."""
    return bool(_TWO_READINGS.fullmatch(text.replace("\u2212", "-")))


def parse(text: str) -> tuple[float, set[str]] | None:
    """The number, and the marks it shows in use: `.` or `,` as decimal mark, `000.` or `000,` for thousands."""
    text = text.replace("\u2212", "-")
    if _PLAIN.fullmatch(pointed := text.replace(",", ".")):
        return float(pointed), {mark for mark in _OTHER if mark in text}
    if grouped := _GROUPED.fullmatch(text):
        whole, separator, mark, fraction = grouped.groups()
        marks = {f"000{separator}", mark or _OTHER.get(separator, "")}
        return float(f"{whole.replace(separator, '')}.{fraction or 0}"), marks
    return None


def marks_in(texts: Iterable[str]) -> set[str]:
    """The marks shown by those texts that have only one reading."""
    parsed = (parse(text) for text in set(texts) if not has_two_readings(text))
    return {mark for each in parsed if each for mark in each[1]}


def settle(text: str, marks: set[str], delimiter: str) -> float | None:
    """The value of a text with two readings, given the marks seen near it. None if they leave doubt."""
    text = text.replace("\u2212", "-")
    mark = text[-4]
    decimal, thousands = float(text.replace(mark, ".")), float(text.replace(mark, ""))
    if mark in marks:
        return None if f"000{mark}" in marks else decimal
    if _OTHER[mark] in marks:
        # A lone 1.234 among decimal commas may be a slip of the hand, but a quoted "1,234" among points is not.
        return thousands if f"000{mark}" in marks or mark == delimiter == "," else None
    return decimal if (mark == ",") == (delimiter == ";") else None
