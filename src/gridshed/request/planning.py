"""The inputs that `shed`, `worst`, `margin`, `harden` and `risk` share."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, TypeAlias, cast

from gridshed.arrays import Floats
from gridshed.errors import InputError
from gridshed.files import PathLike
from gridshed.grid.hours import Hours
from gridshed.grid.network import EquipmentRows, switched
from gridshed.physics.problem import Problem
from gridshed.readers.spreadsheets.frames import DataFrame
from gridshed.request.inputs import Inputs, Request, rereadable
from gridshed.scenarios import Scenarios
from gridshed.scenarios.building import build_scenarios
from gridshed.scope.equipment import Equipment, Item
from gridshed.scope.failing import Failing, Kinds, Scope
from gridshed.scope.given import Given, Names, Sets, Values
from gridshed.scope.joined import with_buses_parted
from gridshed.settings import is_number

HourTable: TypeAlias = PathLike | Literal["all"] | DataFrame


class _Default(str):
    """Marks a default value, so that a result's `options` can hold only what the caller really gave."""


DEFAULT_ELEMENTS = cast(Kinds, _Default("lines"))


@dataclass(frozen=True)
class Conditions:
    """The state of the grid before anything fails, and how to read contingency files."""

    out: Names | None
    weights: Values | None
    hours: HourTable | None
    subsystems: PathLike | None
    skip_incomplete: bool


@dataclass(frozen=True)
class MayFail:
    elements: Kinds = DEFAULT_ELEMENTS
    protect: Names | None = None
    only: Names | None = None
    min_kv: float | None = None
    max_kv: float | None = None
    area: Names | None = None
    groups: Sets | None = None


class PlanningInputs(Inputs):
    """`given` and `scope` are None if the case could not be read."""

    def __init__(self, request: Request, conditions: Conditions, may_fail: MayFail, kinds: object = "lines") -> None:
        """`kinds` are those that may fail unless `elements` is given."""
        super().__init__(request)
        hours, weights = rereadable(conditions.hours), rereadable(as_mapping(conditions.weights))
        subsystems, skip_incomplete = conditions.subsystems, conditions.skip_incomplete
        named = {**vars(may_fail), "out": conditions.out, "weights": weights}
        scope = {name: rereadable(value) for name, value in named.items() if value is not DEFAULT_ELEMENTS}
        self.record(**scope, time_limit=request.time_limit)
        self.record(subsystems=subsystems, skip_incomplete=skip_incomplete or None, hours=hours)
        self.given: Given | None = None
        self.scope: Scope | None = None
        self.weights: Floats | None = None
        self.hours: Hours | None = None
        if self.network is None:
            return
        as_read = self.network
        if weights is not None or (hours is not None and not (isinstance(hours, str) and hours == "all")):
            self.network = with_buses_parted(as_read)
        if hours is not None:
            from gridshed.scope.hourly import read_hours  # slow to import

            with self.faults.collecting():
                self.hours = read_hours(hours, self.network, request.case)
        # What is in service in any hour can be named, and can fail.
        network = switched(as_read, self.hours.added, in_service=True) if self.hours else as_read
        is_lossless = not request.modelling.is_model("ac")
        self.given = Given(Equipment(network), subsystems, skip_incomplete, hours is not None, is_lossless)
        self.scope = Scope(network, self.given, {"elements": kinds} | scope, self.faults)
        self.given.warnings += self.hours.warnings if self.hours else ()
        with self.faults.collecting():
            self.weights = None if weights is None else self.given.weights(weights)

    def amount(self, flag: str, given: object, least: float = 0) -> Callable[[Problem], float]:
        """Read a shed in MW or as a percentage of the load. The function returned gives it as a problem's cost."""
        text = str(given).strip().lower()
        is_percent, value = text.endswith("%"), math.nan
        with suppress(ValueError):
            value = float(text.removesuffix("%" if is_percent else "mw"))
        if not (is_number(value) and least <= value <= (100 if is_percent else math.inf)):
            self.faults.add(f"{flag} is {given!r}. Use {least:g} MW or more, or a share of the load, such as 5%.")
        return lambda problem: value / 100 * problem.blackout_cost if is_percent else value / problem.base_mva

    def scenarios(self, out_rows: EquipmentRows | None = None) -> Scenarios:
        self.faults.raise_any()
        if "subsystems" in self.options and not (self.given and self.given.has_used_subsystems):
            raise InputError("--subsystems is for a .con file. Give one as --outages or --groups, or leave it out.")
        assert self.network is not None
        return build_scenarios(self.network, self._settings, self.hours, out_rows, self.weights)

    def for_search(self, listed: Iterable[Item] | None = None) -> tuple[Scenarios, Failing]:
        scenarios = self.scenarios(self.scope.out if self.scope else None)
        assert self.scope is not None
        return scenarios, self.scope.failing(scenarios.reference, listed)


def as_mapping(values: Values | None) -> Values | None:
    """A pandas Series counts as a dict."""
    return dict(values.items()) if values is not None and hasattr(values, "items") else values
