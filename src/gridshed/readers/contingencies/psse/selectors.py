"""AREA 1, KVRANGE 100 400 and the like, which select buses in a subsystem or in an automatic list."""

import math
from collections.abc import Iterable
from functools import reduce
from operator import and_
from typing import NamedTuple

import numpy as np

from gridshed.arrays import Flags, Floats
from gridshed.grid.network import Buses
from gridshed.readers.contingencies.cases import ActionError
from gridshed.readers.contingencies.equipment import Equipment
from gridshed.readers.contingencies.psse.statements import Statement
from gridshed.readers.psse.records import to_number

KEYWORDS = {
    **{kind: (kind, 1) for kind in ("AREA", "ZONE", "OWNER", "BUS", "KV")},
    **{f"{kind}S": (kind, 2) for kind in ("AREA", "ZONE", "OWNER")},
    "BUSES": ("BUS", 2),
    "KVRANGE": ("KV", 2),
}
"""What each keyword selects by, and how many values follow it."""
_KV_ROUNDING = 1e-4  # some programs keep base voltages in single precision


class Selector(NamedTuple):
    place: str
    kind: str
    values: list[str]


def take_selector(words: list[str], statement: Statement) -> tuple[Selector | None, list[str]]:
    """The selector that the words start with, if they do, and the words that are left."""
    kind, count = KEYWORDS.get(words[0] if words else "", ("", len(words)))
    if len(words) <= count:
        return None, words
    return Selector(statement.place, kind, words[1 : count + 1]), words[count + 1 :]


def selected(selectors: Iterable[Selector], equipment: Equipment, warnings: list[str]) -> Flags:
    """The buses that meet one selector of each kind."""
    by_kind: dict[str, Flags] = {}
    for place, kind, given in selectors:
        limits = [to_number(value) for value in given]
        if kind == "BUS" and len(given) == 1 and math.isnan(limits[0]):
            limits = [equipment.number(given[0])]
        if not limits[0] <= limits[-1]:
            raise ActionError(f"{place} selects by {' to '.join(given)}. Give numbers, the lower first.")
        values, margin = _values(equipment.network.buses, kind), _KV_ROUNDING * (kind == "KV")
        if np.isnan(values).all():
            raise ActionError(f"{place} selects by {kind.lower()}, which the grid does not give. Select another way.")
        found = (limits[0] - margin <= values) & (values <= limits[-1] + margin)
        if not found.any():
            warnings.append(f"{place}: {kind} {' to '.join(given)} selects no bus of the grid.")
        by_kind[kind] = found | by_kind.get(kind, False)
    return reduce(and_, by_kind.values())


def _values(buses: Buses, kind: str) -> Floats:
    if kind in ("ZONE", "OWNER"):
        return np.array([to_number(text) for text in (buses.zone if kind == "ZONE" else buses.owner)])
    numbers = np.where(buses.part_of, buses.part_of, buses.number)
    return np.array({"AREA": buses.area, "BUS": numbers, "KV": buses.base_kv}[kind], dtype=float)
