"""Numbers and names as people read them."""

import unicodedata
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context

MORE_TIME = "Raise --time-limit, or use 0 for no limit."
_UNPRINTABLE = ("Cc", "Cf", "Cs", "Zl", "Zp")


def text(value: object) -> str:
    """With control characters spelt out, so that a name from a case is only ever text."""
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in _UNPRINTABLE else c for c in str(value))


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun if number == 1 else _plural(noun)}"


def joined(noun: str, items: Sequence[str], most: int) -> str:
    """`buses 1, 2 and 3`, or `40 buses` if there are over `most`."""
    if len(items) > most:
        return count(len(items), noun)
    return f"{_plural(noun)} {', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else f"{noun} {items[0]}"


def _plural(noun: str) -> str:
    return noun + ("es" if noun.endswith("s") else "s")


def mw(value: float | None) -> str:
    """To two places, but a few kilowatts do not read as nothing."""
    if value is None or value == float("inf"):
        return "unknown" if value is None else "unlimited"
    return f"{value:.5f}".rstrip("0") if 5e-5 <= abs(value) < 0.01 else f"{value:,.2f}"


def significant(value: float | None, digits: int = 4, rounding: str = ROUND_HALF_EVEN) -> str:
    """For figures that may be of any size."""
    if value is None:
        return "unknown"
    rounded = Context(digits, rounding).create_decimal(repr(float(value) + 0.0)).normalize()
    return format(rounded, ",f" if -7 < rounded.adjusted() < 15 else "e")


def outwards(lower: float, upper: float, digits: int = 5, joint: str = "to") -> str:
    """Rounded so that the range shown holds the range given."""
    return f"{significant(lower, digits, ROUND_FLOOR)} {joint} {significant(upper, digits, ROUND_CEILING)}"


def relative_gap(lower: float, upper: float) -> str:
    """`0.052%` of the lower bound, rounded up. Empty if the bounds are too far apart for that to help."""
    if not (lower > 0 and upper < 2 * lower):
        return ""
    return f"{significant(max(100 * (upper - lower) / lower, 0.001), 2, ROUND_CEILING)}%"


def percent(part: float | None, whole: float) -> str:
    return f"{100 * part / whole:.1f}%" if part is not None and whole else ""


def duration(seconds: float) -> str:
    for period, length in (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.3g} {period}" if seconds > 1e6 * length else f"{seconds / length:,.0f} {period}"
    return f"{max(seconds, 1):.0f} s"
