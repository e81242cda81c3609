"""A .sub file: named sets of buses."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gridshed.arrays import Flags
from gridshed.errors import InputError, listing
from gridshed.readers.contingencies.cases import ActionError
from gridshed.readers.contingencies.equipment import Equipment, plain
from gridshed.readers.contingencies.psse.selectors import KEYWORDS, Selector, selected, take_selector
from gridshed.readers.contingencies.psse.statements import Statement, statements


@dataclass
class _Subsystem:
    head: Statement
    bare: list[Selector] = field(default_factory=list)
    joins: list[list[Selector]] = field(default_factory=list)
    skipped: list[Selector] = field(default_factory=list)
    unread: list[Statement] = field(default_factory=list)


class Subsystems:
    """Only a subsystem that is used can give a fault or a warning."""

    def __init__(self, paths: list[Path], equipment: Equipment, warnings: list[str]) -> None:
        self._path, self._equipment, self._warnings = " with ".join(map(str, paths)), equipment, warnings
        self._named: dict[str, _Subsystem] = {}
        self._open: _Subsystem | None = None
        self._block = ""  # JOIN or PARTICIPATE, while within one
        for statement in (each for path in paths for each in statements(path, warnings)):
            words = statement.words
            while words:
                words = self._take(words, statement)
        if self._open:
            raise self._open.head.error("this subsystem has no END. Add one.")
        if not self._named:
            raise InputError(f"{self._path} defines no subsystem. Give --subsystems a PSS/E .sub file.")

    def _take(self, words: list[str], statement: Statement) -> list[str]:
        """Read the first keyword with its values, and return the rest of the line."""
        (keyword, *rest), subsystem = words, self._open
        is_skip = keyword == "SKIP" and not self._block and rest[1:2] != ["WITH"]
        selector, after = take_selector(words[is_skip:], statement)
        if keyword == "END":
            self._open, self._block = subsystem if self._block else None, ""
        elif keyword in ("SUBSYSTEM", "SYSTEM"):
            name = plain(rest.pop(0)) if rest else f"UNNAMED {len(self._named) + 1}"
            if subsystem:
                raise subsystem.head.error(f"this subsystem has no END before line {statement.line}. Add one.")
            if name in self._named:
                raise statement.error("this subsystem has no name of its own. Give it one.")
            self._open = self._named[name] = _Subsystem(statement)
        elif subsystem is None:
            raise statement.error(f"{keyword[:80]} is outside any subsystem. Remove it, or an END.")
        elif keyword == "JOIN" and not self._block:
            self._block = keyword
            subsystem.joins.append([])
            return rest[bool(rest) and rest[0] not in (*KEYWORDS, "END") :]
        elif keyword == "PARTICIPATE" and not self._block:  # like SCALE, it shares out transfers and selects no buses
            self._block = keyword
            return []
        elif selector and self._block != "PARTICIPATE":
            (subsystem.skipped if is_skip else subsystem.joins[-1] if self._block else subsystem.bare).append(selector)
            return after
        else:
            subsystem.unread += [statement] * (keyword != "SCALE" and not selector)
            return rest[-1:] if rest[-1:] == ["END"] else []
        return rest

    def buses(self, name: str) -> Flags:
        """Each selector adds its own buses, as does each JOIN. SKIP takes some away."""
        subsystem = self._named.get(plain(name))
        if subsystem is None:
            raise ActionError(f"{self._path} has no subsystem {name}. Use one of: {listing(self._named)}.")
        for statement in subsystem.unread:
            remedy = "Select by AREA, ZONE, OWNER, BUS or KVRANGE."
            raise ActionError(f'"{statement.text}" on line {statement.line} of {statement.file} is not read. {remedy}')
        kinds = {selector.kind for selector in subsystem.bare}
        if "KV" in kinds and len(kinds) > 1:
            self._warnings.append(
                f"{subsystem.head.place}: subsystem {name} holds every bus of the voltages that it gives, wherever it "
                "is. To narrow its other selectors by voltage, put them all in a JOIN."
            )
        inside = np.zeros(len(self._equipment.network.buses), dtype=bool)
        for group in (*([each] for each in subsystem.bare), *filter(None, subsystem.joins)):
            inside |= selected(group, self._equipment, self._warnings)
        for each in subsystem.skipped:
            inside &= ~selected([each], self._equipment, self._warnings)
        return inside
