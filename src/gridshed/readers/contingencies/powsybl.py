"""PowSyBl's JSON contingency lists."""

import re
from collections.abc import Callable, Iterator
from functools import cache, reduce
from operator import or_
from typing import Any

from gridshed.errors import InputError
from gridshed.grid.network import EquipmentRows
from gridshed.readers.contingencies.cases import ActionError, Drafts, not_modelled
from gridshed.readers.contingencies.equipment import Equipment, rows_by
from gridshed.readers.contingencies.tripping import Tripping
from gridshed.readers.raw_input.safe_json import parse_json

Object = dict[str, Any]
_KINDS = {
    **dict.fromkeys(("BRANCH", "LINE", "TIE_LINE", "TWO_WINDINGS_TRANSFORMER", "THREE_WINDINGS_TRANSFORMER"), "line"),
    **dict.fromkeys(("GENERATOR", "BATTERY", "LOAD"), "injection"),
    **dict.fromkeys(("DANGLING_LINE", "BOUNDARY_LINE"), "line injection"),
    **dict.fromkeys(("BUS", "BUSBAR_SECTION"), "busbar"),
    **dict.fromkeys(("HVDC_LINE", "VOLTAGE_SOURCE_CONVERTER"), "link"),
    **dict.fromkeys(("SHUNT_COMPENSATOR", "STATIC_VAR_COMPENSATOR"), "shunt"),
    "SWITCH": "switch",
}
"""What each type of element can be."""
_TABLES = {"lines": "line", "units": "injection", "loads": "injection", "links": "link", "buses": "busbar"}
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
        self._gear = network.switchgear
        self._switches = {switch.id: switch for switch in self._gear.switches if switch.id}
        self._rows_of = cache(lambda name: reduce(or_, (self._rows(table, name) for table in _TABLES)))
        if not self._gear.terminals:
            message = "The grid is not from IIDM or CGMES and has no switches, so faults do not spread to its breakers"
            drafts.note(message, network.name)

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
                self._add_case(each, self._text(each, "id"), self._items(each, "elements"), self._element)
        elif kind == "identifier":
            for each in self._items(listed, "identifiers"):
                label = self._text(
                    each, "contingencyId", str(each.get("identifier") or f"line {self._lines[id(each)]}")
                )
                self._add_case(each, label, [each], self._identified)
        else:
            error = ActionError(f"lists of the type {kind} are not read. Save its cases as a default list.")
            self._drafts.begin(line, self._text(listed, "name", kind)).add_fault(line, error)

    def _add_case(
        self, item: Object, label: str, elements: list[Object], find: Callable[[Object, Tripping], EquipmentRows]
    ) -> None:
        case, tripping = self._drafts.begin(self._lines[id(item)], label), Tripping(self._equipment, self._rows_of)
        for element in elements:
            with case.action(self._lines[id(element)]):
                case.rows |= find(element, tripping)
        with case.action(case.line):
            case.rows |= tripping.lost()

    def _element(self, element: Object, tripping: Tripping) -> EquipmentRows:
        name, kind = self._text(element, "id"), self._text(element, "type").upper()
        if kind not in _KINDS:
            raise not_modelled(f"the loss of {kind} {name}")
        return self._with_id(name, tripping, kind, str(element.get("voltageLevelId") or ""))

    def _identified(self, identifier: Object, tripping: Tripping) -> EquipmentRows:
        kind = self._text(identifier, "type").upper()
        if kind == "LIST":
            found = (self._identified(each, tripping) for each in self._items(identifier, "identifierList"))
            return reduce(or_, found, EquipmentRows())
        if kind == "ID_BASED":
            names = [self._text(identifier, "identifier")]
        elif kind == "ID_WITH_WILDCARDS":
            names = self._like(self._text(identifier, "identifier"), self._text(identifier, "wildcard", "?"))
        elif kind == "VOLTAGE_LEVELS_AND_ORDER":
            levels = {self._text(identifier, f"voltageLevelId{side}") for side in "12"}
            names = [self._between(levels, self._text(identifier, "order"))]
        else:
            raise ActionError(f"identifiers of the type {kind} are not read. List the equipment by its ids.")
        return reduce(or_, (self._with_id(name, tripping) for name in names))

    def _with_id(self, name: str, tripping: Tripping, kind: str = "equipment", level: str = "") -> EquipmentRows:
        """What the switchgear knows goes to `tripping`, and the rest is returned."""
        kinds = _KINDS.get(kind, " ".join(_KINDS.values())).split()
        # PowSyBl calls a CGMES tie line by the ids of its halves, and once kept the underscore before an id.
        for names in ([name], [half.removeprefix("_") for half in name.split(" + ")]):
            ends = [[end for end in self._gear.called.get(each, ()) if end.kind in kinds] for each in names]
            if all(ends):
                faults = [end for found in ends for end in found if level in ("", end.level)]
                if not faults:
                    raise ActionError(f"{name} has no end in voltage level {level}. Correct or remove voltageLevelId.")
                if level and faults[0].kind == "line":
                    tripping.one_ended.update(end.owner for found in ends for end in found)
                    self._drafts.note("A line that is opened at one end is taken out whole", name)
                tripping.faults += faults
                return EquipmentRows()
            if "switch" in kinds and names[0] in self._switches:
                tripping.switches.append(self._switches[names[0]])
                return EquipmentRows()
            tables = [table for table, its_kind in _TABLES.items() if its_kind in kinds]
            if all(any(each in self._ids[table] for table in tables) for each in names):
                return self._at_level(
                    reduce(or_, (self._rows(table, each) for table in tables for each in names)), level
                )
        raise ActionError(f"the grid has no {kind} {name} that can be lost. Check its id and its type.")

    def _at_level(self, rows: EquipmentRows, level: str) -> EquipmentRows:
        if not (level and rows.lines):
            return rows
        if not (at_level := tuple(row for row in rows.lines if level in self._levels(row))):
            raise ActionError(f"it has no end in voltage level {level}. Correct or remove voltageLevelId.")
        return EquipmentRows(lines=at_level)

    def _rows(self, table: str, name: str) -> EquipmentRows:
        rows, equipment = self._ids[table].get(name, []), self._equipment
        if table == "units":  # a boundary line is two units on one bus, its generation and its exchange
            found = [EquipmentRows(units=tuple(rows))] * len(set(self._network.generators.bus[rows]))
        elif table == "lines":
            found = [EquipmentRows(lines=tuple(rows))] * len(set(map(equipment.whole, rows)))
        elif table == "loads":
            found = [EquipmentRows(loads=(equipment.lost_load(row),)) for row in rows]
        else:
            found = [EquipmentRows(links=(row,)) if table == "links" else EquipmentRows(buses=(row,)) for row in rows]
        if len(found) > 1:
            raise ActionError(f"{len(found)} {table} of the grid are called {name}. Give each its own name.")
        return found[0] if found else EquipmentRows()

    def _like(self, name: str, wildcard: str) -> list[str]:
        pattern = re.compile(".".join(map(re.escape, name.split(wildcard))))
        ids = set(self._switches).union(self._gear.called, *self._ids.values())
        if not (found := sorted(filter(pattern.fullmatch, ids))):
            raise ActionError(f"no id in the grid is like {name}. Correct or remove it.")
        return found

    def _between(self, levels: set[str], order: str) -> str:
        """The one branch that joins the voltage levels and whose id ends in `order`."""
        ending = {name: rows for name, rows in self._ids["lines"].items() if name.endswith(order)}
        found = [name for name, rows in ending.items() if levels <= {at for row in rows for at in self._levels(row)}]
        if len(found) != 1:
            joining = f"{len(found) or 'no'} branches join {' and '.join(sorted(levels))}"
            raise ActionError(f"{joining} with an id that ends in {order}. Give the branch by its id.")
        return found[0]

    def _levels(self, row: int) -> list[str]:
        ends = self._network.branches.from_bus[row], self._network.branches.to_bus[row]
        return [self._network.buses.voltage_level_id[self._equipment.row_of[bus]] for bus in ends]


def _ids(model_ids: tuple[str, ...], names: tuple[str, ...]) -> dict[str, list[int]]:
    return rows_by(own or name for own, name in zip(model_ids, names, strict=True))
