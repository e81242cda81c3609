"""The worst *minimal* sets: those that cost more than each of their proper subsets."""

from bisect import bisect_left
from dataclasses import dataclass, field, replace
from itertools import combinations
from math import comb
from typing import ClassVar, Self

from gridshed.clock import Clock
from gridshed.physics.tolerances import Tolerances
from gridshed.results.status import Status
from gridshed.scope.elements import Chosen
from gridshed.search.bounding import Evaluator
from gridshed.search.parallel.checkpoint import Checkpoint
from gridshed.search.parallel.sweep import Sweep
from gridshed.search.proof import Conclusion, Evaluation, Proof, Rule, status_of
from gridshed.search.prover import Prover


@dataclass(frozen=True)
class Ranking:
    """The `length` worst minimal sets that cost more than `floor`; all of them if `length` is None."""

    tolerances: Tolerances
    floor: float
    length: int | None
    tighten: bool = False
    # Left out of comparisons, so that a sweep repeats no chunk: an older copy has a lower bar, so it finds
    # all that a newer one would, and `accept` turns away the rest.
    ranked: tuple[Evaluation, ...] = field(default=(), compare=False)
    doubt: Evaluation | None = field(default=None, compare=False)  # the first unresolved set
    use_twins: ClassVar[bool] = False
    done: ClassVar[bool] = False

    @property
    def bar(self) -> float:
        return self.bar_over(self.ranked[-1].cost if len(self.ranked) == self.length else self.floor)

    @property
    def rule(self) -> Rule:
        return Rule.TIGHT_SWEEP if self.tighten else Rule.SWEEP

    @property
    def elements_above_bar(self) -> tuple[int, ...]:
        return tuple(each.chosen[0] for each in self.ranked if len(each.chosen) == 1)

    def bar_over(self, cost: float) -> float:
        return cost + self.tolerances.slack(cost)

    def assess(self, chosen: Chosen, evaluator: Evaluator) -> Evaluation | None:
        # Most suspects are one bad set and a filler, which a witness at that set's cost shows to be idle.
        within = frozenset(chosen).issuperset
        # The set itself may be listed already, at a worse hour.
        core = next((each for each in self.ranked if within(each.chosen)), None)
        bar = max(self.bar, self.bar_over(core.cost) if core else 0.0)
        found = evaluator.above(chosen, bar, self.tighten, may_witness=core is not None)
        if found is None or not found.resolved:
            return found
        subsets = (subset for size in range(len(chosen) - 1, 0, -1) for subset in combinations(chosen, size))
        return None if any(self._is_as_bad(subset, found, evaluator) for subset in subsets) else found

    def _is_as_bad(self, subset: Chosen, whole: Evaluation, evaluator: Evaluator) -> bool:
        if evaluator.clock.expired:
            return True  # a set that was not shown to be minimal is not listed
        solved = (evaluator.evaluate(subset, tighten) for tighten in (False, self.tighten))
        return all(each.resolved and self.bar_over(each.cost) >= whole.cost for each in solved)

    def accept(self, new: Evaluation) -> Self:
        if not new.resolved:
            return self if self.doubt else replace(self, doubt=new)
        if old := next((each for each in self.ranked if each.chosen == new.chosen), None):
            others = tuple(each for each in self.ranked if each is not old)
            return replace(self, ranked=others).accept(new) if new.cost > self.bar_over(old.cost) else self
        if new.cost <= self.bar:
            return self
        at = bisect_left(self.ranked, self._place(new), key=self._place)
        return replace(self, ranked=(*self.ranked[:at], new, *self.ranked[at:])[: self.length])

    def _place(self, evaluation: Evaluation) -> tuple[int, int, Chosen]:
        return -round(1000 * evaluation.cost / self.tolerances.resolution), len(evaluation.chosen), evaluation.chosen


class Ranker:
    """Goes through the sets of 1, 2, ... `most` elements. `run` can be called again to carry on.

    Gaps are closed only for the final list. Should that lower a cost, all is done again with every gap closed.
    """

    def __init__(
        self, prover: Prover, most: int, length: int | None, above: float, checkpoint: Checkpoint | None = None
    ) -> None:
        self._prover, self._largest, self._above = prover, min(most, prover.count), above
        self._checkpoint = checkpoint
        self._proof = checkpoint.proof(f"ranking of {length or 'all'} above {above:.9g}") if checkpoint else Proof()
        self._intact = next((e for e in self._proof.evaluations if not e.chosen), None) or prover.tightened_intact()
        floor = max(above, self._intact.cost if self._intact.resolved else 0.0)
        tighten = any(each.rule is Rule.TIGHT_SWEEP for each in self._proof.clearances)
        held = [each for each in self._proof.evaluations if each.chosen]
        ranked, doubt = tuple(each for each in held if each.resolved), next((e for e in held if not e.resolved), None)
        self._goal = Ranking(prover.tolerances, floor, length, tighten, ranked=ranked, doubt=doubt)
        self._sweep: Sweep[Ranking] | None = None
        self._first_list: list[Evaluation] = []
        self._is_finished = False
        self.of_singles = Proof()  # what the ranking has shown of the worst single outage
        prover.neutral.update(self._proof.neutral_sets())

    @property
    def goal(self) -> Ranking:
        return self._sweep.best_effort if self._sweep else self._goal

    @property
    def _size(self) -> int:
        return self._proof.sizes_examined() + 1

    @property
    def _conclusion(self) -> Conclusion:
        prover = self._prover
        return prover.conclude([self._intact], self._proof.clearances, self._largest, prover.ceilings.blackout)

    @property
    def status(self) -> Status:
        is_examined = self._conclusion.is_examined
        is_floor_sure = self._intact.cost <= self._above or self._intact.is_tight(self._prover.tolerances)
        is_sure = self._is_finished and is_floor_sure and not (self.goal.doubt or self._open_gaps)
        return status_of(is_examined and is_sure, is_examined)

    def has_every_hour_of(self, evaluation: Evaluation) -> bool:
        """Whether the set is known to be no worse in any other hour, but for the slack."""
        return len(evaluation.chosen) < self._size

    @property
    def share(self) -> float:
        sets = [comb(self._prover.count, size) for size in range(self._largest + 1)]
        return (sum(sets[: self._size]) + (self._sweep.sets_cleared if self._sweep else 0)) / sum(sets)

    @property
    def cutoff(self) -> float:
        """No minimal set that is left off costs more."""
        goal = self.goal
        # A set with an open gap may cost less than was thought, and then one that was taken for idle is not.
        hidden = max([goal.bar, *(goal.bar_over(each.cost) for each in self._open_gaps)])
        doubt = goal.doubt.cost if goal.doubt else 0.0
        return max(self._conclusion.level, hidden + goal.tolerances.guard(hidden), doubt)

    @property
    def _open_gaps(self) -> list[Evaluation]:
        return [each for each in self.goal.ranked if not each.is_tight(self._prover.tolerances)]

    def run(self, clock: Clock) -> None:
        while not (self._is_finished or clock.expired):
            if self._size <= self._largest:
                self._sweep_on(clock)
            else:
                self._close_gaps(clock)

    def _sweep_on(self, clock: Clock) -> None:
        size, goal = self._size, self._goal
        if self._sweep is None:
            self._sweep = self._prover.sweep(goal, size, clock, resumed=self._proof.unfinished(size, goal.rule))
        if (sweep := self._sweep) is not None:
            sweep.run(clock, lambda: self._take_progress(sweep))
            self._sweep = None if sweep.complete else sweep

    def _take_progress(self, sweep: Sweep[Ranking]) -> None:
        self._goal = sweep.goal
        self._proof.record(sweep.clearance)
        if sweep.complete and sweep.size == 1 and (goal := sweep.goal).ranked and not goal.doubt:
            level = goal.bar_over(max(each.cost for each in goal.ranked))
            self.of_singles = Proof(list(goal.ranked), [replace(sweep.clearance, level=level)])
        self._save()
        self._prover.progress(f"Ranking sets of {sweep.size}", sweep.share)

    def _save(self, now: bool = False) -> None:
        if self._checkpoint is not None and self._prover.intact_was_solved and self._prover.has_intact_hours:
            self._proof.evaluations = [self._intact, *self._goal.ranked, *filter(None, [self._goal.doubt])]
            self._checkpoint.save(now)

    def _close_gaps(self, clock: Clock) -> None:
        goal = self._goal
        self._prover.progress("Closing the ranked sets' gaps", None)
        pairs = list(zip(goal.ranked, self._prover.tightened(goal.ranked, clock), strict=True))
        if not goal.tighten and any(old.cost > goal.bar_over(new.cost) for old, new in pairs):
            self._first_list, self._proof.clearances = list(goal.ranked), []
            self._goal = Ranking(goal.tolerances, goal.floor, goal.length, tighten=True)
        else:
            self._goal = replace(goal, ranked=tuple(replace(old, bound=new.bound) for old, new in pairs))
            self._is_finished = not clock.expired

    def finish(self, worst: list[Evaluation]) -> Ranking:
        """Use the time that is left. If that is too little, the `worst` sets found by other means still count."""
        self.run(self._prover.clock)
        if self._proof.clearances:
            self._save(now=True)
        goal, evaluator = replace(self.goal, tighten=False), self._prover.evaluator(self._prover.clock.with_grace())
        known = {each.key for each in goal.ranked}
        for chosen, hour in dict.fromkeys(each.key for each in (*worst, *self._first_list)):
            if len(chosen) >= self._size and (chosen, hour) not in known and not evaluator.clock.expired:
                found = goal.assess(chosen, evaluator.at(hour))
                goal = goal.accept(found) if found and found.resolved else goal
        return goal
