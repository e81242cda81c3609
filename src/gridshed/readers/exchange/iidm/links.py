"""HVDC, as lines between converter stations or as a dc grid in detail."""

from gridshed.readers.builder import Builder
from gridshed.readers.exchange.dc_grids import Converter, Owners, add_dc_grids
from gridshed.readers.exchange.iidm.injections import set_power
from gridshed.readers.exchange.iidm.items import Item, of_kind
from gridshed.readers.exchange.iidm.topology import Topology
from gridshed.readers.exchange.quantities import as_limit

_SENDING_SIDE_FIRST = {"SIDE_1_RECTIFIER_SIDE_2_INVERTER": (1, 2), "SIDE_1_INVERTER_SIDE_2_RECTIFIER": (2, 1)}


def add_links(grid: Builder, topology: Topology, items: list[Item]) -> Owners:
    extensions = of_kind(items, "extension")
    ranges = {each.id: found for each in extensions if (found := each.child("hvdcOperatorActivePowerRange"))}
    droops = {each.id: found for each in extensions if (found := each.child("hvdcAngleDroopActivePowerControl"))}
    for line in of_kind(items, "hvdcLine"):
        with grid.faults.collecting():
            _add_hvdc_line(grid, topology, line, ranges.get(line.id), droops.get(line.id))
    converters = of_kind(items, "voltageSourceConverter", "lineCommutatedConverter")
    conductors = [_dc_nodes(each) for each in of_kind(items, "dcLine", "dcSwitch") if not each.flag("open")]
    grounded = {each.get("dcNode") for each in of_kind(items, "dcGround")}
    stations = [(line.get(f"converterStation{side}"), line.id) for line in of_kind(items, "hvdcLine") for side in "12"]
    return stations + add_dc_grids(grid, [_converter(topology, each) for each in converters], conductors, grounded)


def _add_hvdc_line(grid: Builder, topology: Topology, line: Item, allowed: Item | None, droop: Item | None) -> None:
    sides = _SENDING_SIDE_FIRST.get(line.get("convertersMode"))
    if sides is None:
        raise line.error(f"convertersMode is {line.get('convertersMode')!r}. Use {' or '.join(_SENDING_SIDE_FIRST)}.")
    stations = [topology.equipment.get(line.get(f"converterStation{side}")) for side in sides]
    if not (stations[0] and stations[1]):
        raise line.error("it names a converter station that the file does not have. Add it, or correct the reference.")
    start, end = topology.terminal(stations[0]), topology.terminal(stations[1])
    sent, most = set_power(grid, line, "activePowerSetpoint"), as_limit(line.number("maxP"))
    forward, back = (
        min(most, allowed.number(f"fromCS{one}toCS{other}")) if allowed else most for one, other in (sides, sides[::-1])
    )
    grid.add_link(
        line.label, start.bus, end.bus, name=line.id, in_service=start.connected and end.connected,
        schedule_mw=sent, min_mw=min(-back, sent), max_mw=max(forward, sent),
    )  # fmt: skip
    if droop and droop.flag("enabled", True) and start.connected and end.connected:
        raise line.error('its angle droop is not modelled. Set enabled="false", and the set point to its usual flow.')


def _converter(topology: Topology, item: Item) -> Converter:
    terminal = topology.terminal(item, "1")
    set_mw = item.number("targetP", 0) if item.get("controlMode").startswith("P_PCC") else None
    return Converter(
        item.label, terminal.bus, terminal.connected, _dc_nodes(item), set_mw, item.number("p1", 0), item.id
    )


def _dc_nodes(item: Item) -> tuple[str, ...]:
    sides = (side for side in "12" if item.flag(f"dcConnected{side}", True) and item.flag(f"connected{side}", True))
    return tuple(item.get(f"dcNode{side}") for side in sides)
