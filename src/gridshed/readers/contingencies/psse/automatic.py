"""Automatic lists: a case for each piece of equipment in service in part of the grid, or for each pair."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from itertools import combinations
from operator import or_
from typing import NamedTuple

import numpy as np

from gridshed.arrays import Flags
from gridshed.grid.network import EquipmentRows
from gridshed.readers.contingencies.cases import ActionError, Drafts
from gridshed.readers.contingencies.equipment import Equipment, Ids, Site
from gridshed.readers.contingencies.psse.selectors import Selector, selected, take_selector
from gridshed.readers.contingencies.psse.statements import Statement
from gridshed.readers.contingencies.psse.subsystems import Subsystems

ORDERS = ("SINGLE", "DOUBLE", "BUSDOUBLE", "PARALLEL")
MOST_PAIRS = 500_000
_NOT_READ = (
    "this kind of automatic list is not read. Use SINGLE, DOUBLE, BUSDOUBLE or PARALLEL, "
    "then BRANCH, TIE, UNIT or BUS, then IN and a SUBSYSTEM, AREA, ZONE, OWNER or KV."
)


class _Member(NamedTuple):
    label: str
    site: Site
    rows: EquipmentRows


@dataclass
class AutomaticLists:
    drafts: Drafts
    equipment: Equipment
    subsystems: Subsystems | None
    skipped: set[int] = field(default_factory=set)  # rows of lines

    def add(self, order: Statement) -> bool:
        """Whether the list could be made. One that cannot becomes one case with a fault."""
        try:
            sets = _sets(order.words[0], list(self._members(order)))
        except ActionError as error:
            self.drafts.begin(order.line, order.text, order.file).add_fault(order.line, error)
            return False
        for members in sets:
            case = self.drafts.begin(order.line, " + ".join(each.label for each in members), order.file)
            case.rows = reduce(or_, (each.rows for each in members))
        if not sets:
            self.drafts.note("These automatic lists give no case", f"{order.text} on line {order.line}")
        return True

    def _members(self, order: Statement) -> Iterator[_Member]:
        words = order.words[1 + (order.words[1:2] == ["OPEN"]) : -1 if order.opens_dispatch else None]
        by_low_side = words[-1:] == ["3WLOWVOLTAGE"]
        match words[: -1 if by_low_side else None]:
            case ["BRANCH" | "LINE", "FROM", "BUS", bus]:
                return self._branches(near := self._inside(["BUS", bus], order), ~near)
            case ["BRANCH" | "LINE", "IN" | "FROM", *part]:
                return self._branches(self._inside(part, order), by_low_side=by_low_side)
            case ["TIE" | "TIES", "IN" | "FROM", *part]:
                cut = part.index("TO") if "TO" in part[2:] else len(part)
                near = self._inside(part[:cut], order)
                return self._branches(near, self._inside(part[cut + 1 :], order) if part[cut:] else ~near)
            case ["UNIT" | "MACHINE", "IN" | "FROM", *part]:
                return self._units(self._inside(part, order))
            case ["BUS", "IN" | "FROM", *part] | ["BUS", "OUTAGE", "IN", *part]:
                return self._buses(self._inside(part, order))
        raise ActionError(_NOT_READ)

    def _inside(self, words: list[str], order: Statement) -> Flags:
        if len(words) == 2 and words[0] in ("SUBSYSTEM", "SYSTEM"):
            if self.subsystems is None:
                raise ActionError(f"subsystem {words[1]} is defined in a .sub file. Give that with --subsystems.")
            return self.subsystems.buses(words[1])
        selectors: list[Selector] = []
        while words or not selectors:
            selector, words = take_selector(words[words[:1] == ["IN"] :], order)
            if selector is None:
                raise ActionError(_NOT_READ)
            selectors.append(selector)
        return selected(selectors, self.equipment, self.drafts.warnings)

    def _branches(self, near: Flags, far: Flags | None = None, by_low_side: bool = False) -> Iterator[_Member]:
        """Those within `near`, or else those that run from it to `far`."""
        equipment, network = self.equipment, self.equipment.network
        start, end = network.bus_rows(network.branches.from_bus), network.bus_rows(network.branches.to_bus)
        for rows in dict.fromkeys(map(equipment.whole, np.flatnonzero(network.live_branches).tolist())):
            lines, transformer = list(rows.lines), equipment.transformer_of.get(rows.lines[0])
            ends = start[lines] if transformer is not None else np.concatenate([start[lines], end[lines]])
            if far is not None:
                is_chosen = (np.outer(near[ends], far[ends]) & (ends[:, None] != ends)).any()
            elif by_low_side and transformer is not None:
                is_chosen = near[ends[network.buses.base_kv[ends].argmin()]]
            else:
                is_chosen = near[ends].all()
            if is_chosen and self.skipped.isdisjoint(lines):
                if transformer is None:
                    yield _Member(_label("BRANCH", equipment.circuits, lines[0]), equipment.outer_buses(lines), rows)
                else:
                    ids = equipment.transformers
                    yield _Member(_label("BRANCH", ids, transformer), ids.sites[transformer], rows)

    def _units(self, inside: Flags) -> Iterator[_Member]:
        network, ids = self.equipment.network, self.equipment.machines
        for row in np.flatnonzero(network.live_generators & inside[network.bus_rows(network.generators.bus)]).tolist():
            yield _Member(_label("UNIT", ids, row), ids.sites[row], EquipmentRows(units=(row,)))

    def _buses(self, inside: Flags) -> Iterator[_Member]:
        chosen = inside & self.equipment.network.live_buses
        for number, rows in self.equipment.parts.items():
            if chosen[rows].any() and rows[0] not in self.equipment.stars:
                yield _Member(f"BUS {number}", (number,), EquipmentRows(buses=tuple(rows)))


def _sets(order: str, members: list[_Member]) -> list[tuple[_Member, ...]]:
    """BUSDOUBLE pairs those that share a bus, and PARALLEL those that share all their buses."""
    if order == "SINGLE":
        return [(each,) for each in members]
    groups: dict[Site, list[_Member]] = defaultdict(list)
    for each in members:
        shared = each.site if order == "PARALLEL" else ()
        for key in [(bus,) for bus in sorted(set(each.site))] if order == "BUSDOUBLE" else [shared]:
            groups[key].append(each)
    if (pairs := sum(math.comb(len(group), 2) for group in groups.values())) > MOST_PAIRS:
        raise ActionError(
            f"its {pairs:,} pairs are over the limit of {MOST_PAIRS:,}. "
            "Use a smaller subsystem, or search all pairs with gridshed worst."
        )
    sets: list[tuple[_Member, ...]] = [pair for group in groups.values() for pair in combinations(group, 2)]
    # The sources differ on whether PARALLEL takes three circuits in pairs or all at once, so both are run.
    sets += [tuple(group) for group in groups.values() if order == "PARALLEL" and len(group) > 2]
    return list(dict.fromkeys(sets)) if order == "BUSDOUBLE" else sets


def _label(kind: str, ids: Ids, row: int) -> str:
    return f"{kind} {'-'.join(map(str, ids.sites[row]))}({ids.ids[row]})"
