"""The AC equations of a grid or a part of one, in per unit.

A line is an ideal transformer at its from end, then half the charging, the series impedance, and the other half.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from gridshed.arrays import Flags, Floats, Ints, quotient, sums
from gridshed.grid.graph import incidence, islands_of
from gridshed.physics.dispatch import Complexes
from gridshed.physics.problem import NEGATIVE_LOAD, SHED, UNIT, Outage, Problem

REACTIVE_LOAD = -1
"""A kind of control: the shed, in per-unit Mvar, of a load that draws no active power. It costs nothing."""

_BY_BUS = ("buses", "load", "shunt", "min_voltage", "max_voltage", "min_reactive", "max_reactive")
_LEAST_RATING = 1e-7  # per unit. An hour may have a rating of 0, and the solvers take flows as shares of it.
_BY_LINE = ("lines", "from_bus", "to_bus", "impedance", "charging", "tap", "shift", "rating", "min_angle", "max_angle")
_BY_CONTROL = ("controls", "kind", "into_bus", "out_of_bus", "effect", "lower", "upper", "cost")


@dataclass(frozen=True, eq=False)
class Point:
    """Values for all of a circuit's unknowns."""

    voltage: Floats
    angle: Floats
    control: Floats
    reactive: Floats  # by bus, from its units together
    shunt_share: Floats  # by bus, the part that is switched in
    tie_flow: Complexes  # by line; 0 except on ties, whose flow does not follow from the voltages


@dataclass(frozen=True, eq=False)
class Circuit:
    """`buses`, `lines` and `controls` lead back to the whole grid, where the problem's controls come first."""

    buses: Ints
    load: Complexes
    shunt: Complexes  # the power drawn at 1 per unit
    min_voltage: Floats
    max_voltage: Floats
    min_reactive: Floats
    max_reactive: Floats

    lines: Ints
    from_bus: Ints
    to_bus: Ints
    impedance: Complexes  # 0 for a tie
    charging: Floats  # at each end
    tap: Floats
    shift: Floats
    rating: Floats
    min_angle: Floats  # on the from bus's angle less the to bus's
    max_angle: Floats
    widest_angle: float  # across a series impedance

    controls: Ints
    kind: Ints
    into_bus: Ints
    out_of_bus: Ints
    effect: Complexes  # the power injected by one unit of the control
    lower: Floats
    upper: Floats
    cost: Floats

    @cached_property
    def injection(self) -> sparse.csc_array:
        return incidence(len(self.buses), self.into_bus, self.out_of_bus).multiply(self.effect).tocsc()

    @cached_property
    def island(self) -> Ints:
        return islands_of(len(self.buses), self.from_bus, self.to_bus)

    @cached_property
    def is_tie(self) -> Flags:
        return np.asarray(self.impedance == 0)

    @cached_property
    def admittance(self) -> Complexes:
        """Of the series impedance; 0 for a tie."""
        return np.where(self.is_tie, 0, 1 / np.where(self.is_tie, 1, self.impedance))

    @cached_property
    def angle_range(self) -> tuple[Floats, Floats]:
        """Across each series impedance. The ends can cross."""
        low, high = self.min_angle - self.shift, self.max_angle - self.shift
        return np.maximum(low, -self.widest_angle), np.minimum(high, self.widest_angle)

    @property
    def has_source(self) -> bool:
        return bool(self.upper[np.isin(self.kind, (UNIT, NEGATIVE_LOAD))].any())

    @property
    def blackout(self) -> Floats:
        """The controls with everything off."""
        return np.where(np.isin(self.kind, (SHED, REACTIVE_LOAD)), self.upper, 0.0)

    @property
    def blackout_cost(self) -> float:
        return float(self.cost @ self.blackout)

    def neutral(self) -> "Circuit | None":
        """With shifters at neutral and angle limits widened to include 0. None if that changes nothing."""
        if not (self.shift.any() or (self.min_angle > 0).any() or (self.max_angle < 0).any()):
            return None
        low, high = np.minimum(self.min_angle, 0), np.maximum(self.max_angle, 0)
        return replace(self, shift=np.zeros(len(self.lines)), min_angle=low, max_angle=high)

    def part(self, buses: Flags, lines: Flags | bool = True, open_links: bool = False) -> "Circuit":
        """The given buses and what joins them. With `open_links`, links to other buses stay as free injections."""
        index = np.append(np.where(buses, np.cumsum(buses) - 1, -1), -1)
        enters, leaves = index[self.into_bus] >= 0, index[self.out_of_bus] >= 0
        controls = enters | leaves if open_links else enters & (leaves | (self.out_of_bus < 0))
        lines = lines & buses[self.from_bus] & buses[self.to_bus]
        groups = ((_BY_BUS, buses), (_BY_LINE, lines), (_BY_CONTROL, controls))
        columns = {name: getattr(self, name)[kept] for names, kept in groups for name in names}
        columns |= {name: index[columns[name]] for name in ("from_bus", "to_bus", "into_bus", "out_of_bus")}
        return replace(self, **columns)

    def linked_islands(self) -> list["Circuit"]:
        """The pieces that can be solved alone: islands, or several that HVDC links join."""
        links = (self.out_of_bus >= 0) & (self.lower < self.upper)
        ends = np.append(self.from_bus, self.out_of_bus[links]), np.append(self.to_bus, self.into_bus[links])
        group = islands_of(len(self.buses), *ends)
        return [self.part(group == number) for number in np.unique(group)]

    def flows(self, point: Point) -> tuple[Complexes, Complexes]:
        """The power entering each line at its from end and at its to end."""
        near, far = self._end_voltages(point)
        current = self.admittance * (near - far)
        return (
            near * current.conj() + point.tie_flow - 1j * self.charging * np.abs(near) ** 2,
            -far * current.conj() - point.tie_flow - 1j * self.charging * np.abs(far) ** 2,
        )

    def series_angles(self, point: Point) -> Floats:
        return point.angle[self.from_bus] - point.angle[self.to_bus] - self.shift

    def violation(self, point: Point) -> float:
        """The largest error in any equation or limit. Infinite if a value is not a number."""
        sent, returned = self.flows(point)
        surplus = self.injection @ point.control + 1j * point.reactive - self.load
        surplus -= self.shunt * point.shunt_share * point.voltage**2
        np.subtract.at(surplus, self.from_bus, sent)
        np.subtract.at(surplus, self.to_bus, returned)
        near, far = self._end_voltages(point)
        ranges = (
            (point.voltage, self.min_voltage, self.max_voltage),
            (point.reactive, self.min_reactive, self.max_reactive),
            (point.control, self.lower, self.upper),
            (point.shunt_share, 0, 1),
            (self.series_angles(point), *self.angle_range),
            (np.maximum(np.abs(sent), np.abs(returned)), 0, self.rating),
        )
        errors = [np.abs(surplus), np.abs(near - far)[self.is_tie]]
        errors += [np.maximum(low - value, value - high) for value, low, high in ranges]
        return float(np.nan_to_num(np.concatenate(errors).max(), nan=np.inf))

    def _end_voltages(self, point: Point) -> tuple[Complexes, Complexes]:
        """On the two sides of each series impedance."""
        phasor = point.voltage * np.exp(1j * point.angle)
        return phasor[self.from_bus] * np.exp(-1j * self.shift) / self.tap, phasor[self.to_bus]


def unit_reactive_ranges(problem: Problem, outage: Outage) -> tuple[Floats, Floats]:
    """By unit. Each includes 0, because a unit can be tripped."""
    units = problem.network.generators
    low, high = np.minimum(units.min_mvar[problem.unit_rows], 0), np.maximum(units.max_mvar[problem.unit_rows], 0)
    low[list(outage.units)] = high[list(outage.units)] = 0
    return low / problem.base_mva, high / problem.base_mva


def circuit_of(problem: Problem, outage: Outage) -> Circuit:
    """The whole grid after an outage."""
    buses, branches, controls = problem.network.buses, problem.network.branches, problem.controls
    bus_rows, line_rows, count = problem.bus_rows, problem.line_rows, problem.bus_count
    active, reactive = buses.load_mw[bus_rows], buses.load_mvar[bus_rows]
    mvar_per_mw = quotient(reactive, active)
    reactive_only = np.where(active == 0, reactive, 0) / problem.base_mva
    extra = np.flatnonzero(reactive_only)
    follows_load = np.isin(controls.kind, (SHED, NEGATIVE_LOAD))
    unit_bus = controls.into_bus[: len(problem.unit_rows)]
    low, high = (sums(unit_bus, ends, count) for ends in unit_reactive_ranges(problem, outage))
    whole = Circuit(
        buses=np.arange(count),
        load=problem.load * (1 + 1j * mvar_per_mw) + 1j * reactive_only,
        shunt=((buses.shunt_mw - 1j * buses.shunt_mvar)[bus_rows] / problem.base_mva).astype(complex),
        min_voltage=np.maximum(buses.min_voltage_pu[bus_rows], 0),
        max_voltage=buses.max_voltage_pu[bus_rows],
        min_reactive=low,
        max_reactive=high,
        lines=np.arange(problem.line_count),
        from_bus=problem.from_bus,
        to_bus=problem.to_bus,
        impedance=(branches.resistance_pu + 1j * branches.reactance_pu)[line_rows],
        charging=branches.charging_pu[line_rows] / 2,
        tap=branches.tap[line_rows],
        shift=problem.shift,
        rating=problem.rating.clip(min=_LEAST_RATING),
        min_angle=problem.min_angle,
        max_angle=problem.max_angle,
        widest_angle=float(np.radians(problem.settings.max_angle)),
        controls=np.arange(len(controls) + len(extra)),
        kind=np.append(controls.kind, np.full(len(extra), REACTIVE_LOAD)),
        into_bus=np.append(controls.into_bus, extra),
        out_of_bus=np.append(controls.out_of_bus, np.full(len(extra), -1)),
        effect=np.append(1 + 1j * follows_load * mvar_per_mw[controls.into_bus], 1j * np.sign(reactive_only[extra])),
        lower=np.append(problem.control_lower(outage), np.zeros(len(extra))),
        upper=np.append(problem.control_upper(outage), np.abs(reactive_only[extra])),
        cost=np.append(controls.cost, np.zeros(len(extra))),
    )
    return whole.part(np.ones(count, dtype=bool), problem.in_service(outage))
