"""Lists and values that the user gives, either as a side file or as plain Python values."""

import math
import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import chain
from operator import or_
from typing import Any

import numpy as np

from gridshed.arrays import Floats
from gridshed.errors import Faults, InputError, listing
from gridshed.files import PathLike, paths_in
from gridshed.grid.network import EquipmentRows
from gridshed.readers.catalogue import names_change_table
from gridshed.readers.contingencies import Contingency, is_contingency_file, read_contingencies
from gridshed.readers.spreadsheets.sheets import Layout, read_sheet
from gridshed.scope.equipment import Equipment, Item
from gridshed.scope.joined import with_buses_parted
from gridshed.scope.locating import tripped_mw
from gridshed.scope.rows import UNHEADED, EquipmentSheet
from gridshed.scope.spelling import evenly_spaced, spelling_in
from gridshed.settings import is_number

Names = PathLike | int | Iterable[PathLike | int]
"""A string is split at commas. Items of a list are taken whole. Each is equipment, or a file that lists some."""
Sets = PathLike | Mapping[str, Names] | Iterable[Names | Mapping[str, Names]]
"""A string names files, between commas. In a list, any item but a dict or a contingency file is one set."""
Values = PathLike | Mapping[Any, float] | Sequence[PathLike | Mapping[Any, float]]
_Set = tuple[str, list[Item]]

_FILE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")
_LABEL = {"name": ("group",), "id": ()}
_SET_LABEL = {"name": ("group", "outage", "contingency", "label", "tower", "corridor"), "id": ()}
_COST = {"cost": ("costs", "price", "cost usd", "cost eur")}
_WEIGHTS = Layout(
    {
        "bus": ("bus number", "bus id", "bus i"),
        "name": ("bus name",),
        "weight": ("weights", "value", "voll", "value of load", "priority"),
    },
    required=("weight",),
    headerless=("bus", "weight"),
)
_LEAST_WEIGHT, _MOST_WEIGHT = 1e-3, 1e6


def split(names: Any) -> list[Any]:
    if isinstance(names, str):
        names = [names] if "," in names and os.path.isfile(names) else names.split(",")
    items = names if isinstance(names, Iterable) else [names]
    return [text for item in items if (text := item if isinstance(item, os.PathLike) else str(item).strip())]


def several(sources: Any) -> list[Any]:
    return list(sources) if isinstance(sources, list | tuple) else [sources]


def joined(items: Iterable[Item]) -> EquipmentRows:
    return reduce(or_, (item.rows for item in items), EquipmentRows())


class Given:
    """Each method raises all the faults of its input together. `warnings` gathers what is worth a note."""

    def __init__(
        self,
        equipment: Equipment,
        subsystems: PathLike | None = None,
        skip_incomplete: bool = False,
        has_hours: bool = False,
        is_lossless: bool = False,
    ) -> None:
        self._has_hours, self._is_lossless = has_hours, is_lossless
        self.equipment, self._subsystems, self._skip_incomplete = equipment, subsystems, skip_incomplete
        self.has_used_subsystems = self._has_weights = False
        self.warnings: list[str] = []
        self.set_names: list[str] = []  # even of sets with faults
        self.substations_in: dict[str, tuple[str, ...]] = {}  # by name, for the sets that were read last

    def names(self, flag: str, names: Names, groups: Collection[str] = (), must_be_live: bool = False) -> list[Item]:
        faults, found = Faults(), []
        for name in split(names):
            with faults.collecting():
                if self._is_file(name, groups):
                    placed = list(self._names_in(name, groups, faults))
                else:
                    placed = [(f"{flag} {name}", self.equipment.item(name, flag, groups))]
                for place, item in placed:
                    if must_be_live and not (item.group or self.equipment.is_live(item.rows)):
                        faults.add(f"{place}: that is already out of service in the case. Leave it out.")
                found += [item for _, item in placed]
        faults.raise_any()
        return found

    def _is_file(self, name: Any, groups: Collection[str]) -> bool:
        if not isinstance(name, str):
            return True
        is_equipment = self.equipment.knows(name) or spelling_in(groups, name) is not None
        return not is_equipment and (os.path.exists(name) or name.lower().endswith(_FILE_ENDINGS))

    def _names_in(self, path: PathLike, groups: Collection[str], faults: Faults) -> Iterator[tuple[str, Item]]:
        table = EquipmentSheet(path, self.equipment, _LABEL)
        self.warnings += table.warnings
        if "protected" in table.sheet.ignored:
            raise InputError(f"{table.sheet.name} holds several plans. List the `protected` lines of one of them.")
        if not table.sheet.rows:
            self.warnings.append(f"{table.sheet.name} lists no equipment.")
        for row in table.sheet:
            with faults.collecting():
                yield from [(row.place(), item) for item in table.items(row, groups)]

    def sets(self, flag: str, given: Sets) -> dict[str, EquipmentRows]:
        """By name. Rows of a file that share a name make one set, but another file's set of that name is its own."""
        if not isinstance(given, os.PathLike | Iterable):
            raise InputError(f"{flag} cannot be a {type(given).__name__}. Give a file, a list of lists or a dict.")
        faults, sets, entries = Faults(), dict[str, EquipmentRows](), list[_Set]()
        is_whole = isinstance(given, str | os.PathLike | Mapping)
        sources: list[Any] = [given] if is_whole else list(given)  # type: ignore[arg-type]
        if isinstance(given, str):
            sources = paths_in(given, lambda path: os.path.exists(path) or names_change_table(path))
        taken: dict[str, EquipmentRows] = {}
        for number, source in enumerate(sources, 1):
            is_file = isinstance(source, str | os.PathLike) and (is_whole or self._lists_sets(source))
            with faults.collecting():
                if not is_file:
                    named = source if isinstance(source, Mapping) else {f"#{number}": source}
                    found = list(self._sets_named(flag, named, faults))
                elif is_contingency_file(source):
                    found = self._contingencies_in(flag, source)
                else:
                    found = list(self._sets_in(source, faults))
                if is_file and not found and len(sources) > 1:
                    self.warnings.append(f"{source} lists nothing.")
                entries += _told_apart(found, taken, str(source) if is_file else f"#{number}")
        faults.raise_any()
        self.substations_in = {}
        for name, items in entries:
            sets[name] = sets.get(name, EquipmentRows()) | joined(items)
            sites = (*self.substations_in.get(name, ()), *(item.substation for item in items if item.substation))
            self.substations_in[name] = tuple(dict.fromkeys(sites))
        if not sets:
            raise InputError(f"{flag} lists nothing. Give a row for each set of equipment.")
        if dead := [name for name, items in entries if not all(self.equipment.is_live(i.rows) for i in items)]:
            self.warnings.append(f"{flag}: equipment in {listing(dead)} is already out of service in the case.")
        return sets

    def _lists_sets(self, name: PathLike) -> bool:
        if isinstance(name, str) and (len(split(name)) != 1 or self.equipment.knows(name)):
            return False
        if self._is_file(name, ()) and not is_contingency_file(name):
            self.warnings.append(f"{name} is in a list, so it is one set. For its own sets, give it as a string.")
        return is_contingency_file(name)

    def _sets_named(self, flag: str, given: Mapping[str, Names], faults: Faults) -> Iterator[_Set]:
        for name, members in given.items():
            self.set_names.append(str(name))
            with faults.collecting():
                if not (items := self.names(f"{flag}, {name}", members)):
                    raise InputError(f"{flag}, {name}: no equipment is named. Add some, or remove it.")
                yield str(name), items

    def _contingencies_in(self, flag: str, path: PathLike) -> list[_Set]:
        subsystems = self._subsystems if os.fspath(path).lower().endswith(".con") else None
        self.has_used_subsystems |= subsystems is not None
        listed = read_contingencies(path, self.equipment.network, subsystems, self._is_lossless)
        self.warnings += listed.warnings
        self.set_names += [case.label for case in listed.cases]
        faults = {case.label: [*case.faults, *self._faults_of_loads(flag, case)] for case in listed.cases}
        incomplete = [label for label, found in faults.items() if found]
        found, counted = list(chain(*faults.values())), f"{len(incomplete):,} of its {len(faults):,} cases"
        if incomplete and not self._skip_incomplete:
            remedy = "Correct them, or add --skip-incomplete to run the others."
            raise InputError(f"{path}: {counted} cannot be run as written. {remedy}", *found)
        if incomplete:
            verb = "was" if len(incomplete) == 1 else "were"
            self.warnings.append(f"{path}: {counted} {verb} left out, and may be worse: {listing(incomplete)}.")
        self.warnings += found
        whole = (case for case in listed.cases if not faults[case.label])
        return [(case.label, [Item(case.rows)] if case.rows else []) for case in whole]

    def _faults_of_loads(self, flag: str, case: Contingency) -> Iterator[str]:
        """A bus's loads are summed, so one can be tripped only where the rest cannot be negative."""
        buses, tripped = self.equipment.network.buses, tripped_mw(case.rows)
        if tripped and flag != "--outages":
            yield f"{case.place}, case {case.label}: a tripped load is not modelled in {flag}. Use shed --outages."
        elif tripped and self._has_hours:
            yield f"{case.place}, case {case.label}: a tripped load is not modelled with --hours. Study one hour."
        elif self._has_weights and np.isin(buses.number[list(tripped)], self.equipment.network.joined_buses.into).any():
            yield (
                f"{case.place}, case {case.label}: a tripped load is not modelled with --weights at buses that a "
                "switch joins. Leave out the weights."
            )
        for bus, mw in tripped.items():
            if not (0 <= mw <= buses.load_mw[bus] or math.isclose(mw, buses.load_mw[bus])):
                yield (
                    f"{case.place}, case {case.label}: bus {buses.number[bus]} has a negative load, so tripping a part "
                    "of its load is not modelled. Trip all of it, or make the negative load a generator."
                )

    def _sets_in(self, path: PathLike, faults: Faults) -> Iterator[_Set]:
        table = EquipmentSheet(path, self.equipment, _SET_LABEL, of_sets=True)
        sheet = table.sheet
        self.warnings += table.warnings
        if not table.has_equipment:
            raise InputError(f"{sheet.name} has no column of equipment. Head one lines, generators, or from and to.")
        label = next(
            (column for column in _SET_LABEL if column != table.unit_column and any(row.text(column) for row in sheet)),
            None,
        )
        if UNHEADED in sheet.columns and self._starts_with_names(table):
            label = UNHEADED
        first_spellings: dict[str, str] = {}
        for row in sheet:
            with faults.collecting():
                name = row.text(label) if label else f"row {row.line}"
                if not name:
                    raise InputError(f"{row.place(label)}: there is no name. Give one on every row.")
                name = first_spellings.setdefault(evenly_spaced(name), name)
                self.set_names.append(name)
                yield name, table.items(row, skip=int(label == UNHEADED))

    def _starts_with_names(self, table: EquipmentSheet) -> bool:
        """For a table with no header."""
        rows = [row.texts(UNHEADED) for row in table.sheet]
        if not rows or any(len(cells) < 2 for cells in rows):
            return False
        if len(rows) > 2 and [cells[0] for cells in rows] == [str(n + 1) for n in range(len(rows))]:
            raise InputError(
                f"{table.sheet.name}: the first column could be lines, or a count of the rows. "
                'Add a header row: "lines", or "name,lines".'
            )
        if not all(self.equipment.is_prose(cells[0]) for cells in rows):
            return False
        self.warnings.append(f"{table.sheet.name} has no header row. Its first column is read as the sets' names.")
        return True

    def costs(self, given: Values, groups: Collection[str]) -> dict[Item, float]:
        faults, entries = Faults(), []
        for source in several(given):
            if not isinstance(source, str | os.PathLike):
                for name, cost in _pairs("--costs", source):
                    with faults.collecting():
                        entries.append((f"--costs, {name}", self.equipment.item(name, "--costs", groups), cost))
                continue
            table = EquipmentSheet(source, self.equipment, _LABEL, _COST)
            self.warnings += table.warnings
            for row in table.sheet:
                with faults.collecting():
                    entries.append((row.place("cost"), table.item(row, groups), row.number("cost")))
        return _checked("--costs", "cost", entries, (0, 1e15), faults)

    def weights(self, given: Values) -> Floats:
        """By bus row, once joined buses are parted."""
        faults, entries = Faults(), list[tuple[str, int, Any]]()
        equipment = Equipment(with_buses_parted(self.equipment.network))
        self._has_weights = True
        for source in several(given):
            if isinstance(source, str | os.PathLike):
                entries += self._weights_in(source, equipment, faults)
                continue
            for name, weight in _pairs("--weights", source):
                with faults.collecting():
                    entries.append((f"--weights, bus {name}", equipment.bus(name, "--weights"), weight))
        listed = _checked("--weights", "weight", entries, (_LEAST_WEIGHT, _MOST_WEIGHT), faults)
        return np.array([listed.get(index, 1.0) for index in range(len(equipment.network.buses))])

    def _weights_in(self, path: PathLike, equipment: Equipment, faults: Faults) -> Iterator[tuple[str, int, float]]:
        sheet, names = read_sheet(path, _WEIGHTS), equipment.network.buses.name
        self.warnings += sheet.warnings
        if not sheet.columns.keys() & {"bus", "name"}:
            raise InputError(f"{sheet.name} has no column of buses. Head one bus, or name.")
        column, find = ("bus", equipment.bus) if "bus" in sheet.columns else ("name", equipment.named_bus)
        numeric_names, confusable = set(filter(str.isdecimal, names)), []
        for row in sheet:
            with faults.collecting():
                bus = find(cell := row.text(column), row.place(column))
                confusable += [cell] * (cell in numeric_names and cell != names[bus])
                yield row.place("weight"), bus, row.number("weight")
        if confusable:
            self.warnings.append(
                f"{sheet.name}: {listing(confusable)} are read as bus numbers, but other buses have those names. "
                "To go by name, head the column name."
            )


def _told_apart(found: list[_Set], taken: dict[str, EquipmentRows], source: str) -> list[_Set]:
    """The source follows a name that is `taken` by another set. The new sets are added to `taken`."""
    own: dict[str, EquipmentRows] = {}
    for name, items in found:
        own[name] = own.get(name, EquipmentRows()) | joined(items)
    names = {name: name if taken.get(name, rows) == rows else f"{name} ({source})" for name, rows in own.items()}
    taken |= {names[name]: rows for name, rows in own.items()}
    return [(names[name], items) for name, items in found]


def _pairs(flag: str, given: Any) -> list[tuple[str, Any]]:
    if not hasattr(given, "items"):
        raise InputError(f"{flag} cannot be a {type(given).__name__}. Give a file or a dict.")
    return [(str(name).strip(), value) for name, value in given.items()]


def _checked(
    flag: str, noun: str, entries: list[tuple[str, Any, Any]], limits: tuple[float, float], faults: Faults
) -> dict[Any, float]:
    values: dict[Any, float] = {}
    for place, key, value in entries:
        if not (is_number(value) and limits[0] <= value <= limits[1]):
            faults.add(f"{place}: the {noun} is {value!r}. Use a number from {limits[0]:g} to {limits[1]:g}.")
        elif values.setdefault(key, float(value)) != value:
            faults.add(f"{place}: this one already has the {noun} {values[key]:g}. Keep one of the two.")
    faults.raise_any()
    if not values:
        raise InputError(f"{flag} lists nothing. Give at least one {noun}.")
    return values
