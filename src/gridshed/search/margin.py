"""The fewest elements whose loss costs at least a target."""

from dataclasses import dataclass, replace
from math import comb
from typing import ClassVar, Self

import numpy as np

from gridshed.clock import Clock
from gridshed.physics import physics_for
from gridshed.physics.dispatch import proof_tolerance
from gridshed.physics.problem import Outage
from gridshed.scope.elements import Chosen, outage_of
from gridshed.search.candidates import Candidates
from gridshed.search.ceilings import local_supply_ceiling
from gridshed.search.engine import Search
from gridshed.search.judge import Finding, Judge
from gridshed.search.tightening import tightened_intact
from gridshed.search.transport import transport_worst
from gridshed.search.units import Unit

_ROUNDING_MW = 0.005  # a shed that prints as the target reaches it
_MOST_SETS_BEFORE_LOOKING_AHEAD = 2_000_000
_MOST_GROWN = 30
_WIDTH_OF_GROWTH = 100  # of the most troublesome elements


@dataclass(frozen=True)
class Reach:
    """Any one set that is sure to cost more than `budget`."""

    budget: float
    tolerance: float
    found: Finding | None = None
    doubt: Finding | None = None  # the first set whose bounds lie on both sides of the budget
    use_twins: ClassVar[bool] = True

    @property
    def done(self) -> bool:
        return self.found is not None

    def is_met_by(self, finding: Finding | None) -> bool:
        if finding is None or not finding.resolved or finding.cost <= self.budget:
            return False
        return finding.bound > self.budget or finding.cost - finding.bound <= self.tolerance

    def assess(self, chosen: Chosen, judge: Judge) -> Finding | None:
        if judge.evaluate(chosen).cost <= self.budget:
            return None
        finding = judge.evaluate(chosen, tighten=True)
        return finding if finding.cost > self.budget else None

    def accept(self, finding: Finding) -> Self:
        if self.is_met_by(finding):
            return self if self.found else replace(self, found=finding)
        return self if self.doubt else replace(self, doubt=finding)


@dataclass(frozen=True)
class Margin:
    found: Finding | None  # the smallest set known to reach the target
    doubt: Finding | None  # a smaller one that may
    fewest: int | None  # no smaller set reaches it; None if no set does
    ceiling: float  # no set costs more
    status: str


def fewest_to_reach(search: Search, target: float) -> Margin:
    return _Margin(search, target).run()


def _ceiling(search: Search) -> float:
    """A dispatch that uses no unit and loads no line that can fail works whichever of them do fail."""
    problem, count = search.problem, len(search.elements)
    ceiling = local_supply_ceiling(problem, search.elements, np.ones(count, dtype=bool))
    if not problem.settings.is_lossless:
        return ceiling
    everything = outage_of(search.elements, range(count))
    unloaded = replace(problem, rating=np.where(problem.in_service(everything), problem.rating, 0.0))
    dispatch = physics_for(unloaded).solve(Outage(units=everything.units), search.clock.share(0.2), tighten=False)
    return min(ceiling, dispatch.cost) if dispatch.resolved and not dispatch.neutral else ceiling


class _Margin:
    def __init__(self, search: Search, target: float) -> None:
        base_mva = search.problem.base_mva
        self._search, self._count = search, len(search.elements)
        self._goal = Reach(target - _ROUNDING_MW / base_mva, proof_tolerance(target, base_mva))
        self._allowed = np.ones(self._count, dtype=bool)
        self._pool = Candidates(search, self._allowed)
        self._ceiling = _ceiling(search)
        self._found: Finding | None = None
        self._doubt: Finding | None = None
        self._has_looked_ahead = False

    def run(self) -> Margin:
        if self._ceiling <= self._goal.budget:
            return Margin(None, None, None, self._ceiling, "proven")
        size = 0
        while size < self._limit and self._search.intact_was_solved and self._rules_out(size):
            size += 1
        found, doubt = self._found, self._doubt
        if found and doubt and len(doubt.chosen) >= len(found.chosen):
            doubt = None
        status = "stopped" if size < self._limit else "bounded" if doubt else "proven"
        if status == "proven" and found is None:
            return Margin(None, None, None, self._goal.budget + _ROUNDING_MW / self._search.problem.base_mva, status)
        return Margin(found, doubt, len(doubt.chosen) if doubt else min(size, self._limit), self._ceiling, status)

    @property
    def _limit(self) -> int:
        """The smallest size that needs no proof."""
        return len(self._found.chosen) if self._found else self._count + 1

    def _rules_out(self, size: int) -> bool:
        """Whether every set of `size` was examined and none is sure to reach the target."""
        search, clock = self._search, self._search.clock
        if size == 0:
            intact = tightened_intact(search) if search.intact.cost > self._goal.budget else search.intact
            goal = self._goal.accept(intact) if intact.cost > self._goal.budget else self._goal
            self._found, self._doubt = goal.found, goal.doubt
            return not goal.done
        self._guess(size, clock.share(0.5))
        is_long = comb(self._count, size) > _MOST_SETS_BEFORE_LOOKING_AHEAD or not search.problem.settings.is_lossless
        if is_long and not (self._found or self._has_looked_ahead):
            self._has_looked_ahead = True
            self._look_ahead(size, clock.share(0.6))
        if size >= self._limit or clock.expired:
            return False
        sweep = search.sweep(self._goal, search.order(self._goal.budget, clock), size)
        sweep.run(clock, lambda: search.progress(f"Proving that {size} cannot force that much", sweep.share))
        self._found = sweep.best_effort.found or self._found
        self._doubt = self._doubt or sweep.best_effort.doubt
        return sweep.complete and size < self._limit

    def _guess(self, size: int, clock: Clock) -> bool:
        self._pool.find_quickly(range(size, size + 1), self._goal.budget + 2 * self._goal.tolerance, clock)
        best = self._pool.goal(size).best
        return best is not None and self._try(best.chosen, self._search.clock)

    def _look_ahead(self, size: int, clock: Clock) -> None:
        """Find a small set that is enough, so that a stopped run has one. Sizes double, then halve the gap."""
        search, too_few = self._search, size
        self._grow(size, clock.share(0.4))
        if not self._found:
            self._try(tuple(range(self._count)), clock.share(0.3), trim=False)
        while too_few + 1 < self._limit and not clock.expired:
            size = min(2 * too_few, (too_few + self._limit) // 2)
            search.progress(f"Looking for a set of {size} that is enough", None)
            if not self._try(
                transport_worst(search.problem, search.elements, self._allowed, size, clock.share(0.3)), clock
            ):
                too_few = size
        if self._found:
            self._try(self._found.chosen, clock)
        while self._found and self._limit > 1 and not clock.expired:
            before = self._limit
            self._guess(before - 1, clock)
            if self._limit == before:
                break

    def _grow(self, size: int, clock: Clock) -> None:
        """Add the worst next element again and again. On a large grid this ends long before a MILP would."""
        search, goal = self._search, self._pool.goal(size)
        order = search.order(goal.budget, clock)[:_WIDTH_OF_GROWTH]
        while goal.best and len(chosen := goal.best.chosen) < _MOST_GROWN and not clock.expired:
            rest = order[~np.isin(order, chosen)]
            before = goal
            for finding in search.workshop.run(Unit(len(chosen) + 1, chosen, rest, 0, len(rest)), goal, clock).findings:
                goal = goal.accept(finding)
            self._pool.add(goal)
            if goal.best is None or goal.best == before.best or self._try(goal.best.chosen, search.clock):
                return

    def _try(self, chosen: Chosen, clock: Clock, trim: bool = True) -> bool:
        """Whether the set reaches the target. If so it is kept, less any elements that it does not need."""
        goal, judge = self._goal, self._search.workshop.judge(clock)
        finding = goal.assess(chosen, judge)
        if finding is None or not goal.is_met_by(finding):
            return False
        for spared in reversed(chosen if trim else ()):
            smaller = None if clock.expired else goal.assess(tuple(e for e in finding.chosen if e != spared), judge)
            finding = smaller if smaller and goal.is_met_by(smaller) else finding
        if len(finding.chosen) < self._limit:
            self._found = finding
        return True
