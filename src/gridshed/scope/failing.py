"""What may fail: from the options to the search's elements."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from gridshed.arrays import Flags
from gridshed.errors import Faults, InputError, listing
from gridshed.grid.network import EquipmentRows, Network
from gridshed.physics.problem import Problem
from gridshed.scope.elements import Elements, line_elements
from gridshed.scope.equipment import Item
from gridshed.scope.given import Given, joined, split
from gridshed.scope.locating import outage_at
from gridshed.settings import is_number

Kinds = Literal["lines", "generators", "lines,generators", "both", "buses", "substations", "links"] | list[str]
ALL_KINDS = object()
SCOPE_KEYWORDS = ("elements", "protect", "only", "min_kv", "max_kv", "area", "groups", "out", "weights")

_KINDS = {
    "lines": ("line", "branches", "both"),
    "generators": ("generator", "units", "both"),
    "buses": ("bus",),
    "substations": ("substation",),
    "links": ("link", "hvdc"),
}
_TABLES = {"lines": ("lines",), "units": ("generators",), "buses": ("buses", "substations"), "links": ("links",)}
"""Each field of `EquipmentRows` that can fail, with the kinds of element that let it."""


@dataclass(frozen=True)
class Failing:
    elements: Elements
    groups: tuple[str, ...]  # each element's group, or ""
    substations: tuple[str, ...]  # and likewise its substation
    named: tuple[EquipmentRows, ...]  # what it consists of, without what its buses take with them
    given: tuple[Item, ...]  # and what it was before anything was protected


class Scope:
    """Reads the options, and adds their faults to `faults`. Use the rest only if there were none."""

    def __init__(self, network: Network, given: Given, options: Mapping[str, Any], faults: Faults) -> None:
        self._network, self._given = network, given
        self._is_narrowed = any(options.get(name) is not None for name in SCOPE_KEYWORDS if name != "elements")
        self.groups: dict[str, EquipmentRows] = {}
        self.out, self._protected = EquipmentRows(), list[Item]()
        self.out_substations: tuple[str, ...] = ()
        self._only: list[Item] | None = None
        self._kinds = set(_KINDS)
        tables = (network.branches, network.generators, network.buses, network.links)
        self._may_fail = {name: np.ones(len(table), dtype=bool) for name, table in zip(_TABLES, tables, strict=True)}
        with faults.collecting():
            if options.get("groups") is not None:
                self.groups = given.sets("--groups", options["groups"])
        # A fault in a group is reported once, and not again wherever the group is named.
        self.groups = self.groups or dict.fromkeys(given.set_names, EquipmentRows())
        with faults.collecting():
            if options.get("out") is not None:
                items = given.names("--out", options["out"], self.groups, must_be_live=True)
                self.out = joined(Item(self.groups.get(item.group, item.rows)) for item in items)
                self.out_substations = tuple(dict.fromkeys(item.substation for item in items if item.substation))
        with faults.collecting():
            if options.get("protect") is not None:
                self._protected = given.names("--protect", options["protect"], self.groups)
        with faults.collecting():
            if options.get("only") is not None:
                self._only = given.names("--only", options["only"], self.groups)
        with faults.collecting():
            self._keep_kinds(options.get("elements", "lines"))
        with faults.collecting():
            self._keep_voltages(options.get("min_kv"), options.get("max_kv"))
        with faults.collecting():
            if options.get("area") is not None:
                self._keep_areas(split(options["area"]))

    def _keep_kinds(self, given: Any) -> None:
        given = list(_KINDS) if given is ALL_KINDS else given
        words = [str(word).lower() for word in split(given)]
        kinds = {kind for kind, others in _KINDS.items() if {kind, *others} & set(words)}
        if not words or set(words) - {word for kind, others in _KINDS.items() for word in (kind, *others)}:
            raise InputError(
                f"--elements {','.join(words)!r} is not known. Use lines, generators or lines,generators; "
                "buses, substations and links can be listed too."
            )
        self._kinds, only = kinds, joined(self._only or ())
        for table, letting in _TABLES.items():
            self._may_fail[table] &= not kinds.isdisjoint(letting)
            if getattr(only, table) and kinds.isdisjoint(letting):
                wider = ",".join(kind for kind in _KINDS if kind in (*kinds, letting[0]))
                raise InputError(f"--only names {letting[0]}, which cannot fail here. Use --elements {wider}.")

    def _at_ends(self, by_bus: Any) -> dict[str, Any]:
        """For each table, the highest value at any of a row's buses."""
        network = self._network
        ends = {
            "lines": (network.branches.from_bus, network.branches.to_bus),
            "units": (network.generators.bus,),
            "buses": (network.buses.number,),
            "links": (network.links.from_bus, network.links.to_bus),
        }
        return {table: by_bus[network.bus_rows(np.array(buses))].max(axis=0) for table, buses in ends.items()}

    def _keep(self, kept: Mapping[str, Flags]) -> None:
        for table, flags in kept.items():
            self._may_fail[table] &= flags

    def _keep_voltages(self, least: Any, most: Any) -> None:
        given = {flag: kv for flag, kv in (("--min-kv", least), ("--max-kv", most)) if kv is not None}
        if not given:
            return
        wrong = [flag for flag, kv in given.items() if not (is_number(kv) and kv >= 0)]
        if wrong:
            raise InputError(*(f"{flag} is {given[flag]!r}. Use a voltage in kV, such as 230." for flag in wrong))
        network = self._network
        kv = self._at_ends(network.buses.base_kv)
        live = (network.live_branches, network.live_generators, network.live_buses, network.live_links)
        studied = np.concatenate([kv[name][self._may_fail[name] & each] for name, each in zip(kv, live, strict=True)])
        if unknown := np.count_nonzero(~(studied > 0)):
            raise InputError(f"{' and '.join(given)}: the case gives no voltage for {unknown} element(s). Use --only.")
        least, most = least or 0, np.inf if most is None else most
        if not np.any((least <= studied) & (studied <= most)):
            levels = listing((f"{each:g}" for each in np.unique(studied)), 20)
            raise InputError(f"{' and '.join(given)}: nothing is in that range. The case's voltages are {levels} kV.")
        self._keep({table: (least <= each) & (each <= most) for table, each in kv.items()})

    def _keep_areas(self, areas: list[Any]) -> None:
        of_bus = self._network.buses.area
        known = {str(area): area for area in np.unique(of_bus).tolist()}
        if unknown := [area for area in areas if area not in known]:
            raise InputError(f"--area: there is no area {listing(unknown)}. The case has: {listing(known, 20)}.")
        self._keep(self._at_ends(np.isin(of_bus, [known[area] for area in areas])))

    def failing(self, problem: Problem, listed: Iterable[Item] | None = None) -> Failing:
        """A group takes its members' place. It may fail if any of them may, and then takes all but the protected.

        With `listed`, only those can fail, and a group's members can also fail alone.
        """
        safe = {table: set(rows) for table, rows in vars(joined(self._protected)).items()}
        safe_groups = {item.group for item in self._protected if item.group}
        only_groups = {item.group for item in self._only or () if item.group}
        live = (problem.line_rows, problem.unit_rows, problem.bus_rows, problem.link_rows)
        allowed = {
            table: set(np.intersect1d(rows, np.flatnonzero(self._may_fail[table])).tolist())
            for table, rows in zip(_TABLES, live, strict=True)
        }
        only = joined(self._only or ())
        named = allowed if self._only is None else {t: rows & set(getattr(only, t)) for t, rows in allowed.items()}

        kept, of_other_kinds = [], []
        for item in self._candidates(problem) if listed is None else filter(self._is_of_a_kind, listed):
            rest = self.groups.get(item.group, item.rows)
            if self._protected:
                rest = EquipmentRows(**{t: tuple(r for r in getattr(rest, t) if r not in safe[t]) for t in _TABLES})
            may = allowed if item.group in only_groups else named
            if item.group in safe_groups or all(may[table].isdisjoint(getattr(rest, table)) for table in _TABLES):
                kinds = (kind for table in _TABLES if getattr(rest, table) for kind in _TABLES[table])
                of_other_kinds += [item.group] if item.group and rest and self._kinds.isdisjoint(kinds) else []
            elif (outage := outage_at(problem, rest)).lines or outage.controls:
                kept.append((outage, item.group, item.substation, rest, item))
        if of_other_kinds:
            self._given.warnings.append(
                f"These groups cannot fail, as --elements lists none of their kinds: {listing(of_other_kinds)}."
            )
        if (self._is_narrowed or listed is not None or not self._kinds & {"lines", "generators"}) and not kept:
            raise InputError("Nothing is left that can fail. Widen --only, --protect, --elements or the filters.")
        return Failing(*(zip(*kept, strict=True) if kept else [()] * 5))

    def _is_of_a_kind(self, item: Item) -> bool:
        return not item.rows.buses or ("substations" if item.substation else "buses") in self._kinds

    def _candidates(self, problem: Problem) -> Iterator[Item]:
        """Each piece of equipment that is in no group, each substation, and each group."""
        taken = {table: {row for rows in self.groups.values() for row in getattr(rows, table)} for table in _TABLES}
        line_rows, only = problem.line_rows.tolist(), joined(self._only or ())
        taken["lines"] |= set(np.flatnonzero(problem.network.branches.is_switch).tolist()) - set(only.lines)
        for outage in line_elements(problem):
            if line_rows[outage.lines[0]] not in taken["lines"]:
                yield Item(EquipmentRows(tuple(line_rows[line] for line in outage.lines)))
        buses = problem.bus_rows[~_is_star_point(problem)] if "buses" in self._kinds else problem.bus_rows[:0]
        for table, rows in (("units", problem.unit_rows), ("links", problem.link_rows), ("buses", buses)):
            yield from (Item(EquipmentRows(**{table: (row,)})) for row in rows.tolist() if row not in taken[table])
        for name, members in self._given.equipment.substations.items() if "substations" in self._kinds else ():
            yield Item(EquipmentRows(buses=members), substation=name)
        yield from (Item(rows, name) for name, rows in self.groups.items())


def _is_star_point(problem: Problem) -> Flags:
    """By bus: whether it only stands for the inside of a three-winding transformer."""
    device = np.tile(problem.network.branches.device[problem.line_rows], 2)
    ends, count = np.concatenate([problem.from_bus, problem.to_bus]), problem.bus_count
    degree, some = np.bincount(ends, minlength=count), np.zeros(count, dtype=np.int64)
    some[ends] = device
    is_inner: Flags = (np.bincount(ends, device != some[ends], count) == 0) & (some != 0) & (degree > 1)
    return is_inner & ~np.isin(np.arange(count), problem.controls.into_bus)
