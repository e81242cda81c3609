"""One vocabulary for equipment, in options and side files alike: `7`, `8-30:2`, `G3`, or a name."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from gridshed.errors import InputError, Problems, listing
from gridshed.network import EquipmentRows, Network
from gridshed.scope.naming import BY_ENDS, LineNames
from gridshed.scope.spelling import NameIndex, spelling_in, without_point

_NUMBER = re.compile(r"-?[0-9]{1,18}")
_GENERATOR = re.compile(r"(?:g|gen\s*(:)?)\s*([0-9]{1,18})", re.IGNORECASE)


@dataclass(frozen=True)
class Item:
    """What one name stands for: equipment, or a group."""

    rows: EquipmentRows
    group: str = ""


def _looks_like_an_id(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in (_NUMBER, BY_ENDS, _GENERATOR))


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
        return self.lines.is_name(text) or text in self._units or spelling_in(groups, text) is not None

    def is_live(self, rows: EquipmentRows) -> bool:
        network = self.network
        return bool(network.live_branches[list(rows.lines)].any() or network.live_generators[list(rows.units)].any())

    def item(self, name: str, place: str, groups: Collection[str] = ()) -> Item:
        name = name if self._is_name(name, groups) else without_point(name)
        if (group := spelling_in(groups, name)) is not None:
            if self.knows(name):
                raise InputError(f"{place}: {name} could be a group or equipment. Give the group another name.")
            return Item(EquipmentRows(), group)
        if _NUMBER.fullmatch(name) or not (name in self._units or _GENERATOR.fullmatch(name)):
            return Item(EquipmentRows(self.lines.rows(name, place)))
        numbered = _GENERATOR.fullmatch(name)
        if self.lines.is_name(name) and not (numbered and numbered[1]):
            raise InputError(f"{place}: {name} could be a line or a generator. Use the line's number, or gen:NUMBER.")
        return self.generator(name, place)

    def items(self, cell: str, place: str, groups: Collection[str] = (), generators: bool = False) -> list[Item]:
        """A cell holds one name, or several between commas, semicolons, plus signs or spaces."""
        parts = [cell]
        if not self._is_name(cell, groups):
            parts = [part.strip() for part in re.split(r"[,;+|]", cell) if part.strip()] or parts
            parts = [word for part in parts for word in self._words(part, groups)]
        problems, found = Problems(), []
        for part in parts:
            with problems.collecting():
                found.append(self.generator(part, place) if generators else self.item(part, place, groups))
        problems.raise_any()
        return found

    def _words(self, text: str, groups: Collection[str]) -> list[str]:
        return text.split() if not self._is_name(text, groups) and all(map(self.knows, text.split())) else [text]

    def generator(self, name: str, place: str) -> Item:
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
