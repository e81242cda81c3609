"""Buses from topological nodes or, where there are none, from the connectivity nodes that closed switches join."""

from collections import defaultdict
from typing import NamedTuple

from scipy.cluster.hierarchy import DisjointSet

from gridshed.readers.builder import Builder, Row
from gridshed.readers.exchange.cgmes.limits import voltage_range_kv
from gridshed.readers.exchange.cgmes.model import Model, Resource
from gridshed.readers.exchange.quantities import voltage_limits

SWITCHES = (
    *("Breaker", "Disconnector", "LoadBreakSwitch", "Switch", "Fuse", "Jumper", "GroundDisconnector"),
    *("DisconnectingCircuitBreaker", "ProtectedSwitch", "Recloser", "Sectionaliser", "Cut"),
)
_HVDC = "VsConverter", "CsConverter", "DC"
_NODE, _TOPOLOGICAL = "Terminal.ConnectivityNode", "Terminal.TopologicalNode"
_CONTAINERS = ("TopologicalNode.ConnectivityNodeContainer", "ConnectivityNode.ConnectivityNodeContainer")


class End(NamedTuple):
    """Where a terminal lands."""

    terminal: Resource
    bus: int
    connected: bool
    kv: float


def terminals_of(equipment: Resource) -> list[Resource]:
    """By sequence number or, where they have none, in the files' order."""
    keys = "ACDCTerminal.sequenceNumber", "Terminal.sequenceNumber"
    terminals = equipment.referrers("Terminal.ConductingEquipment")
    return sorted(terminals, key=lambda terminal: terminal.first_number(*keys, default=1))


def is_available(equipment: Resource) -> bool:
    """The SSH profile says. Before version 3 only the solved state could, and solvers leave HVDC out of that."""
    statuses = () if equipment.kind.startswith(_HVDC) else equipment.referrers("SvStatus.ConductingEquipment")
    return equipment.flag("Equipment.inService", all(each.flag("SvStatus.inService", True) for each in statuses))


def is_connected(terminal: Resource) -> bool:
    return terminal.flag("ACDCTerminal.connected", terminal.flag("Terminal.connected", True))


def is_closed(switch: Resource) -> bool:
    is_open = switch.flag("Switch.open", switch.flag("Switch.normalOpen"))
    return not is_open and is_available(switch) and all(map(is_connected, terminals_of(switch)))


class Topology:
    """The model's own buses are numbered first. One that only a terminal implies is added when it is asked for."""

    def __init__(self, grid: Builder, model: Model) -> None:
        self._grid, self._model = grid, model
        self._numbers: dict[str, int] = {}  # by the id of a topological node, or of a group's first connectivity node
        self._groups: dict[str, list[str]] = {}
        self._home: dict[str, str] = {}  # by connectivity node: its key in `_numbers`
        self._terminals: dict[str, list[Resource]] = defaultdict(list)
        self._divided: set[str] = set()  # topological nodes whose connectivity nodes no closed switches join
        self.boundary_buses: set[int] = set()
        self._group_nodes()
        for terminal in model.of_kind("Terminal"):
            self._terminals[self._key(terminal)].append(terminal)
        own = [node.id for node in model.of_kind("TopologicalNode")]
        self._is_topological = bool(own)
        for key in own or [key for key in self._groups if key in model.by_id]:
            if self._nominal_kv(key) or key in self._terminals:
                self._bus(key)

    def is_placed(self, terminal: Resource) -> bool:
        """Whether the terminal is on one of the model's own buses."""
        if self._is_topological:
            return topological_id(terminal) in self._model.by_id
        return terminal.linked(_NODE) is not None

    def end(self, terminal: Resource) -> End | None:
        """None for a terminal that names no node."""
        if not (key := self._key(terminal)):
            return None
        bus, equipment = self._bus(key), terminal.linked("Terminal.ConductingEquipment")
        connected = is_connected(terminal) and (equipment is None or is_available(equipment))
        return End(terminal, bus, connected, self._grid.bus(terminal.name, bus)["base_kv"])

    def only_end(self, equipment: Resource) -> End | None:
        return next((self.end(terminal) for terminal in terminals_of(equipment)), None)

    def bus_of_node(self, node: Resource | None) -> int | None:
        return self._numbers.get(node.id) if node else None

    def neighbours(self, end: End) -> list[Resource]:
        """The terminals on the same bus."""
        return self._terminals[self._key(end.terminal)]

    def add_couplers(self) -> None:
        """Closed switches that the topology profile keeps between two of its nodes."""
        for switch in self._model.of_kind(*SWITCHES):
            keys = list(dict.fromkeys(filter(None, map(self._key, terminals_of(switch)))))
            if len(keys) == 2 and is_closed(switch):
                self._grid.add_closed_switch(switch.name, self._bus(keys[0]), self._bus(keys[1]))

    def _group_nodes(self) -> None:
        """The topology profile places the nodes, except where the switches now say otherwise."""
        on_nodes = [each for each in self._model.of_kind("Terminal") if _NODE in each.values]
        used = dict.fromkeys(each.values[_NODE] for each in on_nodes)
        joined = DisjointSet([*(node.id for node in self._model.of_kind("ConnectivityNode")), *used])
        placed = {each.values[_NODE]: key for each in on_nodes if (key := topological_id(each))}
        switched = set()
        for switch in self._model.of_kind(*SWITCHES):
            ends = [each.values[_NODE] for each in terminals_of(switch) if _NODE in each.values]
            switched |= {placed.get(node) for node in ends}
            if len(ends) == 2 and placed.get(ends[0]) == placed.get(ends[1]) and is_closed(switch):
                joined.merge(*ends)
        members = defaultdict(list)
        for node in joined:
            members[joined[node]].append(node)
        self._groups = {group[0]: group for group in members.values()}
        taken = set()
        for first, group in sorted(self._groups.items(), key=lambda pair: -len(pair[1])):
            key = placed.get(first, first)
            if key in taken and key in switched:  # the largest part keeps the topological node
                self._divided.add(key)
                key = first
            taken.add(key)
            self._home.update(dict.fromkeys(group, key))

    def _key(self, terminal: Resource) -> str:
        key = topological_id(terminal)
        return key if key and key not in self._divided else self._home.get(terminal.values.get(_NODE, ""), key)

    def _nodes(self, key: str) -> list[Resource]:
        return [self._model.by_id[uid] for uid in self._groups.get(key, [key]) if uid in self._model.by_id]

    def _bus(self, key: str) -> int:
        if key not in self._numbers:
            nodes, kv = self._nodes(key), self._nominal_kv(key)
            equipment = [each for t in self._terminals[key] if (each := t.linked("Terminal.ConductingEquipment"))]
            busbars = [each for each in equipment if each.kind == "BusbarSection" and key in self._groups]
            names = [each.name for each in (*busbars, *nodes)] or [f"end of {each.name}" for each in equipment] or [key]
            if not kv:
                raise (equipment or self._terminals[key])[0].error(
                    f"its node {names[0]} has no nominal voltage. Add the boundary files, or the node's BaseVoltage."
                )
            number = self._grid.add_next_bus(f"node {names[0]}", name=names[0], base_kv=kv, **self._state(nodes, kv))
            self._numbers[key] = number
            self._identify(number, nodes, equipment)
            if not any(map(_voltage_level, nodes)) or boundary_lines_among(equipment):
                self._grid.free_voltage(number)
            on_bus = [node for terminal in self._terminals[key] if (node := terminal.linked(_NODE))]
            if not nodes or any(map(self._is_boundary, (*nodes, *on_bus))) or boundary_lines_among(equipment):
                self.boundary_buses.add(number)
        return self._numbers[key]

    def _identify(self, bus: int, nodes: list[Resource], equipment: list[Resource]) -> None:
        """PowSyBl calls a bus by its busbar section or, in a model with none, by its topological node."""
        row = self._grid.bus("a node", bus)
        busbars = [each for each in equipment if each.kind == "BusbarSection"] or nodes
        row["model_id"] = busbars[0].id if len(busbars) == 1 else ""
        if level := next(filter(None, map(_voltage_level, nodes)), None):
            row["voltage_level_id"] = level.id
            if site := level.linked("VoltageLevel.Substation"):
                self._grid.put_in_substation(level.name, bus, site.id, site.name)

    def _is_boundary(self, node: Resource) -> bool:
        is_marked = node.flag(f"{node.kind}.boundaryPoint") or node.referrers("BoundaryPoint.ConnectivityNode")
        return bool(is_marked) or node.file in self._model.boundary_files

    def _state(self, nodes: list[Resource], kv: float) -> Row:
        columns: Row = {}
        if level := next(filter(None, map(_voltage_level, nodes)), None):
            columns |= voltage_limits(self._grid, nodes[0].name, kv, *voltage_range_kv(level))
        for solved in nodes[0].referrers("SvVoltage.TopologicalNode") if nodes else ():
            columns["voltage_pu"] = solved.number("SvVoltage.v", kv) / kv
            columns["angle_deg"] = solved.number("SvVoltage.angle", 0)
        return columns

    def _nominal_kv(self, key: str) -> float:
        """The node's own, its voltage level's, or else that of what stands on it. 0 if there is none."""
        nodes, terminals = self._nodes(key), self._terminals.get(key, [])
        windings = [end for terminal in terminals for end in terminal.referrers("TransformerEnd.Terminal")]
        bases = (
            *(node.linked("TopologicalNode.BaseVoltage") for node in nodes),
            *(level.linked("VoltageLevel.BaseVoltage") for level in map(_voltage_level, nodes) if level),
            *(each.linked("Terminal.ConductingEquipment", "ConductingEquipment.BaseVoltage") for each in terminals),
            *(winding.linked("TransformerEnd.BaseVoltage") for winding in windings),
        )
        if base := next(filter(None, bases), None):
            return base.scale("BaseVoltage.nominalVoltage")
        if windings:
            return windings[0].scale("PowerTransformerEnd.ratedU")
        return next(filter(None, map(_far_end_kv, terminals)), 0.0)


def boundary_lines_among(equipment: list[Resource]) -> list[Resource]:
    """With no boundary file, PowSyBl ends each boundary line at an ordinary node, with an equivalent named after it."""
    equivalents = {each.name for each in equipment if each.kind == "EquivalentInjection"}
    return [each for each in equipment if f"{each.name}_EI" in equivalents]


def region_of(terminal: Resource) -> Resource | None:
    level = level_of_terminal(terminal)
    return (
        level.linked("VoltageLevel.Substation", "Substation.Region", "SubGeographicalRegion.Region") if level else None
    )


def topological_id(terminal: Resource) -> str:
    node = terminal.linked(_NODE)
    return terminal.values.get(_TOPOLOGICAL) or (
        node.values.get("ConnectivityNode.TopologicalNode", "") if node else ""
    )


def _voltage_level(node: Resource) -> Resource | None:
    container = node.linked(_CONTAINERS[0]) or node.linked(_CONTAINERS[1])
    if container and container.kind == "Bay":
        container = container.linked("Bay.VoltageLevel")
    return container if container and container.kind == "VoltageLevel" else None


def level_of_terminal(terminal: Resource) -> Resource | None:
    node = terminal.linked(_NODE) or terminal.linked(_TOPOLOGICAL)
    return _voltage_level(node) if node else None


def _far_end_kv(terminal: Resource) -> float:
    equipment = terminal.linked("Terminal.ConductingEquipment")
    for level in map(level_of_terminal, terminals_of(equipment) if equipment else ()):
        if level and (base := level.linked("VoltageLevel.BaseVoltage")):
            return base.scale("BaseVoltage.nominalVoltage")
    return 0.0
