"""Numbers and limits as IIDM and CGMES both state them."""

import math
from collections.abc import Iterable

import numpy as np

from gridshed.readers.builder import Builder, Row

BASE_MVA = 100.0  # both formats are in ohms and MW, and have no base of their own
LARGEST = 1e30  # the largest double, or the largest float, stands for no limit
_USUAL_VOLTAGE_PU = 0.9, 1.1


def as_limit(number: float) -> float:
    return math.copysign(math.inf, number) if abs(number) > LARGEST else number


def is_usable_scale(number: float) -> bool:
    """Whether a voltage or a ratio can be divided by."""
    return 1e-6 < number < 1e6


def voltage_limits(grid: Builder, level: str, base_kv: float, low_kv: float, high_kv: float) -> Row:
    """NaN stands for a limit that is not stated."""
    low, high = (kv / base_kv if 0 <= kv < LARGEST else math.nan for kv in (low_kv, high_kv or math.nan))
    if math.isnan(high) and not low > 0:
        return {}
    if math.isnan(low) or math.isnan(high):
        grid.note("Where only one voltage limit is stated, the AC model takes 0.9 or 1.1 pu for the other", level)
        low = min(_USUAL_VOLTAGE_PU[0], high) if math.isnan(low) else low
        high = max(_USUAL_VOLTAGE_PU[1], low) if math.isnan(high) else high
    return {"min_voltage_pu": low, "max_voltage_pu": high}


def reactive_range(curve: Iterable[tuple[float, float, float]], mw: float) -> tuple[float, float]:
    """The least and most Mvar at an output, on a curve whose points are MW, least Mvar and most Mvar."""
    outputs, *sides = zip(*sorted(curve), strict=True)
    least, most = (float(np.interp(mw, outputs, [as_limit(mvar) for mvar in side])) for side in sides)
    return (least, most) if least <= most else ((least + most) / 2,) * 2
