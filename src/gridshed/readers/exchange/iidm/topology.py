"""Buses from either kind of topology: what closed switches join is one bus."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from gridshed.readers.builder import Builder
from gridshed.readers.exchange.iidm.items import Item, of_kind
from gridshed.readers.exchange.quantities import voltage_limits

_SIDES = {"": "1", "ONE": "1", "TWO": "2", "THREE": "3"}
NOT_EQUIPMENT = ("switch", "internalConnection", "extension", "area", "overloadManagementSystem")


class Terminal(NamedTuple):
    bus: int
    connected: bool
    kv: float


class Topology:
    """Adds the buses to `grid`, numbered through the voltage levels in the file's order."""

    def __init__(self, grid: Builder, items: list[Item]) -> None:
        self._grid = grid
        self._buses: dict[tuple[str, str | int], int] = {}
        self.equipment = {item.id: item for item in items if item.id and item.kind not in NOT_EQUIPMENT}
        used_nodes = defaultdict(set)
        for item in (item for item in items if item.kind not in NOT_EQUIPMENT):
            for side in ("", "1", "2", "3"):
                if item.get(f"node{side}"):
                    used_nodes[level_id(item, side)].add(item.whole(f"node{side}"))
        for level in of_kind(items, "voltageLevel"):
            if layout := level.child("nodeBreakerTopology"):
                self._add_node_breaker(level, layout, used_nodes[level.id])
            elif layout := level.child("busBreakerTopology"):
                self._add_bus_breaker(level, layout)
        self._assign_areas(of_kind(items, "area"))

    @property
    def bus_count(self) -> int:
        return len(set(self._buses.values()))

    def terminal(self, item: Item, side: str = "") -> Terminal:
        """`side` is empty for equipment that has only one."""
        level, connected_bus = level_id(item, side), item.get(f"bus{side}")
        at_node = bool(item.get(f"node{side}"))
        point = item.whole(f"node{side}") if at_node else connected_bus or item.get(f"connectableBus{side}")
        if (level, point) not in self._buses:
            raise item.error(f"voltage level {level!r} has no bus {point!r}. Add it, or correct the reference.")
        bus = self._buses[level, point]
        return Terminal(bus, at_node or bool(connected_bus), self._grid.bus(item.label, bus)["base_kv"])

    def referred_to(self, reference: Item | None) -> Terminal | None:
        item = self.equipment.get(reference.id) if reference else None
        if reference is None or item is None:
            return None
        for side in ("", _SIDES.get(reference.get("side") or reference.get("number"), "1")):
            if item.get(f"node{side}") or item.get(f"connectableBus{side}") or item.get(f"bus{side}"):
                return self.terminal(item, side)
        return None

    def _add_bus_breaker(self, level: Item, layout: Item) -> None:
        buses = layout.children("bus")
        position = {bus.id: index for index, bus in enumerate(buses)}
        if len(position) < len(buses):
            raise level.error("two of its buses have the same id. Give each its own.")
        joins = []
        for switch in layout.children("switch"):
            if not {switch.get("bus1"), switch.get("bus2")} <= position.keys():
                raise switch.error("it names a bus that its voltage level does not have. Correct the reference.")
            if not switch.flag("open"):
                joins.append((position[switch.get("bus1")], position[switch.get("bus2")]))
        for group in _groups(range(len(buses)), joins):
            number = self._add_bus(level, buses[group[0]].id, buses[group[0]], [buses[index] for index in group])
            for index in group:
                self._buses[level.id, buses[index].id] = number
                self._add_fictitious_load(buses[index], number)

    def _add_node_breaker(self, level: Item, layout: Item, used_nodes: set[int]) -> None:
        joins = [*layout.children("internalConnection"), *layout.children("switch")]
        ends = [(join.whole("node1"), join.whole("node2")) for join in joins]
        closed = [pair for pair, join in zip(ends, joins, strict=True) if not join.flag("open")]
        solved = {int(node): bus for bus in layout.children("bus") for node in bus.listed("nodes") if node.isdecimal()}
        busbars = [(busbar.whole("node"), busbar) for busbar in layout.children("busbarSection")]
        for group in _groups(used_nodes.union(solved, *ends), closed):
            own = [busbar for node, busbar in busbars if node in group]
            busbar = next(iter(own), None)
            state = next((solved[node] for node in group if node in solved), busbar)
            number = self._add_bus(level, busbar.id if busbar else f"{level.id}/{group[0]}", state, own)
            self._buses.update({(level.id, node): number for node in group})
        for injection in layout.children("inj"):
            self._add_fictitious_load(injection, self.terminal(injection).bus)

    def _add_bus(self, level: Item, name: str, state: Item | None, busbars: list[Item]) -> int:
        kv, limits = level.scale("nominalV"), (level.number(f"{end}VoltageLimit", math.nan) for end in ("low", "high"))
        number = self._grid.add_next_bus(
            f"bus {name}", name=name, base_kv=kv, **voltage_limits(self._grid, level.label, kv, *limits),
            voltage_pu=state.number("v", kv) / kv if state else 1.0,
            angle_deg=state.number("angle", 0) if state else 0.0,
            model_id=busbars[0].id if len(busbars) == 1 else "", voltage_level_id=level.id,
        )  # fmt: skip
        if (site := level.parent) and site.kind == "substation":
            self._grid.put_in_substation(name, number, site.id, site.get("name"))
        return number

    def _add_fictitious_load(self, item: Item, bus: int) -> None:
        mw = item.number("fictitiousP0", 0)
        self._grid.add_load(
            item.label, bus, mw, item.number("fictitiousQ0", 0), load_id=fictitious_id(item) if mw else ""
        )
        if mw:
            self._grid.note("Fictitious injections count as load", item.label, mw)

    def _assign_areas(self, areas: list[Item]) -> None:
        """An area keeps a number that its id holds. A bus in several goes to the first, control areas before others."""
        numbers: list[int] = []
        for area in areas:
            digits = area.id.removeprefix("A")
            own = int(digits) if digits.isdecimal() and len(digits) < 10 else 0
            numbers.append(own if own and own not in numbers else max(numbers, default=0) + 1)
        of_level: dict[str, int] = {}
        for area, number in sorted(
            zip(areas, numbers, strict=True), key=lambda a: a[0].get("areaType") != "ControlArea"
        ):
            for level in area.children("voltageLevelRef"):
                of_level.setdefault(level.id, number)
        for (uid, _), bus in self._buses.items():
            if uid in of_level:
                self._grid.bus(uid, bus)["area"] = of_level[uid]


def fictitious_id(item: Item) -> str:
    return f"fictitious at {item.id or item.label + '/' + item.get('node')}"


def level_id(item: Item, side: str) -> str:
    container: Item | None = item
    while container and container.kind != "voltageLevel":
        container = container.parent
    return item.get(f"voltageLevelId{side}") or (container.id if container else "")


def _groups(points: Iterable[int], joins: Iterable[tuple[int, int]]) -> list[list[int]]:
    """A join puts its second point's group under the leader of the first's. Leaders' order fixes the bus numbers."""
    above = {point: point for point in sorted(points)}

    def leader(point: int) -> int:
        while above[point] != point:
            above[point] = above[above[point]]
            point = above[point]
        return point

    for first, second in joins:
        above[leader(second)] = leader(first)
    groups = defaultdict(list)
    for point in above:
        groups[leader(point)].append(point)
    return [groups[each] for each in sorted(groups)]
