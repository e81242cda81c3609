"""The AC model's screen: a set is cleared by a checked power flow that sheds no more than the bar."""

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.clock import Clock
from gridshed.physics.ac.circuit import Point, circuit_of
from gridshed.physics.ac.islands import flat_start
from gridshed.physics.ac.polar import Polar
from gridshed.physics.causes import exempt_cost, surely_exempt
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Outage, Problem
from gridshed.scope.elements import Chosen, Elements, outage_of
from gridshed.search import strategy
from gridshed.search.checks.ac_tables import Tables
from gridshed.search.checks.kernels import ac_data as data
from gridshed.search.chunks import Chunk, sets_between
from gridshed.search.screens.ac.kernels import walk
from gridshed.search.screens.protocol import Screen, ScreenSource

# With no objective and the barrier held up, Ipopt ends at the point furthest inside all the limits.
_CENTRE = {"mu_init": 1.0, "mu_target": 1.0, "tol": 1e-2, "compl_inf_tol": 1.0, "max_iter": 100}


class AcWitnesses(ScreenSource):
    """The grid's tables and its lightly loaded operating points, shared by all threads."""

    def __init__(self, problem: Problem, elements: Elements, intact: Dispatch) -> None:
        self._problem, self._elements, self._intact = problem, elements, intact
        self._whole = circuit_of(problem, Outage())
        self._roots: dict[float, Point] = {}
        self._lock = threading.Lock()
        self.tables = Tables(problem, elements, self._whole)
        AcScreen(self).scan(0, np.zeros(0, dtype=np.int64), 0.0)  # compiles now, while the clock may be paused

    def new_screen(self) -> Screen:
        return AcScreen(self)

    def at(self, problem: Problem, intact: Dispatch) -> "AcWitnesses":
        return AcWitnesses(problem, self._elements, intact)

    def exempt(self, chosen: Chosen) -> float:
        """What a witness of the set may cost on top of the bar."""
        return exempt_cost(self._problem, outage_of(self._elements, chosen))

    def surely_exempt(self, prefix: Chosen) -> float:
        """The same, for any set that holds the prefix."""
        problem = self._problem
        return float((problem.weight * problem.load)[surely_exempt(problem, outage_of(self._elements, prefix))].sum())

    def order(self, bar: float, clock: Clock) -> Ints:
        problem, grid, root = self._problem, self.tables.grid, self.root(bar, clock)
        carried = np.abs(self._whole.flows(root)[0]) * np.where(problem.graph.cycles == 0, 3, 1)
        trouble = np.concatenate([carried, 3 * root.control])[grid.member]
        element = np.repeat(np.arange(len(self._elements)), np.diff(grid.member_start))
        return np.argsort(-np.bincount(element, trouble, len(self._elements)).round(6), kind="stable")

    def root(self, bar: float, clock: Clock) -> Point:
        """A lightly loaded point of the intact grid."""
        share, factor = strategy.AC_LADDER
        spent = strategy.on_ladder(share * (bar - self._intact.cost), factor, 1e-4 * self._problem.blackout_cost)
        with self._lock:
            root = self._roots.get(spent) or self._light_point(spent, clock)
            if not clock.expired:
                self._roots[spent] = root
            return root

    def _light_point(self, spent: float, clock: Clock) -> Point:
        """Where there is no room for one, the intact grid's optimum stands in."""
        whole, intact, flat = self._whole, self._intact, flat_start(self._whole)
        assert intact.ac is not None
        lit = intact.ac.voltage > 0
        control = np.append(intact.controls, flat.control[len(intact.controls) :])
        voltage, angle, share = (
            np.where(lit, intact.ac.voltage, 1.0),
            intact.angles.copy(),
            intact.ac.shunt_share.copy(),
        )
        part = whole.part(lit)
        if lit.any():
            allowed = float(part.cost @ control[part.controls]) + spent
            if allowed == 0:
                part = replace(part, upper=np.where(part.cost > 0, 0, part.upper))
            programme = Polar(part, every_angle=False, most_cost=allowed + 1e-5 if allowed else 1.0)
            centre, _ = programme.solve(flat_start(part), clock, **_CENTRE)
            if centre is not None:
                control[part.controls] = centre.control
                voltage[lit], angle[lit], share[lit] = centre.voltage, centre.angle, centre.shunt_share
        return replace(flat, voltage=voltage, angle=angle, control=control, shunt_share=share)


class AcScreen:
    """Walks a chunk depth first, so that each set starts from the witness of the set that it extends."""

    def __init__(self, shared: AcWitnesses) -> None:
        self._shared, self._grid, self._pattern = shared, shared.tables.grid, shared.tables.pattern
        self.flow, self._repair = data.allocate(self._grid, self._pattern)
        self._stack = self._new_stack(0)
        self._left = 0
        self._batch = max(20_000 // (len(self._grid.line) + 1), 1)  # about 30 ms between looks at the clock

    def suspects(self, chunk: Chunk, bar: Callable[[], float], use_twins: bool, clock: Clock) -> Iterator[Chosen]:
        self._left = chunk.set_count
        yield from self._walk(chunk, bar, clock)

    def sets_left(self) -> int:
        return self._left

    def clears(self, chosen: Chosen, bar: float, clock: Clock, root_bar: float | None = None) -> bool:
        return self._descend(chosen, len(chosen), bar, bar if root_bar is None else root_bar, clock)

    def scan(self, depth: int, elements: Ints, bar: float) -> int:
        tables = (self._grid, self._pattern, self._stack, self.flow, self._repair)
        return walk.scan(*tables, depth, np.array(elements, dtype=np.int64), float(bar))

    def _walk(self, chunk: Chunk, bar: Callable[[], float], clock: Clock) -> Iterator[Chosen]:
        depth, candidates, missing = len(chunk.prefix), chunk.candidates, chunk.size - len(chunk.prefix)
        if missing > 1:
            for first in range(chunk.start, chunk.stop):
                rest = candidates[first + 1 :]
                if not clock.expired and sets_between(len(rest), 0, len(rest), missing - 1):
                    prefix = (*chunk.prefix, int(candidates[first]))
                    yield from self._walk(Chunk(chunk.size, prefix, rest, 0, len(rest)), bar, clock)
            return
        position, placed_for, uncounted = chunk.start, math.nan, self._shared.surely_exempt(chunk.prefix)
        while position < chunk.stop:
            if bar() != placed_for:
                placed_for = bar()
                self._descend(chunk.prefix, chunk.size, placed_for, placed_for, clock)
            if clock.expired:
                return
            batch = candidates[position : min(position + self._batch, chunk.stop)]
            cleared = self.scan(depth, batch, placed_for + uncounted)
            tried = min(cleared + 1, len(batch))
            position, self._left = position + tried, self._left - tried
            if cleared < len(batch):
                chosen = tuple(sorted((*chunk.prefix, int(batch[cleared]))))
                more = self._shared.exempt(chosen)
                if not (more > uncounted and self.scan(depth, batch[cleared:tried], placed_for + more)):
                    yield chosen

    def _descend(self, prefix: tuple[int, ...], size: int, bar: float, root_bar: float, clock: Clock) -> bool:
        if size >= len(self._stack.state):
            self._stack = self._new_stack(size)
        self._stack.state[0] = self._shared.tables.state(self._shared.root(root_bar, clock))
        cleared = False
        for depth, element in enumerate(prefix):
            cleared = bool(self.scan(depth, np.array([element]), bar + self._shared.exempt(prefix[: depth + 1])))
        return cleared

    def _new_stack(self, size: int) -> data.Stack:
        state: Floats = np.zeros((size + 1, 2 * len(self.flow.voltage) + len(self.flow.value)))
        return data.Stack(state, np.zeros((size + 1, len(self.flow.lost)), dtype=bool))
