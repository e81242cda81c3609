"""The fewest elements whose loss costs at least a target."""

from dataclasses import dataclass, replace
from math import comb
from typing import ClassVar, Self

from gridshed.clock import Clock
from gridshed.physics.tolerances import Tolerances
from gridshed.results.status import Status
from gridshed.scope.elements import Chosen
from gridshed.search import strategy
from gridshed.search.bounding import Evaluator
from gridshed.search.guesses.candidates import Candidates
from gridshed.search.proof import Clearance, Evaluation, Rule, status_of
from gridshed.search.prover import Prover

_MOST_GROWN = 30
_WIDTH_OF_GROWTH = 100  # of the most troublesome elements


@dataclass(frozen=True)
class Reach:
    """Any one set that is sure to cost more than `bar`."""

    bar: float
    tolerances: Tolerances
    found: Evaluation | None = None
    doubt: Evaluation | None = None  # the first set whose bounds lie on both sides of the bar
    use_twins: ClassVar[bool] = True
    elements_above_bar: ClassVar[tuple[int, ...]] = ()
    rule: ClassVar[Rule] = Rule.TIGHT_SWEEP

    @property
    def done(self) -> bool:
        return self.found is not None

    def is_met_by(self, evaluation: Evaluation) -> bool:
        return evaluation.resolved and evaluation.bound > self.bar

    def assess(self, chosen: Chosen, evaluator: Evaluator) -> Evaluation | None:
        if (found := evaluator.above(chosen, self.bar, tighten=True)) is None:
            return None
        if found.bound <= self.bar < found.cost and found.is_tight(self.tolerances):
            found = evaluator.narrowed(found)
        return found if found.cost > self.bar else None

    def accept(self, evaluation: Evaluation) -> Self:
        if self.is_met_by(evaluation):
            return self if self.found else replace(self, found=evaluation)
        return self if self.doubt else replace(self, doubt=evaluation)


@dataclass(frozen=True)
class Margin:
    found: Evaluation | None  # the smallest set known to reach the target
    doubt: Evaluation | None  # a smaller one that may
    fewest: int | None  # no smaller set reaches it; None if no set does
    ceiling: float  # no set costs more
    status: Status


def fewest_to_reach(prover: Prover, target: float) -> Margin:
    return _Margin(prover, target).run()


class _Margin:
    def __init__(self, prover: Prover, target: float) -> None:
        self._prover, self._count, self._target = prover, prover.count, target
        # A shed that prints as the target reaches it.
        self._goal = Reach(target - prover.tolerances.resolution / 2, prover.tolerances)
        self._pool = Candidates(prover, prover.everything())
        self._ceiling = prover.ceilings.nothing_at_risk(prover.clock.share(strategy.CEILING_SHARE))
        self._clearances: list[Clearance] = []
        self._found: Evaluation | None = None
        self._doubt: Evaluation | None = None
        self._has_looked_ahead = False

    def run(self) -> Margin:
        if self._ceiling <= self._goal.bar:
            return Margin(None, None, None, self._ceiling, status_of(is_closed=True, is_examined=True))
        size = 0
        while size < self._limit and self._prover.intact_was_solved and self._rules_out(size):
            size += 1
        found, doubt = self._found, self._doubt
        if found and doubt and len(doubt.chosen) >= len(found.chosen):
            doubt = None
        fewer = self._prover.conclude([], self._clearances, max(self._limit - 1, 0), self._ceiling)
        status = status_of(is_closed=fewer.is_examined and doubt is None, is_examined=fewer.is_examined)
        if status == "proven" and found is None:
            return Margin(None, None, None, self._target, status)
        return Margin(found, doubt, len(doubt.chosen) if doubt else min(size, self._limit), self._ceiling, status)

    @property
    def _limit(self) -> int:
        """The smallest size that needs no proof."""
        return len(self._found.chosen) if self._found else self._count + 1

    def _rules_out(self, size: int) -> bool:
        """Whether every set of `size` was examined and none is sure to reach the target."""
        prover, clock = self._prover, self._prover.clock
        if size == 0:
            evaluator = prover.evaluator(clock.share(strategy.INTACT_GAP_SHARE)).at(prover.intact.hour)
            intact = self._goal.assess((), evaluator) if prover.intact.cost > self._goal.bar else None
            goal = self._goal.accept(intact) if intact else self._goal
            self._found, self._doubt = goal.found, goal.doubt
            return prover.has_intact_hours and not goal.done
        self._guess(size, clock.share(strategy.MARGIN_GUESS_SHARE))
        is_long = comb(self._count, size) > strategy.MOST_SETS_BEFORE_LOOKING_AHEAD or prover.tuning.is_costly
        if is_long and not (self._found or self._has_looked_ahead):
            self._has_looked_ahead = True
            self._look_ahead(size, clock.share(strategy.LOOK_AHEAD_SHARE))
        sweep = prover.sweep(self._goal, size, clock) if size < self._limit else None
        if sweep is None:
            return False
        sweep.run(clock, lambda: prover.progress(f"Proving that {size} cannot force that much", sweep.share))
        self._clearances.append(sweep.clearance)
        self._found = sweep.best_effort.found or self._found
        self._doubt = self._doubt or sweep.best_effort.doubt
        return sweep.complete and size < self._limit

    def _guess(self, size: int, clock: Clock) -> bool:
        enough = self._goal.bar + 2 * self._prover.tolerances.gap(self._target)
        self._pool.find_quickly(range(size, size + 1), enough, clock)
        best = self._pool.goal(size).best
        return best is not None and self._try(best.chosen, self._prover.clock)

    def _look_ahead(self, size: int, clock: Clock) -> None:
        """Find a small set that is enough, so that a stopped run has one. Sizes double, then halve the gap."""
        prover, too_few = self._prover, size
        self._grow(size, clock.share(strategy.GROWING_SHARE))
        if not self._found:
            self._try(tuple(range(self._count)), clock.share(strategy.LARGE_SET_SHARE), trim=False)
        while too_few + 1 < self._limit and not clock.expired:
            size = min(2 * too_few, (too_few + self._limit) // 2)
            prover.progress(f"Looking for a set of {size} that is enough", None)
            if not self._try(self._pool.starving_cut(size, clock.share(strategy.LARGE_SET_SHARE)), clock):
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
        prover, goal = self._prover, self._pool.goal(size)
        first_bar = goal.bar
        order = prover.order(first_bar, clock)[:_WIDTH_OF_GROWTH]
        while goal.best and len(chosen := goal.best.chosen) < _MOST_GROWN and not clock.expired:
            before, goal = goal, prover.extend(goal, [(chosen, order)], first_bar, clock)
            self._pool.add(goal)
            if goal.best is None or goal.best == before.best or self._try(goal.best.chosen, prover.clock):
                return

    def _try(self, chosen: Chosen, clock: Clock, trim: bool = True) -> bool:
        """Whether the set reaches the target. If so it is kept, less any elements that it does not need."""
        goal, evaluator = self._goal, self._prover.evaluator(clock)
        evaluation = goal.assess(chosen, evaluator)
        if evaluation is None or not goal.is_met_by(evaluation):
            return False
        for spared in reversed(chosen if trim else ()):
            rest = tuple(e for e in evaluation.chosen if e != spared)
            smaller = None if clock.expired else goal.assess(rest, evaluator)
            evaluation = smaller if smaller and goal.is_met_by(smaller) else evaluation
        if len(evaluation.chosen) < self._limit:
            self._found = evaluation
        return True
