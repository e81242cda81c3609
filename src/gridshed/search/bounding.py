"""One set in one hour, bounded by ever dearer means: the shed that it forces, earlier prices, a witness, a solve.

Sweeps, lists, hours and risk all come here. The compiled screens do the first three for many sets at once.
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from gridshed.clock import Clock
from gridshed.physics import physics_for
from gridshed.physics.causes import exempt_cost, forced_by, plain_shed
from gridshed.physics.dc.prices import Prices
from gridshed.physics.dispatch import Dispatch, Physics
from gridshed.physics.problem import Outage, Problem
from gridshed.scope.elements import Chosen, Elements, outage_of
from gridshed.search.proof import Evaluation, Key
from gridshed.search.screens.protocol import Screen

_MOST_REMEMBERED = 200_000

Solved = dict[tuple[Key, bool], Evaluation]


class Tools(Protocol):
    """The calling thread's, for each hour."""

    def problem_at(self, hour: int) -> Problem: ...

    def elements_at(self, hour: int) -> Elements: ...

    def physics_at(self, hour: int) -> Physics: ...

    def spare_screen_at(self, hour: int, clock: Clock) -> Screen: ...


@dataclass(frozen=True)
class Bounded:
    """An evaluation with the causes of its shed, per unit."""

    evaluation: Evaluation
    cut_off: float
    shortfall: float
    exempt: float
    plain: float | None = None  # as `plain_shed` gives it
    was_cut_short: bool = True

    @property
    def is_open(self) -> bool:
        return not self.evaluation.resolved or self.evaluation.bound < self.evaluation.cost


class Evaluator:
    """Belongs to one thread and one hour, though `solved` may be shared."""

    def __init__(self, tools: Tools, solved: Solved, clock: Clock, hour: int) -> None:
        self.clock, self._tools, self._solved, self._hour = clock, tools, solved, hour
        self.neutral: dict[Chosen, None] = {}  # the sets met that need the phase shifters at neutral
        self.unresolved: set[Chosen] = set()

    def at(self, hour: int) -> "Evaluator":
        other = copy.copy(self)
        other._hour = hour
        return other

    @property
    def _problem(self) -> Problem:
        return self._tools.problem_at(self._hour)

    def _outage(self, chosen: Chosen) -> Outage:
        return outage_of(self._tools.elements_at(self._hour), chosen)

    def without_solving(self, chosen: Chosen, prices: Sequence[Prices], may_witness: bool) -> Bounded:
        """It is settled if a witness meets the lower bound, but for an error that no solve would count either."""
        problem, outage = self._problem, self._outage(chosen)
        forced = forced_by(problem, outage)
        cut_off, shortfall = float(forced.cut_off.sum()), float(forced.shortfall.sum())
        least = max([forced.least_cost, *(each.bound(problem, outage) - forced.exempt_cost for each in prices)])
        bar = least + problem.tolerances.negligible(least)
        if may_witness and not (outage.loads or self.clock.expired) and self.clears(chosen, bar, root_bar=0.0):
            plain = shortfall + cut_off - forced.exempt if least == forced.least_cost else least
            found = Evaluation(chosen, least, least, hour=self._hour)
            return Bounded(found, cut_off, shortfall, forced.exempt, plain, was_cut_short=False)
        most = max(problem.blackout_cost - forced.exempt_cost, forced.least_cost)
        found = Evaluation(chosen, most, forced.least_cost, resolved=False, hour=self._hour)
        return Bounded(found, cut_off, shortfall, forced.exempt)

    def with_solve(self, known: Bounded, dispatch: Dispatch, tightened: bool) -> Bounded:
        evaluation = Evaluation.of(known.evaluation.chosen, dispatch, hour=self._hour).merged(known.evaluation)
        is_better = dispatch.resolved and evaluation.cost == dispatch.cost
        plain = plain_shed(self._problem, dispatch, known.exempt) if is_better else known.plain
        return replace(known, evaluation=evaluation, plain=plain, was_cut_short=self.clock.expired or not tightened)

    def prices(self, chosen: Chosen, dispatch: Dispatch) -> Prices | None:
        outage = self._outage(chosen)
        return Prices.of(self._problem, outage, dispatch, exempt_cost(self._problem, outage))

    def priced(self, chosen: Chosen, prices: Prices) -> float:
        """A lower bound, from the prices of any solve in the same family of hours."""
        outage = self._outage(chosen)
        return prices.bound(self._problem, outage) - exempt_cost(self._problem, outage)

    def clears(self, chosen: Chosen, bar: float, root_bar: float | None = None) -> bool:
        """True if a witness shows the set's cost to be within `bar`. Far cheaper than a solve."""
        return self._tools.spare_screen_at(self._hour, self.clock).clears(chosen, bar, self.clock, root_bar)

    def solve(self, chosen: Chosen, tighten: bool = True) -> Dispatch:
        return self._tools.physics_at(self._hour).solve(self._outage(chosen), self.clock, tighten)

    def above(self, chosen: Chosen, bar: float, tighten: bool = False, may_witness: bool = False) -> Evaluation | None:
        """The set's evaluation, unless it costs no more than `bar`. Its gap is closed only if that is in doubt."""
        if may_witness and self.clears(chosen, bar):
            return None
        if (found := self.evaluate(chosen)).cost > bar and tighten:
            found = self.evaluate(chosen, tighten)
        return found if found.cost > bar else None

    def evaluate(self, chosen: Chosen, tighten: bool = False) -> Evaluation:
        evaluation = self._solved.get(((chosen, self._hour), tighten))
        if evaluation is None:
            if tighten and not (quick := self.evaluate(chosen)).can_tighten:
                return quick
            dispatch = self.solve(chosen, tighten)
            is_whole = not self.clock.expired
            evaluation = Evaluation.of(chosen, dispatch, tighten and is_whole, self._hour)
            if tighten:
                evaluation = evaluation.merged(quick)
            if is_whole and len(self._solved) < _MOST_REMEMBERED:
                self._solved[evaluation.key, tighten] = evaluation
        if evaluation.neutral:
            self.neutral[chosen] = None
        if not evaluation.resolved:
            self.unresolved.add(chosen)
        return evaluation

    def narrowed(self, evaluation: Evaluation) -> Evaluation:
        """Close a gap further than a proof needs, to the grid's resolution if it will go."""
        physics = physics_for(replace(self._tools.problem_at(evaluation.hour), relative_gap=0.0))
        dispatch = physics.solve(self.at(evaluation.hour)._outage(evaluation.chosen), self.clock)
        return evaluation.merged(Evaluation.of(evaluation.chosen, dispatch, hour=evaluation.hour))

    def without_idle(self, evaluation: Evaluation, tighten: bool = False) -> Evaluation:
        """Drop elements for as long as the shed does not fall."""
        idle = self._tools.problem_at(evaluation.hour).tolerances.idle(evaluation.cost)
        floor, same_hour = evaluation.cost - idle, self.at(evaluation.hour)
        while True:
            subsets = (tuple(e for e in evaluation.chosen if e != spared) for spared in reversed(evaluation.chosen))
            smaller = (same_hour.evaluate(subset, tighten) for subset in subsets)
            as_bad = next((found for found in smaller if found.resolved and found.cost >= floor), None)
            if as_bad is None:
                return evaluation
            evaluation, floor = as_bad, max(floor, as_bad.cost - idle)
