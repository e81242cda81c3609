"""The outage rates and the load curve of the IEEE Reliability Test System.

The figures are from "IEEE Reliability Test System", IEEE Transactions on Power Apparatus and Systems 98(6), 1979.
"""

import numpy as np

import gridshed

# By a unit's size in MW, its mean hours to failure and to repair.
_UNITS = {12: (2940, 60), 20: (450, 50), 50: (1980, 20), 76: (1960, 40), 100: (1200, 50), 155: (960, 40)}
_UNITS |= {197: (950, 50), 350: (1150, 100), 400: (1100, 150)}
# In the order of the lines of case24_ieee_rts.
_OUTAGES_A_CENTURY = """24 51 33 39 48 38 2 36 34 33 30 44 44 2 2 2 2 40 39 40 52 49 38 33 41 41 41 35 34 32 54 35 35
38 38 34 34 45"""
_REPAIR_HOURS = "16 10 10 10 10 10 768 10 10 35 10 10 10 768 768 768 768" + " 11" * 21

# Percentages: of the year's peak by week, of the week's by day, and of the day's by hour.
_WEEKS = """86.2 90 87.8 83.4 88 84.1 83.2 80.6 74 73.7 71.5 72.7 70.4 75 72.1 80 75.4 83.7 87 88 85.6 81.1 90 88.7 89.6
86.1 75.5 81.6 80.1 88 72.2 77.6 80 72.9 72.6 70.5 78 69.5 72.4 72.4 74.3 74.4 80 88.1 88.5 90.9 94 89 94.2 97 100
95.2"""
_DAYS = "93 100 98 96 94 77 75"
_HOURS = {  # on weekdays, and at weekends
    "winter": (
        "67 63 60 59 59 60 74 86 95 96 96 95 95 95 93 94 99 100 100 96 91 83 73 63",
        "78 72 68 66 64 65 66 70 80 88 90 91 90 88 87 87 91 100 99 97 94 92 87 81",
    ),
    "summer": (
        "64 60 58 56 56 58 64 76 87 95 99 100 99 100 100 97 96 96 93 92 92 93 87 72",
        "74 70 66 65 64 62 62 66 81 86 91 93 93 92 91 91 92 94 95 95 100 93 88 80",
    ),
    "between": (
        "63 62 60 58 59 65 72 85 95 99 100 99 93 92 90 88 90 92 96 98 96 90 80 70",
        "75 73 69 66 65 65 68 74 83 89 92 94 91 90 90 86 85 88 92 100 97 95 90 85",
    ),
}
_SEASONS = ["winter"] * 8 + ["between"] * 9 + ["summer"] * 13 + ["between"] * 13 + ["winter"] * 9


def _numbers(text: str) -> np.ndarray:
    return np.array(text.split(), dtype=float)


def load_factors() -> np.ndarray:
    """Of the peak, for each of 8,736 hours."""
    days = [
        week * day * _numbers(_HOURS[season][weekday >= 5])
        for week, season in zip(_numbers(_WEEKS), _SEASONS, strict=True)
        for weekday, day in enumerate(_numbers(_DAYS))
    ]
    return np.concatenate(days) / 100**3


def unavailabilities(case: str) -> dict[str, float]:
    """By name, for the 24-bus system or for each area of the 73-bus one. The lines between areas never fail."""
    area, grid = gridshed.load("case24_ieee_rts").branches, gridshed.load(case)
    hours_out = _numbers(_OUTAGES_A_CENTURY) / 100 * _numbers(_REPAIR_HOURS)
    by_ends = {
        frozenset(ends): out / (8760 + out) for *ends, out in zip(area.from_bus, area.to_bus, hours_out, strict=True)
    }
    rates = {
        str(line): by_ends[frozenset((start % 100, end % 100))]
        for line, (start, end) in enumerate(zip(grid.branches.from_bus, grid.branches.to_bus, strict=True), 1)
        if start // 100 == end // 100 and max(start % 100, end % 100) <= 24
    }
    for unit, size in enumerate(grid.generators.max_mw.tolist(), 1):
        if size:
            to_failure, to_repair = _UNITS[size]
            rates[f"G{unit}"] = to_repair / (to_failure + to_repair)
    return rates
