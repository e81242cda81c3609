"""Which buses of a large grid to draw: the outage, the way to what it causes, and their surroundings."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from gridshed.arrays import Floats, Ints
from gridshed.physics.problem import Problem

MOST_DRAWN_WHOLE = 330
_BUSES = 64
_MOST_CENTRES = 200
_MOST_SHEDDING, _MOST_BINDING = 10, 6
_FURTHEST_LIMIT = 4  # lines from a bus that sheds
_LONGEST_WAY = 6  # a bus further off is drawn in a patch of its own


class Neighbourhoods:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        joins = (np.ones(problem.line_count), (problem.from_bus, problem.to_bus))
        self._graph = sparse.csr_matrix(joins, shape=(problem.bus_count,) * 2)

    def around(self, centres: list[int], shed: Floats, binding: Ints) -> Ints:
        """Sorted bus indices. `shed` is by bus, and `binding` holds line indices."""
        problem = self._problem
        if problem.bus_count <= MOST_DRAWN_WHOLE:
            return np.arange(problem.bus_count)
        shedding = [bus for bus in np.argsort(-shed.round(9), kind="stable")[:_MOST_SHEDDING].tolist() if shed[bus] > 0]
        centres = centres[:_MOST_CENTRES] or shedding[:1] or [int(problem.load.argmax())]
        hops, towards = self._search(centres)
        to_shedding = self._search(shedding)[0] if shedding else hops
        # A limit near the load that is shed is the likeliest to be its cause.
        nearest = binding[np.argsort(to_shedding[problem.from_bus[binding]], kind="stable")[:_MOST_BINDING]]
        nearest = nearest[to_shedding[problem.from_bus[nearest]] <= _FURTHEST_LIMIT]
        limits = [[int(problem.from_bus[line]), int(problem.to_bus[line])] for line in nearest]
        chosen = set(centres)
        for buses in (*([bus] for bus in shedding), *limits):
            for bus in buses:
                chosen.add(bus)
                while 0 < hops[bus] <= _LONGEST_WAY:
                    bus = int(towards[bus])
                    chosen.add(bus)
        to_chosen = self._search(sorted(chosen))[0]
        closest = np.lexsort((-shed.round(9), hops, to_chosen))[: max(_BUSES, len(chosen) + _BUSES // 4)]
        return np.sort(closest[np.isfinite(to_chosen[closest])])

    def _search(self, starts: list[int]) -> tuple[Floats, Ints]:
        """Each bus's number of lines from the nearest start, and the next bus on the way there."""
        found = dijkstra(self._graph, False, starts, return_predecessors=True, unweighted=True, min_only=True)
        return found[0], found[1]
