"""A root: the intact grid's witness that a walk starts from, and all that is worked out once for it."""

import copy
from functools import cached_property
from typing import Self

import numpy as np

from gridshed.arrays import Floats
from gridshed.clock import Clock
from gridshed.physics.problem import Problem
from gridshed.search.checks.kernels import data
from gridshed.search.screens.lossless.kernels import walk
from gridshed.search.screens.lossless.kernels.workspace import Workspace
from gridshed.search.screens.lossless.light_dispatch import Start
from gridshed.search.screens.lossless.responses import Responses

_ROOMY_LOADING, _ROOMY_SINE = 0.85, 0.6
_ROOMY_ROOM = 0.75  # of the least that any meshed line has at the root


class Root:
    """For a small grid. Nothing but `control` and `value` may be used until `prepare` has returned True."""

    def __init__(self, responses: Responses, members: data.Members, problem: Problem, start: Start) -> None:
        self.linear, self._responses = responses.linear.at(problem), responses
        self.members = members._replace(load_cost=self.linear.load_cost)
        self.control, self.value = self.linear.witness(*start)
        self.recourses = data.NO_RECOURSES
        lines = len(self.linear.cycles)
        self.box = np.full(lines, -np.inf), np.full(lines, np.inf)

    def prepare(self, clock: Clock) -> bool:
        return self._responses.prepare(clock)

    def near(self, problem: Problem) -> Self:
        """For a similar hour, once prepared. Only the witness and the loads change: all else holds for any witness."""
        _ = self._roomy_limits
        other = copy.copy(self)
        other.linear = linear = self.linear.at(problem)
        other.members = self.members._replace(load_cost=linear.load_cost)
        other.control = linear.adapted(self.control, self.linear)
        other.value = linear.quantities(other.control)
        return other

    @property
    def leeway(self) -> Floats:
        return self._responses.leeway

    def trouble(self, bar: float) -> Floats:
        """By item. The more of it, the earlier an item's sets come."""
        flow = np.abs(self.value[: len(self.linear.cycles)])
        splits = (self.linear.cycles == 0) & (flow > 1e-4)
        carried = np.append(flow, np.abs(self.control))
        return np.asarray(carried + carried.sum() * np.append(splits, np.ones(len(self.control))))

    def roomy_limit(self, sign: int) -> Floats:
        """By line, the flow in one direction that a repair tries to stay within."""
        linear, lines = self.linear, len(self.linear.cycles)
        with np.errstate(divide="ignore"):
            gentle = _ROOMY_SINE / np.abs(linear.grid.reactance) if linear.grid.sine else np.inf
        limit = sign * (linear.upper if sign > 0 else linear.lower)[:lines]
        roomy = np.minimum(_ROOMY_LOADING * limit, gentle)
        if linear.grid.monotone:  # whole subtrees are cleared by the least room on any line
            room = np.minimum(linear.upper - self.value, self.value - linear.lower)[:lines][linear.cycles != 0]
            if (least := room.min(initial=np.inf)) < np.inf:
                roomy = np.minimum(roomy, limit - _ROOMY_ROOM * max(least, 0))
        roomy[linear.cycles == 0] = np.inf
        # A line that the lightly loaded dispatch could not unload is not asked to go lower, nor is a bridge.
        return np.asarray(sign * np.maximum(roomy.clip(min=0), sign * self.value[:lines] + 1e-4))

    @cached_property
    def _roomy_limits(self) -> tuple[Floats, Floats]:
        return self.roomy_limit(-1), self.roomy_limit(1)

    def most_cost(self, bar: float, space: Workspace) -> float:
        """The bar in the kernels' terms. The cost, the balance and each lost line may all be off by the tolerance."""
        return bar / self.linear.cost_scale - (len(space.stack.removed) + 2) * self.linear.grid.tolerance

    def place(self, space: Workspace, most_cost: float) -> bool:
        """Make this the bottom of a workspace's stack. False if it cannot be settled within `most_cost`."""
        linear, stack = self.linear, space.stack
        space.use(linear.grid, self.recourses)
        stack.control[0], stack.value[0] = self.control, self.value
        stack.lower[0], stack.upper[0] = linear.lower, linear.upper
        stack.control_lower[0], stack.control_upper[0] = linear.control_lower, linear.control_upper
        stack.own_response[0], stack.leeway[0], stack.cycles[0] = self._responses.own, self.leeway, linear.cycles
        stack.uncounted[0] = linear.uncounted / linear.cost_scale
        stack.box_lower[:], stack.box_upper[:] = self.box
        stack.roomy_lower[:], stack.roomy_upper[:] = self._roomy_limits
        space.walk.state[data.DEPTH] = 0
        return bool(space.perform(self.members, walk.SETTLE_ROOT, bar=most_cost))
