"""A circuit in the kernels' terms."""

import heapq

import numpy as np
from numpy.typing import ArrayLike

from gridshed.arrays import Floats, Ints
from gridshed.physics import problem as kinds
from gridshed.physics.ac.circuit import REACTIVE_LOAD, Circuit, Point, unit_reactive_ranges
from gridshed.physics.problem import Outage, Problem
from gridshed.scope.elements import Elements
from gridshed.search.checks.kernels import ac_data as data

_KINDS = {
    kinds.UNIT: data.SUPPLY,
    kinds.NEGATIVE_LOAD: data.SUPPLY,
    kinds.SHED: data.SHED,
    kinds.LINK: data.LINK,
    REACTIVE_LOAD: data.REACTIVE_LOAD,
}
# How readily a repair moves each control, as a squared distance. Powers go by their ranges.
_SHUNT_EASE, _SET_POINT_EASE, _SHED_EASE = 0.5, 0.003, 0.3


class Tables:
    """The kernels' controls are the circuit's, then its shunts' shares, then a set point and a reactive output for
    each bus with units.
    """

    def __init__(self, problem: Problem, elements: Elements, whole: Circuit) -> None:
        c = whole
        self.bus_order, self.pattern = eliminate(len(c.buses), c.from_bus, c.to_bus)
        rank = np.append(np.argsort(self.bus_order), -1)
        self._shunts, self._held = shunts, held = np.flatnonzero(c.shunt), np.unique(c.into_bus[c.kind == kinds.UNIT])
        kind = np.array([_KINDS[each] for each in c.kind.tolist()], dtype=np.int64)
        ease = (c.upper - c.lower).clip(max=2) * np.where(kind == data.SHED, _SHED_EASE, 1)
        places = (
            (kind, rank[c.into_bus], rank[c.out_of_bus]),
            (data.SHUNT, rank[shunts], -1),
            (data.SET_POINT, rank[held], -1),
            (data.REACTIVE_OUTPUT, rank[held], -1),
        )
        controls = (
            (c.effect.real, c.effect.imag, c.lower, c.upper, c.cost, ease),
            (-c.shunt.real[shunts], -c.shunt.imag[shunts], 0, 1, 0, _SHUNT_EASE),
            (0, 0, c.min_voltage[held], c.max_voltage[held], 0, _SET_POINT_EASE),
            (0, 1, 0, 0, 0, (c.max_reactive - c.min_reactive)[held].clip(max=2)),
        )
        series = (c.admittance.real, c.admittance.imag)
        members = [[*e.lines, *(problem.line_count + each for each in e.controls)] for e in elements]
        self.grid = data.Grid(
            bus=_table((c.load.real, c.load.imag, c.min_voltage, c.max_voltage))[self.bus_order],
            ends=_table((rank[c.from_bus], rank[c.to_bus])),
            line=_table((*series, c.charging, 1 / c.tap, c.shift, c.rating, *c.angle_range)),
            place=_table(*places),
            control=_table(*controls),
            unit_reactive=_table(unit_reactive_ranges(problem, Outage())),
            member_start=np.cumsum([0, *map(len, members)], dtype=np.int64),
            member=np.array([item for each in members for item in each], dtype=np.int64),
        )

    def state(self, point: Point) -> Floats:
        buses = (point.voltage[self.bus_order], point.angle[self.bus_order])
        controls = np.concatenate(
            [point.control, point.shunt_share[self._shunts], point.voltage[self._held], np.zeros(len(self._held))]
        )
        return np.concatenate([*buses, controls.clip(*self.grid.control[:, [data.LOWER, data.UPPER]].T)])


def _table(*groups: tuple[ArrayLike, ...]) -> np.ndarray:
    """Groups of rows, each given by its columns."""
    return np.ascontiguousarray(np.vstack([np.column_stack(np.broadcast_arrays(*columns)) for columns in groups]))


def eliminate(count: int, from_bus: Ints, to_bus: Ints) -> tuple[Ints, data.Pattern]:
    """The buses by least degree first, and the pattern that this order fills in."""
    joined: list[set[int]] = [set() for _ in range(count)]
    for start, end in zip(from_bus.tolist(), to_bus.tolist(), strict=True):
        joined[start].add(end)
        joined[end].add(start)
    queue = sorted((len(others), bus) for bus, others in enumerate(joined))
    rank: dict[int, int] = {}
    while queue:
        degree, bus = heapq.heappop(queue)
        if bus not in rank and degree == len(joined[bus]):
            rank[bus] = len(rank)
            for other in joined[bus]:
                joined[other] |= joined[bus]
                joined[other] -= {bus, other}
                heapq.heappush(queue, (len(joined[other]), other))

    later = [sorted(rank[other] for other in joined[bus]) for bus in rank]
    above = [(row, column) for row, columns in enumerate(later) for column in columns]
    places = [*((bus, bus) for bus in range(count)), *above, *((column, row) for row, column in above)]
    block = {place: index for index, place in enumerate(places)}
    ends = [(rank[start], rank[end]) for start, end in zip(from_bus.tolist(), to_bus.tolist(), strict=True)]
    return np.array(list(rank), dtype=np.int64), data.Pattern(
        start=np.cumsum([0, *map(len, later)], dtype=np.int64),
        neighbour=np.array([column for _, column in above], dtype=np.int64),
        target=np.array([block[row, column] for each in later for row in each for column in each], dtype=np.int64),
        line_block=np.array([(block[pair], block[pair[::-1]]) for pair in ends], dtype=np.int64).reshape(-1, 2),
    )
