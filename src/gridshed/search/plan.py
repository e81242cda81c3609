"""Which sets a sweep goes through, and in what chunks."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import comb

import numpy as np
from scipy import sparse

from gridshed.arrays import Flags, Ints
from gridshed.search.chunks import Chunk, sets_between, split

PAIRS_AT_ONCE = 400
_MOST_UNSPLIT, _MOST_HOURS_AT_ONCE = 100, 32


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Every set in which no two elements interact has been cleared at the bar that these were found for."""

    pairs: sparse.csr_array  # symmetric, by element
    with_all: Flags  # the elements that interact with every other


class EverySet:
    """All sets of `size` from `order`, in lexicographic order."""

    digest = ""

    def __init__(self, order: Ints, size: int, least_sets: int) -> None:
        self.order, self.size, self._least_sets = order, size, least_sets
        self.total = comb(len(order), size)

    def chunks(self) -> Iterator[Chunk]:
        return split(self.order, self.size, self._least_sets)


class SetsWithNeighbours:
    """Only the sets in which some two elements interact. A few come twice.

    Take a set's first element that has a later neighbour in it. No member before it is its neighbour, so the set is
    among those of that element's chunks.
    """

    def __init__(self, order: Ints, size: int, neighbours: Neighbours) -> None:
        self.order, self.size = order, size
        self._pairs, self._with_all = neighbours.pairs[order][:, order], neighbours.with_all[order]
        self._pairs.sort_indices()
        parts = (order, self._with_all, self._pairs.indptr, self._pairs.indices)
        self.digest = hashlib.sha256(b"|".join(part.astype("<i8").tobytes() for part in parts)).hexdigest()
        self.total = sum(sets_between(len(others), 0, count, size - 1) for _, others, count in self._partners())

    def chunks(self) -> Iterator[Chunk]:
        for element, others, count in self._partners():
            for start in range(0, min(count, len(others) - self.size + 2), PAIRS_AT_ONCE):
                stop = min(start + PAIRS_AT_ONCE, count, len(others) - self.size + 2)
                yield Chunk(self.size, (element,), others, start, stop)

    def _partners(self) -> Iterator[tuple[int, Ints, int]]:
        """Each element; its later neighbours, and then all that are no neighbours; and how many are neighbours."""
        order, pairs = self.order, self._pairs
        for place, element in enumerate(order.tolist()):
            is_near = self._with_all | self._with_all[place]
            is_near[pairs.indices[pairs.indptr[place] : pairs.indptr[place + 1]]] = is_near[place] = True
            later = order[place + 1 :][is_near[place + 1 :]]
            yield element, np.concatenate([later, order[~is_near]]), len(later)


class EveryHour:
    """All sets of `size` from `order`, hour by hour. The empty set is the only one of size 0."""

    def __init__(self, order: Ints, size: int, least_sets: int, hours: tuple[int, ...]) -> None:
        self.order, self.size, self._hours = order, size, hours
        self.total, self._least_sets = comb(len(order), size) * len(hours), least_sets
        self.digest = hashlib.sha256(repr(hours).encode()).hexdigest()

    def chunks(self) -> Iterator[Chunk]:
        sets, count = comb(len(self.order), self.size), len(self.order)
        if sets > self._least_sets * _MOST_UNSPLIT:
            for hour in self._hours:
                yield from (replace(each, hours=(hour,)) for each in split(self.order, self.size, self._least_sets))
            return
        # The first hours raise the bar most, and a chunk that was overtaken by that is done again.
        done, most = 0, min(max(_MOST_UNSPLIT * self._least_sets // max(sets, 1), 1), _MOST_HOURS_AT_ONCE)
        while done < len(self._hours) and sets:
            hours = self._hours[done : done + min(done // 4 + 1, most)]
            yield Chunk(self.size, (), self.order, 0, count - self.size + 1, hours=hours)
            done += len(hours)


Plan = EverySet | SetsWithNeighbours | EveryHour
