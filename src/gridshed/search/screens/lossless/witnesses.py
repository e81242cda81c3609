"""The lossless models' screen: the Python side of the compiled walk."""

import math
import threading
from collections.abc import Callable, Iterator

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.clock import Clock
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Problem
from gridshed.scope.elements import Chosen, Elements
from gridshed.search.chunks import Chunk, sets_between
from gridshed.search.screens.lossless.calm import calm_dispatch
from gridshed.search.screens.lossless.kernels import data, walk
from gridshed.search.screens.lossless.kernels.workspace import Workspace
from gridshed.search.screens.lossless.linear_grid import LinearGrid
from gridshed.search.screens.lossless.twins import twin_classes

_SPENT_AT_ROOT = 0.75  # of the bar above the base shed; repairs and subtrees use the rest
_CALM_LOADING, _CALM_SINE = 0.85, 0.6


class Witnesses:
    """The linear grid and its calm dispatches, shared by all threads."""

    def __init__(self, problem: Problem, elements: Elements, intact: Dispatch) -> None:
        self.linear = LinearGrid(problem)
        self._problem, self._intact = problem, intact
        items = [[*e.lines, *(problem.line_count + unit for unit in e.units)] for e in elements]
        self.members = data.Members(
            start=np.cumsum([0, *map(len, items)], dtype=np.int64),
            item=np.array([item for each in items for item in each], dtype=np.int64),
            twin=twin_classes(problem, elements),
        )
        self._roots: dict[float, tuple[Floats, Floats]] = {}
        self._lock = threading.Lock()
        self._space = Workspace(self.linear.grid, self.members, len(self.linear.lower), 0)
        self._space.stack.cycles[0] = self.linear.cycles
        self._responses_known = 0
        self._capacitors = np.flatnonzero((problem.reactance < 0) & (self.linear.cycles != 0) & self.linear.grid.sine)
        self._from_capacitors = np.zeros(problem.line_count)
        self._learn_responses()  # also where the kernels get compiled

    def responses(self, clock: Clock) -> tuple[Floats, Floats]:
        """Each line's own response and leeway. If the clock has expired they are incomplete, and not to be used."""
        linear = self.linear
        with self._lock:
            while self._responses_known < self._problem.line_count and not clock.expired:
                self._learn_responses()
            while len(self._capacitors) and not clock.expired:
                some, self._capacitors = np.split(self._capacitors, [32])
                self._from_capacitors += linear.weighted_squares(some)
        own = self._space.stack.own_response[0]
        # Y x Y = Y, so the sum over all lines with |x| for x is Y[i, i] and twice the negative lines' part.
        leeway = np.sqrt(np.abs(own + 2 * self._from_capacitors) + linear.grid.least_pivot)
        return own, leeway * (linear.cycles != 0) * linear.grid.sine

    def _learn_responses(self) -> None:
        self._space.perform(self.members, walk.OWN_RESPONSES, self._responses_known)
        self._responses_known += walk.RESPONSES_AT_ONCE

    def new_screen(self) -> "WitnessScreen":
        return WitnessScreen(self)

    def order(self, bar: float, clock: Clock) -> Ints:
        control, value = self.root(bar, clock)
        flow = np.abs(value[: self._problem.line_count])
        splits = (self.linear.cycles == 0) & (flow > 1e-4)
        trouble = np.concatenate([flow + 1e6 * splits, control + 1e6])[self.members.item]
        element = np.repeat(np.arange(len(self.members.twin)), np.diff(self.members.start))
        return np.argsort(-np.bincount(element, trouble, len(self.members.twin)).round(6), kind="stable")

    def root(self, bar: float, clock: Clock) -> tuple[Floats, Floats]:
        """Controls and quantities to start from. Bars are rounded down to a ladder, so that they are shared."""
        problem, intact = self._problem, self._intact
        base = intact.cost if intact.resolved else 0.0
        step = 1.15 if problem.line_count < 1000 else 1.5 if problem.line_count < 10_000 else 8.0
        spare = _SPENT_AT_ROOT * (bar - base)
        spent = step ** math.floor(math.log(spare, step)) if spare > 1e-4 * problem.blackout_cost else 0.0
        with self._lock:
            if spent in self._roots:
                return self._roots[spent]
            calm = None if clock.expired else calm_dispatch(problem, base + spent + 1e-5, clock)
            root = self.linear.witness(*(calm or (intact.controls, intact.flows)))
            if not clock.expired:
                self._roots[spent] = root
            return root


class WitnessScreen:
    def __init__(self, shared: Witnesses) -> None:
        self._shared, self._linear = shared, shared.linear
        self._without_twins = shared.members._replace(twin=np.arange(len(shared.members.twin)))
        self._space = Workspace(self._linear.grid, shared.members, len(self._linear.lower), 1)
        self._root_bar: float | None = None
        self._measured: tuple[int, ...] | None = None
        self._unreached = 0
        # About 30 ms of work between looks at the clock.
        self._quota = max(30_000_000 // (len(self._linear.lower) + 100), 1)
        if not len(self._linear.grid.response):
            self._quota //= 20

    def suspects(self, chunk: Chunk, bar: Callable[[], float], use_twins: bool, clock: Clock) -> Iterator[Chosen]:
        members = self._shared.members if use_twins else self._without_twins
        self._unreached = chunk.set_count
        self._descend(chunk.prefix, chunk.size, bar(), clock)
        state, floor = self._space.walk, len(chunk.prefix)
        # Reach is costly on a large grid, and holds for all the chunks of one node.
        if chunk.size - floor != 2:
            self._measured = None
        elif self._measured != chunk.prefix:
            self._perform(members, walk.MEASURE_SLACK, 0, 0.0)
            self._measured = chunk.prefix
        state.state[data.FLOOR], state.state[data.SIZE] = floor, chunk.size
        state.candidates[floor, : len(chunk.candidates)] = chunk.candidates
        state.length[floor], state.position[floor], state.stop[floor] = (
            len(chunk.candidates),
            chunk.start,
            chunk.stop,
        )
        state.serial[floor] += 1
        state.passed[floor, members.twin[chunk.candidates[: chunk.start]]] = state.serial[floor]
        while not clock.expired:
            self._unreached = 0
            outcome = self._perform(members, walk.ADVANCE, self._quota, bar())
            if outcome == data.FINISHED:
                return
            if outcome == data.SUSPECT:
                yield tuple(sorted(state.chosen[: chunk.size].tolist()))

    def sets_left(self) -> int:
        state = self._space.walk
        level, floor, size = state.state.tolist()
        nodes = zip(state.length.tolist(), state.position.tolist(), state.stop.tolist(), strict=True)
        return self._unreached or sum(
            sets_between(*node, size - depth) for depth, node in enumerate(nodes) if floor <= depth <= level
        )

    def clears(self, chosen: Chosen, bar: float, clock: Clock) -> bool:
        self._measured = None
        return self._descend(chosen, len(chosen), bar, clock)

    def _descend(self, prefix: tuple[int, ...], size: int, bar: float, clock: Clock) -> bool:
        members = self._shared.members
        if size > self._space.most_size:
            self._space = Workspace(self._linear.grid, members, len(self._linear.lower), size)
            self._root_bar = None
        self._space.walk.state[data.DEPTH] = 0
        if bar != self._root_bar or not prefix:
            if bar != self._root_bar:
                self._measured = None
            self._place_root(bar, clock)
            self._root_bar = None if clock.expired else bar
            settled = self._perform(members, walk.SETTLE_ROOT, 0, bar)
        for element in prefix:
            settled = self._perform(members, walk.DESCEND, element, bar)
        return bool(settled) and not clock.expired

    def _place_root(self, bar: float, clock: Clock) -> None:
        linear, stack = self._linear, self._space.stack
        stack.control[0], stack.value[0] = self._shared.root(bar, clock)
        stack.lower[0], stack.upper[0] = linear.lower, linear.upper
        stack.control_lower[0], stack.control_upper[0] = linear.control_lower, linear.control_upper
        stack.own_response[0], stack.leeway[0] = self._shared.responses(clock)
        stack.cycles[0] = linear.cycles
        lines = len(linear.cycles)
        with np.errstate(divide="ignore"):
            gentle = _CALM_SINE / np.abs(linear.grid.reactance) if linear.grid.sine else np.inf
        for sign, limit, calm in ((1, linear.upper, stack.calm_upper), (-1, linear.lower, stack.calm_lower)):
            roomy = np.minimum(_CALM_LOADING * sign * limit[:lines], gentle).clip(min=0)
            calm[:] = sign * data.UNLIMITED
            # A line that the calm dispatch could not unload is not asked to go lower, nor is a bridge.
            calm[:lines] = sign * np.maximum(roomy, sign * stack.value[0, :lines] + 1e-4)
            calm[:lines][linear.cycles == 0] = sign * data.UNLIMITED

    def _perform(self, members: data.Members, task: int, argument: int, bar: float) -> int:
        # The cost, the balance and each lost line's flow may all be off by the tolerance, at the largest weight.
        doubt = (len(self._space.stack.removed) + 2) * self._linear.grid.tolerance
        return self._space.perform(members, task, argument, bar / self._linear.cost_scale - doubt)
