"""What a search is after. A goal is an immutable value, so that any worker can carry a copy forward."""

from dataclasses import dataclass, replace
from typing import ClassVar, Protocol, Self

from gridshed.scope.elements import Chosen
from gridshed.search.judge import Finding, Judge

# Witnesses may shed this much more than the best set, which gives them room to clear its equals.
SLACK_MW = 0.003
# Added to every upper bound, for the solvers' and the kernels' feasibility tolerances.
GUARD_MW = 0.001


class Goal(Protocol):
    use_twins: ClassVar[bool]
    """Whether one set may stand for others that differ only by interchangeable elements."""

    @property
    def budget(self) -> float:
        """Sets that cost no more than this are of no interest. It never falls."""

    @property
    def done(self) -> bool:
        """Whether the search may end early."""

    def assess(self, chosen: Chosen, judge: Judge) -> Finding | None:
        """Solve a set that the screen could not clear. None if it is of no interest after all."""

    def accept(self, finding: Finding) -> Self: ...


@dataclass(frozen=True)
class Worst:
    """The one set that costs most."""

    slack: float
    best: Finding | None = None
    doubt: Finding | None = None  # the unresolved set that may cost most
    tighten: bool = False
    use_twins: ClassVar[bool] = True
    done: ClassVar[bool] = False

    @property
    def budget(self) -> float:
        return (self.best.cost if self.best else 0.0) + self.slack

    def assess(self, chosen: Chosen, judge: Judge) -> Finding | None:
        finding = judge.evaluate(chosen)
        if finding.cost > self.budget and self.tighten:
            finding = judge.evaluate(chosen, tighten=True)
        if finding.cost <= self.budget:
            return None
        return judge.without_idle(finding, self.tighten) if finding.resolved else finding

    def accept(self, finding: Finding) -> Self:
        if not finding.resolved:
            return (
                self
                if self.doubt and (self.doubt.cost, self.doubt.bound) >= (finding.cost, finding.bound)
                else replace(self, doubt=finding)
            )
        if self.best is None or finding.cost > self.best.cost + self.slack / 2:
            return replace(self, best=finding)
        return self


@dataclass(frozen=True)
class Exceed:
    """Any one set that may cost more than a fixed budget."""

    budget: float
    found: Finding | None = None
    use_twins: ClassVar[bool] = True

    @property
    def done(self) -> bool:
        return self.found is not None

    def assess(self, chosen: Chosen, judge: Judge) -> Finding | None:
        finding = judge.evaluate(chosen)
        return finding if finding.cost > self.budget else None

    def accept(self, finding: Finding) -> Self:
        return self if self.found else replace(self, found=finding)
