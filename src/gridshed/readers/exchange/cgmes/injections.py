"""Loads, shunts and units. CGMES counts every power as drawn from the bus."""

import math

from gridshed.errors import listing
from gridshed.grid.network import EXTERNAL_GRID, REFERENCE_BUS, VOLTAGE_BUS
from gridshed.readers.builder import Builder, Row
from gridshed.readers.exchange.cgmes.branches import LINES
from gridshed.readers.exchange.cgmes.model import Model, Resource
from gridshed.readers.exchange.cgmes.topology import (
    SWITCHES,
    End,
    Topology,
    boundary_lines_among,
    is_connected,
    region_of,
    terminals_of,
)
from gridshed.readers.exchange.quantities import as_limit, reactive_range

LOADS = ("EnergyConsumer", "ConformLoad", "NonConformLoad", "StationSupply")
POWER_KEYS = {
    **dict.fromkeys(LOADS, ("EnergyConsumer.p", "EnergyConsumer.q")),
    **dict.fromkeys(("SynchronousMachine", "AsynchronousMachine"), ("RotatingMachine.p", "RotatingMachine.q")),
    **{
        kind: (f"{kind}.p", f"{kind}.q")
        for kind in ("ExternalNetworkInjection", "EquivalentInjection", "PowerElectronicsConnection")
    },
    "EnergySource": ("EnergySource.activePower", "EnergySource.reactivePower"),
}
SHUNTS = ("LinearShuntCompensator", "NonlinearShuntCompensator", "EquivalentShunt")
_KV_PER_UNIT = {"none": 1e-3, "M": 1e3}


class Injections:
    """Generators are numbered through machines, external grids and regulating equivalents, and then the rest."""

    def __init__(self, grid: Builder, topology: Topology, model: Model) -> None:
        self._grid, self._topology, self._model = grid, topology, model
        self._unset: list[Resource] = []
        self._slack_ranks: list[tuple[int, float, int]] = []  # the least is the best; the bus comes last

    def add_all(self) -> None:
        model = self._model
        equivalents = model.of_kind("EquivalentInjection")
        regulating = [each for each in equivalents if each.flag("EquivalentInjection.regulationStatus")]
        steps = (
            (self._add_load, model.of_kind(*LOADS)),
            (self._add_machine, model.of_kind("SynchronousMachine")),
            (self._add_external_grid, model.of_kind("ExternalNetworkInjection")),
            (self._add_regulating_equivalent, regulating),
            (self._add_equivalent, [each for each in equivalents if each not in regulating]),
            (self._add_load_or_source, model.of_kind("AsynchronousMachine", "EnergySource")),
            (self._add_inverter, model.of_kind("PowerElectronicsConnection")),
        )
        ordered = [(add, each) for add, chosen in steps for each in chosen]
        ordered.sort(key=lambda pair: not all(map(self._topology.is_placed, terminals_of(pair[1]))))
        for add, equipment in ordered:
            with self._grid.faults.collecting():
                drawn, end = self._drawn(equipment), self._topology.only_end(equipment)
                if end:
                    add(equipment, end, drawn)
                elif terminals_of(equipment):
                    self._grid.note("Equipment that stands on no node is left out", equipment.name, drawn.real)
                else:
                    message = f"Equipment that {equipment.file} names, but no EQ file connects, is left out"
                    self._grid.note(message, equipment.name, drawn.real)
        for shunt in model.of_kind(*SHUNTS):
            self._add_shunt(shunt)
        for mismatch in model.of_kind("SvInjection"):
            self._add_mismatch(mismatch)
        self._note_unset()
        self._mark_reference()

    def _drawn(self, equipment: Resource) -> complex:
        """From the SSH profile or, failing that, the solved state."""
        mw_key, mvar_key = POWER_KEYS[equipment.kind]
        solved = [flow for terminal in terminals_of(equipment) for flow in terminal.referrers("SvPowerFlow.Terminal")]
        mw, mvar = (solved[0].number(f"SvPowerFlow.{part}", 0) if solved else 0.0 for part in "pq")
        if mw_key not in equipment.values:
            self._unset.append(equipment)
        return complex(equipment.number(mw_key, mw), equipment.number(mvar_key, mvar))

    def _add_load(self, load: Resource, end: End, drawn: complex) -> None:
        drawn = drawn if end.connected else 0j
        self._grid.add_load(load.name, end.bus, drawn.real, drawn.imag, load_id=load.name, model_id=load.id)

    def _add_load_or_source(self, equipment: Resource, end: End, drawn: complex) -> None:
        if drawn.real >= 0:
            self._add_load(equipment, end, drawn)
        else:
            self._add_fixed(equipment, end, drawn)

    def _add_fixed(self, equipment: Resource, end: End, drawn: complex) -> None:
        self._grid.add_fixed_injection(equipment.name, end.bus, -drawn.real, -drawn.imag, end.connected, equipment.id)

    def _add_unit(self, unit: Resource, end: End, drawn: complex, **columns: float | str) -> None:
        self._grid.add_generator(
            unit.name, end.bus, name=unit.name, in_service=end.connected, voltage_pu=self._set_voltage_pu(unit),
            output_mw=-drawn.real, output_mvar=-drawn.imag, model_id=unit.id, **columns,
        )  # fmt: skip
        self._grid.bus(unit.name, end.bus)["kind"] = VOLTAGE_BUS

    def _add_machine(self, machine: Resource, end: End, drawn: complex) -> None:
        least, most = 0.0, math.nan if drawn.real < 0 else 0.0
        if plant := machine.linked("RotatingMachine.GeneratingUnit"):
            share = _share_of_plant(machine, plant)
            least = as_limit(plant.number("GeneratingUnit.minOperatingP", least)) * share
            most = as_limit(plant.number("GeneratingUnit.maxOperatingP", most)) * share
        self._add_unit(machine, end, drawn, min_mw=least, max_mw=most, **_reactive_limits(machine, -drawn.real))
        priority, size = machine.number("SynchronousMachine.referencePriority", 0), _rated_mva(machine)
        if end.connected and (priority > 0 or most != 0):  # a condenser is no slack unless it is named one
            self._slack_ranks.append((0, priority, end.bus) if priority > 0 else (2, -size, end.bus))

    def _add_external_grid(self, external: Resource, end: End, drawn: complex) -> None:
        least, most = (as_limit(external.number(f"{external.kind}.{side}P", 0)) for side in ("min", "max"))
        if not (least or most):
            least, most = -math.inf, math.inf
            self._grid.note("External grids with no stated limits give or take any power", external.name, drawn.real)
        least, most = min(least, -drawn.real), max(most, -drawn.real)
        reactive = _reactive_limits(external, -drawn.real)
        self._add_unit(external, end, drawn, min_mw=least, max_mw=most, role=EXTERNAL_GRID, **reactive)
        if end.connected:
            self._slack_ranks.append((1, 0.0, end.bus))

    def _add_regulating_equivalent(self, equivalent: Resource, end: End, drawn: complex) -> None:
        end, mw = end._replace(connected=end.connected and not self._is_replaced(end)), -drawn.real
        least, most = (as_limit(equivalent.number(f"{equivalent.kind}.{side}P", mw)) for side in ("min", "max"))
        limits = {"min_mw": min(least, mw, 0), "max_mw": max(most, mw, 0)} | _reactive_limits(equivalent, mw)
        self._add_unit(equivalent, end, drawn, **limits)

    def _add_equivalent(self, equivalent: Resource, end: End, drawn: complex) -> None:
        """Inside the model it stands for a lower grid's load or generation; at a border, for a neighbour."""
        if end.bus not in self._topology.boundary_buses:
            self._add_load_or_source(equivalent, end, drawn)
        elif not self._is_replaced(end):
            self._add_fixed(equivalent, end, drawn)

    def _is_replaced(self, end: End) -> bool:
        """Whether the neighbour that an equivalent at a border stands for is in the model too, and joined to it."""
        if end.bus not in self._topology.boundary_buses:
            return False
        equipment = [
            each for at in self._topology.neighbours(end) if (each := at.linked("Terminal.ConductingEquipment"))
        ]
        branches = [each for each in equipment if each.kind in (*LINES, *SWITCHES, "PowerTransformer")]
        closed = [each for each in branches if all(map(is_connected, terminals_of(each)))]
        sides = {(each.file, frozenset(filter(None, map(region_of, terminals_of(each))))) for each in closed}
        return len(sides) > 1 or len(set(closed) & set(boundary_lines_among(equipment))) > 1

    def _add_inverter(self, inverter: Resource, end: End, drawn: complex) -> None:
        units = inverter.referrers("PowerElectronicsUnit.PowerElectronicsConnection")
        units += filter(None, [inverter.linked("PowerElectronicsConnection.PowerElectronicsUnit")])
        most = sum(as_limit(unit.number("PowerElectronicsUnit.maxP", 0)) for unit in dict.fromkeys(units))
        if drawn.real > 0:  # storage that is charging
            self._add_load(inverter, end, drawn)
            drawn = 0j
        self._add_unit(inverter, end, drawn, max_mw=max(most, -drawn.real), **_reactive_limits(inverter, -drawn.real))

    def _add_shunt(self, shunt: Resource) -> None:
        end = self._topology.only_end(shunt)
        if end is None or not end.connected:
            return
        solved = shunt.referrers("SvShuntCompensatorSections.ShuntCompensator")
        normal = shunt.number("ShuntCompensator.normalSections", shunt.kind != "NonlinearShuntCompensator")
        count = solved[0].number("SvShuntCompensatorSections.sections", normal) if solved else normal
        count = max(shunt.number("ShuntCompensator.sections", count), 0)
        point = "NonlinearShuntCompensatorPoint"
        points = shunt.referrers(f"{point}.NonlinearShuntCompensator")
        switched_in = [each for each in points if each.number(f"{point}.sectionNumber", 0) <= count]
        mw, mvar = (
            shunt.first_number(f"{shunt.kind}.{part}PerSection", f"{shunt.kind}.{part}", default=0) * end.kv**2 * count
            + sum(each.number(f"{point}.{part}", 0) * end.kv**2 for each in switched_in)
            for part in "gb"
        )
        self._grid.add_shunt(shunt.name, end.bus, mw, mvar)

    def _add_mismatch(self, mismatch: Resource) -> None:
        """What a solved state left over at a node. PowSyBl and ENTSO-E's test models count it as drawn."""
        node = mismatch.linked("SvInjection.TopologicalNode")
        if node and (bus := self._topology.bus_of_node(node)) and bus not in self._topology.boundary_buses:
            mw = mismatch.number("SvInjection.pInjection", 0)
            self._grid.add_load(node.name, bus, mw, mismatch.number("SvInjection.qInjection", 0))
            if mw:
                self._grid.note("The solved state's injections (SvInjection) count as load, at nodes", node.name, mw)

    def _set_voltage_pu(self, unit: Resource) -> float:
        control = unit.linked("RegulatingCondEq.RegulatingControl")
        if control is None or control.choice("RegulatingControl.mode") != "voltage":
            return 1.0
        terminal = control.linked("RegulatingControl.Terminal")
        regulated = self._topology.end(terminal) if terminal else None
        scale = _KV_PER_UNIT.get(control.choice("RegulatingControl.targetValueUnitMultiplier"), 1.0)
        kv = control.number("RegulatingControl.targetValue", 0) * scale
        return kv / regulated.kv if regulated and kv > 0 else 1.0

    def _note_unset(self) -> None:
        for noun, is_load in (("load", True), ("other injection", False)):
            if names := [each.name for each in self._unset if (each.kind in LOADS) == is_load]:
                self._grid.warnings.append(
                    f"{len(names)} {noun}(s) have no SSH value, and are taken from the solved state or as 0 MW: "
                    f"{listing(names)}. Add every area's SSH file."
                )

    def _mark_reference(self) -> None:
        """Each solved island's angle reference; or else the first in priority, an external grid, the largest unit."""
        nodes = (
            each.linked("TopologicalIsland.AngleRefTopologicalNode")
            for each in self._model.of_kind("TopologicalIsland")
        )
        buses = [bus for node in nodes if (bus := self._topology.bus_of_node(node))]
        for bus in buses or [bus for *_, bus in sorted(self._slack_ranks, key=lambda rank: rank[:2])[:1]]:
            self._grid.bus("the angle reference", bus)["kind"] = REFERENCE_BUS


def _rated_mva(machine: Resource) -> float:
    return machine.number("RotatingMachine.ratedS", 0)


def _share_of_plant(machine: Resource, plant: Resource) -> float:
    """A generating unit's limits are those of all its machines together."""
    sizes = [_rated_mva(each) for each in plant.referrers("RotatingMachine.GeneratingUnit")]
    return _rated_mva(machine) / sum(sizes) if all(0 < size < math.inf for size in sizes) else 1 / len(sizes)


def _reactive_limits(unit: Resource, mw: float) -> Row:
    curve = unit.linked("SynchronousMachine.InitialReactiveCapabilityCurve")
    curve = curve or unit.linked("EquivalentInjection.ReactiveCapabilityCurve")
    points = [
        (point.number("CurveData.xvalue"), point.number("CurveData.y1value"), point.number("CurveData.y2value"))
        for point in (curve.referrers("CurveData.Curve") if curve else ())
        if all(point.values.get(f"CurveData.{part}value") for part in ("x", "y1", "y2"))
    ]
    stated = (as_limit(unit.number(f"{unit.kind}.{side}Q", 0)) for side in ("min", "max"))
    return dict(zip(("min_mvar", "max_mvar"), reactive_range(points, mw) if points else stated, strict=True))
