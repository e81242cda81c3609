"""What `shed`, `worst`, `margin` and `harden` share: their inputs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, cast

from gridshed.describe.equipment import HoldsEquipment, details_of
from gridshed.describe.megawatts import to_mw
from gridshed.errors import InputError
from gridshed.files import PathLike
from gridshed.grid.hours import Hours
from gridshed.grid.network import EquipmentRows, switched
from gridshed.physics.problem import Problem
from gridshed.readers import Case
from gridshed.readers.spreadsheets.frames import DataFrame
from gridshed.request.inputs import Inputs
from gridshed.scenarios import Scenarios
from gridshed.scenarios.building import build_scenarios
from gridshed.scope.equipment import Equipment, Item
from gridshed.scope.failing import SCOPE_KEYWORDS, Failing, Kinds, Scope
from gridshed.scope.given import Given
from gridshed.settings import is_number

HourTable: TypeAlias = PathLike | Literal["all"] | DataFrame


class _Default(str):
    """Marks a default value, so that a result's `options` can hold only what the caller really gave."""


DEFAULT_ELEMENTS = cast(Kinds, _Default("lines"))


class PlanningInputs(Inputs):
    """Also reads the scope's keywords. `given` and `scope` are None if the case could not be read."""

    def __init__(self, case: Case, keywords: Mapping[str, Any], kinds: object = "lines") -> None:
        """`kinds` are those that may fail unless `elements` is given."""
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
        self._hours: Hours | None = None
        hours = keywords["hours"]
        self.record(hours={"table": type(hours).__name__} if hasattr(hours, "columns") else hours)
        if self.network is not None:
            if hours is not None:
                from gridshed.scope.hourly import read_hours  # slow to import

                with self.faults.collecting():
                    self._hours = read_hours(hours, self.network, case)
            # What is in service in any hour can be named, and can fail.
            network = switched(self.network, self._hours.added, in_service=True) if self._hours else self.network
            self.given = Given(
                Equipment(network), keywords["subsystems"], keywords["skip_incomplete"], hours is not None
            )
            self.scope = Scope(network, self.given, {"elements": kinds} | own, self.faults)
            self.given.warnings += self._hours.warnings if self._hours else ()
            with self.faults.collecting():
                self.weights = None if own["weights"] is None else self.given.weights(own["weights"])

    def amount(self, flag: str, value: object, least: float = 0) -> "Amount":
        with self.faults.collecting():
            return Amount.of(flag, value, least)
        return Amount(math.nan, False)

    def scenarios(self, out_rows: EquipmentRows | None = None) -> Scenarios:
        self.faults.raise_any()
        if "subsystems" in self._recorded and not (self.given and self.given.has_used_subsystems):
            raise InputError("--subsystems is for a .con file. Give one as --outages or --groups, or leave it out.")
        assert self.network is not None
        return build_scenarios(self.network, self._settings, self._hours, out_rows, self.weights)

    def for_search(self, listed: Iterable[Item] | None = None) -> tuple[Scenarios, Failing]:
        scenarios = self.scenarios(self.scope.out if self.scope else None)
        assert self.scope is not None
        return scenarios, self.scope.failing(scenarios.reference, listed)

    def planning_heading(self, problem: Problem, shown: Sequence[HoldsEquipment], *warnings: str) -> dict[str, Any]:
        """The fields of `PlanningResult`."""
        return self.heading(problem, *(self.given.warnings if self.given else ()), *warnings) | {
            "load_mw": to_mw(problem, problem.load.sum()),
            "weighted_load_mw": None if self.weights is None else to_mw(problem, problem.blackout_cost),
            "hour_count": len(self._hours) if self._hours else None,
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
