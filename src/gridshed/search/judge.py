"""Exact answers for single sets of elements."""

from collections.abc import Callable
from dataclasses import dataclass

from gridshed.clock import Clock
from gridshed.physics.dispatch import Dispatch, Physics
from gridshed.physics.problem import Problem
from gridshed.scope.elements import Chosen, Elements, outage_of
from gridshed.search.screens import Screen

IDLE_MW = 5e-4  # an element that adds less than this to a set's shed is idle
_MOST_REMEMBERED = 200_000


@dataclass(frozen=True)
class Finding:
    """`bound <= the set's least cost <= cost`, per unit. The fields mean what they do in a `Dispatch`."""

    chosen: Chosen
    cost: float
    bound: float
    resolved: bool = True
    neutral: bool = False

    @classmethod
    def of(cls, chosen: Chosen, dispatch: Dispatch) -> "Finding":
        return cls(chosen, dispatch.cost, dispatch.bound, dispatch.resolved, dispatch.neutral)


Memory = dict[tuple[Chosen, bool], Finding]


class Judge:
    """Belongs to one thread, though `memory` may be shared."""

    def __init__(
        self,
        problem: Problem,
        elements: Elements,
        physics: Physics,
        screen: Callable[[], Screen],
        memory: Memory,
        clock: Clock,
    ) -> None:
        self.problem, self.elements, self.clock = problem, elements, clock
        self._physics, self._screen, self._memory = physics, screen, memory

    def clears(self, chosen: Chosen, budget: float) -> bool:
        """True if a witness shows the set's cost to be within `budget`. Far cheaper than a solve."""
        return self._screen().clears(chosen, budget, self.clock)

    def evaluate(self, chosen: Chosen, tighten: bool = False) -> Finding:
        finding = self._memory.get((chosen, tighten))
        if finding is None:
            if tighten and (quick := self.evaluate(chosen)).bound == quick.cost:
                return quick
            finding = Finding.of(chosen, self._physics.solve(outage_of(self.elements, chosen), self.clock, tighten))
            if not self.clock.expired and len(self._memory) < _MOST_REMEMBERED:
                self._memory[chosen, tighten] = finding
        return finding

    def without_idle(self, finding: Finding, tighten: bool = False) -> Finding:
        """Drop elements for as long as the shed does not fall."""
        floor = finding.cost - IDLE_MW / self.problem.base_mva
        while True:
            subsets = (tuple(e for e in finding.chosen if e != spared) for spared in reversed(finding.chosen))
            smaller = (self.evaluate(subset, tighten) for subset in subsets)
            as_bad = next((found for found in smaller if found.resolved and found.cost >= floor), None)
            if as_bad is None:
                return finding
            finding, floor = as_bad, max(floor, as_bad.cost - IDLE_MW / self.problem.base_mva)
