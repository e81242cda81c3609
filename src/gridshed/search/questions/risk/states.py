"""The states of the grid, likeliest first, and at random. Elements that are just alike count as one *kind*."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from gridshed.arrays import Floats, Ints
from gridshed.scope.elements import Chosen

Counts = NDArray[np.uint8]
"""A row for each state: how many of each kind are out."""

MOST_ALIKE = 255
_ROWS_AT_ONCE = 100_000


class States:
    """A state's *rarity* is the logarithm of how much less likely it is than the likeliest.

    It is the likeliest state with some *changes*: each sets one kind to another count, and adds a fixed rarity.
    """

    def __init__(self, kinds: Sequence[Chosen], unavailability: Floats) -> None:
        self.kinds, self.unavailability = kinds, unavailability
        self.sizes = np.array([len(kind) for kind in kinds], dtype=np.int64)
        logs = np.full((len(kinds), self.sizes.max(initial=0) + 1), -np.inf)
        for row, size, chance in zip(logs, self.sizes.tolist(), unavailability.tolist(), strict=True):
            row[: size + 1] = _binomial_logs(size, chance)
        self._likeliest, self._top = logs.argmax(axis=1).astype(np.uint8), logs.max(axis=1).sum()
        self._rarity = logs.max(axis=1, keepdims=True) - logs
        kind, count = np.nonzero(np.isfinite(logs) & (np.arange(logs.shape[1]) != self._likeliest[:, None]))
        order = np.argsort(self._rarity[kind, count], kind="stable")
        self._kind, self._count, self._adds = kind[order], count[order], self._rarity[kind, count][order]
        self.total = math.prod(np.isfinite(logs).sum(axis=1).tolist())

    def probability(self, rarity: Floats | float) -> Floats:
        return np.asarray(np.exp(self._top - np.asarray(rarity)))

    def rarity(self, counts: Counts) -> Floats:
        return np.asarray(self._rarity[np.arange(len(self.kinds)), counts].sum(axis=1))

    def chosen(self, counts: Counts) -> Chosen:
        """One set of elements that stands for a single state."""
        out = np.flatnonzero(counts).tolist()
        return tuple(sorted(each for kind in out for each in self.kinds[kind][: counts[kind]]))

    def drawn(self, count: int, rng: np.random.Generator) -> Counts:
        return rng.binomial(self.sizes, self.unavailability, (count, len(self.kinds))).astype(np.uint8)

    def between(self, least: float, most: float) -> Iterator[tuple[Ints, Floats]]:
        """The states with `least < rarity <= most`, some at a time: their changes by row, and their rarities."""
        for changes, rarity in self._extended(np.zeros((1, 0), dtype=np.int64), np.zeros(1), most):
            if (is_new := rarity > least).any():
                yield changes[is_new], rarity[is_new]

    def counts(self, changes: Ints) -> Counts:
        counts = np.tile(self._likeliest, (len(changes), 1))
        counts[np.arange(len(changes))[:, None], self._kind[changes]] = self._count[changes]
        return counts

    def _extended(self, changes: Ints, rarity: Floats, most: float) -> Iterator[tuple[Ints, Floats]]:
        """These states, and all that later changes make of them."""
        yield changes, rarity
        first = changes[:, -1] + 1 if changes.shape[1] else np.zeros(1, dtype=np.int64)
        # A little too many, so that the one sum below decides on every pass.
        number = (np.searchsorted(self._adds, most - rarity + 1e-9, side="right") - first).clip(min=0)
        parents = np.flatnonzero(number)
        for some in np.split(parents, np.flatnonzero(np.diff(np.cumsum(number[parents]) // _ROWS_AT_ONCE)) + 1):
            parent = np.repeat(some, number[some])
            added = (
                first[parent] + np.arange(len(parent)) - np.repeat(np.cumsum(number[some]) - number[some], number[some])
            )
            summed, earlier = rarity[parent] + self._adds[added], changes[parent]
            is_kept = (summed <= most) & (self._kind[earlier] != self._kind[added, None]).all(axis=1)
            if is_kept.any():
                yield from self._extended(np.column_stack([earlier, added])[is_kept], summed[is_kept], most)


def _binomial_logs(size: int, chance: float) -> Floats:
    if not 0 < chance < 1:
        return np.where(np.arange(size + 1) == size * chance, 0.0, -np.inf)
    ways, out = np.array([math.log(math.comb(size, k)) for k in range(size + 1)]), np.arange(size + 1)
    return np.asarray(ways + out * math.log(chance) + (size - out) * math.log1p(-chance))
