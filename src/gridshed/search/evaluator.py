"""Exact answers for single sets of elements."""

import copy
from dataclasses import replace
from typing import Protocol

from gridshed.clock import Clock
from gridshed.physics import physics_for
from gridshed.physics.dispatch import Physics
from gridshed.physics.problem import Problem
from gridshed.scope.elements import Chosen, Elements, outage_of
from gridshed.search.proof import Evaluation, Key
from gridshed.search.screens.protocol import Screen

_MOST_REMEMBERED = 200_000

Solved = dict[tuple[Key, bool], Evaluation]


class Tools(Protocol):
    """The calling thread's, for an hour, which is None in a study of one operating point."""

    def problem_at(self, hour: int | None) -> Problem: ...

    def physics_at(self, hour: int | None) -> Physics: ...

    def spare_screen_at(self, hour: int | None, clock: Clock) -> Screen: ...


class Evaluator:
    """Belongs to one thread and one hour, though `solved` may be shared."""

    def __init__(self, tools: Tools, elements: Elements, solved: Solved, clock: Clock, hour: int | None) -> None:
        self.clock, self._tools, self._elements, self._solved, self._hour = clock, tools, elements, solved, hour
        self.neutral: dict[Chosen, None] = {}  # the sets met that need the phase shifters at neutral
        self.unresolved: set[Chosen] = set()

    def at(self, hour: int | None) -> "Evaluator":
        other = copy.copy(self)
        other._hour = hour
        return other

    def clears(self, chosen: Chosen, bar: float) -> bool:
        """True if a witness shows the set's cost to be within `bar`. Far cheaper than a solve."""
        return self._tools.spare_screen_at(self._hour, self.clock).clears(chosen, bar, self.clock)

    def evaluate(self, chosen: Chosen, tighten: bool = False) -> Evaluation:
        evaluation = self._solved.get(((chosen, self._hour), tighten))
        if evaluation is None:
            if tighten and not (quick := self.evaluate(chosen)).can_tighten:
                return quick
            dispatch = self._tools.physics_at(self._hour).solve(outage_of(self._elements, chosen), self.clock, tighten)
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
        dispatch = physics.solve(outage_of(self._elements, evaluation.chosen), self.clock)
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
