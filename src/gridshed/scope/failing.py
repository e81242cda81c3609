"""What may fail: from the options to the search's elements."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from gridshed.arrays import Flags
from gridshed.errors import InputError, Problems, listing
from gridshed.network import EquipmentRows, Network
from gridshed.physics.problem import Outage, Problem
from gridshed.scope.elements import Elements, line_elements
from gridshed.scope.equipment import Item
from gridshed.scope.given import Given, joined, split
from gridshed.scope.naming import outage_at
from gridshed.settings import is_number

Kinds = Literal["lines", "generators", "lines,generators", "both"] | list[str]
SCOPE_KEYWORDS = ("elements", "protect", "only", "min_kv", "max_kv", "area", "groups", "out", "weights")

_KINDS = {"lines": ("line", "branches", "both"), "generators": ("generator", "units", "both")}


@dataclass(frozen=True)
class Failing:
    elements: Elements
    groups: tuple[str, ...]  # each element's group, or ""


class Scope:
    """Reads the options, and adds their faults to `problems`. Use the rest only if there were none."""

    def __init__(self, network: Network, given: Given, options: Mapping[str, Any], problems: Problems) -> None:
        self._network = network
        self._is_narrowed = any(options.get(name) is not None for name in SCOPE_KEYWORDS if name != "elements")
        self.groups: dict[str, EquipmentRows] = {}
        self.out, self._protected = EquipmentRows(), list[Item]()
        self._only: list[Item] | None = None
        self._lines = np.ones(len(network.branches), dtype=bool)
        self._units = np.ones(len(network.generators), dtype=bool)
        with problems.collecting():
            if options.get("groups") is not None:
                self.groups = given.sets("--groups", options["groups"])
        # A fault in a group is reported once, and not again wherever the group is named.
        self.groups = self.groups or dict.fromkeys(given.set_names, EquipmentRows())
        with problems.collecting():
            if options.get("out") is not None:
                items = given.names("--out", options["out"], self.groups, must_be_live=True)
                self.out = joined(Item(self.groups.get(item.group, item.rows)) for item in items)
        with problems.collecting():
            if options.get("protect") is not None:
                self._protected = given.names("--protect", options["protect"], self.groups)
        with problems.collecting():
            if options.get("only") is not None:
                self._only = given.names("--only", options["only"], self.groups)
        with problems.collecting():
            self._keep_kinds(options.get("elements", "lines"))
        with problems.collecting():
            self._keep_voltages(options.get("min_kv"), options.get("max_kv"))
        with problems.collecting():
            if options.get("area") is not None:
                self._keep_areas(split(options["area"]))

    def _keep_kinds(self, given: Any) -> None:
        words = [str(word).lower() for word in split(given)]
        kinds = {kind for kind, others in _KINDS.items() if {kind, *others} & set(words)}
        if not words or set(words) - {word for kind, others in _KINDS.items() for word in (kind, *others)}:
            raise InputError(f"--elements {','.join(words)!r} is not known. Use lines, generators or lines,generators.")
        self._lines &= "lines" in kinds
        self._units &= "generators" in kinds
        only = joined(self._only or ())
        for kind, named in (("lines", only.lines), ("generators", only.units)):
            if named and kind not in kinds:
                raise InputError(f"--only names {kind}, which cannot fail here. Use --elements lines,generators.")

    def _at_ends(self, by_bus: Any) -> tuple[Any, Any]:
        """The higher value at each line's two buses, and the value at each unit's bus."""
        network = self._network
        ends = (network.branches.from_bus, network.branches.to_bus, network.generators.bus)
        start, end, unit = (by_bus[network.bus_rows(numbers)] for numbers in ends)
        return np.maximum(start, end), unit

    def _keep(self, lines: Flags, units: Flags) -> None:
        self._lines &= lines
        self._units &= units

    def _keep_voltages(self, least: Any, most: Any) -> None:
        given = {flag: kv for flag, kv in (("--min-kv", least), ("--max-kv", most)) if kv is not None}
        if not given:
            return
        wrong = [flag for flag, kv in given.items() if not (is_number(kv) and kv >= 0)]
        if wrong:
            raise InputError(*(f"{flag} is {given[flag]!r}. Use a voltage in kV, such as 230." for flag in wrong))
        network = self._network
        lines, units = self._at_ends(network.buses.base_kv)
        studied = np.concatenate(
            [lines[self._lines & network.live_branches], units[self._units & network.live_generators]]
        )
        if unknown := np.count_nonzero(~(studied > 0)):
            raise InputError(f"{' and '.join(given)}: the case gives no voltage for {unknown} element(s). Use --only.")
        least, most = least or 0, np.inf if most is None else most
        if not np.any((least <= studied) & (studied <= most)):
            levels = listing((f"{kv:g}" for kv in np.unique(studied)), 20)
            raise InputError(f"{' and '.join(given)}: nothing is in that range. The case's voltages are {levels} kV.")
        self._keep((least <= lines) & (lines <= most), (least <= units) & (units <= most))

    def _keep_areas(self, areas: list[Any]) -> None:
        of_bus = self._network.buses.area
        known = {str(area): area for area in np.unique(of_bus).tolist()}
        if unknown := [area for area in areas if area not in known]:
            raise InputError(f"--area: there is no area {listing(unknown)}. The case has: {listing(known, 20)}.")
        self._keep(*self._at_ends(np.isin(of_bus, [known[area] for area in areas])))

    def failing(self, problem: Problem) -> Failing:
        """A group takes its members' place. It may fail if any of them may, and then takes all but the protected."""
        safe = outage_at(problem, joined(self._protected))
        safe_lines, safe_units = set(safe.lines), set(safe.units)
        safe_groups = {item.group for item in self._protected if item.group}
        only_groups = {item.group for item in self._only or () if item.group}
        lines, units = self._lines[problem.line_rows], self._units[problem.unit_rows]
        named_lines, named_units = lines, units
        if self._only is not None:
            only = joined(self._only)
            named_lines = lines & np.isin(problem.line_rows, only.lines)
            named_units = units & np.isin(problem.unit_rows, only.units)

        grouped = [(name, outage_at(problem, rows)) for name, rows in self.groups.items()]
        taken = Outage.joining(outage for _, outage in grouped)
        taken_lines, taken_units = set(taken.lines), set(taken.units)
        alone = [outage for outage in line_elements(problem) if outage.lines[0] not in taken_lines]
        alone += [Outage(units=(unit,)) for unit in range(len(units)) if unit not in taken_units]

        elements, names = [], []
        for name, whole in [*(("", outage) for outage in alone), *grouped]:
            rest = Outage(tuple(sorted({*whole.lines} - safe_lines)), tuple(sorted({*whole.units} - safe_units)))
            may_lines, may_units = (lines, units) if name in only_groups else (named_lines, named_units)
            if name not in safe_groups and (may_lines[list(rest.lines)].any() or may_units[list(rest.units)].any()):
                elements.append(rest)
                names.append(name)
        if self._is_narrowed and not elements:
            raise InputError("Nothing is left that can fail. Widen --only, --protect, --elements or the filters.")
        return Failing(tuple(elements), tuple(names))
