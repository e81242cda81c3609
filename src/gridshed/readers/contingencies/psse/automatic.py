"""SINGLE and DOUBLE lists: a case for each piece of equipment in service in a subsystem, or for each pair."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from gridshed.arrays import Flags
from gridshed.grid.network import EquipmentRows
from gridshed.readers.contingencies.cases import ActionError, Drafts
from gridshed.readers.contingencies.equipment import Equipment, Ids
from gridshed.readers.contingencies.psse.statements import Statement
from gridshed.readers.contingencies.psse.subsystems import Subsystems

MOST_PAIRS = 500_000
Member = tuple[str, EquipmentRows]


@dataclass
class AutomaticLists:
    drafts: Drafts
    equipment: Equipment
    subsystems: Subsystems | None
    skipped: set[int]  # rows of lines

    def add(self, order: Statement) -> None:
        """A list that cannot be made becomes one case with a fault."""
        try:
            members = self._members(order)
        except ActionError as error:
            self.drafts.begin(order.line, order.text).add_fault(order.line, error)
            return
        if order.words[0] == "DOUBLE":
            members = [(f"{one[0]} + {other[0]}", one[1] | other[1]) for one, other in combinations(members, 2)]
        for label, rows in members:
            self.drafts.begin(order.line, label).rows = rows
        if not members:
            self.drafts.note("These automatic lists find nothing in service", f"{order.text} on line {order.line}")

    def _members(self, order: Statement) -> list[Member]:
        words = order.words[: -1 if order.opens_dispatch else None]
        by_low_side = words[-1] == "3WLOWVOLTAGE"
        match words[: -1 if by_low_side else None]:
            case ["SINGLE" | "DOUBLE", "BRANCH" | "LINE" | "TIE" as kind, "IN" | "FROM", "SUBSYSTEM" | "SYSTEM", name]:
                members = list(self._branches(self._inside(name), kind == "TIE", by_low_side))
            case ["SINGLE" | "DOUBLE", "UNIT" | "MACHINE", "IN" | "FROM", "SUBSYSTEM" | "SYSTEM", name]:
                members = list(self._units(self._inside(name)))
            case _:
                raise ActionError(
                    "this kind of automatic list is not read. "
                    "Use SINGLE or DOUBLE, then BRANCH, TIE or UNIT, then IN SUBSYSTEM and its name."
                )
        if words[0] == "DOUBLE" and (pairs := math.comb(len(members), 2)) > MOST_PAIRS:
            raise ActionError(
                f"its {pairs:,} pairs are over the limit of {MOST_PAIRS:,}. "
                "Use a smaller subsystem, or search all pairs with gridshed worst."
            )
        return members

    def _inside(self, name: str) -> Flags:
        if self.subsystems is None:
            raise ActionError(f"subsystem {name} is defined in a .sub file. Give that with --subsystems.")
        return self.subsystems.buses(name)

    def _branches(self, inside: Flags, ties: bool, by_low_side: bool) -> Iterator[Member]:
        equipment, network = self.equipment, self.equipment.network
        start, end = network.bus_rows(network.branches.from_bus), network.bus_rows(network.branches.to_bus)
        for rows in dict.fromkeys(map(equipment.whole, np.flatnonzero(network.live_branches).tolist())):
            lines, transformer = list(rows.lines), equipment.transformer_of.get(rows.lines[0])
            ends = start[lines] if transformer is not None else np.concatenate([start[lines], end[lines]])
            is_within = inside[ends].all()
            if by_low_side and transformer is not None and not ties:
                is_within = inside[ends[network.buses.base_kv[ends].argmin()]]
            if (inside[ends].any() and not is_within if ties else is_within) and self.skipped.isdisjoint(lines):
                ids, row = (
                    (equipment.circuits, lines[0]) if transformer is None else (equipment.transformers, transformer)
                )
                yield _label("BRANCH", ids, row), rows

    def _units(self, inside: Flags) -> Iterator[Member]:
        network = self.equipment.network
        for row in np.flatnonzero(network.live_generators & inside[network.bus_rows(network.generators.bus)]).tolist():
            yield _label("UNIT", self.equipment.machines, row), EquipmentRows(units=(row,))


def _label(kind: str, ids: Ids, row: int) -> str:
    return f"{kind} {'-'.join(map(str, ids.sites[row]))}({ids.ids[row]})"
