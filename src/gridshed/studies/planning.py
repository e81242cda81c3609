"""What `shed`, `worst`, `margin` and `harden` share: their inputs, and the way they describe a set of outages."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, cast

from gridshed.arrays import Floats
from gridshed.clock import Clock
from gridshed.errors import InputError, listing
from gridshed.network import EquipmentRows
from gridshed.physics import physics_for
from gridshed.physics.causes import Causes, plain_shed
from gridshed.physics.problem import Outage, Problem
from gridshed.readers import Case
from gridshed.results.wording import mw
from gridshed.scope.elements import Chosen, outage_of
from gridshed.scope.equipment import Equipment, Item
from gridshed.scope.failing import SCOPE_KEYWORDS, Failing, Kinds, Scope
from gridshed.scope.given import Given, joined
from gridshed.scope.locating import outage_at
from gridshed.scope.naming import numbers_of
from gridshed.search.proof import Evaluation
from gridshed.settings import is_number
from gridshed.studies.ac_point import blackout_notes
from gridshed.studies.causes import cause_fields
from gridshed.studies.details import HoldsEquipment, details_of
from gridshed.studies.inputs import Inputs
from gridshed.studies.megawatts import to_mw

if TYPE_CHECKING:
    from gridshed.search.prover import Prover

_MOST_EXAMPLES = 3
NEUTRAL = "the phase shifts and angle limits leave no feasible dispatch, so the shifters were set to neutral."


class _Default(str):
    """Can be told from the same word given by the caller, since a result's `options` holds only what was given."""


DEFAULT_ELEMENTS = cast(Kinds, _Default("lines"))


class PlanningInputs(Inputs):
    """Also reads the scope's keywords. `given` and `scope` are None if the case could not be read."""

    def __init__(self, case: Case, keywords: Mapping[str, Any]) -> None:
        super().__init__(case, keywords)
        own = {
            name: keywords[name]
            for name in SCOPE_KEYWORDS
            if keywords.get(name, DEFAULT_ELEMENTS) is not DEFAULT_ELEMENTS
        }
        own["weights"] = as_mapping(own.get("weights"))
        own = self.record(**own, time_limit=keywords["time_limit"])
        self.record(subsystems=keywords["subsystems"], skip_incomplete=keywords["skip_incomplete"] or None)
        self.given: Given | None = None
        self.scope: Scope | None = None
        self.weights = None
        if self.network is not None:
            self.given = Given(Equipment(self.network), keywords["subsystems"], keywords["skip_incomplete"])
            self.scope = Scope(self.network, self.given, own, self.problems)
            with self.problems.collecting():
                self.weights = None if own["weights"] is None else self.given.weights(own["weights"])

    def amount(self, flag: str, value: object, least: float = 0) -> "Amount":
        with self.problems.collecting():
            return Amount.of(flag, value, least)
        return Amount(math.nan, False)

    def problem(self, out_rows: EquipmentRows | None = None, load_values: Floats | None = None) -> Problem:
        self.problems.raise_any()
        if "subsystems" in self._recorded and not (self.given and self.given.has_used_subsystems):
            raise InputError("--subsystems is for a .con file. Give one as --outages or --groups, or leave it out.")
        return super().problem(out_rows, load_values)

    def for_search(self) -> tuple[Problem, Failing]:
        problem = self.problem(self.scope.out if self.scope else None, self.weights)
        assert self.scope is not None
        return problem, self.scope.failing(problem)

    def planning_heading(self, problem: Problem, shown: Sequence[HoldsEquipment], *warnings: str) -> dict[str, Any]:
        """The fields of `PlanningResult`."""
        return self.heading(problem, *(self.given.warnings if self.given else ()), *warnings) | {
            "load_mw": to_mw(problem, problem.load.sum()),
            "weighted_load_mw": None if self.weights is None else to_mw(problem, problem.blackout_cost),
            **details_of(problem.network, shown),
        }


def as_mapping(values: Any) -> Any:
    """A pandas Series counts as a dict."""
    return dict(values.items()) if hasattr(values, "items") else values


@dataclass(frozen=True)
class Amount:
    """A shed, in MW or as a percentage of the load."""

    value: float
    is_percent: bool

    @classmethod
    def of(cls, flag: str, given: Any, least: float) -> "Amount":
        text = str(given).strip().lower()
        try:
            amount = cls(float(text.removesuffix("%" if text.endswith("%") else "mw")), text.endswith("%"))
        except ValueError:
            amount = cls(math.nan, False)
        if not (is_number(amount.value) and least <= amount.value <= (100 if amount.is_percent else math.inf)):
            raise InputError(f"{flag} is {given!r}. Use {least:g} MW or more, or a share of the load, such as 5%.")
        return amount

    def cost(self, problem: Problem) -> float:
        return self.value / 100 * problem.blackout_cost if self.is_percent else self.value / problem.base_mva


class Describer:
    """From the search's evaluations to the user's terms."""

    def __init__(self, problem: Problem, failing: Failing, clock: Clock) -> None:
        self._problem, self._failing, self._clock = problem, failing, clock.with_grace()
        self._physics = physics_for(problem) if problem.is_weighted else None
        self._causes = Causes(problem)
        self._plain: dict[Outage, float | None] = {}

    def members(self, chosen: Chosen) -> dict[str, Any]:
        """All that is lost with the elements."""
        return numbers_of(self._problem, outage_of(self._failing.elements, chosen)) | self._names(chosen)

    def rows(self, chosen: Chosen) -> EquipmentRows:
        return joined(Item(self._failing.named[element]) for element in chosen)

    def named(self, chosen: Chosen) -> dict[str, Any]:
        """The same, without what their buses take with them."""
        rows = self.rows(chosen)
        buses = numbers_of(self._problem, outage_at(self._problem, rows))["buses"]
        rest = numbers_of(self._problem, outage_at(self._problem, replace(rows, buses=())))
        return rest | {"buses": buses} | self._names(chosen)

    def _names(self, chosen: Chosen) -> dict[str, tuple[str, ...]]:
        kinds = {"groups": self._failing.groups, "substations": self._failing.substations}
        return {kind: tuple(filter(None, (names[element] for element in chosen))) for kind, names in kinds.items()}

    def loss(self, evaluation: Evaluation | None) -> dict[str, Any]:
        """The fields of `Loss`, as keywords."""
        if evaluation is None:
            return {"shed_mw": None, "unweighted_mw": None, **self.members(())}
        outage = outage_of(self._failing.elements, evaluation.chosen)
        forced = self._causes.of(outage)
        cut_off, plain = forced.cut_off.sum(), evaluation.cost if evaluation.resolved else None
        if self._physics and evaluation.resolved:
            plain = self._solve_again(outage, cut_off)
        return {
            "shed_mw": to_mw(self._problem, evaluation.cost) if evaluation.resolved else None,
            **cause_fields(self._problem, cut_off, forced.shortfall.sum(), plain),
            **self.members(evaluation.chosen),
        }

    def _solve_again(self, outage: Outage, cut_off: float) -> float | None:
        if outage not in self._plain and self._physics and not self._clock.expired:
            self._plain[outage] = plain_shed(self._problem, self._physics.solve(outage, self._clock), cut_off)
        return self._plain.get(outage)

    def warnings(
        self, prover: "Prover", shown: Iterable[Evaluation | None], doubts: Iterable[Evaluation | None]
    ) -> list[str]:
        intact = prover.intact
        warnings, base_mw = list(prover.warnings), to_mw(self._problem, intact.cost)
        if intact.resolved and intact.cost > prover.tolerances.resolution / 2:
            measure = "weighted MW" if self._physics else "MW"
            warnings.append(f"The grid sheds {mw(base_mw)} {measure} before any outage. Figures include that.")
        if not prover.intact_was_solved:
            warnings.append("The search was stopped before the intact grid was solved. Raise --time-limit.")
        found = list(dict.fromkeys(filter(None, (intact, *shown))))
        warnings += [f"{self.when(f)}, {NEUTRAL}" for f in found if f.neutral][:20]
        warnings += self._others_at_neutral(prover, {each.chosen for each in found})
        solved = ((self.when(f), outage_of(self._failing.elements, f.chosen)) for f in found if f.resolved)
        warnings += blackout_notes(self._problem, solved, self._clock)
        loose = "no operating point was found, so the upper bound is loose."
        return warnings + [f"{self.when(doubt)}, {loose}" for doubt in doubts if doubt]

    def _others_at_neutral(self, prover: "Prover", shown: set[Chosen]) -> list[str]:
        others = sorted(prover.neutral.keys() - shown, key=lambda chosen: (len(chosen), chosen))[:_MOST_EXAMPLES]
        if not others or prover.intact.neutral:
            return []
        return [
            f"The result rests on outages, such as {'; '.join(map(self._equipment, others))}, after which {NEUTRAL}"
        ]

    def _equipment(self, chosen: Chosen) -> str:
        members, kinds = self.named(chosen), ("lines", "generators", "buses", "links")
        return " and ".join(f"{kind} {listing(members[kind], 20)}" for kind in kinds if members[kind])

    def when(self, evaluation: Evaluation) -> str:
        return f"With {self._equipment(evaluation.chosen)} out" if evaluation.chosen else "With no outage"
