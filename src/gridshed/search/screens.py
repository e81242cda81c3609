"""A screen goes through a unit's sets and yields those that it cannot show to be within a budget."""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Protocol

import numpy as np

from gridshed.arrays import Flags, Ints
from gridshed.clock import Clock
from gridshed.scope.elements import Chosen
from gridshed.search.units import Unit


class Screen(Protocol):
    """One thread's screen."""

    def suspects(self, unit: Unit, budget: Callable[[], float], use_twins: bool, clock: Clock) -> Iterator[Chosen]:
        """The budget may rise between sets. With `use_twins`, one set may stand for its equals."""

    def sets_left(self) -> int:
        """How many of the last unit's sets were not reached: 0 unless it was cut short."""

    def clears(self, chosen: Chosen, budget: float, clock: Clock) -> bool:
        """True only if the set's cost is sure to be within the budget."""


class ScreenSource(Protocol):
    """What all threads' screens share."""

    def new_screen(self) -> Screen: ...

    def order(self, budget: float, clock: Clock) -> Ints:
        """All elements, the most troublesome first."""

    def suggestions(self, most: int, allowed: Flags, clock: Clock) -> list[Chosen]:
        """Sets of at most `most` allowed elements that this model has its own reasons to try first."""


class NoScreen:
    """Clears nothing, so that every set is solved. Right for any model, and slow."""

    def __init__(self, element_count: int) -> None:
        self._element_count = element_count
        self._left = 0

    def new_screen(self) -> Screen:
        return NoScreen(self._element_count)

    def order(self, budget: float, clock: Clock) -> Ints:
        return np.arange(self._element_count)

    def suggestions(self, most: int, allowed: Flags, clock: Clock) -> list[Chosen]:
        return []

    def suspects(self, unit: Unit, budget: Callable[[], float], use_twins: bool, clock: Clock) -> Iterator[Chosen]:
        self._left = unit.set_count
        candidates = unit.candidates.tolist()
        for first in range(unit.start, unit.stop):
            for rest in combinations(candidates[first + 1 :], unit.size - len(unit.prefix) - 1):
                if clock.expired:
                    return
                self._left -= 1
                yield tuple(sorted((*unit.prefix, candidates[first], *rest)))

    def sets_left(self) -> int:
        return self._left

    def clears(self, chosen: Chosen, budget: float, clock: Clock) -> bool:
        return False
