"""What one action of a PowerWorld contingency takes out."""

import numpy as np

from gridshed.grid.graph import islands_of
from gridshed.grid.network import EquipmentRows
from gridshed.readers.contingencies.cases import ActionError, not_modelled
from gridshed.readers.contingencies.equipment import Equipment
from gridshed.readers.powerworld.records import words_of
from gridshed.readers.psse.records import to_number

_REACTIVE = ("SET_Q_TO", "CHANGE_Q_BY", "MOVE_Q_TO", "SET_VOLT_TO", "CHANGE_VOLT_BY")
_VERBS = ("OPEN", "CLOSE", "OPENCBS", "CLOSECBS", "SET_P_TO", "SET_PQ_TO", "CHANGE_P_BY", "CHANGE_PQ_BY", *_REACTIVE)


def lost_by(action: str, equipment: Equipment, lost: EquipmentRows) -> EquipmentRows:
    """`lost` is what the case's earlier actions took out."""
    words, text = words_of(action.upper()), f'"{action}"'
    if words == ["SOLVEPOWERFLOW"]:  # the least shed does not depend on the order of the losses
        return EquipmentRows()
    at = max((at for at, word in enumerate(words) if word in _VERBS), default=0)
    if not at:
        raise not_modelled(text)
    (kind, *names), verb, amount = words[:at], words[at], tuple(words[at + 1 : at + 3])
    if verb in _REACTIVE:
        return equipment.reactive_change(text)
    if kind in ("SHUNT", "LINESHUNT") and verb in ("OPEN", "CLOSE"):
        bus = names[0] if len(names) == 2 and kind == "SHUNT" else names[2] if len(names) == 4 else None
        # A shunt's label is not kept, so one that goes by it may be at any bus.
        return equipment.reactive_change(text, equipment.sections(bus) if bus else equipment.row_of.values())
    if (named := _named(kind, names, equipment)) is not None:
        if verb == "OPEN" and not amount:
            return named
        if verb == "OPENCBS":
            return _to_breakers(named, equipment)
        if verb in ("CLOSE", "CLOSECBS") and not amount and equipment.is_still_in(named, lost):
            return EquipmentRows()
        figure = to_number(amount[0]) if amount else None
        is_zeroed = figure == 0 if verb.startswith("SET") else figure == -100 and amount[1:] == ("PERCENT",)
        if kind == "LOAD" and is_zeroed:
            return named if "PQ" in verb else named | equipment.reactive_change(f"the Mvar that {text} leaves")
    raise not_modelled(text)


def _named(kind: str, names: list[str], equipment: Equipment) -> EquipmentRows | None:
    match kind, names:
        case "BRANCH" | "MSLINE", [start, end, circuit]:
            return equipment.line(start, end, circuit)
        case "BRANCH" | "3WXFORMER", [name]:
            return equipment.named_line(name)
        case "3WXFORMER", [first, second, third, circuit]:
            return equipment.transformer((first, second, third), circuit)
        case "GEN", [bus, machine_id]:
            return equipment.unit(bus, machine_id)
        case "GEN", [label]:
            if len(rows := equipment.labelled("generators", label)) != 1:
                raise ActionError(f"{len(rows) or 'no'} units have the label {label}. Give the bus and the id.")
            return EquipmentRows(units=rows)
        case "LOAD", [label] if not label.isdecimal() and len(rows := equipment.labelled("loads", label)) == 1:
            return EquipmentRows(loads=(equipment.lost_load(rows[0]),))
        case "LOAD", [bus, *load_id] if len(load_id) <= 1:
            return equipment.load(bus, *load_id)
        case "BUS", [bus]:
            return EquipmentRows(buses=tuple(equipment.sections(bus)))
        case "SUBSTATION", [name]:
            return equipment.substation(name)
        case "DCLINE", [start, end, circuit]:
            return equipment.link_between(start, end, circuit)
        case "DCLINE" | "VSCDCLINE", [name]:
            return equipment.link(name)
    return None


def _to_breakers(named: EquipmentRows, equipment: Equipment) -> EquipmentRows:
    """With every bus that no breaker parts from it. In a grid with no breakers, each piece stands for its own."""
    network = equipment.network
    lines, is_breaker = network.branches, np.array(network.branches.device_type) == "breaker"
    has_nodes = network.format in ("raw", "rawx") and any(network.buses.substation_id)
    if has_nodes or 0 < is_breaker.sum() < len(lines) / 4:
        raise ActionError("OPENCBS needs all the breakers of the grid, as branches. Use OPEN for each thing lost.")
    if not is_breaker.any() or (named.lines and is_breaker[list(named.lines)].all()):
        return named
    start, end = network.bus_rows(lines.from_bus), network.bus_rows(lines.to_bus)
    conducts = network.live_branches & ~is_breaker
    zone = islands_of(len(network.buses), start[conducts], end[conducts])
    live, links = [row for row in named.lines if conducts[row]], list(named.links)
    numbers = [*network.generators.bus[list(named.units)], *network.links.from_bus[links], *network.links.to_bus[links]]
    faulted = [
        *start[live],
        *named.buses,
        *(load.bus for load in named.loads),
        *map(equipment.row_of.__getitem__, numbers),
    ]
    return named | EquipmentRows(buses=tuple(np.flatnonzero(np.isin(zone, zone[faulted])).tolist()))
