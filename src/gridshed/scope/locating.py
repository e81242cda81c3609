"""From rows of the case's tables to a problem's indices."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from gridshed.arrays import Ints
from gridshed.grid.network import EquipmentRows
from gridshed.physics.problem import NEGATIVE_LOAD, SHED, Outage, Problem


def outage_at(problem: Problem, rows: EquipmentRows) -> Outage:
    """What is not in service is left out. A bus takes all that is on it."""
    if problem not in _INDICES:
        _INDICES[problem] = _Indices(problem)
    return _INDICES[problem].outage(rows)


def tripped_mw(rows: EquipmentRows) -> dict[int, float]:
    """By bus row, but for the buses that are lost whole."""
    by_id: dict[int, dict[str, float]] = defaultdict(dict)
    for load in rows.loads:
        by_id[load.bus][load.id] = load.mw
    totals = {bus: loads.get("", sum(loads.values())) for bus, loads in by_id.items()}
    return {bus: mw for bus, mw in totals.items() if mw and bus not in rows.buses}


class _Indices:
    def __init__(self, problem: Problem) -> None:
        self._ends, self._controls = (problem.from_bus, problem.to_bus), problem.controls
        self._lines, self._units, self._buses = map(_places, (problem.line_rows, problem.unit_rows, problem.bus_rows))
        self._links = dict(zip(problem.link_rows.tolist(), problem.link_controls.tolist(), strict=True))
        self._per_mw = problem.settings.load_scale / problem.base_mva

    @cached_property
    def _lines_at(self) -> dict[int, list[int]]:
        return _by_bus(*self._ends)

    @cached_property
    def _controls_at(self) -> dict[int, list[int]]:
        return _by_bus(self._controls.into_bus, self._controls.out_of_bus)

    def outage(self, rows: EquipmentRows) -> Outage:
        lines, buses = _found(self._lines, rows.lines), _found(self._buses, rows.buses)
        controls, loads = _found(self._units, rows.units) | _found(self._links, rows.links), []
        for bus in buses:
            lines.update(self._lines_at[bus])
            controls.update(each for each in self._controls_at[bus] if self._controls.kind[each] != SHED)
        for row, mw in tripped_mw(rows).items():
            for each in self._controls_at[self._buses[row]] if row in self._buses else ():
                if mw > 0 and self._controls.kind[each] == SHED:
                    loads.append((each, mw * self._per_mw))
                elif mw < 0 and self._controls.kind[each] == NEGATIVE_LOAD and self._controls.upper[each] > 0:
                    controls.add(each)
        units = {each for each in controls if each < len(self._units)}
        kinds: list[Any] = [lines, units, controls - units, buses, loads]
        return Outage(*(tuple(sorted(kind)) for kind in kinds))


_INDICES: WeakKeyDictionary[Problem, _Indices] = WeakKeyDictionary()


def _places(rows: Ints) -> dict[int, int]:
    return {row: index for index, row in enumerate(rows.tolist())}


def _found(places: dict[int, int], rows: Iterable[int]) -> set[int]:
    return {places[row] for row in rows if row in places}


def _by_bus(*ends: Ints) -> dict[int, list[int]]:
    items = defaultdict(list)
    for item, buses in enumerate(np.column_stack(ends).tolist()):
        for bus in buses:
            items[bus].append(item)
    return items
