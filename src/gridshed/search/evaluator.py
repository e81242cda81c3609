"""Exact answers for single sets of elements."""

from collections.abc import Callable
from dataclasses import replace

from gridshed.clock import Clock
from gridshed.physics import physics_for
from gridshed.physics.dispatch import Physics
from gridshed.physics.problem import Problem
from gridshed.scope.elements import Chosen, Elements, outage_of
from gridshed.search.proof import Evaluation
from gridshed.search.screens.protocol import Screen

_MOST_REMEMBERED = 200_000

Solved = dict[tuple[Chosen, bool], Evaluation]


class Evaluator:
    """Belongs to one thread, though `solved` may be shared."""

    def __init__(
        self,
        problem: Problem,
        elements: Elements,
        physics: Physics,
        screen: Callable[[], Screen],
        solved: Solved,
        clock: Clock,
    ) -> None:
        self.clock, self._problem, self._elements = clock, problem, elements
        self._physics, self._screen, self._solved = physics, screen, solved
        self.neutral: dict[Chosen, None] = {}  # the sets met that need the phase shifters at neutral

    def clears(self, chosen: Chosen, bar: float) -> bool:
        """True if a witness shows the set's cost to be within `bar`. Far cheaper than a solve."""
        return self._screen().clears(chosen, bar, self.clock)

    def evaluate(self, chosen: Chosen, tighten: bool = False) -> Evaluation:
        evaluation = self._solved.get((chosen, tighten))
        if evaluation is None:
            if tighten and not (quick := self.evaluate(chosen)).can_tighten:
                return quick
            dispatch = self._physics.solve(outage_of(self._elements, chosen), self.clock, tighten)
            is_whole = not self.clock.expired
            evaluation = Evaluation.of(chosen, dispatch, tighten and is_whole)
            if tighten:
                evaluation = evaluation.merged(quick)
            if is_whole and len(self._solved) < _MOST_REMEMBERED:
                self._solved[chosen, tighten] = evaluation
        if evaluation.neutral:
            self.neutral[chosen] = None
        return evaluation

    def narrowed(self, evaluation: Evaluation) -> Evaluation:
        """Close a gap further than a proof needs, to the grid's resolution if it will go."""
        physics = physics_for(replace(self._problem, relative_gap=0.0))
        dispatch = physics.solve(outage_of(self._elements, evaluation.chosen), self.clock)
        return evaluation.merged(Evaluation.of(evaluation.chosen, dispatch))

    def without_idle(self, evaluation: Evaluation, tighten: bool = False) -> Evaluation:
        """Drop elements for as long as the shed does not fall."""
        idle = self._problem.tolerances.idle(evaluation.cost)
        floor = evaluation.cost - idle
        while True:
            subsets = (tuple(e for e in evaluation.chosen if e != spared) for spared in reversed(evaluation.chosen))
            smaller = (self.evaluate(subset, tighten) for subset in subsets)
            as_bad = next((found for found in smaller if found.resolved and found.cost >= floor), None)
            if as_bad is None:
                return evaluation
            evaluation, floor = as_bad, max(floor, as_bad.cost - idle)
