"""What a search has established, and the one place where bounds and a status follow from it. All in per unit."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum

from gridshed.physics.dispatch import Dispatch
from gridshed.physics.tolerances import Tolerances
from gridshed.results.status import Status
from gridshed.scope.elements import Chosen

Key = tuple[Chosen, int]


@dataclass(frozen=True)
class Evaluation:
    """`bound <= one set's least cost <= cost`. The fields mean what they do in a `Dispatch`."""

    chosen: Chosen
    cost: float
    bound: float
    resolved: bool = True
    neutral: bool = False
    tightened: bool = field(default=False, compare=False)  # all was done that could close its gap
    hour: int = 0

    @classmethod
    def of(cls, chosen: Chosen, dispatch: Dispatch, tightened: bool = False, hour: int = 0) -> "Evaluation":
        return cls(chosen, dispatch.cost, dispatch.bound, dispatch.resolved, dispatch.neutral, tightened, hour)

    @property
    def key(self) -> Key:
        """Evaluations with equal keys can be merged."""
        return self.chosen, self.hour

    @property
    def can_tighten(self) -> bool:
        return self.bound < self.cost and not self.tightened

    def is_tight(self, tolerances: Tolerances) -> bool:
        return self.resolved and self.cost - self.bound <= tolerances.gap(self.cost)

    def merged(self, other: "Evaluation") -> "Evaluation":
        """The better of each bound, from two solves of one set."""
        better = min(self, other, key=lambda each: (not each.resolved, each.cost))
        bound = min(max(self.bound, other.bound), better.cost)
        return replace(better, bound=bound, tightened=self.tightened or other.tightened)


class Rule(StrEnum):
    """Why sets are known to cost no more than a level."""

    SWEEP = "sweep"  # each has a witness or a solve within the question's own bar
    TIGHT_SWEEP = "tight sweep"  # the same, with the gap of every solve closed as far as it goes
    CEILING = "ceiling"  # the question's bar has reached a cost that no set exceeds
    RAISED_SWEEP = "raised sweep"  # as a sweep, but at a higher level, because time was short
    THIN_FLOW = "thin flow"  # one dispatch survives them all, at a higher level

    @property
    def examines(self) -> bool:
        """Whether more time would add nothing to it."""
        return self in (Rule.SWEEP, Rule.TIGHT_SWEEP, Rule.CEILING)


@dataclass(frozen=True)
class Clearance:
    """Sets of exactly `size` cost at most `level`, but for those that the question holds as evaluations.

    That goes for all of them. With an `order`, it is a sweep under way, which has done the first `sets_done` of its
    plan: all sets in lexicographic order, or if it has a `plan_digest`, those with neighbours at `planned_for`.
    """

    size: int
    level: float
    rule: Rule
    order: tuple[int, ...] | None = None
    sets_done: int = 0  # counted once for each hour
    seconds: float = 0.0
    neutral: tuple[Chosen, ...] = ()  # a few of them that need the phase shifters at neutral
    planned_for: float = 0.0
    plan_digest: str = ""

    @property
    def is_complete(self) -> bool:
        return self.order is None


@dataclass
class Proof:
    """One question's records. A checkpoint is these."""

    evaluations: list[Evaluation] = field(default_factory=list)
    clearances: list[Clearance] = field(default_factory=list)
    has_guessed: bool = False  # whether the search for candidates is done

    def record(self, new: Clearance) -> None:
        """It takes the place of an unfinished record of the same sweep."""
        kept = [old for old in self.clearances if old.is_complete or (old.size, old.rule) != (new.size, new.rule)]
        self.clearances = [*kept, new]

    def unfinished(self, size: int, rule: Rule) -> Clearance | None:
        return next((c for c in self.clearances if (c.size, c.rule) == (size, rule) and not c.is_complete), None)

    def examination(self, size: int) -> Clearance | None:
        """The latest record that leaves no set of `size` to be looked at."""
        complete = (c for c in reversed(self.clearances) if c.size == size and c.is_complete)
        return next((c for c in complete if c.rule.examines), None)

    def neutral_sets(self) -> dict[Chosen, None]:
        return dict.fromkeys(chosen for each in self.clearances for chosen in each.neutral)

    def sizes_examined(self) -> int:
        size = 0
        while self.examination(size + 1):
            size += 1
        return size


@dataclass(frozen=True)
class Conclusion:
    """`lower <= the highest cost of any set of at most k <= upper`."""

    lower: float
    upper: float
    status: Status
    level: float  # no set costs more, but for those held as evaluations
    is_examined: bool


def conclude(
    evaluations: Iterable[Evaluation],
    clearances: Iterable[Clearance],
    k: int,
    ceiling: float,
    tolerances: Tolerances,
    floor: float = 0.0,
) -> Conclusion:
    """The bounds that the records give for sets of at most `k`. No set costs more than `ceiling`.

    In a study of many hours, `floor` is the level that the intact grid's other hours were cleared at.

    Each evaluated set is a lower bound. For the upper bound, every size needs a complete clearance, of which the
    lowest counts; a size with none has only the ceiling. Sets that are held as evaluations count at their own
    cost, which is a blackout if the solve failed. The guard covers errors too small to be tracked one by one.
    """
    solved = [each for each in evaluations if len(each.chosen) <= k]
    complete = [each for each in clearances if each.is_complete and each.size <= k]
    levels = (min((c.level for c in complete if c.size == size), default=ceiling) for size in range(1, k + 1))
    level = max([floor, *levels])
    level = min(level + tolerances.guard(level), ceiling)
    lower = max(each.bound for each in solved)
    upper = max(level, lower, *(each.cost if each.resolved else min(each.cost, ceiling) for each in solved))
    is_examined = len({each.size for each in complete if each.rule.examines}) == k
    is_closed = any(each.resolved for each in solved) and upper - lower <= tolerances.gap(lower)
    return Conclusion(lower, upper, status_of(is_closed, is_examined), level, is_examined)


def status_of(is_closed: bool, is_examined: bool) -> Status:
    """Bounds that meet are proven, however they were reached. Otherwise, the status says if more time would help."""
    return "proven" if is_closed else "bounded" if is_examined else "stopped"
