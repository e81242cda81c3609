"""Loads, shunts and units. Generators are numbered first, then boundary generation, batteries and exchanges."""

import math

from gridshed.grid.network import VOLTAGE_BUS
from gridshed.readers.builder import Builder
from gridshed.readers.exchange.iidm.branches import BOUNDARY_LINES, half_ids
from gridshed.readers.exchange.iidm.items import Item, of_kind
from gridshed.readers.exchange.iidm.topology import Topology
from gridshed.readers.exchange.quantities import as_limit, reactive_range


def add_injections(grid: Builder, topology: Topology, items: list[Item]) -> None:
    paired = {uid for tie in of_kind(items, "tieLine") for uid in half_ids(tie)}
    unpaired = [line for line in of_kind(items, *BOUNDARY_LINES) if line.id not in paired]
    for add, chosen in (
        (_add_load, of_kind(items, "load")),
        (_add_shunt, of_kind(items, "shunt", "shuntCompensator")),
        (_add_generator, of_kind(items, "generator")),
        (_add_boundary_generation, unpaired),
        (_add_battery, of_kind(items, "battery")),
        (_add_exchange, unpaired),
    ):
        for item in chosen:
            with grid.faults.collecting():
                add(grid, topology, item)


def set_power(grid: Builder, item: Item, *attributes: str) -> float:
    """The first of the attributes that is set. A file of equipment alone has none."""
    for attribute in attributes:
        if not math.isnan(value := item.number(attribute, math.nan)):
            return value
    grid.note("Equipment with no active power set is taken at 0 MW", item.label)
    return 0.0


def _add_load(grid: Builder, topology: Topology, load: Item) -> None:
    terminal, mw = topology.terminal(load), set_power(grid, load, "p0")
    drawn = (mw, load.number("q0", 0)) if terminal.connected else (0, 0)
    grid.add_load(load.label, terminal.bus, *drawn, load_id=load.id)


def _add_shunt(grid: Builder, topology: Topology, shunt: Item) -> None:
    terminal, count = topology.terminal(shunt), shunt.whole("sectionCount", shunt.whole("currentSectionCount", 0))
    if model := shunt.child("shuntNonLinearModel"):  # each section states the total up to itself
        present = model.children("section")[: max(count, 0)][-1:]
        g, b = (sum(section.number(part, 0) for section in present) for part in "gb")
    else:
        model = shunt.child("shuntLinearModel") or shunt
        g, b = (model.number(f"{part}PerSection", 0) * count for part in "gb")
    if terminal.connected:
        grid.add_shunt(shunt.label, terminal.bus, g * terminal.kv * terminal.kv, b * terminal.kv * terminal.kv)


def _add_generator(grid: Builder, topology: Topology, unit: Item) -> None:
    terminal, mw, mvar = topology.terminal(unit), set_power(grid, unit, "targetP"), unit.number("targetQ", 0)
    regulated = topology.referred_to(unit.child("regulatingTerminal")) or terminal
    least, most = _reactive_limits(unit, mw) or (-math.inf, math.inf)
    grid.add_generator(
        unit.label, terminal.bus, name=unit.id, in_service=terminal.connected,
        output_mw=mw, min_mw=as_limit(unit.number("minP")), max_mw=as_limit(unit.number("maxP")),
        output_mvar=mvar, min_mvar=least, max_mvar=most, voltage_pu=unit.number("targetV", regulated.kv) / regulated.kv,
    )  # fmt: skip
    grid.bus(unit.label, terminal.bus)["kind"] = VOLTAGE_BUS


def _add_boundary_generation(grid: Builder, topology: Topology, line: Item) -> None:
    if not any(attribute.startswith("generation") for attribute in line.element.attrib):
        return
    terminal, mw, mvar = (
        topology.terminal(line),
        line.number("generationTargetP", 0),
        line.number("generationTargetQ", 0),
    )
    least, most = _reactive_limits(line, mw) or (mvar, mvar)
    grid.add_generator(
        line.label, terminal.bus, name=line.id, in_service=terminal.connected, output_mw=mw,
        min_mw=as_limit(line.number("generationMinP", mw)), max_mw=as_limit(line.number("generationMaxP", mw)),
        output_mvar=mvar, min_mvar=least, max_mvar=most,
        voltage_pu=line.number("generationTargetV", terminal.kv) / terminal.kv,
    )  # fmt: skip
    grid.bus(line.label, terminal.bus)["kind"] = VOLTAGE_BUS


def _add_battery(grid: Builder, topology: Topology, battery: Item) -> None:
    terminal, mw = topology.terminal(battery), set_power(grid, battery, "targetP", "p0")
    if terminal.connected and mw < 0:
        grid.add_load(battery.label, terminal.bus, -mw, load_id=battery.id)
    least, most = _reactive_limits(battery, mw) or (-math.inf, math.inf)
    grid.add_generator(
        battery.label, terminal.bus, name=battery.id, in_service=terminal.connected,
        output_mw=max(mw, 0), max_mw=max(as_limit(battery.number("maxP")), 0), min_mvar=least, max_mvar=most,
    )  # fmt: skip


def _add_exchange(grid: Builder, topology: Topology, line: Item) -> None:
    terminal, drawn = topology.terminal(line), set_power(grid, line, "p0")
    grid.add_fixed_injection(line.id, terminal.bus, -drawn, -line.number("q0", 0), terminal.connected)
    if terminal.connected:
        message = "Unpaired boundary lines are imports or exports at their bus, not lines that can fail"
        grid.note(message, line.label, drawn - line.number("generationTargetP", 0))


def _reactive_limits(unit: Item, mw: float) -> tuple[float, float] | None:
    if limits := unit.child("minMaxReactiveLimits"):
        return as_limit(limits.number("minQ")), as_limit(limits.number("maxQ"))
    points = [point for curve in unit.children("reactiveCapabilityCurve") for point in curve.children("point")]
    curve = [(point.number("p"), point.number("minQ"), point.number("maxQ")) for point in points]
    return reactive_range(curve, mw) if curve else None
