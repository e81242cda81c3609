"""What all threads' lossless screens share: the linear grid and its calm roots."""

import copy
import math
import threading
from contextlib import nullcontext
from functools import cached_property, lru_cache

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.clock import Clock
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Problem
from gridshed.scope.elements import Chosen, Elements
from gridshed.search.plan import Neighbours
from gridshed.search.screens.lossless.bad_pairs import bad_pairs
from gridshed.search.screens.lossless.calm import NO_HAZARDS, Start, calm_dispatch
from gridshed.search.screens.lossless.cuts import Cuts, cuts_of
from gridshed.search.screens.lossless.headroom import headroom_of
from gridshed.search.screens.lossless.kernels.side_by_side import SideBySide
from gridshed.search.screens.lossless.kernels.workspace import Workspace
from gridshed.search.screens.lossless.large_root import LargeRoot
from gridshed.search.screens.lossless.linear_grid import LinearGrid, NoLinearGrid, is_large, linearised
from gridshed.search.screens.lossless.members import members_of
from gridshed.search.screens.lossless.neighbours import Interactions
from gridshed.search.screens.lossless.responses import Responses
from gridshed.search.screens.lossless.root import Root
from gridshed.search.screens.lossless.screen import WitnessScreen
from gridshed.search.screens.protocol import Screen

# The most of the bar above the base shed that a root spends, and the step from one root to the next.
_SMALL_LADDER, _LARGE_LADDER = (0.75, 1.15), (0.4, 2.5)
# A long dc sweep of a small grid gains much from a calmer root, since more of its subtrees are cleared unseen.
_DEEP_LADDER, _LEAST_DEEP_SETS = (0.96, 1.05), 1e9
# A bar far above the worst shed leaves plenty for the outages themselves, so its root spends most of it.
_RAISED_LADDER, _LEAST_RAISED_SHARE = (0.9, 1.1), 0.15
_LEAST_RAISED_LINES = 1500  # on smaller grids, the worst shed itself can be that share of the load
_MOST_LARGE_ROOTS, _KEPT_NEAR_ROOTS = 4, 16
# A pair costs no more than finding out whether it interacts, and few larger sets are free of neighbours.
_SIZE_FOR_NEIGHBOURS = 3
LEAST_VAST_LINES = 8000  # from here on, only pairs are within reach


class Witnesses:
    def __init__(self, problem: Problem, elements: Elements, intact: Dispatch) -> None:
        self._problem, self._intact = problem, intact
        self._is_large, self._is_vast = is_large(problem), problem.line_count >= LEAST_VAST_LINES
        self._members = members_of(problem, elements)
        self._is_tangent = self._is_large and problem.settings.model == "sine"
        self._responses = Responses(LinearGrid(problem, intact.flows if self._is_tangent else None), self._members)
        linear = self._responses.linear
        with SideBySide(linear.grid, linear.cycles).compiling() if self._is_large else nullcontext():
            self._responses.learn_own(0)  # so that the kernels compile now
        self._roots: dict[float, Root] = {}
        self._lock = threading.Lock()
        self._near = lru_cache(_KEPT_NEAR_ROOTS)(lambda root, problem: root.near(problem))  # a thread's two screens ask

    def new_screen(self) -> WitnessScreen:
        return WitnessScreen(self.root)

    def at(self, problem: Problem, intact: Dispatch) -> "Witnesses":
        _ = self._cuts if self._is_large else None
        other = copy.copy(self)
        other._problem, other._intact, other._roots, other._lock = problem, intact, {}, threading.Lock()
        return other

    def screen_near(self, problem: Problem, reused: Screen | None) -> WitnessScreen:
        def root_for(bar: float, clock: Clock, size: int) -> Root | None:
            root = self.root(bar, clock, size)
            return root if root is None or problem is self._problem else self._near(root, problem)

        return reused.aimed_at(root_for) if isinstance(reused, WitnessScreen) else WitnessScreen(root_for)

    def order(self, bar: float, clock: Clock) -> Ints:
        root, members = self.root(bar, clock), self._members
        if root is None:
            return np.arange(len(members.twin))
        element = np.repeat(np.arange(len(members.twin)), np.diff(members.start))
        trouble = np.bincount(element, root.trouble(bar)[members.item], len(members.twin))
        trouble += 3 * self._is_large * (np.diff(members.start) > 1)  # a group has no recourse of its own
        return np.argsort(-trouble.round(6), kind="stable")

    def neighbours(self, size: int, bar: float, clock: Clock) -> Neighbours | None:
        root = self.root(bar, clock) if size == _SIZE_FOR_NEIGHBOURS else None
        if not isinstance(root, LargeRoot) or self._is_vast:
            return None
        space = Workspace(root.linear.grid, root.members, len(root.value), size)
        most_cost = root.most_cost(bar, space)
        room = headroom_of(root, space.stack, most_cost) if root.place(space, most_cost) else None
        return Interactions(root, room, size).find(clock) if room else None

    def bad_pairs(self, bar: float, clock: Clock) -> list[Chosen]:
        root = self.root(bar, clock) if self._is_large else None
        return [(min(pair), max(pair)) for pair in bad_pairs(root).tolist()] if isinstance(root, LargeRoot) else []

    def keeps_order(self, bar: float, new_bar: float) -> bool:
        return not self._is_large or self._rung(bar, 2) == self._rung(new_bar, 2)

    def _rung(self, bar: float, size: int) -> tuple[float, float, bool]:
        """Bars are rounded down to a ladder, so that roots are shared.

        Returns what the root spends above the base shed, the share of the bar that is, and whether the bar is raised.
        """
        is_deep = self._problem.settings.model == "dc" and math.comb(len(self._members.twin), size) > _LEAST_DEEP_SETS
        share, step = _LARGE_LADDER if self._is_large else _DEEP_LADDER if is_deep else _SMALL_LADDER
        is_high = bar - self._base > _LEAST_RAISED_SHARE * self._problem.blackout_cost
        is_raised = is_high and self._is_large and self._problem.line_count >= _LEAST_RAISED_LINES
        share, step = _RAISED_LADDER if is_raised else (share, step)
        spare = share * (bar - self._base)
        spent = step ** math.floor(math.log(spare, step)) if spare > 1e-5 * self._problem.load.sum() > 0 else 0.0
        return spent, share, is_raised

    @property
    def _base(self) -> float:
        return self._intact.cost if self._intact.resolved else 0.0

    def root(self, bar: float, clock: Clock, size: int = 1) -> Root | None:
        """None if the clock expired first."""
        base, (spent, share, is_raised) = self._base, self._rung(bar, size)
        with self._lock:
            root = self._roots.pop(spent, None) or self._new_root(base + spent, base + spent / share, is_raised, clock)
            if root is None:
                return None
            self._roots[spent] = root
            if self._is_large and len(self._roots) > _MOST_LARGE_ROOTS:
                del self._roots[next(iter(self._roots))]
        return root if root.prepare(clock) else None

    def _new_root(self, cost: float, least_bar: float, is_raised: bool, clock: Clock) -> Root | None:
        problem, intact = self._problem, self._intact
        linear = linearised(problem, intact.flows) if self._is_tangent else problem
        earlier = next((root for root in reversed(self._roots.values()) if isinstance(root, LargeRoot)), None)
        hazards = earlier.hazards() if is_raised and earlier and earlier.prepare(clock) else NO_HAZARDS
        most_cost = cost + self._responses.linear.at(problem).uncounted + 1e-5
        calm = None if clock.expired else calm_dispatch(linear, problem.flow_limits, most_cost, clock, hazards)
        if clock.expired:
            return None
        start = calm or Start(intact.controls, intact.flows, np.zeros(problem.line_count))
        if not self._is_large:
            return Root(self._responses, self._members, problem, start)
        return LargeRoot(self._responses_at(start.flows), self._members, problem, start, self._cuts, least_bar)

    def _responses_at(self, flows: Floats) -> Responses:
        try:
            return Responses(LinearGrid(self._problem, flows), self._members) if self._is_tangent else self._responses
        except NoLinearGrid:
            return self._responses

    @cached_property
    def _cuts(self) -> Cuts:
        return cuts_of(self._problem, self._responses.linear)
