"""The grid as a graph: its islands, its bridges, and the load that is cut off from every source."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gridshed.arrays import Flags, Ints, Labels
from gridshed.grid.forest import Forest


def islands_of(bus_count: int, from_bus: Ints, to_bus: Ints) -> Ints:
    """Each bus's island, numbered from 0 in order of first bus."""
    graph = sparse.coo_array((np.ones(len(from_bus)), (from_bus, to_bus)), shape=(bus_count, bus_count))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)


def first_buses(island: Ints) -> Ints:
    return np.unique(island, return_index=True)[1]


def is_fed(island: Ints, fed_buses: Ints) -> Flags:
    """By island, whether it holds any of those buses. The load of the others is cut off."""
    return np.bincount(island[fed_buses], minlength=island.max(initial=-1) + 1) > 0


def incidence(bus_count: int, plus: Ints, minus: Ints) -> sparse.csc_array:
    """One column an item, with +1 at `plus` and -1 at `minus`; a negative bus means no entry."""
    buses = np.concatenate([plus, minus])
    items = np.tile(np.arange(len(plus)), 2)
    signs = np.repeat([1.0, -1.0], len(plus))
    real = buses >= 0
    return sparse.csc_array((signs[real], (buses[real], items[real])), shape=(bus_count, len(plus)))


@dataclass(frozen=True, eq=False)
class Graph:
    """Lines between buses. What it works out is kept, so problems with the same lines share one."""

    bus_count: int
    start: Ints
    end: Ints

    def keeping(self, lines: Flags) -> "Graph":
        return self if lines.all() else Graph(self.bus_count, self.start[lines], self.end[lines])

    @cached_property
    def incidence(self) -> sparse.csc_array:
        return incidence(self.bus_count, self.start, self.end)

    @cached_property
    def island(self) -> Ints:
        return islands_of(self.bus_count, self.start, self.end)

    @cached_property
    def forest(self) -> Forest:
        return Forest(self.bus_count, self.start, self.end)

    @cached_property
    def cycles(self) -> Labels:
        """By line, a hash of the loops through it. Only a bridge has 0, and over a cut the hashes cancel."""
        rng = np.random.default_rng(0)
        while True:
            hashes = self.forest.hashes(rng)
            if self.keeping(hashes != 0).island.max(initial=0) == self.island.max(initial=0) + np.sum(hashes == 0):
                return hashes  # each line without a hash has added an island

    def islands_without(self, lost: Sequence[int]) -> Ints:
        if not self._may_split(lost):
            return self.island
        return islands_of(self.bus_count, np.delete(self.start, lost), np.delete(self.end, lost))

    def _may_split(self, lost: Sequence[int]) -> bool:
        """Lines whose hashes are independent hold no cut."""
        basis: list[int] = []
        for word in self.cycles[list(lost)].tolist() if len(lost) else ():
            rest = word
            for other in basis:
                rest = min(rest, rest ^ other)
            if not rest:
                return True
            basis.append(rest)
        return False
