"""A .sub file: named sets of buses."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gridshed.arrays import Flags, Floats
from gridshed.errors import InputError, listing
from gridshed.readers.contingencies.cases import ActionError
from gridshed.readers.contingencies.equipment import Equipment, plain
from gridshed.readers.contingencies.psse.statements import Statement, statements
from gridshed.readers.psse.records import to_number

_SELECTORS = {
    **{kind: (kind, 1) for kind in ("AREA", "ZONE", "OWNER", "BUS", "KV")},
    **{f"{kind}S": (kind, 2) for kind in ("AREA", "ZONE", "OWNER")},
    "BUSES": ("BUS", 2),
    "KVRANGE": ("KV", 2),
}
"""What each keyword selects by, and how many values follow it."""
_OPENING = ("SUBSYSTEM", "SYSTEM")
_KV_ROUNDING = 1e-4  # some programs keep base voltages in single precision


class _Selector(NamedTuple):
    line: int
    kind: str
    values: list[str]


@dataclass
class _Subsystem:
    line: int
    bare: list[_Selector] = field(default_factory=list)
    joins: list[list[_Selector]] = field(default_factory=list)
    unread: list[Statement] = field(default_factory=list)


class Subsystems:
    """Only a subsystem that is used can give a fault or a warning."""

    def __init__(self, text: str, file: str, equipment: Equipment, warnings: list[str]) -> None:
        self._file, self._equipment, self._warnings = file, equipment, warnings
        self._named: dict[str, _Subsystem] = {}
        self._open: list[list[_Selector]] = []  # the subsystem's own selectors, then those of a block within it
        self._last = _Subsystem(0)
        for statement in statements(text, file):
            words = statement.words
            while words:
                words = self._take(words, statement)
        if self._open:
            raise self._error(self._last.line, "this subsystem has no END. Add one.")
        if not self._named:
            raise InputError(f"{file} defines no subsystem. Give --subsystems a PSS/E .sub file.")

    def _error(self, line: int, message: str) -> InputError:
        return InputError(f"{self._file}, line {line}: {message}")

    def _take(self, words: list[str], statement: Statement) -> list[str]:
        """Read the first keyword with its values, and return the rest of the line."""
        keyword, *rest = words
        if keyword == "END":
            del self._open[-1:]
        elif keyword in _OPENING:
            self._begin(plain(rest.pop(0)) if rest else "", statement.line)
        elif not self._open:
            if keyword not in ("BUSNAMES", "BUSNUMBERS"):
                raise self._error(statement.line, f"{keyword[:80]} is outside any subsystem. Remove it, or an END.")
        elif keyword == "JOIN" and len(self._open) == 1:
            self._last.joins.append([])
            self._open.append(self._last.joins[-1])
            return rest[bool(rest) and rest[0] not in (*_SELECTORS, "END") :]
        elif keyword == "PARTICIPATE":  # like SCALE, it shares out transfers and selects no buses
            self._open.append([])
            return []
        elif keyword in _SELECTORS and len(rest) >= _SELECTORS[keyword][1]:
            kind, count = _SELECTORS[keyword]
            self._open[-1].append(_Selector(statement.line, kind, rest[:count]))
            is_selecting = any(self._open[-1] is group for group in (self._last.bare, *self._last.joins[-1:]))
            return rest[count:] if is_selecting else []
        else:
            self._last.unread += [statement] * (keyword != "SCALE")
            return rest[-1:] if rest[-1:] == ["END"] else []
        return rest

    def _begin(self, name: str, line: int) -> None:
        if self._open:
            raise self._error(self._last.line, f"this subsystem has no END before line {line}. Add one.")
        if not name or name in self._named:
            raise self._error(line, "this subsystem has no name of its own. Give it one.")
        self._last = self._named[name] = _Subsystem(line)
        self._open.append(self._last.bare)

    def buses(self, name: str) -> Flags:
        """Selectors of one kind unite, and those of different kinds intersect. Each JOIN adds its own buses."""
        subsystem = self._named.get(plain(name))
        if subsystem is None:
            raise ActionError(f"{self._file} has no subsystem {name}. Use one of: {listing(self._named)}.")
        for statement in subsystem.unread:
            remedy = "Select by AREA, ZONE, OWNER, BUS or KVRANGE."
            raise ActionError(f'"{statement.text}" on line {statement.line} of {self._file} is not read. {remedy}')
        if len({selector.kind for selector in subsystem.bare}) > 1:
            self._warnings.append(
                f"{self._file}, line {subsystem.line}: subsystem {name} is read as the buses that meet every kind of "
                "selector in it. If any kind should do, put each in a JOIN of its own."
            )
        inside = np.zeros(len(self._equipment.network.buses), dtype=bool)
        for group in filter(None, (subsystem.bare, *subsystem.joins)):
            by_kind: dict[str, Flags] = {}
            for selector in group:
                by_kind[selector.kind] = self._selected(selector) | by_kind.get(selector.kind, False)
            inside |= np.logical_and.reduce(list(by_kind.values()))
        return inside

    def _selected(self, selector: _Selector) -> Flags:
        line, kind, given = selector
        place = f"line {line} of {self._file}"
        limits = [to_number(value) for value in given]
        if kind == "BUS" and len(given) == 1 and math.isnan(limits[0]):
            limits = [self._equipment.number(given[0])]
        if not limits[0] <= limits[-1]:
            raise ActionError(f"{place} selects by {' to '.join(given)}. Give numbers, the lower first.")
        values, margin = self._values(kind), _KV_ROUNDING * (kind == "KV")
        if np.isnan(values).all():
            raise ActionError(f"{place} selects by {kind.lower()}, which the grid does not give. Select another way.")
        selected = (limits[0] - margin <= values) & (values <= limits[-1] + margin)
        if not selected.any():
            self._warnings.append(f"{self._file}, line {line}: {kind} {' to '.join(given)} selects no bus of the grid.")
        return selected

    def _values(self, kind: str) -> Floats:
        buses = self._equipment.network.buses
        if kind in ("ZONE", "OWNER"):
            return np.array([to_number(text) for text in (buses.zone if kind == "ZONE" else buses.owner)])
        numbers = np.where(buses.part_of, buses.part_of, buses.number)
        return {"AREA": buses.area, "BUS": numbers, "KV": buses.base_kv}[kind].astype(float)
