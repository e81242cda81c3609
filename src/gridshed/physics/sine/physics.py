"""The sine model: a verified dispatch above, a relaxation below, and the work of closing the gap."""

import heapq
from dataclasses import replace
from functools import cached_property
from itertools import count

import numpy as np

from gridshed.arrays import Floats
from gridshed.clock import Clock
from gridshed.physics.causes import exempt_cost
from gridshed.physics.dc.physics import FlowProgramme
from gridshed.physics.dispatch import Dispatch, unresolved
from gridshed.physics.problem import Outage, Problem
from gridshed.physics.sine.dispatch import find_dispatch, find_dispatch_gently, prices_at
from gridshed.physics.sine.enclosure import Enclosure
from gridshed.physics.sine.lines import SineLines, stretch_at
from gridshed.physics.sine.relaxation import Ranges, Relaxation, Relaxed, envelope
from gridshed.physics.solvers.lp import Ending

# Effort is counted in solves, not seconds, so that answers repeat. Larger grids get fewer.
MOST_SOLVES = 2500
_MOST_SOLVED_LINES = 600_000
LEAST_LINES_TO_ENCLOSE = 500
_MOST_LINES_TO_SPLIT = 1500  # once they are enclosed; on more, further solves take minutes and add little


class SinePhysics:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        # The cheapest relaxation: the dc equations, each allowed the most that its sine can differ by.
        curved = problem.reactance != 0
        reactance = problem.reactance[curved]
        ends = (stretch_at(reactance, limit[curved]) for limit in problem.flow_limits)
        slack = np.zeros((2, problem.line_count))
        slack[:, curved] = np.sort(-reactance * envelope(reactance, np.ones(len(reactance)), *ends), axis=0)
        self._band = FlowProgramme(problem, (slack[0], slack[1]))

    @cached_property
    def _neutral(self) -> "SinePhysics":
        return SinePhysics(self._problem.neutral)

    def solve(self, outage: Outage, clock: Clock, tighten: bool = True) -> Dispatch:
        problem = self._problem
        gap = _Gap(SineLines(problem, outage), clock, exempt_cost(problem, outage))
        gap.try_from(None)
        if gap.is_open:
            band = self._band.solve(outage, clock)
            gap.bound = {Ending.OPTIMAL: max(band.least, 0), Ending.INFEASIBLE: np.inf}.get(band.ending, 0.0)
        if gap.is_open and (tighten or gap.best is None) and not clock.expired:
            gap.close()
        best, bound = gap.best, gap.bound
        if best is not None:
            # A relaxation cannot lie above a verified dispatch. If it seems to, its solve is not to be trusted.
            is_consistent = bound <= best.cost + problem.tolerances.gap(best.cost)
            is_closed = best.cost - bound <= 0.1 * problem.tolerances.negligible(best.cost)
            return replace(best, bound=0.0 if not is_consistent else best.cost if is_closed else bound)
        if problem.can_idle:
            return unresolved(problem, bound if bound < np.inf else 0.0)
        neutral = self._neutral.solve(outage, clock, tighten)
        if bound == np.inf:
            return replace(neutral, neutral=True)
        # It is not known whether the shifts leave anything feasible, so either value may be the true one.
        return unresolved(problem, min(bound, neutral.bound))


class _Gap:
    """Narrows the lines' ranges while that helps, then splits them, lowest bound first."""

    def __init__(self, lines: SineLines, clock: Clock, uncounted: float) -> None:
        """A gap is narrow enough in proportion to the cost less its `uncounted` part."""
        self._uncounted = uncounted
        self._lines, self._clock, self._tolerances = lines, clock, lines.problem.tolerances
        self._solves = min(MOST_SOLVES, _MOST_SOLVED_LINES // max(len(lines), 1))
        self.bound = 0.0
        self.best: Dispatch | None = None

    @property
    def is_open(self) -> bool:
        return self.bound < self._target

    @property
    def _target(self) -> float:
        if self.best is None:
            return np.inf
        return self.best.cost - 0.4 * self._tolerances.gap(self.best.cost - self._uncounted)

    def try_from(self, start: Floats | None) -> None:
        good_enough = self.bound + 0.1 * self._tolerances.negligible(self.bound)
        found = find_dispatch(self._lines, start, good_enough, self._clock)
        if found is not None and (self.best is None or found.cost < self.best.cost):
            self.best = found

    def close(self) -> None:
        enclosed = self._enclosed() if len(self._lines) >= LEAST_LINES_TO_ENCLOSE else None
        if not self.is_open or self._clock.expired:
            return
        relaxation = Relaxation(self._lines, enclosed)
        ranges = enclosed or (self._lines.least, self._lines.most)
        root = relaxation.solve(ranges, self._clock)
        if root is None:
            return
        if enclosed and self.best:  # the ranges hold the best dispatch, and leave out dearer ones
            self.bound = max(self.bound, min(root.bound, self.best.cost) if root.bound < np.inf else 0.0)
            if root.bound == np.inf or len(self._lines) > _MOST_LINES_TO_SPLIT:
                return
        else:
            self.bound = max(self.bound, root.bound)
        if self.is_open:
            self.try_from(root.stretch)
        if self.is_open and self.best is None:
            self.best = find_dispatch_gently(self._lines, self._clock)
        stalls = 0
        while self.best is not None and stalls < 3 and self._may_go_on(relaxation, 0.7):
            blamed = np.argsort(-root.blame, kind="stable")[: self._solves // 20]
            blamed = blamed[root.blame[blamed] > 2e-3 * root.blame.max(initial=0)]
            # Dispatches dearer than the best one are cut away too, so no bound may exceed its cost.
            cutoff, before = self.best.cost, self.bound
            ranges = relaxation.narrowed(ranges, blamed, cutoff + self._tolerances.negligible(cutoff), self._clock)
            root = relaxation.solve(ranges, self._clock)
            if root is None or root.bound == np.inf:  # the best dispatch is in the ranges: numerical trouble
                return
            self.bound = max(before, min(root.bound, cutoff))
            stalls = stalls + 1 if self.bound - before < 0.1 * (cutoff - before) else 0
        self._branch(relaxation, ranges, root)

    def _enclosed(self) -> Ranges | None:
        """Narrow ranges of stretch that hold every dispatch as cheap as the best one. It raises the bound too."""
        prices = None if self.best is None else prices_at(self._lines, self.best, self._clock)
        if self.best is None or prices is None:
            return None
        enclosure = Enclosure(self._lines, self.best, prices)
        if not enclosure.narrow(self._target, self._clock):
            return None
        self.bound = max(self.bound, enclosure.bound)
        return self._lines.stretch_at(enclosure.low), self._lines.stretch_at(enclosure.high)

    def _may_go_on(self, relaxation: Relaxation, share: float = 1.0) -> bool:
        return self.is_open and relaxation.solves < share * self._solves and not self._clock.expired

    def _branch(self, relaxation: Relaxation, ranges: Ranges, root: Relaxed) -> None:
        order = count()
        nodes = [(max(self.bound, root.bound), next(order), ranges, root)]
        splits, earlier_gap = 0, np.inf
        while self._may_go_on(relaxation):
            bound, _, (least, most), node = heapq.heappop(nodes)
            splits += 1
            solved_exactly = node.blame.max(initial=0) < 1e-13
            if solved_exactly or splits.bit_count() == 1:
                self.try_from(node.stretch)
            if solved_exactly:
                return
            if splits.bit_count() == 1 and splits >= 8 and self.best is not None:
                if self.best.cost - bound > 0.9 * earlier_gap:  # twice the work has hardly closed it
                    return
                earlier_gap = self.best.cost - bound
            line = int(node.blame.argmax())
            middle = 0.7 * node.stretch[line] + 0.15 * (least[line] + most[line])
            if least[line] * most[line] < -0.05 * (most[line] - least[line]) ** 2:
                middle = 0.0  # where the curve changes from convex to concave
            below, above = most.copy(), least.copy()
            below[line] = above[line] = middle
            for half in ((least, below), (above, most)):
                child = relaxation.solve(half, self._clock)
                if child is None:
                    return
                heapq.heappush(nodes, (max(bound, child.bound), next(order), half, child))
            self.bound = min(nodes[0][0], self.best.cost if self.best else np.inf)
