"""PowSyBl's JSON contingency lists."""

import re
from collections.abc import Iterator
from functools import reduce
from operator import or_
from typing import Any

from gridshed.errors import InputError
from gridshed.grid.network import EquipmentRows
from gridshed.readers.contingencies.cases import ActionError, Draft, Drafts, not_modelled
from gridshed.readers.contingencies.equipment import Equipment, rows_by
from gridshed.readers.raw_input.safe_json import parse_json

Object = dict[str, Any]
_TABLES = {
    **dict.fromkeys(("BRANCH", "LINE", "TIE_LINE", "TWO_WINDINGS_TRANSFORMER", "THREE_WINDINGS_TRANSFORMER"), "lines"),
    **dict.fromkeys(("GENERATOR", "BATTERY", "LOAD"), "units loads"),  # the sign of its power can decide which
    **dict.fromkeys(("DANGLING_LINE", "BOUNDARY_LINE"), "lines units"),
    **dict.fromkeys(("BUS", "BUSBAR_SECTION"), "buses"),
    "HVDC_LINE": "links",
}
"""Where each type of element can be in a `Network`."""
_STRING_OR_MARK = re.compile(r'"(?:[^"\\]++|\\.)*+"|[{\n]')


def read(text: str, drafts: Drafts, equipment: Equipment) -> None:
    document = parse_json(text, drafts.file)
    if not isinstance(document, dict) or not {"type", "contingencies"} & document.keys():
        raise InputError(f"{drafts.file} is not a PowSyBl contingency list, as it has no type. Give another file.")
    objects, lines = list(_objects(document)), list(_brace_lines(text))
    if len(objects) != len(lines):
        raise InputError(f"{drafts.file} gives a key twice in one object, which hides its first value. Keep one.")
    _Lists(drafts, equipment, dict(zip(map(id, objects), lines, strict=True))).add(document)


def _objects(value: object) -> Iterator[Object]:
    """In the order of their opening braces."""
    if isinstance(value, dict):
        yield value
    for each in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _objects(each)


def _brace_lines(text: str) -> Iterator[int]:
    line = 1
    for mark in _STRING_OR_MARK.findall(text):
        line += mark == "\n"
        if mark == "{":
            yield line


class _Lists:
    def __init__(self, drafts: Drafts, equipment: Equipment, lines: dict[int, int]) -> None:
        self._drafts, self._equipment, self._lines = drafts, equipment, lines
        network = self._network = equipment.network
        self._ids = {
            "lines": _ids(network.branches.model_id, network.branches.name),
            "units": _ids(network.generators.model_id, network.generators.name),
            "links": _ids(network.links.model_id, network.links.name),
            "loads": _ids(network.loads.model_id, network.loads.load_id),
            "buses": rows_by(network.buses.model_id),
        }

    def _text(self, item: Object, key: str, default: str = "") -> str:
        value = item.get(key) or default
        if not value or not isinstance(value, str):
            raise self._drafts.error(self._lines[id(item)], f'this object needs "{key}" as text. Add it.')
        return value

    def _items(self, item: Object, key: str) -> list[Object]:
        value = item.get(key)
        if not isinstance(value, list) or not all(isinstance(each, dict) for each in value):
            raise self._drafts.error(self._lines[id(item)], f'this object needs "{key}" as a list of objects. Add it.')
        return value

    def add(self, listed: Object) -> None:
        kind, line = self._text(listed, "type", "default").strip(), self._lines[id(listed)]
        if kind == "list":
            for each in self._items(listed, "contingencyLists"):
                self.add(each)
        elif kind == "default":
            for each in self._items(listed, "contingencies"):
                case = self._drafts.begin(self._lines[id(each)], self._text(each, "id"))
                for element in self._items(each, "elements"):
                    with case.action(self._lines[id(element)]):
                        case.rows |= self._element(element)
        elif kind == "identifier":
            for each in self._items(listed, "identifiers"):
                line = self._lines[id(each)]
                label = self._text(each, "contingencyId", str(each.get("identifier") or f"line {line}"))
                self._identify(each, self._drafts.begin(line, label))
        else:
            error = ActionError(f"lists of the type {kind} are not read. Save its cases as a default list.")
            self._drafts.begin(line, self._text(listed, "name", kind)).add_fault(line, error)

    def _element(self, element: Object) -> EquipmentRows:
        name, kind = self._text(element, "id"), self._text(element, "type").upper()
        if kind not in _TABLES:
            raise not_modelled(f"the loss of {kind} {name}")
        rows = self._with_id(name, _TABLES[kind].split(), kind)
        if level := element.get("voltageLevelId"):
            at_level = [row for row in rows.lines if level in self._levels(row)]
            if rows.lines and not at_level:
                raise ActionError(f"{name} has no end in voltage level {level}. Correct or remove voltageLevelId.")
            if rows.lines and rows.lines[0] in self._equipment.transformer_of:
                return EquipmentRows(lines=tuple(at_level))
            self._drafts.note("Equipment that is opened at one end is taken out whole", name)
        return rows

    def _identify(self, identifier: Object, case: Draft) -> None:
        kind = self._text(identifier, "type").upper()
        with case.action(self._lines[id(identifier)]):
            if kind == "LIST":
                for each in self._items(identifier, "identifierList"):
                    self._identify(each, case)
            elif kind == "ID_BASED":
                case.rows |= self._with_id(self._text(identifier, "identifier"), list(self._ids))
            elif kind == "ID_WITH_WILDCARDS":
                case.rows |= self._like(self._text(identifier, "identifier"), self._text(identifier, "wildcard", "?"))
            elif kind == "VOLTAGE_LEVELS_AND_ORDER":
                levels = {self._text(identifier, f"voltageLevelId{side}") for side in "12"}
                case.rows |= self._between(levels, self._text(identifier, "order"))
            else:
                raise ActionError(f"identifiers of the type {kind} are not read. List the equipment by its ids.")

    def _with_id(self, name: str, tables: list[str], kind: str = "equipment") -> EquipmentRows:
        # PowSyBl calls a CGMES tie line by the ids of its halves, and once kept the underscore before an id.
        for spelling in ([name], [half.removeprefix("_") for half in name.split(" + ")]):
            if all(any(each in self._ids[table] for table in tables) for each in spelling):
                return reduce(or_, (self._rows(table, each) for table in tables for each in spelling))
        raise ActionError(
            f"the grid has no {kind} {name} that can be lost. Check the id. Switches, shunts, halves of tie lines "
            "and busbars that are coupled to others are not modelled: list the lines, units and loads instead."
        )

    def _rows(self, table: str, name: str) -> EquipmentRows:
        rows, equipment = self._ids[table].get(name, []), self._equipment
        if table == "units":  # a boundary line is two units on one bus, its generation and its exchange
            found = [EquipmentRows(units=tuple(rows))] * len(set(self._network.generators.bus[rows]))
        elif table == "lines":
            found = list(set(map(equipment.whole, rows)))
        elif table == "loads":
            found = [EquipmentRows(loads=(equipment.lost_load(row),)) for row in rows]
        else:
            found = [EquipmentRows(links=(row,)) if table == "links" else EquipmentRows(buses=(row,)) for row in rows]
        if len(found) > 1:
            raise ActionError(f"{len(found)} {table} of the grid are called {name}. Give each its own name.")
        return found[0] if found else EquipmentRows()

    def _like(self, name: str, wildcard: str) -> EquipmentRows:
        pattern = re.compile(".".join(map(re.escape, name.split(wildcard))))
        found = [self._rows(table, each) for table, ids in self._ids.items() for each in ids if pattern.fullmatch(each)]
        if not found:
            raise ActionError(f"no id in the grid is like {name}. Correct or remove it.")
        self._drafts.note("Wildcards match only lines, units, loads, buses and links, not switches or shunts", name)
        return reduce(or_, found)

    def _between(self, levels: set[str], order: str) -> EquipmentRows:
        """The one branch that joins the voltage levels and whose id ends in `order`."""
        ending = (rows for name, rows in self._ids["lines"].items() if name.endswith(order))
        found = [rows for rows in ending if levels <= {level for row in rows for level in self._levels(row)}]
        if len(found) != 1:
            joining = f"{len(found) or 'no'} branches join {' and '.join(sorted(levels))}"
            raise ActionError(f"{joining} with an id that ends in {order}. Give the branch by its id.")
        return EquipmentRows(lines=tuple(found[0]))

    def _levels(self, row: int) -> list[str]:
        ends = self._network.branches.from_bus[row], self._network.branches.to_bus[row]
        return [self._network.buses.voltage_level_id[self._equipment.row_of[bus]] for bus in ends]


def _ids(model_ids: tuple[str, ...], names: tuple[str, ...]) -> dict[str, list[int]]:
    return rows_by(own or name for own, name in zip(model_ids, names, strict=True))
