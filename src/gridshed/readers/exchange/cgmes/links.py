"""HVDC converters and the dc equipment between them."""

from gridshed.readers.builder import Builder
from gridshed.readers.exchange.cgmes.model import Model, Resource
from gridshed.readers.exchange.cgmes.topology import End, Topology, is_available, is_connected
from gridshed.readers.exchange.dc_grids import Converter, Owners, add_dc_grids

CONVERTERS = ("VsConverter", "CsConverter")
_CONDUCTORS = ("DCLineSegment", "DCSeriesDevice", "DCSwitch", "DCBreaker", "DCDisconnector")


def add_links(grid: Builder, topology: Topology, model: Model) -> Owners:
    converters = []
    for each in model.of_kind(*CONVERTERS):
        if end := topology.only_end(each):
            converters.append(_converter(each, end))
        else:
            grid.note("Equipment that stands on no node is left out", each.name, _set_mw(each))
    conductors = [_dc_nodes(each) for each in model.of_kind(*_CONDUCTORS) if is_available(each)]
    grounded = {node for ground in model.of_kind("DCGround") for node in _dc_nodes(ground)}
    line_at = {node: each.id for each in model.of_kind("DCLineSegment") for node in _dc_nodes(each)}
    return add_dc_grids(grid, converters, conductors, grounded, line_at)


def _converter(converter: Resource, end: End) -> Converter:
    solved_mw = converter.number("ACDCConverter.p", 0)
    return Converter(
        converter.name, end.bus, end.connected, _dc_nodes(converter), _set_mw(converter), solved_mw, converter.id
    )


def _set_mw(converter: Resource) -> float | None:
    control, target = converter.choice(f"{converter.kind}.pPccControl"), converter.number("ACDCConverter.targetPpcc", 0)
    if not (control.startswith(("pPcc", "activePower")) if control else target):
        return None
    sign = {"inverter": -1, "rectifier": 1}.get(converter.choice("CsConverter.operatingMode"))
    return sign * abs(target) if sign else target


def _dc_nodes(equipment: Resource) -> tuple[str, ...]:
    kinds = "DCTerminal", "ACDCConverterDCTerminal"
    terminals = [each for kind in kinds for each in equipment.referrers(f"{kind}.DCConductingEquipment")]
    nodes = (
        each.values.get("DCBaseTerminal.DCNode") or each.values.get("DCBaseTerminal.DCTopologicalNode")
        for each in terminals
        if is_connected(each)
    )
    return tuple(filter(None, nodes))
