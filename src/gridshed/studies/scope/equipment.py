"""One vocabulary for equipment, in options and side files alike: `7`, `8-30:2`, `G3`, or a name."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from gridshed.errors import InputError, Problems, listing
from gridshed.network import Network
from gridshed.physics.problem import Outage
from gridshed.studies.naming import BY_ENDS, LineNames

_NUMBER = re.compile(r"-?[0-9]{1,18}")
_GENERATOR = re.compile(r"(?:g|gen\s*(:)?)\s*([0-9]{1,18})", re.IGNORECASE)


@dataclass(frozen=True)
class Item:
    """What one name stands for: equipment, or a group."""

    rows: Outage
    group: str = ""


def looks_like_an_id(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in (_NUMBER, BY_ENDS, _GENERATOR))


class Equipment:
    def __init__(self, network: Network) -> None:
        self.network, self.lines = network, LineNames(network)
        self._units: dict[str, list[int]] = defaultdict(list)
        for row, name in enumerate(network.generators.name):
            self._units[name].append(row)

    def knows(self, name: str) -> bool:
        """Whether the text is an id, right or wrong, or the name of something."""
        return looks_like_an_id(name) or self.lines.is_name(name) or name in self._units

    def is_live(self, rows: Outage) -> bool:
        network = self.network
        return bool(network.live_branches[list(rows.lines)].any() or network.live_generators[list(rows.units)].any())

    def item(self, name: str, place: str, groups: Collection[str] = ()) -> Item:
        if name in groups:
            if self.knows(name):
                raise InputError(f"{place}: {name} could be a group or equipment. Give the group another name.")
            return Item(Outage(), name)
        if _NUMBER.fullmatch(name) or not (name in self._units or _GENERATOR.fullmatch(name)):
            return Item(Outage(self.lines.rows(name, place)))
        numbered = _GENERATOR.fullmatch(name)
        if self.lines.is_name(name) and not (numbered and numbered[1]):
            raise InputError(f"{place}: {name} could be a line or a generator. Use the line's number, or gen:NUMBER.")
        return self.generator(name, place)

    def items(self, cell: str, place: str, groups: Collection[str] = (), generators: bool = False) -> list[Item]:
        """A cell holds one name, or several between commas, semicolons, plus signs or spaces."""
        parts = [cell]
        if not (self.knows(cell) or cell in groups):
            parts = [part.strip() for part in re.split(r"[,;+|]", cell) if part.strip()] or parts
            if len(parts) == 1 and all(self.knows(word) for word in cell.split()):
                parts = cell.split()
        problems, found = Problems(), []
        for part in parts:
            with problems.collecting():
                found.append(self.generator(part, place) if generators else self.item(part, place, groups))
        problems.raise_any()
        return found

    def generator(self, name: str, place: str) -> Item:
        numbered, count = _GENERATOR.fullmatch(name), len(self.network.generators)
        number = int(name) if _NUMBER.fullmatch(name) else int(numbered[2]) if numbered else None
        rows = set(self._units.get(name, ()))
        if _NUMBER.fullmatch(name) or (numbered and numbered[1]):
            rows = set()
        if number is not None and 1 <= number <= count:
            rows.add(number - 1)
        if not rows:
            raise InputError(f"{place}: there is no generator {name}. Use G1 to G{count}, or a generator's name.")
        if len(rows) > 1:
            choices = listing(f"gen:{row + 1} (at bus {self.network.generators.bus[row]})" for row in sorted(rows))
            raise InputError(f"{place}: {name} is ambiguous. Choose one of: {choices}.")
        return Item(Outage(units=tuple(rows)))
