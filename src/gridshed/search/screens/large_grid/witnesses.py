"""A large grid's roots, and the rules that only they can apply."""

from contextlib import suppress
from typing import Self

import numpy as np

from gridshed.arrays import Floats
from gridshed.clock import Clock
from gridshed.grid.dc import Undetermined
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Problem
from gridshed.scope.elements import Chosen, Elements
from gridshed.search import strategy
from gridshed.search.checks.cuts import cuts_of
from gridshed.search.checks.headroom import headroom_of
from gridshed.search.checks.kernels.side_by_side import SideBySide
from gridshed.search.checks.linear_grid import LinearGrid, linearised
from gridshed.search.checks.neighbours import Interactions
from gridshed.search.plan import Neighbours
from gridshed.search.screens.large_grid.bad_pairs import bad_pairs
from gridshed.search.screens.large_grid.root import LargeRoot
from gridshed.search.screens.large_grid.screen import PairingScreen
from gridshed.search.screens.lossless.kernels.workspace import Workspace
from gridshed.search.screens.lossless.light_dispatch import NO_HAZARDS
from gridshed.search.screens.lossless.responses import Responses
from gridshed.search.screens.lossless.witnesses import Witnesses


class LargeWitnesses(Witnesses[LargeRoot]):
    """The sine model is linearised at each root's own flows."""

    _most_roots = 4

    def __init__(self, problem: Problem, elements: Elements, intact: Dispatch) -> None:
        self._is_tangent = problem.settings.model == "sine"
        linear = LinearGrid(problem, intact.flows if self._is_tangent else None)
        with SideBySide(linear.grid, linear.cycles).compiling():
            super().__init__(problem, elements, intact, linear)
        self._cuts, self.large_grid = cuts_of(problem, linear), self

    def new_screen(self) -> PairingScreen:
        return PairingScreen(self.root)

    def at(self, problem: Problem, intact: Dispatch) -> Self:
        other = super().at(problem, intact)
        other.large_grid = other
        return other

    def neighbours(self, size: int, bar: float, clock: Clock) -> Neighbours | None:
        is_worthwhile = size == strategy.SIZE_FOR_NEIGHBOURS and self._problem.line_count < strategy.LEAST_VAST_LINES
        if not (root := is_worthwhile and self.root(bar, clock)):
            return None
        space = Workspace(root.linear.grid, root.members, len(root.value), size)
        most_cost = root.most_cost(bar, space)
        room = root.place(space, most_cost) and headroom_of(root.linear, root.recourses, space.stack, most_cost)
        return Interactions(root.linear, root.recourses, room, size).find(clock) if room else None

    def bad_pairs(self, bar: float, clock: Clock) -> list[Chosen]:
        root = self.root(bar, clock)
        return [(min(pair), max(pair)) for pair in bad_pairs(root).tolist()] if root else []

    def keeps_order(self, bar: float, new_bar: float) -> bool:
        return (self._spent(bar, 2), self._is_raised(bar)) == (self._spent(new_bar, 2), self._is_raised(new_bar))

    def _trouble(self, root: LargeRoot, bar: float) -> Floats:
        return super()._trouble(root, bar) + 3 * (np.diff(self._members.start) > 1)  # a group has no recourse

    def _is_raised(self, bar: float) -> bool:
        is_high = bar - self._base > strategy.LEAST_RAISED_SHARE * self._problem.blackout_cost
        return is_high and self._problem.line_count >= strategy.LEAST_RAISED_LINES

    def _ladder(self, bar: float, size: int) -> tuple[float, float]:
        return strategy.RAISED_LADDER if self._is_raised(bar) else strategy.LARGE_LADDER

    def _new_root(self, bar: float, spent: float, share: float, clock: Clock) -> LargeRoot | None:
        problem, responses, earlier = self._problem, self._responses, next(reversed(self._roots.values()), None)
        hazards = earlier.hazards() if self._is_raised(bar) and earlier and earlier.prepare(clock) else NO_HAZARDS
        linear = linearised(problem, self._intact.flows) if self._is_tangent else problem
        if (start := self._start(linear, spent, clock, hazards)) is None:
            return None
        with suppress(Undetermined):
            responses = Responses(LinearGrid(problem, start.flows), self._members) if self._is_tangent else responses
        return LargeRoot(responses, self._members, problem, start, self._cuts, self._base + spent / share)
