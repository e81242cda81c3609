"""The equipment that each row of a side file names, whichever columns it uses for that."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

from gridshed.errors import Faults, InputError, listing
from gridshed.files import PathLike
from gridshed.grid.network import EquipmentRows
from gridshed.readers.spreadsheets.frames import Frame
from gridshed.readers.spreadsheets.sheets import Layout, Row, read_sheet, simplified
from gridshed.scope.equipment import Equipment, Item
from gridshed.scope.machines import Machines

UNHEADED = "item"
_EQUIPMENT = {
    "line": ("lines", "branch", "branches", "element", "elements", "equipment", "members", "line number", "line id"),
    "generator": ("generators", "gen", "unit", "units"),
    "from": ("from bus", "fbus", "from bus number", "from number"),
    "to": ("to bus", "tbus", "to bus number", "to number"),
    "circuit": ("ckt", "circuit id", "ckt id"),
}
# Only the plurals, as in a ranking that --csv wrote. A column `bus` more often says where a unit stands.
_KINDS = {"buses": "bus", "substations": "substation", "links": "link"}
_BY_KIND = dict.fromkeys((*_KINDS, "loads"), ())
# Each group is in order of preference, and the columns that are not needed are remarks.
_NAMES = {"line name": ("branch name",), "generator name": ("gen name", "unit name", "gen uid"), "uid": ()}
_UNIT_IDS = {"machine id": ("machine",), "unit id": ("gen id", "generator id", "unit number", "gen number")}
_SITES = {"bus": ("bus id", "bus number", "bus num", "bus no", "gen bus", "number of bus"), "bus name": (), "node": ()}
_NOTES_ON_UNITS = ("pmax", "pmaxmw")
_NUMBERED = {f"line {n}": (f"branch {n}", f"element {n}") for n in range(1, 10)}


class EquipmentSheet:
    """`label` lists the headings of a column of names. They are the equipment's, unless the rows are `of_sets`."""

    def __init__(
        self,
        path: PathLike | Frame,
        equipment: Equipment,
        label: Mapping[str, Sequence[str]],
        value: Mapping[str, Sequence[str]] | None = None,
        of_sets: bool = False,
    ) -> None:
        self._equipment = equipment
        # Where lines are called "Line 1" and so on, a row that holds one must not pass for the header.
        names = map(simplified, equipment.network.branches.name)
        numbered = {} if any(re.fullmatch(r"(line|branch|element)\d", name) for name in names) else _NUMBERED
        values, optional = tuple(value or ()), _NAMES | _UNIT_IDS | _SITES
        columns = {**_EQUIPMENT, **_BY_KIND, **numbered, **label, **(value or {})}
        layout = Layout(columns | optional, values, (UNHEADED, *values), not values)
        sheet = read_sheet(path, layout)
        self._choose_columns(sheet.columns, numbered, of_sets)
        used = {self._name, self._site, self.unit_column, *self._columns}
        if sheet.ignored or (optional.keys() & sheet.columns) - used:
            # Then no cell is taken for equipment just because it is on the right.
            columns |= {column: others for column, others in optional.items() if column in used}
            sheet = read_sheet(path, replace(layout, columns=columns, ragged=False))
        self.sheet, self._runs_on = sheet, not (values or sheet.ignored or self._site)
        self.warnings = list(sheet.warnings)
        notes = _NOTES_ON_UNITS if values and "generator" in sheet.columns else ()
        if unused := [heading for heading in sheet.ignored if simplified(heading) not in notes]:
            self.warnings.append(f"{sheet.name}: these columns are not used: {listing(unused)}.")
        if ("from" in sheet.columns) != ("to" in sheet.columns):
            raise InputError(f"{sheet.name} has only one of the columns from and to. Add the other.")
        self.has_equipment = any(used) or any(column in sheet.columns for column in ("from", *_KINDS))
        if not (self.has_equipment or of_sets):
            raise InputError(f"{sheet.name} has no column of equipment. Head one line, generator, or from and to.")

    def _choose_columns(self, present: Collection[str], numbered: Collection[str], of_sets: bool) -> None:
        def first(*columns: str) -> str:
            return next((column for column in columns if column in present), "")

        self._columns = [column for column in (UNHEADED, "line", *numbered, "generator") if column in present]
        is_plain = bool(self._columns or first(*_KINDS))
        self._name = "" if is_plain else first("" if of_sets else "name", *_NAMES)
        others = () if is_plain or first("from") else (*_UNIT_IDS, "id")
        self.unit_column = first("generator", *others) if first(*_SITES) else ""
        self._site = first(*_SITES) if self.unit_column or (self._name and not first("from")) else ""
        if self.unit_column == "generator":
            self._columns.remove("generator")
        elif not (self.unit_column or self._name) and (last_resort := first("unit id", "" if of_sets else "id")):
            self._columns += [last_resort] * (last_resort in others)

    def items(self, row: Row, groups: Collection[str] = (), skip: int = 0) -> list[Item]:
        """`skip` passes over the first cells."""
        faults, found, equipment = Faults(), [], self._equipment
        last = max(self._columns, key=self.sheet.columns.__getitem__, default=None)
        for column in self._columns:
            cells = row.texts(column) if self._runs_on and column == last else [row.text(column)]
            find = equipment.generator if column in ("generator", "unit id") else partial(equipment.item, groups=groups)
            for cell in filter(None, cells[skip:]):
                with faults.collecting():
                    place = row.place(column if cell == row.text(column) else None)
                    found += equipment.items(cell, place, groups, find)
        for column, kind in _KINDS.items():
            with faults.collecting():
                found += self._of_kind(kind, row.text(column), row.place(column))
        if row.text("loads"):
            faults.add(
                f"{row.place('loads')}: a table cannot trip load, as it does not say how much. "
                "Use the contingency file itself, or clear the cell."
            )
        faults.raise_any()
        if row.text("from") or row.text("to"):
            with suppress(InputError):  # beside the ends, a name that the case lacks is only a remark
                if row.text(self._name):
                    found.append(equipment.named(row.text(self._name), row.place(), kind="line"))
            return self._with_ends(row, found + self._units(row))
        if row.text(self._name) and (any(equipment.network.generators.name) or not row.text(self.unit_column)):
            found += self._by_name(row, groups)
        else:
            found += self._units(row)
        if not found:
            raise InputError(f"{row.place()}: no equipment is named. Add some, or remove the row.")
        return found

    def _by_name(self, row: Row, groups: Collection[str]) -> list[Item]:
        equipment, found = self._equipment, []
        find: Callable[[str, str], Item] = partial(equipment.labelled, groups=groups)
        if self._name != "name":
            find = partial(equipment.named, kind="" if self._name == "uid" else self._name.split()[0])
        for cell in row.texts(self._name) if self._runs_on else [row.text(self._name)]:
            found += equipment.items(cell, row.place(self._name), groups, find)
        for unit in (unit for item in found for unit in item.rows.units if row.text(self._site)):
            self._machines.check(row, unit)
        return found

    @cached_property
    def _machines(self) -> Machines:
        return Machines(self._equipment, self.sheet, self._site, self.unit_column)

    def _units(self, row: Row) -> list[Item]:
        units = self._machines.units(row) if row.text(self.unit_column) else []
        return [Item(EquipmentRows(units=(unit,))) for unit in units]

    def item(self, row: Row, groups: Collection[str]) -> Item:
        item, *others = self.items(row, groups)
        if others:
            raise InputError(f"{row.place()}: one value is given for several things. Give each a row, or group them.")
        return item

    def _of_kind(self, kind: str, cell: str, place: str) -> list[Item]:
        """A name may hold a separator, so the whole cell is tried first."""
        try:
            return [self._equipment.item(f"{kind}:{cell}", place)] if cell else []
        except InputError:
            parts = re.split(";" if ";" in cell else r"[,+|]|(?<=\d) +(?=\d)", cell)
        return [self._equipment.item(f"{kind}:{part.strip()}", place) for part in parts if part.strip()]

    def _with_ends(self, row: Row, found: list[Item]) -> list[Item]:
        ends = row.whole("from"), row.whole("to")
        lines = [self._equipment.lines.describe(line) for item in found for line in item.rows.lines]
        if not lines:
            circuit = f":{row.text('circuit')}" if row.text("circuit") else ""
            return [*found, self._equipment.item(f"{ends[0]}-{ends[1]}{circuit}", row.place())]
        if not any({line.from_bus, line.to_bus} == set(ends) for line in lines):
            raise InputError(
                f"{row.place()}: line {lines[0].line} is {lines[0].label}, not {ends[0]}-{ends[1]}. Correct one."
            )
        return found
