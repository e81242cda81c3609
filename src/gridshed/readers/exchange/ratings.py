"""Ratings A, B and C from the operational limits of IIDM and CGMES."""

import math
from collections.abc import Iterable
from typing import Literal

from gridshed.readers.builder import Row
from gridshed.readers.exchange.quantities import LARGEST

Quantity = Literal["current", "power"]
Levels = tuple[float, ...]
"""Ratings A, B and C in MW, infinite where there is none."""


def levels(quantity: Quantity, base_kv: float, permanent: float, timed: list[float]) -> Levels:
    """The permanent limit, then the lowest and the highest of the timed limits above it.

    With no permanent limit the lowest timed one serves, as in PowSyBl.
    """
    permanent = permanent if permanent > 0 else min((value for value in timed if value > 0), default=math.inf)
    above = [value for value in timed if permanent < value < LARGEST] or [permanent]
    mw_per_unit = math.sqrt(3) * base_kv / 1000 if quantity == "current" else 1.0
    return tuple(mw_per_unit * limit for limit in (permanent, min(above), max(above)))


def tightest(found: Iterable[Levels]) -> Row:
    least = (min(level) for level in zip((math.inf,) * 3, *found, strict=True))
    return {f"rate_{letter}_mw": mw if mw < LARGEST else 0.0 for letter, mw in zip("abc", least, strict=True)}
