"""From the search's evaluations to the user's terms."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache, lru_cache
from itertools import groupby
from typing import TYPE_CHECKING

from gridshed.clock import Clock
from gridshed.describe.equipment import MemberFields, member_fields, members_in
from gridshed.describe.figures import ShedFields, shed_fields, to_mw
from gridshed.describe.operating_point.ac import blackout_notes
from gridshed.errors import listing
from gridshed.grid.network import EquipmentRows
from gridshed.physics import physics_for
from gridshed.physics.causes import forced_by, plain_shed
from gridshed.physics.problem import Outage
from gridshed.results.members import Members
from gridshed.results.terms import in_hour
from gridshed.results.words.wording import mw
from gridshed.scenarios import Scenarios
from gridshed.scope.elements import Chosen, outage_of
from gridshed.scope.equipment import Item
from gridshed.scope.failing import Failing
from gridshed.scope.given import joined
from gridshed.scope.locating import outage_at
from gridshed.search.bounding import Bounded
from gridshed.search.proof import Evaluation, Key

if TYPE_CHECKING:
    from gridshed.search.prover import Prover

_MOST_EXAMPLES = 3
_UNKNOWN = ShedFields(shed_mw=None, unweighted_mw=None, cut_off_mw=None, shortfall_mw=None, congestion_mw=None)
NEUTRAL = "the phase shifts and angle limits leave no feasible dispatch, so the shifters were set to neutral."


class LossFields(ShedFields, MemberFields):
    groups: tuple[str, ...]
    hour: str | None


class Describer:
    def __init__(self, scenarios: Scenarios, failing: Failing, clock: Clock) -> None:
        self._scenarios, self._failing, self._clock = scenarios, failing, clock.with_grace()
        self._problem, self.problem_at = scenarios.reference, cache(scenarios.at)
        self._physics = lru_cache(1)(lambda hour: physics_for(self.problem_at(hour)))
        self._plain: dict[Key, float | None] = {}

    def label(self, evaluation: Evaluation) -> str | None:
        return self._scenarios.labels[evaluation.hour]

    def outage(self, evaluation: Evaluation) -> Outage:
        """In the indices of its own hour's problem."""
        whole = outage_of(self._failing.elements, evaluation.chosen)
        return self._scenarios.outages_in(self.problem_at(evaluation.hour), (whole,))[0]

    def rows(self, chosen: Chosen) -> EquipmentRows:
        return joined(Item(self._failing.named[element]) for element in chosen)

    def groups(self, chosen: Chosen) -> tuple[str, ...]:
        return tuple(filter(None, (self._failing.groups[element] for element in chosen)))

    def members(self, chosen: Chosen) -> Members:
        """All that is lost with the elements."""
        substations = tuple(filter(None, (self._failing.substations[element] for element in chosen)))
        return members_in(self._problem, outage_of(self._failing.elements, chosen), substations)

    def named(self, chosen: Chosen) -> Members:
        """The same, without what their buses take with them."""
        rows = self.rows(chosen)
        buses = members_in(self._problem, outage_at(self._problem, rows)).buses
        rest = members_in(self._problem, outage_at(self._problem, replace(rows, buses=())))
        return replace(rest, buses=buses, substations=self.members(chosen).substations)

    def loss(self, evaluation: Evaluation | None) -> LossFields:
        chosen, hour = (evaluation.chosen, self.label(evaluation)) if evaluation else ((), None)
        shed = self._shed(evaluation) if evaluation else _UNKNOWN
        return {**shed, **member_fields(self.members(chosen)), "groups": self.groups(chosen), "hour": hour}

    def _shed(self, evaluation: Evaluation) -> ShedFields:
        outage = self.outage(evaluation)
        forced = forced_by(self.problem_at(evaluation.hour), outage)
        plain = evaluation.cost if evaluation.resolved else None
        if self._problem.is_weighted and evaluation.resolved:
            plain = self._solve_again(evaluation, outage, forced.exempt)
        found = Bounded(evaluation, forced.cut_off.sum(), forced.shortfall.sum(), forced.exempt, plain)
        return shed_fields(self._problem, found)

    def _solve_again(self, evaluation: Evaluation, outage: Outage, exempt: float) -> float | None:
        if evaluation.key not in self._plain and not self._clock.expired:
            dispatch = self._physics(evaluation.hour).solve(outage, self._clock)
            self._plain[evaluation.key] = plain_shed(self.problem_at(evaluation.hour), dispatch, exempt)
        return self._plain.get(evaluation.key)

    def warnings(
        self, prover: "Prover", shown: Iterable[Evaluation | None], doubts: Iterable[Evaluation | None]
    ) -> list[str]:
        intact = prover.intact
        warnings, base_mw = list(prover.warnings), to_mw(self._problem, intact.cost)
        if intact.resolved and intact.cost > prover.tolerances.resolution / 2:
            measure = "weighted MW" if self._problem.is_weighted else "MW"
            hour = self.label(intact)
            included = f", in hour {hour}. Figures include what it sheds in their own hour."
            rest = ". Figures include that." if hour is None else included
            warnings.append(f"The grid sheds {mw(base_mw)} {measure} before any outage{rest}")
        stopped = "The search was stopped before the intact grid was {}. Raise --time-limit."
        if not prover.has_intact_hours:
            warnings.append(stopped.format("checked in every hour"))
        if not prover.intact_was_solved:
            warnings.append(stopped.format("solved"))
        found = list(dict.fromkeys(filter(None, (intact, *shown))))
        warnings += [f"{self.when(f)}, {NEUTRAL}" for f in found if f.neutral][:20]
        warnings += self._others_at_neutral(prover, {each.chosen for each in found})
        for hour, of_hour in groupby((each for each in found if each.resolved), lambda each: each.hour):
            solved = ((self.when(each), self.outage(each)) for each in of_hour)
            warnings += blackout_notes(self.problem_at(hour), solved, self._clock)
        loose = "no operating point was found, so the upper bound is loose."
        return warnings + [f"{self.when(doubt)}, {loose}" for doubt in doubts if doubt]

    def _others_at_neutral(self, prover: "Prover", shown: set[Chosen]) -> list[str]:
        others = sorted(prover.neutral.keys() - shown, key=lambda chosen: (len(chosen), chosen))[:_MOST_EXAMPLES]
        if not others or prover.intact.neutral:
            return []
        examples = "; ".join(map(self._equipment, others))
        return [f"The result rests on outages, such as {examples}, after which {NEUTRAL}"]

    def _equipment(self, chosen: Chosen) -> str:
        members, kinds = vars(self.named(chosen)), ("lines", "generators", "buses", "links")
        return " and ".join(f"{kind} {listing(members[kind], 20)}" for kind in kinds if members[kind])

    def when(self, evaluation: Evaluation) -> str:
        hour = in_hour(self.label(evaluation))
        return (f"With {self._equipment(evaluation.chosen)} out" if evaluation.chosen else "With no outage") + hour
