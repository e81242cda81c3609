"""A screen goes through a chunk's sets and yields those that it cannot show to be within a bar."""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import TYPE_CHECKING, Protocol

import numpy as np

from gridshed.arrays import Ints
from gridshed.clock import Clock
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Problem
from gridshed.scope.elements import Chosen
from gridshed.search.chunks import Chunk
from gridshed.search.plan import Neighbours

if TYPE_CHECKING:
    from gridshed.search.screens.lossless.root import Root  # loads Numba


class Screen(Protocol):
    """One thread's screen."""

    def suspects(self, chunk: Chunk, bar: Callable[[], float], use_twins: bool, clock: Clock) -> Iterator[Chosen]:
        """The bar may rise between sets. With `use_twins`, one set may stand for its equals."""

    def sets_left(self) -> int:
        """How many of the last chunk's sets were not reached: 0 unless it was cut short."""

    def clears(self, chosen: Chosen, bar: float, clock: Clock, root_bar: float | None = None) -> bool:
        """True only if the set's cost is sure to be within the bar. `root_bar` is as in a `Chunk`."""


class Lender(Protocol):
    """Lends one hour's witnesses to a similar hour of the same family."""

    def screen_near(self, problem: Problem, purpose: str) -> Screen:
        """The calling thread's screen for that purpose, which now serves this hour and no longer any earlier one."""

    def root_near(self, problem: Problem, bar: float, clock: Clock, size: int = 1) -> "Root | None":
        """None if the clock expired first."""


class LargeGridRules(Protocol):
    def neighbours(self, size: int, bar: float, clock: Clock) -> Neighbours | None:
        """Which elements interact, if the sets of `size` without any two of those can be cleared at once."""

    def bad_pairs(self, bar: float, clock: Clock) -> list[Chosen]:
        """Guesses at the worst pairs, the likeliest first."""

    def keeps_order(self, bar: float, new_bar: float) -> bool:
        """Whether the order for `bar` still serves a sweep of pairs at the `new_bar`."""


class ScreenSource:
    """What all threads' screens share in one hour. This one clears nothing, which is right for any model, and slow."""

    lender: Lender | None = None
    large_grid: LargeGridRules | None = None

    def __init__(self, element_count: int) -> None:
        self._element_count = element_count

    def new_screen(self) -> Screen:
        return _EverySetIsSuspect()

    def order(self, bar: float, clock: Clock) -> Ints:
        """All elements, the most troublesome first."""
        return np.arange(self._element_count)

    def at(self, problem: Problem, intact: Dispatch) -> "ScreenSource":
        """For another hour of the same family."""
        return self


class _EverySetIsSuspect:
    _left = 0

    def suspects(self, chunk: Chunk, bar: Callable[[], float], use_twins: bool, clock: Clock) -> Iterator[Chosen]:
        self._left = chunk.set_count
        candidates = chunk.candidates.tolist()
        for first in range(chunk.start, chunk.stop):
            for rest in combinations(candidates[first + 1 :], chunk.size - len(chunk.prefix) - 1):
                if clock.expired:
                    return
                self._left -= 1
                yield tuple(sorted((*chunk.prefix, candidates[first], *rest)))

    def sets_left(self) -> int:
        return self._left

    def clears(self, chosen: Chosen, bar: float, clock: Clock, root_bar: float | None = None) -> bool:
        return False
