"""A low ceiling for the states that are not visited, from witnesses that do without all the small units."""

import numpy as np
from numpy.typing import NDArray

from gridshed.arrays import Flags, Floats
from gridshed.search import strategy
from gridshed.search.questions.risk.states import Counts, States


class Coarse:
    """A *coarse* state tells only which of the other elements are out. It covers every state that agrees with it."""

    def __init__(self, states: States, is_small: Flags) -> None:
        self._sizes, self._large = states.sizes.astype(np.uint8), np.flatnonzero(~is_small)
        self.states = States([states.kinds[kind] for kind in self._large.tolist()], states.unavailability[self._large])
        self._keys, self._costs = (
            self._keys_of(self.filled(np.zeros((0, len(self._large)), dtype=np.uint8))),
            np.zeros(0),
        )
        self._new: list[tuple[Counts, Floats]] = []
        self._uncovered, self._unvisited_cost = 1.0, 0.0

    @classmethod
    def of(cls, states: States, capacity: Floats) -> "Coarse | None":
        """`capacity` is by kind, and 0 for all but lone units. None if it would not pay."""
        order, is_small = np.argsort(capacity, kind="stable"), np.zeros(len(capacity), dtype=bool)
        running = np.cumsum((capacity * states.sizes)[order])
        is_small[order] = (capacity[order] > 0) & (running <= strategy.SMALL_UNITS_SHARE * running[-1:])
        return cls(states, is_small) if states.total > strategy.LEAST_COARSE_STATES and is_small.sum() > 1 else None

    def filled(self, coarse: Counts) -> Counts:
        """With every small unit out."""
        counts = np.tile(self._sizes, (len(coarse), 1))
        counts[:, self._large] = coarse
        return counts

    def cover(self, filled: Counts, probability: Floats, cost: Floats) -> None:
        self._new.append((filled, cost))
        self._uncovered -= probability.sum()
        self._unvisited_cost += float(probability @ cost)

    def visit(self, counts: Counts, probability: Floats) -> None:
        """Their coarse states must have been covered."""
        if self._new:
            keys = np.concatenate([self._keys, *(self._keys_of(filled) for filled, _ in self._new)])
            order = np.argsort(keys)
            self._keys, self._costs = (
                keys[order],
                np.concatenate([self._costs, *(cost for _, cost in self._new)])[order],
            )
            self._new = []
        places = np.searchsorted(self._keys, self._keys_of(counts))
        self._unvisited_cost -= float(probability @ self._costs[places])

    def of_unvisited(self, blackout: float, rounding: float) -> float:
        return max(self._unvisited_cost, 0) + (max(self._uncovered, 0) + rounding) * blackout

    def _keys_of(self, counts: Counts) -> NDArray[np.bytes_]:
        return np.ascontiguousarray(counts[:, self._large]).view(f"S{len(self._large)}").ravel()
