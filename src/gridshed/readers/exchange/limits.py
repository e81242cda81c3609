"""Ratings A, B and C from the operational limits of XIIDM and CGMES."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from gridshed.readers.builder import Row

_LARGEST = 1e30  # a limit of the largest double means none


def ratings_by_terminal(detail: dict[str, Any]) -> Callable[[str, dict[int, float]], Row]:
    """Gives a function of an element's id and its terminals' base kV. The tightest terminal sets each rating."""
    groups: dict[tuple[str, int], list[Row]] = defaultdict(list)
    halves = {
        tie[f"boundary_line{end}"]["local_id"]: (tie["calculation_branch"]["local_id"], end)
        for tie in detail.get("tie_lines", ())
        for end in (1, 2)
        if tie.get("calculation_branch")
    }
    for group in detail.get("operational_limit_groups", ()):
        uid = group["equipment"]["local_id"]
        groups[halves.get(uid, (uid, group["terminal"]))].append(group)

    def ratings(uid: str, base_kv: dict[int, float]) -> Row:
        found: list[tuple[float, ...]] = [(math.inf,) * 3]
        for end, kv in base_kv.items():
            mw_per_unit = {"current": math.sqrt(3) * kv / 1000, "apparent_power": 1.0, "active_power": 1.0}
            for group in [group for group in groups[uid, end] if group.get("selected")] or groups[uid, end]:
                for kind, scale in mw_per_unit.items():
                    if limits := group.get(f"{kind}_limits"):
                        found.append(tuple(scale * limit for limit in _three_levels(limits)))
        tightest = (min(level) for level in zip(*found, strict=True))
        return {f"rate_{letter}_mw": mw if mw < _LARGEST else 0.0 for letter, mw in zip("abc", tightest, strict=True)}

    return ratings


def _three_levels(limits: Row) -> tuple[float, float, float]:
    """The permanent limit, then the lowest and the highest of the timed limits above it."""
    permanent = float(limits.get("permanent_limit") or math.inf)
    timed = (each for each in limits.get("temporary_limits", ()) if each.get("acceptable_duration_seconds"))
    above = [value for each in timed if permanent < (value := float(each["value"])) < _LARGEST] or [permanent]
    return permanent, min(above), max(above)
