"""What each heading of a table of hours means: `factor`, `area 2 mw`, `bus 14 factor`, `G7 max_mw`."""

import re
from contextlib import suppress
from typing import Literal, NamedTuple

from gridshed.errors import InputError, listing
from gridshed.grid.network import Network
from gridshed.scope.equipment import Equipment
from gridshed.scope.spelling import NameIndex, evenly_spaced

EXAMPLES = "factor, area 2 factor, area 2 mw, bus 14 mw, G7 max_mw or G7 mw"
_HEADING = re.compile(
    r"(?:(?P<subject>.+?)[ _:.(\[-]+)??(?P<quantity>factor|mw|p?_?max[ _(\[-]*mw)[)\]]?", re.IGNORECASE
)
_GRID = re.compile(r"(?:total|system)?[ _-]*(?:load|demand)?", re.IGNORECASE)
_AREA_OR_BUS = re.compile(r"(area|bus)(?:[ _:-]+|(?=\d))(.+?)(?:[ _-](?:load|demand))?", re.IGNORECASE)


class Target(NamedTuple):
    kind: Literal["grid", "area", "bus", "unit"]
    which: int  # an area's number, or the row of a bus or unit
    quantity: str  # factor, mw or max_mw


def looks_like_a_heading(text: str) -> bool:
    return bool(_HEADING.fullmatch(evenly_spaced(text)))


class Headings:
    def __init__(self, network: Network) -> None:
        self._buses, self._equipment = network.buses, Equipment(network)
        self._numbered = {str(number): [row] for row, number in enumerate(network.buses.number.tolist())}
        self._bus_names, self._unit_names = NameIndex(network.buses.name), NameIndex(network.generators.name)

    def target(self, heading: str, place: str) -> Target:
        parts = _HEADING.fullmatch(evenly_spaced(heading))
        if parts is None:
            raise InputError(f"{place}: this heading is not known. Remove the column, or use one such as {EXAMPLES}.")
        subject = parts["subject"] or ""
        quantity = "max_mw" if "max" in parts["quantity"].lower() else parts["quantity"].lower()
        if subject.isdecimal():
            raise InputError(f"{place}: {subject} could be a bus, an area or a unit. Put bus, area or G before it.")
        if quantity != "max_mw" and (_GRID.fullmatch(subject) or _AREA_OR_BUS.fullmatch(subject)):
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
            raise InputError(f"{place}: a factor is for loads, and max_mw for a unit. Use one such as {EXAMPLES}.")
        return Target("unit", self._equipment.generator(subject, place).rows.units[0], quantity)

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
