"""What faults and opened switches take out of a grid that has its switchgear."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import reduce
from operator import or_

from gridshed.errors import listing
from gridshed.grid.network import EquipmentRows
from gridshed.grid.switchgear import Switch, Terminal
from gridshed.readers.contingencies.cases import ActionError
from gridshed.readers.contingencies.equipment import Equipment


@dataclass
class Tripping:
    """One case. A fault reaches the nearest breakers, and what those part from its bus is lost too."""

    equipment: Equipment
    rows_of: Callable[[str], EquipmentRows]  # by id
    faults: list[Terminal] = field(default_factory=list)
    one_ended: set[str] = field(default_factory=set)  # the ids of lines whose fault stays at the end that is named
    switches: list[Switch] = field(default_factory=list)

    def lost(self) -> EquipmentRows:
        gear = self.equipment.network.switchgear
        faulted = gear.faulted((each.node for each in self.faults), self.one_ended)
        opened = {switch.id for switch in self.switches}
        lost, seen, buses = gear.on(faulted), set[str](), []
        for node in sorted(faulted.union(*(switch.nodes for switch in self.switches if switch.is_closed))):
            if node not in seen:
                buses.append(gear.joined(node))
                seen |= buses[-1]
        parts = [self._parts(nodes, faulted, opened) for nodes in buses]
        while stranded := self._stranded(parts, self._rows(lost)):  # a line lost at one end no longer feeds the other
            lost += stranded
        rows, dead = self._rows(lost), set[str]()
        for nodes, its_parts in zip(buses, parts, strict=True):
            working = [left for part in its_parts if self._needs_bus(left := self._left(part, rows))]
            busbars = [each for each in gear.on(sorted(nodes)) if each.kind == "busbar"]
            if len(working) > 1:
                sides = " from ".join(listing((each.owner for each in part), 3) for part in working[:2])
                raise ActionError(
                    f"it divides a bus, parting {sides}, which is not modelled. "
                    "Open those switches in the grid's file, and study that."
                )
            found = [self.rows_of(each.id).buses for each in busbars if each.node in faulted]
            if not working and any(found):
                rows |= EquipmentRows(buses=max(found))
                dead |= nodes
            else:
                kept = max(its_parts, key=lambda part: self._rank(self._left(part, rows)), default=[])
                lost += [each for part in its_parts if part is not kept for each in part if each.kind == "shunt"]
        for shunt in (each for each in lost if each.kind == "shunt" and each.node not in dead):
            level = [row for row, uid in enumerate(self.equipment.network.buses.voltage_level_id) if uid == shunt.level]
            self.equipment.reactive_change(f"the loss of shunt {shunt.id}", level)
        named = {each.owner for each in self.faults}
        return EquipmentRows(buses=rows.buses) | self._rows(
            each for each in lost if each.node not in dead or each.owner in named
        )

    def _parts(self, nodes: set[str], faulted: set[str], opened: set[str]) -> list[list[Terminal]]:
        """The terminals of each piece that a bus falls into."""
        gear, parts, seen = self.equipment.network.switchgear, [], set(faulted)
        for node in sorted(nodes):
            if node not in seen:
                seen |= (part := gear.joined(node, faulted, opened))
                parts.append(gear.on(sorted(part)))
        return parts

    def _stranded(self, parts: list[list[list[Terminal]]], lost: EquipmentRows) -> list[Terminal]:
        """The best piece of each bus stays as that bus. On the others, what can carry no power is lost."""
        found = []
        for its_parts in parts:
            _, *others = sorted((self._left(part, lost) for part in its_parts), key=self._rank, reverse=True) or [[]]
            found += [each for part in others if not self._needs_bus(part) for each in part]
        return found

    def _left(self, part: list[Terminal], lost: EquipmentRows) -> list[Terminal]:
        return [each for each in part if (rows := self._rows([each])) | lost != lost and self._is_live(rows)]

    def _is_live(self, rows: EquipmentRows) -> bool:
        """A line that a closed switch bypasses is out of service only until that opens."""
        lines = self.equipment.network.branches
        return any(self.equipment.in_service(rows)) or any(
            lines.from_bus[row] == lines.to_bus[row] for row in rows.lines
        )

    def _needs_bus(self, part: list[Terminal]) -> bool:
        """Whether power can still flow on it, through a line or from a unit to a load."""
        rows = self._rows(part)
        return len(part) > 1 and bool(
            rows.lines or rows.links or (rows.loads and (rows.units or min(each.mw for each in rows.loads) < 0))
        )

    def _rank(self, part: list[Terminal]) -> tuple[bool, bool, int]:
        return self._needs_bus(part), any(each.kind == "injection" for each in part), len(part)

    def _rows(self, terminals: Iterable[Terminal]) -> EquipmentRows:
        found = [EquipmentRows()]
        for each in (each for each in terminals if each.kind not in ("busbar", "shunt")):
            rows = self.rows_of(each.owner)
            is_winding = each.kind == "line" and len(rows.lines) == 3
            found.append(EquipmentRows(lines=(rows.lines[each.winding],)) if is_winding else rows)
        return reduce(or_, found)
