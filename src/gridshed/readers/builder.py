"""Assembles a `Network` from equipment met one piece at a time. Keywords are the `Network`'s column names."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from gridshed.errors import Faults, InputError, listing
from gridshed.grid.graph import islands_of
from gridshed.grid.network import (
    FIXED_UNIT,
    ISOLATED_BUS,
    REFERENCE_BUS,
    SLACK_UNIT,
    Branches,
    Buses,
    Generators,
    JoinedBuses,
    Links,
    Loads,
    Network,
    Table,
)
from gridshed.readers.checks import checked

Row = dict[str, Any]
T = TypeVar("T", bound=Table)
_TABLES: dict[str, Any] = {"buses": Buses, "branches": Branches, "generators": Generators, "links": Links}
_SUMMED = ("load_mw", "load_mvar", "shunt_mw", "shunt_mvar")
# The AC model needs finite limits at every bus. These are far outside what the buses around one can reach.
_FREE_VOLTAGE_PU = {"min_voltage_pu": 0.5, "max_voltage_pu": 1.5}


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
        self.faults = Faults()
        self.warnings: list[str] = []
        self.loads: list[Row] = []
        self._itemised: set[int] = set()
        self._substations: dict[object, tuple[str, list[Row]]] = {}
        self._rows: dict[str, list[Row]] = {table: [] for table in _TABLES}
        self._buses: dict[int, Row] = {}
        self._stars: list[Row] = []
        self._free: list[Row] = []
        self._highest = self._devices = 0
        self._switches: list[tuple[int, int]] = []
        self._notes: dict[str, list[tuple[object, float | None]]] = defaultdict(list)

    def note(self, message: str, item: object, mw: float | None = None) -> None:
        """One warning for all the items given with the same message. `mw` is the power at stake."""
        self._notes[message].append((item, mw))

    def bus(self, place: str, number: int) -> Row:
        if number not in self._buses:
            raise InputError(f"{self.name}, {place}: bus {number} is not in the bus table. Add it, or correct it.")
        return self._buses[number]

    def add_bus(self, place: str, number: int, **columns: Any) -> None:
        row = {"place": place, "number": number, "kind": 1, "base_kv": 0.0} | dict.fromkeys(_SUMMED, 0.0) | columns
        self._buses.setdefault(number, row)
        self._rows["buses"].append(row)
        self._highest = max(self._highest, number)

    def add_next_bus(self, place: str, **columns: Any) -> int:
        """Add a bus that the source does not number, and return its number."""
        self.add_bus(place, self._highest + 1, **columns)
        return self._highest

    def free_voltage(self, bus: int) -> None:
        """The bus is a point inside some equipment, so no source can state voltage limits for it."""
        self._free.append(self._buses[bus])

    def put_in_substation(self, place: str, bus: int, key: object, name: str) -> None:
        """`key` is the substation's number or id, which stands in for a name that is blank or not its alone."""
        self._substations.setdefault(key, (name, []))[1].append(self.bus(place, bus))

    def add_load(self, place: str, bus: int, mw: float, mvar: float = 0.0, *, name: str = "", **ids: str) -> None:
        row = self.bus(place, bus)
        if row["load_mw"] and bus not in self._itemised:
            self.itemise_load(row["place"], bus, row["load_mw"])
        self.itemise_load(name or place, bus, mw, **ids)
        row["load_mw"] += mw
        row["load_mvar"] += mvar

    def itemise_load(self, place: str, bus: int, mw: float, **ids: str) -> None:
        """Record a part of the bus's load, without adding to it."""
        self._itemised.add(bus)
        self.loads.append({"place": place, "bus": bus, "load_mw": mw} | ids)

    def add_shunt(self, place: str, bus: int, drawn_mw: float, injected_mvar: float) -> None:
        row = self.bus(place, bus)
        row["shunt_mw"] += drawn_mw
        row["shunt_mvar"] += injected_mvar

    def add_generator(self, place: str, bus: int, **columns: Any) -> None:
        """A `max_mw` of NaN means that the source states none."""
        self.bus(place, bus)
        self._rows["generators"].append({"place": place, "bus": bus, "in_service": True} | columns)

    def add_fixed_injection(
        self, name: str, bus: int, mw: float, mvar: float, in_service: bool = True, model_id: str = ""
    ) -> None:
        """An agreed import, or export if negative. It can be curtailed, which is not load shed."""
        if mw or mvar:
            self.add_generator(
                name, bus, name=name, model_id=model_id, in_service=in_service, role=FIXED_UNIT,
                output_mw=mw, min_mw=min(mw, 0), max_mw=max(mw, 0),
                output_mvar=mvar, min_mvar=min(mvar, 0), max_mvar=max(mvar, 0),
            )  # fmt: skip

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
        base_kv = self.bus(place, windings[0]["from_bus"])["base_kv"]
        star = self.add_next_bus(place, name=f"star of {name}", base_kv=base_kv)
        self._stars.append(self._buses[star])
        self.free_voltage(star)
        self._devices += 1
        for winding in windings:
            self.add_branch(place, to_bus=star, name=name, device=self._devices, **winding)
        return star

    @property
    def branches(self) -> Sequence[Row]:
        return self._rows["branches"]

    @property
    def generators(self) -> Sequence[Row]:
        return self._rows["generators"]

    def fail_together(self, branches: Sequence[Row]) -> None:
        self._devices += 1
        for row in branches:
            row["device"] = self._devices

    def add_closed_switch(self, place: str, one: int, other: int) -> None:
        if ISOLATED_BUS not in (self.bus(place, one)["kind"], self.bus(place, other)["kind"]):
            self._switches.append((one, other))

    def finish(self) -> Network:
        self.faults.raise_any()
        self._name_substations()
        joined = table_of(JoinedBuses, self._merge_switched_buses())
        self._settle_branches()
        self._assume_capacities()
        if any(math.isfinite(row.get("max_voltage_pu", math.nan)) for row in self._rows["buses"]):
            for row in self._free:
                row.update(_FREE_VOLTAGE_PU)
        notes = (note_text(message, items) for message, items in self._notes.items())
        tables = {table: table_of(kind, self._rows[table]) for table, kind in _TABLES.items()}
        network = checked(Network(self.name, self.base_mva, **tables), lambda t, row: self._rows[t][row]["place"])
        with_ids = {load["bus"] for load in self.loads if load.get("load_id")}
        loads = [load for load in self.loads if load["bus"] in with_ids and (load.get("load_id") or load["load_mw"])]
        warnings = (*self.warnings, *notes, *_confusable_names(network.branches))
        return replace(network, loads=table_of(Loads, loads), joined_buses=joined, warnings=warnings)

    def _name_substations(self) -> None:
        uses = Counter((name or str(key)).casefold() for key, (name, _) in self._substations.items())
        for key, (name, buses) in self._substations.items():
            label = name or str(key)
            for row in buses:
                row["substation_id"] = str(key)
                row["substation"] = label if uses[label.casefold()] == 1 else f"{label} ({key})"
        star_numbers = {star["number"] for star in self._stars}
        for winding in (row for row in self.branches if row["to_bus"] in star_numbers):
            if substation := self._buses[winding["from_bus"]].get("substation"):
                self._buses[winding["to_bus"]].setdefault("substation", substation)

    def _merge_switched_buses(self) -> list[Row]:
        """A switch is not a line that can fail, so the buses that it joins become the first of them.

        Returns those buses as they were.
        """
        if not self._switches:
            return []
        index = {number: position for position, number in enumerate(self._buses)}
        groups = islands_of(len(index), *np.array([(index[one], index[other]) for one, other in self._switches]).T)
        sizes, members = np.bincount(groups), []
        keepers: dict[int, Row] = {}
        kept: dict[int, int] = {}
        for group, row in zip(groups, self._buses.values(), strict=True):
            keeper = keepers.setdefault(group, row)
            if sizes[group] > 1:
                members.append(row | {"bus": row["number"], "into": keeper["number"]})
            if keeper is not row:
                kept[row["number"]] = keeper["number"]
                keeper["model_id"] = ""  # losing one of the merged buses is not losing all
                keeper["kind"] = max(keeper["kind"], row["kind"])
                keeper.update({column: keeper[column] + row[column] for column in _SUMMED})
                self.note("Buses joined by closed switches are merged", f"{_bus_label(row)} into {_bus_label(keeper)}")
        self._rows["buses"] = [row for row in self._rows["buses"] if row["number"] not in kept]
        joined = set(kept.values())
        self._free = [row for row in self._free if row["number"] not in joined or "max_voltage_pu" not in row]
        for rows in (self._rows["branches"], self._rows["generators"], self._rows["links"], self.loads):
            for row in rows:
                row.update({end: kept.get(row[end], row[end]) for end in ("bus", "from_bus", "to_bus") if end in row})
        return members

    def _settle_branches(self) -> None:
        fed = set()
        for number, row in enumerate(self._rows["branches"], 1):
            if row["in_service"] and row["from_bus"] == row["to_bus"]:
                row["in_service"] = False
                self.note("Lines with both ends on one bus are left out of service", _label(number, row))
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
                if is_reference and not unit.get("role"):
                    unit["role"] = SLACK_UNIT
                else:
                    self.note(
                        "Generators with no stated maximum cannot rise above their schedule", _label(number, unit)
                    )


def note_text(message: str, items: Sequence[tuple[object, float | None]]) -> str:
    """Items come with the MW at stake, or None. The largest are named first."""
    items = [pair for pair in items if pair[1] is not None] + list(dict.fromkeys(p for p in items if p[1] is None))
    powers = [abs(mw) for _, mw in items if mw is not None]
    ordered = sorted(items, key=lambda pair: -abs(pair[1] or 0))
    names = (item if mw is None else f"{item} ({_megawatts(abs(mw))})" for item, mw in ordered)
    total = f"; {_megawatts(sum(powers))} in all" if len(powers) > 1 else ""
    return f"{message}: {listing(names)}{total}."


def _megawatts(mw: float) -> str:
    return f"{mw:.2g} MW" if 0 < mw < 1 else f"{mw:,.1f} MW"


def _label(number: int, row: Row) -> str:
    return f"{number} ({row['name']})" if row.get("name") else str(number)


def _bus_label(row: Row) -> str:
    return _label(row["number"], row)


def table_of(kind: type[T], rows: Collection[Row]) -> T:
    defaults = {column.name: column.metadata["default"] for column in fields(kind)}
    return kind.of(**{name: [row.get(name, default) for row in rows] for name, default in defaults.items()})


def _confusable_names(branches: Branches) -> list[str]:
    for number, name in enumerate(branches.name, 1):
        if name.isdecimal() and name != str(number):
            return [
                f"Lines are counted from 1, so line {number} is the one named {name}. Write name:{name} to go by name."
            ]
    return []
