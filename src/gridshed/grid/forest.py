"""A spanning forest of the grid, and what it tells about cuts."""

from functools import cached_property

import numpy as np

from gridshed.arrays import Floats, Ints, Labels

HASH_BITS = 64


class Forest:
    def __init__(self, bus_count: int, from_bus: Ints, to_bus: Ints) -> None:
        self._ends, self._bus_count = (from_bus, to_bus), bus_count
        neighbours: list[list[tuple[int, int]]] = [[] for _ in range(bus_count)]
        for line, (start, end) in enumerate(np.column_stack([from_bus, to_bus]).tolist()):
            neighbours[start].append((end, line))
            neighbours[end].append((start, line))
        self._edges: list[tuple[int, int, int]] = []  # bus, its parent, the line between; parents first
        seen = [False] * bus_count
        for root in range(bus_count):
            queue = [] if seen[root] else [root]
            seen[root] = True
            for bus in queue:
                for other, line in neighbours[bus]:
                    if not seen[other]:
                        seen[other] = True
                        queue.append(other)
                        self._edges.append((other, bus, line))
        self.closes_loop = np.ones(len(from_bus), dtype=bool)
        self.closes_loop[[line for _, _, line in self._edges]] = False

    def hashes(self, rng: np.random.Generator) -> Labels:
        """Each loop gets a random word, and each line the XOR of the loops through it."""
        hashes = rng.integers(1, 2**HASH_BITS, len(self.closes_loop), dtype=np.uint64) * self.closes_loop
        at_bus = np.zeros(self._bus_count, dtype=np.uint64)
        for end in self._ends:
            np.bitwise_xor.at(at_bus, end, hashes)
        below = at_bus.tolist()
        for bus, parent, line in reversed(self._edges):
            hashes[line] = below[bus]
            below[parent] ^= below[bus]
        return hashes

    def is_beyond(self, line: int, other: int) -> bool:
        """Whether the way from `line` to the root, both in the forest, goes through `other`."""
        while line >= 0 and line != other:
            line = self._line_above[line]
        return line == other

    @cached_property
    def _line_above(self) -> dict[int, int]:
        into = {bus: line for bus, _, line in self._edges}
        return {line: into.get(parent, -1) for _, parent, line in self._edges}

    def totals_below(self, by_bus: Floats) -> Floats:
        """For each line of the forest, the sum over the buses on its far side from the root."""
        totals, below = np.zeros(len(self.closes_loop)), by_bus.tolist()
        for bus, parent, line in reversed(self._edges):
            totals[line] = below[bus]
            below[parent] += below[bus]
        return totals
