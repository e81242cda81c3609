"""The equipment that each row of a side file names, whichever columns it uses for that."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from gridshed.errors import Faults, InputError, listing
from gridshed.files import PathLike
from gridshed.readers.spreadsheets.sheets import Layout, Row, read_sheet, simplified
from gridshed.scope.equipment import Equipment, Item

UNHEADED = "item"
_EQUIPMENT = {
    "line": ("lines", "branch", "branches", "element", "elements", "equipment", "members", "line number", "line id"),
    "generator": ("generators", "gen", "unit", "units"),
    "from": ("from bus", "fbus"),
    "to": ("to bus", "tbus"),
    "circuit": ("ckt",),
}
# Only the plurals, as in a ranking that --csv wrote. A column `bus` more often says where a unit stands.
_KINDS = {"buses": "bus", "substations": "substation", "links": "link"}
_BY_KIND = dict.fromkeys((*_KINDS, "loads"), ())
_NOTES_ON_UNITS = ("bus", "pmax", "pmaxmw")
_NUMBERED = {f"line {n}": (f"branch {n}", f"element {n}") for n in range(1, 10)}


class EquipmentSheet:
    """`label` lists the headings of a column of names. Where no other column names equipment, that one does."""

    def __init__(
        self,
        path: PathLike,
        equipment: Equipment,
        label: Mapping[str, Sequence[str]],
        value: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        self._equipment = equipment
        # Where lines are called "Line 1" and so on, a row that holds one must not pass for the header.
        names = map(simplified, equipment.network.branches.name)
        numbered = {} if any(re.fullmatch(r"(line|branch|element)\d", name) for name in names) else _NUMBERED
        values = tuple(value or ())
        columns = {**_EQUIPMENT, **_BY_KIND, **numbered, **label, **(value or {})}
        layout = Layout(columns, values, (UNHEADED, *values), not values)
        sheet = read_sheet(path, layout)
        if sheet.ignored:  # then no cell is taken for equipment just because it is on the right
            sheet = read_sheet(path, replace(layout, ragged=False))
        self.sheet, self._runs_on = sheet, not (values or sheet.ignored)
        self.warnings = list(sheet.warnings)
        notes = _NOTES_ON_UNITS if values and "generator" in sheet.columns else ()
        if unused := [heading for heading in sheet.ignored if simplified(heading) not in notes]:
            self.warnings.append(f"{sheet.name}: these columns are not used: {listing(unused)}.")
        if ("from" in sheet.columns) != ("to" in sheet.columns):
            raise InputError(f"{sheet.name} has only one of the columns from and to. Add the other.")
        named = [column for column in (UNHEADED, "line", *numbered, "generator") if column in sheet.columns]
        self.has_equipment = bool(named) or any(column in sheet.columns for column in ("from", *_KINDS))
        self._columns = named if self.has_equipment else [column for column in label if column in sheet.columns][:1]
        if not (self.has_equipment or self._columns):
            raise InputError(f"{sheet.name} has no column of equipment. Head one line, generator, or from and to.")

    def items(self, row: Row, groups: Collection[str] = (), skip: int = 0) -> list[Item]:
        """`skip` passes over the first cells."""
        faults, found = Faults(), []
        last = max(self._columns, key=self.sheet.columns.__getitem__, default=None)
        for column in self._columns:
            cells = row.texts(column) if self._runs_on and column == last else [row.text(column)]
            for cell in filter(None, cells[skip:]):
                with faults.collecting():
                    place = row.place(column if cell == row.text(column) else None)
                    found += self._equipment.items(cell, place, groups, generators=column == "generator")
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
            return self._with_ends(row, found)
        if not found:
            raise InputError(f"{row.place()}: no equipment is named. Add some, or remove the row.")
        return found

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
