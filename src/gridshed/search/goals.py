"""What a sweep is after. A goal is an immutable value, so that any worker can carry a copy forward."""

from dataclasses import dataclass, replace
from typing import ClassVar, Protocol, Self

from gridshed.physics.tolerances import Tolerances
from gridshed.scope.elements import Chosen
from gridshed.search.bounding import Evaluator
from gridshed.search.proof import Evaluation, Rule


class Goal(Protocol):
    use_twins: ClassVar[bool]
    """Whether one set may stand for others that differ only by interchangeable elements."""

    @property
    def bar(self) -> float:
        """Sets that cost no more than this are of no interest. It never falls. `assess` may hold a set to more."""

    @property
    def rule(self) -> Rule:
        """What a sweep with this goal goes on record as."""

    @property
    def done(self) -> bool:
        """Whether the sweep may end early."""

    @property
    def elements_above_bar(self) -> tuple[int, ...]:
        """Those that `assess` holds to a higher bar when they are lost alone."""

    def assess(self, chosen: Chosen, evaluator: Evaluator) -> Evaluation | None:
        """Solve a set that the screen could not clear. None if it is of no interest after all."""

    def accept(self, evaluation: Evaluation) -> Self: ...


@dataclass(frozen=True)
class Worst:
    """The one set that costs most."""

    tolerances: Tolerances
    best: Evaluation | None = None
    doubt: Evaluation | None = None  # the unresolved set that may cost most
    tighten: bool = False
    use_twins: ClassVar[bool] = True
    elements_above_bar: ClassVar[tuple[int, ...]] = ()
    done: ClassVar[bool] = False

    @property
    def bar(self) -> float:
        cost = self.best.cost if self.best else 0.0
        return cost + self.tolerances.slack(cost)

    @property
    def rule(self) -> Rule:
        return Rule.TIGHT_SWEEP if self.tighten else Rule.SWEEP

    def assess(self, chosen: Chosen, evaluator: Evaluator) -> Evaluation | None:
        found = evaluator.above(chosen, self.bar, self.tighten)
        return evaluator.without_idle(found, self.tighten) if found and found.resolved else found

    def accept(self, new: Evaluation) -> Self:
        if not new.resolved:
            is_known = self.doubt and (self.doubt.cost, self.doubt.bound) >= (new.cost, new.bound)
            return self if is_known else replace(self, doubt=new)
        if self.best is None or new.cost > (self.best.cost + self.bar) / 2:
            return replace(self, best=new)
        return self


@dataclass(frozen=True)
class Exceed:
    """Any one set that may cost more than a fixed bar."""

    bar: float
    found: Evaluation | None = None
    use_twins: ClassVar[bool] = True
    elements_above_bar: ClassVar[tuple[int, ...]] = ()
    rule: ClassVar[Rule] = Rule.RAISED_SWEEP

    @property
    def done(self) -> bool:
        return self.found is not None

    def assess(self, chosen: Chosen, evaluator: Evaluator) -> Evaluation | None:
        return evaluator.above(chosen, self.bar)

    def accept(self, evaluation: Evaluation) -> Self:
        return self if self.found else replace(self, found=evaluation)
