"""The worst hour of each element alone, as for the cases of a contingency list."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self

from gridshed.physics.tolerances import Tolerances
from gridshed.scope.elements import Chosen
from gridshed.search.bounding import Evaluator
from gridshed.search.proof import Evaluation, Rule
from gridshed.search.prover import Prover


@dataclass(frozen=True)
class EachWorst:
    tolerances: Tolerances
    worst: tuple[Evaluation, ...] = field(compare=False)  # by element. As in a ranking, an older copy finds no less.
    use_twins: ClassVar[bool] = False
    done: ClassVar[bool] = False
    rule: ClassVar[Rule] = Rule.TIGHT_SWEEP

    @cached_property
    def bar(self) -> float:
        return self._bar_over(min(each.cost for each in self.worst))

    @cached_property
    def elements_above_bar(self) -> tuple[int, ...]:
        return tuple(each.chosen[0] for each in self.worst if each.cost > self.bar)

    def _bar_over(self, cost: float) -> float:
        return cost + self.tolerances.slack(cost)

    def assess(self, chosen: Chosen, evaluator: Evaluator) -> Evaluation | None:
        bar = self._bar_over(self.worst[chosen[0]].cost)
        return evaluator.above(chosen, bar, tighten=True, may_witness=bar > self.bar)

    def accept(self, new: Evaluation) -> Self:
        (at,) = new.chosen
        is_worse = new.cost > self._bar_over(self.worst[at].cost)
        return replace(self, worst=(*self.worst[:at], new, *self.worst[at + 1 :])) if is_worse else self


def worst_hours(prover: Prover, at_peak: Sequence[Evaluation]) -> tuple[tuple[Evaluation, ...], bool]:
    """By element, and whether every hour was examined."""
    goal = EachWorst(prover.tolerances, tuple(at_peak))
    sweep = prover.sweep(goal, 1, prover.clock)
    if sweep is None:
        return goal.worst, False
    sweep.run(prover.clock, lambda: prover.progress("Finding each outage's worst hour", sweep.share))
    return sweep.best_effort.worst, sweep.complete
