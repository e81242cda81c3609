"""One vocabulary for equipment, in options and side files alike: `7`, `8-30:2`, `G3`, `bus:18`, or a name."""

import difflib
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridshed.errors import Faults, InputError, listing
from gridshed.grid.network import EquipmentRows, Network
from gridshed.scope.naming import BY_ENDS, LineNames
from gridshed.scope.spelling import NameIndex, spelling_in, without_point
from gridshed.scope.substations import substations_of

_NUMBER = re.compile(r"-?[0-9]{1,18}")
_GENERATOR = re.compile(r"(?:g|gen\s*(:)?)\s*([0-9]{1,18})", re.IGNORECASE)
_WITH_KIND = re.compile(r"(bus|substation|link)\s*:\s*(.*)", re.IGNORECASE | re.DOTALL)
_BY_NAME = re.compile(r"name\s*:\s*(.+)", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class Item:
    """What one name stands for: equipment, or a group."""

    rows: EquipmentRows
    group: str = ""
    substation: str = ""


def _looks_like_an_id(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in (_NUMBER, BY_ENDS, _GENERATOR, _WITH_KIND, _BY_NAME))


class Equipment:
    def __init__(self, network: Network) -> None:
        self.network, self.lines = network, LineNames(network)
        self._units = NameIndex(network.generators.name)

    def knows(self, name: str) -> bool:
        """Whether the text is an id, right or wrong, or the name of something."""
        return _looks_like_an_id(name) or self._is_name(name)

    def is_prose(self, cell: str) -> bool:
        """Whether a cell cannot be meant as equipment."""
        words = re.split(r"[,;+|\s]+", cell)
        return any(map(str.isalpha, cell[:1])) and not (self.knows(cell) or all(map(self.knows, words)))

    def _is_name(self, text: str, groups: Collection[str] = ()) -> bool:
        if (named := _WITH_KIND.fullmatch(text)) and named[2] in self._names_by_kind[named[1].lower()]:
            return True
        return self.lines.is_name(text) or text in self._units or spelling_in(groups, text) is not None

    @cached_property
    def substations(self) -> dict[str, tuple[int, ...]]:
        return substations_of(self.network)

    @cached_property
    def _names_by_kind(self) -> dict[str, NameIndex]:
        buses = (*self.network.buses.name, *self.network.joined_buses.name)
        names = {"bus": buses, "link": self.network.links.name, "substation": tuple(self.substations)}
        return {kind: NameIndex(each) for kind, each in names.items()}

    @cached_property
    def _bus_by_number(self) -> dict[str, int]:
        """Rows. A bus that a switch merged leads to the one that it is part of."""
        joined = self.network.joined_buses
        rows = dict(zip(joined.bus.tolist(), self.network.bus_rows(joined.into).tolist(), strict=True))
        rows |= {number: row for row, number in enumerate(self.network.buses.number.tolist())}
        return {str(number): row for number, row in rows.items()}

    def is_live(self, rows: EquipmentRows) -> bool:
        network = self.network
        kinds = (
            (network.live_branches, rows.lines),
            (network.live_generators, rows.units),
            (network.live_buses, rows.buses),
            (network.live_links, rows.links),
        )
        return any(live[list(some)].any() for live, some in kinds) or any(load.mw for load in rows.loads)

    def bus(self, name: str, place: str) -> int:
        """Its row."""
        row = self._bus_by_number.get(without_point(name))
        if row is None and name not in self._names_by_kind["bus"] and (named := _BY_NAME.fullmatch(name)):
            name = named[1]
        return self.named_bus(name, place) if row is None else row

    def named_bus(self, name: str, place: str) -> int:
        """Its row."""
        network, found = self.network, self._names_by_kind["bus"].rows(name) if name else []
        rows = np.unique(network.bus_rows(np.append(network.buses.number, network.joined_buses.into)[found])).tolist()
        if not rows:
            raise InputError(f"{place}: there is no bus {name!r}. Use a bus number or name from the case.")
        if len(rows) > 1:
            numbers = listing(self.network.buses.number[rows])
            raise InputError(f"{place}: {name} is ambiguous. Choose one of: {numbers}.")
        return int(rows[0])

    def _substation(self, name: str, place: str) -> Item:
        """One that the case does not name can be given by any of its buses."""
        names, bus = list(self.substations), self._bus_by_number.get(name)
        found = [names[at] for at in self._names_by_kind["substation"].rows(name)]
        if not found and bus is not None and not self.network.buses.substation[bus]:
            found = [each for each, rows in self.substations.items() if bus in rows]
        if len(found) != 1:
            near = found or difflib.get_close_matches(name, names) or names
            raise InputError(f"{place}: there is no one substation {name!r}. Use one such as: {listing(near, 5)}.")
        return Item(EquipmentRows(buses=self.substations[found[0]]), substation=found[0])

    def _link(self, name: str, place: str) -> int:
        count, named = len(self.network.links), self._names_by_kind["link"].rows(name) if name else []
        rows = [int(name) - 1] if _NUMBER.fullmatch(name) and 1 <= int(name) <= count else named
        if len(rows) != 1:
            remedy = f"Use link:1 to link:{count}, or a link's name." if count else "The case has no HVDC link."
            raise InputError(f"{place}: there is no one link {name!r}. {remedy}")
        return rows[0]

    def _of_kind(self, kind: str, name: str, place: str) -> Item:
        if kind == "bus":
            return Item(EquipmentRows(buses=(self.bus(name, place),)))
        return (
            Item(EquipmentRows(links=(self._link(name, place),))) if kind == "link" else self._substation(name, place)
        )

    def named(self, name: str, place: str, groups: Collection[str] = (), kind: str = "") -> Item:
        """By name alone, even if that looks like a number. `kind` may be "line" or "generator"."""
        name = name if self._is_name(name, groups) else without_point(name)
        found: dict[str, Item] = {}
        if kind != "generator" and self.lines.is_name(name):
            rows = self.lines.rows(name, place, by_name=True)
            found[f"line {rows[0] + 1}"] = Item(EquipmentRows(rows))
        if kind != "line":
            found |= {f"gen:{row + 1}": Item(EquipmentRows(units=(row,))) for row in self._units.rows(name)}
        if not kind:
            links = self._names_by_kind["link"].rows(name)
            found |= {f"link:{row + 1}": Item(EquipmentRows(links=(row,))) for row in links if not found}
            if (group := spelling_in(groups, name)) is not None:
                found["the group"] = Item(EquipmentRows(), group)
        if len(found) > 1:
            remedy = "Head the column line name or generator name, or go by number."
            raise InputError(f"{place}: {name} could be any of {listing(found)}. {remedy}")
        if not found:
            remedy = "Use a name from the case, or give numbers under the heading line or generator."
            raise InputError(f"{place}: no {kind or 'equipment'} is called {name!r}. {remedy}")
        return next(iter(found.values()))

    @cached_property
    def _has_numeric_names(self) -> bool:
        tables = (self.network.branches, self.network.generators, self.network.links)
        return any(name.isdecimal() for table in tables for name in table.name)

    def labelled(self, name: str, place: str, groups: Collection[str] = ()) -> Item:
        """For a column headed `name`. A bare number counts lines only if no name in the case is a number."""
        plain = without_point(name)
        is_name = any(self._is_name(each, groups) or each in self._names_by_kind["link"] for each in (name, plain))
        if (is_name and not _WITH_KIND.fullmatch(name)) or (_NUMBER.fullmatch(plain) and self._has_numeric_names):
            return self.named(name, place, groups)
        return self.item(name, place, groups)

    def item(self, name: str, place: str, groups: Collection[str] = ()) -> Item:
        if (by_name := _BY_NAME.fullmatch(name)) and not self._is_name(name, groups):
            return self.named(by_name[1], place, groups)
        name = name if self._is_name(name, groups) else without_point(name)
        if (group := spelling_in(groups, name)) is not None:
            if self.knows(name):
                raise InputError(f"{place}: {name} could be a group or equipment. Give the group another name.")
            return Item(EquipmentRows(), group)
        if (named := _WITH_KIND.fullmatch(name)) and not (self.lines.is_name(name) or name in self._units):
            return self._of_kind(named[1].lower(), named[2], place)
        if _NUMBER.fullmatch(name) or not (name in self._units or _GENERATOR.fullmatch(name)):
            return Item(EquipmentRows(self.lines.rows(name, place)))
        numbered = _GENERATOR.fullmatch(name)
        if self.lines.is_name(name) and not (numbered and numbered[1]):
            raise InputError(f"{place}: {name} could be a line or a generator. Use the line's number, or gen:NUMBER.")
        return self.generator(name, place)

    def items(self, cell: str, place: str, groups: Collection[str], find: Callable[[str, str], Item]) -> list[Item]:
        """A cell holds one name, or several between commas, semicolons, plus signs or spaces."""
        parts = [cell]
        if not self._is_name(cell, groups):
            parts = [part.strip() for part in re.split(r"[,;+|]", cell) if part.strip()] or parts
            parts = [word for part in parts for word in self._words(part, groups)]
        faults, found = Faults(), []
        for part in parts:
            with faults.collecting():
                found.append(find(part, place))
        faults.raise_any()
        return found

    def _words(self, text: str, groups: Collection[str]) -> list[str]:
        return text.split() if not self._is_name(text, groups) and all(map(self.knows, text.split())) else [text]

    def generator(self, name: str, place: str) -> Item:
        if (by_name := _BY_NAME.fullmatch(name)) and name not in self._units:
            return self.named(by_name[1], place, kind="generator")
        name = name if name in self._units else without_point(name)
        numbered, count = _GENERATOR.fullmatch(name), len(self.network.generators)
        number = int(name) if _NUMBER.fullmatch(name) else int(numbered[2]) if numbered else None
        rows = set(self._units.rows(name))
        if _NUMBER.fullmatch(name) or (numbered and numbered[1]):
            rows = set()
        if number is not None and 1 <= number <= count:
            rows.add(number - 1)
        if not rows:
            raise InputError(f"{place}: there is no generator {name}. Use G1 to G{count}, or a generator's name.")
        if len(rows) > 1:
            choices = listing(f"gen:{row + 1} (at bus {self.network.generators.bus[row]})" for row in sorted(rows))
            raise InputError(f"{place}: {name} is ambiguous. Choose one of: {choices}.")
        return Item(EquipmentRows(units=tuple(rows)))
