"""What each heading of a table of hours means: `factor`, `area 2 mw`, `G7 max_mw`, `line 3 in_service`."""

import re
from collections.abc import Sequence
from contextlib import suppress

from gridshed.errors import InputError, listing
from gridshed.grid.network import EquipmentRows, Network
from gridshed.readers.spreadsheets.sheets import simplified
from gridshed.scope.equipment import Equipment
from gridshed.scope.hourly.parts import DURATION, Target
from gridshed.scope.spelling import NameIndex, evenly_spaced

EXAMPLES = "factor, area 2 mw, bus 14 mw, G7 max_mw, G7 mw, line 3 rating_mw, link 1 max_mw or G7 in_service"
_QUANTITIES = {
    "factor": "factor",
    "mw": "mw",
    "max_mw": r"p?_?max[ _(\[-]*mw",
    "min_mw": r"p?_?min[ _(\[-]*mw",
    "rating_mw": r"rating(?:[ _(\[-]*(?:mw|mva))?",
    "in_service": r"in[ _-]?service|status",
}
_ANY_QUANTITY = "|".join(f"(?P<{name}>{pattern})" for name, pattern in _QUANTITIES.items())
_HEADING = re.compile(rf"(?:(?P<subject>.+?)[ _:.(\[-]+)??(?:{_ANY_QUANTITY})[)\]]?", re.IGNORECASE)
_DURATIONS = ("durationh", "durationhours", "durationhr")
_GRID = re.compile(r"(?:total|system)?[ _-]*(?:load|demand)?", re.IGNORECASE)
_AREA_OR_BUS = re.compile(r"(area|bus)(?:[ _:-]+|(?=\d))(.+?)(?:[ _-](?:load|demand))?", re.IGNORECASE)
_LINE_OR_LINK = re.compile(r"(line|branch|link)(?:[ _:]+|(?=\d))(.+)", re.IGNORECASE)


class Headings:
    def __init__(self, network: Network) -> None:
        self._network, self._buses, self._equipment = network, network.buses, Equipment(network)
        self._bus_names, self._unit_names = NameIndex(network.buses.name), NameIndex(network.generators.name)
        self._numbered = {str(number): [row] for row, number in enumerate(network.buses.number.tolist())}
        self._link_names = NameIndex(network.links.name)

    def is_known(self, text: str) -> bool:
        """Whether it has the form of a heading, right or wrong."""
        is_unit = bool(text) and not text.isdecimal() and text in self._unit_names
        return is_unit or simplified(text) in _DURATIONS or bool(_HEADING.fullmatch(evenly_spaced(text)))

    def names_equipment(self, text: str) -> bool:
        names = (text, *re.split(r"[,;+|\s]+", text))
        return any(
            _LINE_OR_LINK.fullmatch(text) or self._equipment.knows(n) or n in self._link_names for n in names if n
        )

    def bare(self, headings: Sequence[str], has_rts_labels: bool) -> dict[str, Target]:
        """RTS-GMLC heads an area's load with its number, and a unit's maximum with its name."""
        buses, numbers = self._buses, {int(each) for each in headings if each.isdecimal()}
        could_be_buses = numbers <= set(buses.number[buses.load_mw != 0].tolist()) and not has_rts_labels
        could_be_units = all(str(number) in self._unit_names for number in numbers)
        found = {}
        if numbers <= set(buses.area.tolist()) and not (could_be_buses or could_be_units):
            found = {each: Target("area", int(each), "mw") for each in headings if each.isdecimal()}
        loads = NameIndex((*buses.name, *self._network.loads.load_id))
        for heading in headings:
            is_bare = not (heading.isdecimal() or heading in loads or _HEADING.fullmatch(evenly_spaced(heading)))
            if is_bare and len(rows := self._unit_names.rows(heading)) == 1:
                found[heading] = Target("unit", rows[0], "max_mw")
        return found

    def target(self, heading: str, place: str) -> Target:
        if simplified(heading) in _DURATIONS:
            return DURATION
        parts = _HEADING.fullmatch(evenly_spaced(heading))
        subject, quantity = (parts["subject"] or "", parts.lastgroup or "") if parts else (heading, "")
        if subject.isdecimal() and quantity != "rating_mw":
            raise InputError(f"{place}: {subject} could be a bus, an area or a unit. Use a heading such as {EXAMPLES}.")
        if not quantity:
            raise InputError(f"{place}: this heading is not known. Remove the column, or use one such as {EXAMPLES}.")
        if quantity in ("factor", "mw") and (_GRID.fullmatch(subject) or _AREA_OR_BUS.fullmatch(subject)):
            if not (quantity == "mw" and subject and subject in self._unit_names):
                return self._load(subject, quantity, place)
            load = None
            with suppress(InputError):
                load = self._load(subject, quantity, place)
            if load:
                raise InputError(
                    f"{place}: {subject} could be a load or the unit of that name. "
                    f"Write {subject} demand mw, or gen:{self._unit_names.rows(subject)[0] + 1} mw."
                )
        if quantity == "factor" or not subject:
            raise InputError(
                f"{place}: a factor is for loads, and the rest need equipment. Use one such as {EXAMPLES}."
            )
        return self._of_equipment(subject, quantity, place)

    def _of_equipment(self, subject: str, quantity: str, place: str) -> Target:
        equipment, takes_line = self._equipment, quantity in ("rating_mw", "in_service")
        is_unit = quantity != "rating_mw" and subject in self._unit_names
        is_line = takes_line and equipment.lines.is_name(subject)
        kind, name = "", subject
        if not (is_unit or is_line):
            if quantity != "rating_mw" and subject in self._link_names and not equipment.knows(subject):
                kind = "link"
            elif prefixed := _LINE_OR_LINK.fullmatch(subject):
                kind, name = prefixed[1].lower(), prefixed[2]
        if kind == "link":
            rows = equipment.item(f"link:{name}", place).rows
        elif kind or quantity == "rating_mw":
            rows = EquipmentRows(lines=equipment.lines.rows(name, place))
        else:
            rows = (equipment.item(name, place) if takes_line else equipment.generator(name, place)).rows
        if rows.links and quantity != "rating_mw":
            return Target("link", rows.links[0], quantity)
        if rows.units and quantity != "min_mw":
            return Target("unit", rows.units[0], quantity)
        if rows.lines and quantity == "in_service":
            return Target("line", rows.lines[0], quantity)
        if rows.lines and takes_line:
            if len(rows.lines) > 1 and not name.isdecimal():
                raise InputError(f"{place}: {name} has several windings. Give each one's rating by its line number.")
            return Target("line", int(name) - 1 if name.isdecimal() else rows.lines[0], quantity)
        raise InputError(f"{place}: {subject} has no {quantity} that can vary. Use a heading such as {EXAMPLES}.")

    def _load(self, subject: str, quantity: str, place: str) -> Target:
        parts = _AREA_OR_BUS.fullmatch(subject)
        if parts is None:
            return Target("grid", 0, quantity)
        name, areas = parts[2], sorted(set(self._buses.area.tolist()))
        if parts[1].lower() == "area":
            if not (name.isdecimal() and int(name) in areas):
                raise InputError(f"{place}: there is no area {name}. Use one of: {listing(areas)}.")
            return Target("area", int(name), quantity)
        rows = self._numbered.get(name) or self._bus_names.rows(name) or self._bus_names.rows(subject)
        if not rows:
            raise InputError(f"{place}: there is no bus {name}. Use a bus number or name from the case.")
        if len(rows) > 1:
            raise InputError(f"{place}: {name} is ambiguous. Choose one of: {listing(self._buses.number[rows])}.")
        return Target("bus", rows[0], quantity)
