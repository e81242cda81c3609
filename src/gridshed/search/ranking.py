"""The worst *minimal* sets: those that cost more than each of their proper subsets."""

from bisect import bisect_left
from dataclasses import dataclass, field, replace
from itertools import combinations
from math import comb
from typing import ClassVar, Self

from gridshed.clock import Clock
from gridshed.physics.dispatch import proof_tolerance
from gridshed.scope.elements import Chosen
from gridshed.search.engine import Search
from gridshed.search.goals import GUARD_MW, SLACK_MW
from gridshed.search.judge import Finding, Judge
from gridshed.search.overtime import overtime
from gridshed.search.sweep import Sweep
from gridshed.search.tightening import tightened, tightened_intact

_RELATIVE_SLACK = 1e-6  # load values in money make costs large, and the solvers' noise with them


def _place(finding: Finding) -> tuple[float, int, Chosen]:
    return -round(finding.cost, 7), len(finding.chosen), finding.chosen


@dataclass(frozen=True)
class Ranking:
    """The `length` worst minimal sets that cost more than `floor`; all of them if `length` is None."""

    slack: float
    floor: float
    length: int | None
    tighten: bool = False
    smaller: tuple[Finding, ...] = ()  # what was ranked before the sets of this size
    # Left out of comparisons, so that a sweep repeats no unit: an older copy has a lower budget, so it finds
    # all that a newer one would, and `accept` turns away the rest.
    ranked: tuple[Finding, ...] = field(default=(), compare=False)
    doubt: Finding | None = field(default=None, compare=False)  # the first unresolved set
    use_twins: ClassVar[bool] = False
    done: ClassVar[bool] = False

    @property
    def budget(self) -> float:
        return self.bar_over(self.ranked[-1].cost if len(self.ranked) == self.length else self.floor)

    def bar_over(self, cost: float) -> float:
        return cost + max(self.slack, _RELATIVE_SLACK * cost)

    def assess(self, chosen: Chosen, judge: Judge) -> Finding | None:
        # Most suspects are one bad set and a filler, which a witness at that set's cost shows to be idle.
        within = frozenset(chosen).issuperset
        core = next((finding for finding in self.smaller if within(finding.chosen)), None)
        bar = max(self.budget, self.bar_over(core.cost) if core else 0.0)
        if core and judge.clears(chosen, bar):
            return None
        if judge.evaluate(chosen).cost <= bar or (finding := judge.evaluate(chosen, self.tighten)).cost <= bar:
            return None
        if not finding.resolved:
            return finding
        subsets = (subset for size in range(len(chosen) - 1, 0, -1) for subset in combinations(chosen, size))
        return None if any(self._is_as_bad(subset, finding, judge) for subset in subsets) else finding

    def _is_as_bad(self, subset: Chosen, finding: Finding, judge: Judge) -> bool:
        if judge.clock.expired:
            return True  # a set that was not shown to be minimal is not listed
        solved = (judge.evaluate(subset, tighten) for tighten in (False, self.tighten))
        return all(each.resolved and self.bar_over(each.cost) >= finding.cost for each in solved)

    def accept(self, finding: Finding) -> Self:
        if not finding.resolved:
            return self if self.doubt else replace(self, doubt=finding)
        at = bisect_left(self.ranked, _place(finding), key=_place)
        if finding.cost <= self.budget or any(each.chosen == finding.chosen for each in self.ranked[at : at + 1]):
            return self
        return replace(self, ranked=(*self.ranked[:at], finding, *self.ranked[at:])[: self.length])


class Ranker:
    """Goes through the sets of 1, 2, ... `most` elements. `run` can be called again to carry on.

    Gaps are closed only for the final list. Should that lower a cost, all is done again with every gap closed.
    """

    def __init__(self, search: Search, most: int, length: int | None, above: float) -> None:
        self._search, self._largest, self._above = search, min(most, len(search.elements)), above
        self._intact = tightened_intact(search)
        floor = max(above, self._intact.cost if self._intact.resolved else 0.0)
        self._goal = Ranking(SLACK_MW / search.problem.base_mva, floor, length)
        self._size = 1
        self._sweep: Sweep[Ranking] | None = None
        self._first_list: list[Finding] = []
        self._is_finished = False

    @property
    def goal(self) -> Ranking:
        return self._sweep.best_effort if self._sweep else self._goal

    @property
    def status(self) -> str:
        if not (self._is_finished and self._search.intact_was_solved):
            return "stopped"
        is_floor_sure = self._intact.cost <= self._above or not self._has_gap(self._intact)
        return "proven" if is_floor_sure and not (self.goal.doubt or self._open_gaps) else "bounded"

    @property
    def share(self) -> float:
        sets = [comb(len(self._search.elements), size) for size in range(self._largest + 1)]
        return (sum(sets[: self._size]) + (self._sweep.sets_cleared if self._sweep else 0)) / sum(sets)

    @property
    def cutoff(self) -> float:
        """No minimal set that is left off costs more."""
        if self._size <= self._largest or self.goal.doubt:
            return self._search.problem.blackout_cost
        # A set with an open gap may cost less than was thought, and then one that was taken for idle is not.
        hidden = (self.goal.bar_over(finding.cost) for finding in self._open_gaps)
        return max([self.goal.budget, *hidden]) + GUARD_MW / self._search.problem.base_mva

    @property
    def _open_gaps(self) -> list[Finding]:
        return [finding for finding in self.goal.ranked if self._has_gap(finding)]

    def _has_gap(self, finding: Finding) -> bool:
        tolerance = proof_tolerance(finding.cost, self._search.problem.base_mva)
        return not finding.resolved or finding.cost - finding.bound > tolerance

    def run(self, clock: Clock) -> None:
        while not (self._is_finished or clock.expired):
            if self._size <= self._largest:
                self._sweep_on(clock)
            else:
                self._close_gaps(clock)

    def _sweep_on(self, clock: Clock) -> None:
        search = self._search
        if self._sweep is None:
            goal = replace(self._goal, smaller=self._goal.ranked)
            order = search.order(goal.budget, clock)
            if clock.expired:
                return
            self._sweep = search.sweep(goal, order, self._size)
        sweep = self._sweep
        sweep.run(clock, lambda: search.progress(f"Ranking sets of {sweep.size}", sweep.share))
        if sweep.complete:
            self._goal, self._sweep, self._size = sweep.goal, None, self._size + 1

    def _close_gaps(self, clock: Clock) -> None:
        goal = self._goal
        self._search.progress("Closing the ranked sets' gaps", None)
        pairs = list(zip(goal.ranked, tightened(self._search, goal.ranked, clock), strict=True))
        if not goal.tighten and any(old.cost > goal.bar_over(new.cost) for old, new in pairs):
            self._first_list, self._size = list(goal.ranked), 1
            self._goal = Ranking(goal.slack, goal.floor, goal.length, tighten=True)
        else:
            self._goal = replace(goal, ranked=tuple(replace(old, bound=new.bound) for old, new in pairs))
            self._is_finished = not clock.expired

    def finish(self, worst: list[Finding]) -> Ranking:
        """Use the time that is left. If that is too little, the `worst` sets found by other means still count."""
        self.run(self._search.clock)
        goal, judge = replace(self.goal, tighten=False), self._search.workshop.judge(overtime(self._search.clock))
        known = {finding.chosen for finding in goal.ranked}
        for chosen in dict.fromkeys(finding.chosen for finding in (*worst, *self._first_list)):
            if len(chosen) >= self._size and chosen not in known and not judge.clock.expired:
                finding = goal.assess(chosen, judge)
                goal = goal.accept(finding) if finding and finding.resolved else goal
        return goal
