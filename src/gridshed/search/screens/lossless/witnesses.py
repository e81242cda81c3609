"""What all threads' lossless screens share: the linear grid and its lightly loaded roots."""

import copy
import math
import threading
from abc import ABC, abstractmethod
from functools import lru_cache, partial
from typing import Generic, Self, TypeVar

import numpy as np

from gridshed.arrays import Floats, Ints, sums
from gridshed.clock import Clock
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Problem
from gridshed.scope.elements import Elements
from gridshed.search import strategy
from gridshed.search.checks.linear_grid import LinearGrid
from gridshed.search.checks.members import members_of
from gridshed.search.screens.lossless.light_dispatch import NO_HAZARDS, Hazards, Start, light_dispatch
from gridshed.search.screens.lossless.responses import Responses
from gridshed.search.screens.lossless.root import Root
from gridshed.search.screens.lossless.screen import WitnessScreen
from gridshed.search.screens.protocol import ScreenSource

R = TypeVar("R", bound=Root)
_KEPT_NEAR_ROOTS = 16


class Witnesses(ScreenSource, ABC, Generic[R]):
    _most_roots = math.inf

    def __init__(self, problem: Problem, elements: Elements, intact: Dispatch, linear: LinearGrid) -> None:
        self._problem, self._intact, self._members = problem, intact, members_of(problem, elements)
        self._responses, self.lender = Responses(linear, self._members), self
        self._roots: dict[float, R] = {}
        self._lock, self._own = threading.Lock(), threading.local()
        self._near = lru_cache(_KEPT_NEAR_ROOTS)(lambda root, problem: root.near(problem))  # a thread's two screens ask
        self._responses.learn_own(0)  # so that the kernels compile now

    @abstractmethod
    def new_screen(self) -> WitnessScreen[R]: ...

    @abstractmethod
    def _ladder(self, bar: float, size: int) -> tuple[float, float]: ...

    @abstractmethod
    def _new_root(self, bar: float, spent: float, share: float, clock: Clock) -> R | None: ...

    def at(self, problem: Problem, intact: Dispatch) -> Self:
        other = copy.copy(self)
        other._problem, other._intact, other._roots, other._lock = problem, intact, {}, threading.Lock()
        other.lender = other
        return other

    def screen_near(self, problem: Problem, purpose: str) -> WitnessScreen[R]:
        screen = vars(self._own)[purpose] = vars(self._own).get(purpose) or self.new_screen()
        screen.root_for = partial(self.root_near, problem)
        return screen

    def root_near(self, problem: Problem, bar: float, clock: Clock, size: int = 1) -> R | None:
        root = self.root(bar, clock, size)
        return root if root is None or problem is self._problem else self._near(root, problem)

    def order(self, bar: float, clock: Clock) -> Ints:
        root = self.root(bar, clock)
        trouble = np.zeros(len(self._members.twin)) if root is None else self._trouble(root, bar)
        return np.argsort(-trouble.round(6), kind="stable")

    def _trouble(self, root: R, bar: float) -> Floats:
        members = self._members
        element = np.repeat(np.arange(len(members.twin)), np.diff(members.start))
        return sums(element, root.trouble(bar)[members.item], len(members.twin))

    @property
    def _base(self) -> float:
        return self._intact.cost if self._intact.resolved else 0.0

    def _spent(self, bar: float, size: int) -> float:
        """What the root for this bar sheds above the base."""
        share, factor = self._ladder(bar, size)
        return strategy.on_ladder(share * (bar - self._base), factor, 1e-5 * self._problem.load.sum())

    def root(self, bar: float, clock: Clock, size: int = 1) -> R | None:
        """None if the clock expired first."""
        spent = self._spent(bar, size)
        with self._lock:
            root = self._roots.pop(spent, None) or self._new_root(bar, spent, self._ladder(bar, size)[0], clock)
            if root is None:
                return None
            self._roots[spent] = root
            if len(self._roots) > self._most_roots:
                del self._roots[next(iter(self._roots))]
        return root if root.prepare(clock) else None

    def _start(self, linear: Problem, spent: float, clock: Clock, hazards: Hazards = NO_HAZARDS) -> Start | None:
        """Where no lightly loaded dispatch is found, the intact grid's optimum stands in."""
        problem, intact = self._problem, self._intact
        most_cost = self._base + spent + self._responses.linear.at(problem).uncounted + 1e-5
        light = None if clock.expired else light_dispatch(linear, problem.flow_limits, most_cost, clock, hazards)
        return None if clock.expired else light or Start(intact.controls, intact.flows, np.zeros(problem.line_count))


class SmallWitnesses(Witnesses[Root]):
    def __init__(self, problem: Problem, elements: Elements, intact: Dispatch) -> None:
        super().__init__(problem, elements, intact, LinearGrid(problem))

    def new_screen(self) -> WitnessScreen[Root]:
        return WitnessScreen(self.root)

    def _ladder(self, bar: float, size: int) -> tuple[float, float]:
        is_deep = math.comb(len(self._members.twin), size) > strategy.LEAST_DEEP_SETS
        return strategy.DEEP_LADDER if is_deep and self._problem.settings.model == "dc" else strategy.SMALL_LADDER

    def _new_root(self, bar: float, spent: float, share: float, clock: Clock) -> Root | None:
        start = self._start(self._problem, spent, clock)
        return start and Root(self._responses, self._members, self._problem, start)
