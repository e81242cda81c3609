"""Assembles a `Network` from equipment met one piece at a time. Keywords are the `Network`'s column names."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gridshed.errors import InputError, Problems, listing
from gridshed.network import ISOLATED_BUS, REFERENCE_BUS, Branches, Buses, Generators, Links, Network
from gridshed.readers.checks import checked

Row = dict[str, Any]
_TABLES: dict[str, Any] = {"buses": Buses, "branches": Branches, "generators": Generators, "links": Links}
_SUMMED = ("load_mw", "load_mvar", "shunt_mw", "shunt_mvar")


def star_impedances(one_two: complex, two_three: complex, three_one: complex) -> list[complex]:
    """Each winding's impedance to the star point, from those measured between pairs."""
    half = (one_two + two_three + three_one) / 2
    # What rounding leaves of a zero would be an enormous susceptance, where a tie is meant.
    noise = 1e-12 * abs(half)
    legs = (half - two_three, half - three_one, half - one_two)
    return [complex(leg.real, leg.imag if abs(leg.imag) > noise else 0) for leg in legs]


class Builder:
    """Every piece comes with its `place` in the source, for messages. Buses come before what hangs on them."""

    def __init__(self, name: str, base_mva: float) -> None:
        if not 0 < base_mva < math.inf:
            raise InputError(f"{name}: the base power is {base_mva}. Use a positive MVA, often 100.")
        self.name, self.base_mva = name, base_mva
        self.problems = Problems()
        self.warnings: list[str] = []
        self._rows: dict[str, list[Row]] = {table: [] for table in _TABLES}
        self._buses: dict[int, Row] = {}
        self._stars: list[Row] = []
        self._highest = 0
        self._switches: list[tuple[int, int]] = []
        self._notes: dict[str, list[object]] = defaultdict(list)

    def note(self, message: str, item: object) -> None:
        """One warning for all the items given with the same message."""
        self._notes[message].append(item)

    def bus(self, place: str, number: int) -> Row:
        if number not in self._buses:
            raise InputError(f"{self.name}, {place}: bus {number} is not in the bus table. Add it, or correct it.")
        return self._buses[number]

    def add_bus(self, place: str, number: int, **columns: Any) -> None:
        row = {"place": place, "number": number, "kind": 1, "base_kv": 0.0} | dict.fromkeys(_SUMMED, 0.0) | columns
        self._buses.setdefault(number, row)
        self._rows["buses"].append(row)
        self._highest = max(self._highest, number)

    def add_load(self, place: str, bus: int, mw: float, mvar: float = 0.0) -> None:
        row = self.bus(place, bus)
        row["load_mw"] += mw
        row["load_mvar"] += mvar

    def add_shunt(self, place: str, bus: int, drawn_mw: float, injected_mvar: float) -> None:
        row = self.bus(place, bus)
        row["shunt_mw"] += drawn_mw
        row["shunt_mvar"] += injected_mvar

    def add_generator(self, place: str, bus: int, **columns: Any) -> None:
        """A `max_mw` of NaN means that the source states none."""
        self.bus(place, bus)
        self._rows["generators"].append({"place": place, "bus": bus, "in_service": True} | columns)

    def add_branch(self, place: str, from_bus: int, to_bus: int, **columns: Any) -> None:
        if "circuit" in columns:  # data frames write circuit 1 as 1.0
            columns["circuit"] = columns["circuit"].removesuffix(".0")
        self._add_between("branches", place, from_bus, to_bus, columns)

    def add_link(self, place: str, from_bus: int, to_bus: int, **columns: Any) -> None:
        self._add_between("links", place, from_bus, to_bus, columns)

    def _add_between(self, table: str, place: str, from_bus: int, to_bus: int, columns: Row) -> None:
        self.bus(place, from_bus), self.bus(place, to_bus)
        self._rows[table].append({"place": place, "from_bus": from_bus, "to_bus": to_bus, "in_service": True} | columns)

    def add_three_winding(self, place: str, name: str, windings: Sequence[Row]) -> int:
        """Each winding is a branch from its `from_bus` to a new star bus, whose number is returned."""
        star = self._highest + 1
        base_kv = self.bus(place, windings[0]["from_bus"])["base_kv"]
        self.add_bus(place, star, name=f"star of {name}", base_kv=base_kv)
        self._stars.append(self._buses[star])
        for winding in windings:
            self.add_branch(place, to_bus=star, name=name, device=len(self._stars), **winding)
        return star

    def add_closed_switch(self, place: str, one: int, other: int) -> None:
        if ISOLATED_BUS not in (self.bus(place, one)["kind"], self.bus(place, other)["kind"]):
            self._switches.append((one, other))

    def finish(self) -> Network:
        self.problems.raise_any()
        self._merge_switched_buses()
        self._settle_branches()
        self._assume_capacities()
        notes = (f"{message}: {listing(items)}." for message, items in self._notes.items())
        tables = {table: _table(kind, self._rows[table]) for table, kind in _TABLES.items()}
        network = checked(Network(self.name, self.base_mva, **tables), lambda t, row: self._rows[t][row]["place"])
        return replace(network, warnings=(*self.warnings, *notes, *_confusable_names(network.branches)))

    def _merge_switched_buses(self) -> None:
        """A switch is not a line that can fail, so the buses that it joins become the first of them."""
        if not self._switches:
            return
        index = {number: position for position, number in enumerate(self._buses)}
        ends = np.array([(index[one], index[other]) for one, other in self._switches]).T
        graph = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(len(index), len(index)))
        keepers: dict[int, Row] = {}
        kept: dict[int, int] = {}
        for group, row in zip(connected_components(graph, directed=False)[1], self._buses.values(), strict=True):
            keeper = keepers.setdefault(group, row)
            if keeper is not row:
                kept[row["number"]] = keeper["number"]
                keeper["kind"] = max(keeper["kind"], row["kind"])
                keeper.update({column: keeper[column] + row[column] for column in _SUMMED})
                self.note("Buses joined by closed switches are merged", f"{row['number']} into {keeper['number']}")
        self._rows["buses"] = [row for row in self._rows["buses"] if row["number"] not in kept]
        for table in ("branches", "generators", "links"):
            for row in self._rows[table]:
                row.update({end: kept.get(row[end], row[end]) for end in ("bus", "from_bus", "to_bus") if end in row})

    def _settle_branches(self) -> None:
        fed = set()
        for number, row in enumerate(self._rows["branches"], 1):
            if row["in_service"] and row["from_bus"] == row["to_bus"]:
                row["in_service"] = False
                self.note("Lines with both ends on one bus are left out of service", number)
            if row["in_service"] and self._buses[row["from_bus"]]["kind"] != ISOLATED_BUS:
                fed.add(row["to_bus"])
        for star in self._stars:
            if star["number"] not in fed:
                star["kind"] = ISOLATED_BUS

    def _assume_capacities(self) -> None:
        """With no stated maximum a unit keeps to its schedule, but a reference unit must still balance the case."""
        units = self._rows["generators"]
        missing = sum(row["load_mw"] for row in self._rows["buses"] if row["kind"] != ISOLATED_BUS)
        missing -= sum(max(unit["output_mw"], 0) for unit in units if unit["in_service"])
        for number, unit in enumerate(units, 1):
            if math.isnan(unit["max_mw"]):
                is_reference = self._buses[unit["bus"]]["kind"] == REFERENCE_BUS
                unit["max_mw"] = max(unit["output_mw"], 0) + (max(missing, 0) if is_reference else 0)
                self.note("Generators with no stated maximum cannot rise above their schedule", number)


def _table(kind: Any, rows: list[Row]) -> Any:
    defaults = {column.name: column.metadata["default"] for column in fields(kind)}
    return kind.of(**{name: [row.get(name, default) for row in rows] for name, default in defaults.items()})


def _confusable_names(branches: Branches) -> list[str]:
    for number, name in enumerate(branches.name, 1):
        if name.isdecimal() and name != str(number):
            return [f"Lines are counted from 1, and a bare number means that count: line {number} is named {name}."]
    return []
