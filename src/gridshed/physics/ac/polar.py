"""A circuit's least shed as a nonlinear programme in polar voltages. Only checked points leave this module."""

from typing import Any

import casadi
import numpy as np

from gridshed.arrays import Flags, Floats, Ints
from gridshed.clock import Clock
from gridshed.grid.graph import first_buses
from gridshed.physics.ac.circuit import Circuit, Point
from gridshed.physics.ac.ipopt import Programme, Terms
from gridshed.physics.ac.layout import Entries, Ranges

FEASIBLE = 1e-7  # per unit, in every equation and limit
_COST_SCALE = 100.0  # so that Ipopt's tolerances leave far less than a kilowatt of needless shed
_DUST = 1e-8


def _line(v_from: Any, v_to: Any, a_from: Any, a_to: Any, g: Any, b: Any, shift: Any, *common: Any) -> list[Any]:
    near, angle = v_from / common[0], a_from - a_to - shift
    along, across = near * v_to * casadi.cos(angle), near * v_to * casadi.sin(angle)
    sent = g * (near**2 - along) - b * across, -b * (near**2 - along) - g * across
    returned = g * (v_to**2 - along) + b * across, -b * (v_to**2 - along) + g * across
    return _at_the_ends(v_from, v_to, sent, returned, *common)


def _tie(v_from: Any, v_to: Any, active: Any, reactive: Any, *common: Any) -> list[Any]:
    return _at_the_ends(v_from, v_to, (active, reactive), (-active, -reactive), *common)


def _at_the_ends(v_from: Any, v_to: Any, sent: Any, returned: Any, tap: Any, charging: Any, per_mva: Any) -> list[Any]:
    """The active and reactive power entering at each end, then each end's squared loading."""
    ends = (sent[0], sent[1] - charging * (v_from / tap) ** 2), (returned[0], returned[1] - charging * v_to**2)
    return [*ends[0], *ends[1], *((active**2 + reactive**2) * per_mva**2 for active, reactive in ends)]


def _shunt(voltage: Any, share: Any, active: Any, reactive: Any) -> list[Any]:
    return [active * share * voltage**2, reactive * share * voltage**2]


class Polar:
    def __init__(self, circuit: Circuit, every_angle: bool = True, most_cost: float | None = None) -> None:
        """Without `every_angle`, right-angle limits, which seldom bind, are only checked afterwards.

        With a `most_cost`, the cost is a limit and no longer the objective.
        """
        self._circuit = c = circuit
        self._columns, self._rows = columns, rows = Ranges(), Ranges()
        self._shunts = np.flatnonzero(c.shunt)
        free = np.full(len(c.buses), np.inf)
        free[first_buses(c.island)] = 0
        self._voltage = columns.add(c.min_voltage, c.max_voltage)
        self._angle = columns.add(-free, free)
        self._control = columns.add(c.lower, c.upper)
        self._reactive = columns.add(c.min_reactive, c.max_reactive)
        self._share = columns.add(np.zeros(len(self._shunts)), 1)
        self._tie_flow = np.array([columns.add(np.full(c.is_tie.sum(), -np.inf), np.inf) for _ in "pq"])

        # What leaves a bus by its lines and shunt, less what is injected there, is minus its load.
        self._balance = active, reactive = [rows.add(-load, -load) for load in (c.load.real, c.load.imag)]
        self._linear = linear = Entries()
        injection = c.injection.tocoo()
        linear.add(active[injection.row], self._control[injection.col], -injection.data.real)
        linear.add(reactive[injection.row], self._control[injection.col], -injection.data.imag)
        linear.add(reactive, self._reactive, -1)
        self._add_angle_rows(every_angle)
        terms = self._terms()
        cost = np.zeros(len(columns))
        if most_cost is None:
            cost[self._control] = _COST_SCALE * c.cost / (c.cost.max(initial=0) or 1)
        else:
            linear.add(rows.add(-np.inf, most_cost), self._control, c.cost)
        # Ipopt gives up on more equations than free unknowns, even if they agree. A bus with no reactive power
        # in play has one such equation, and so has each loop of ties.
        columns.add(np.full(max((rows.low == rows.high).sum() - (columns.low < columns.high).sum() + 1, 0), -1), 1)
        cost = np.append(cost, np.zeros(len(columns) - len(cost)))
        self.programme = Programme(cost, linear.matrix(len(rows), len(columns)), terms)

    def _add_angle_rows(self, every_angle: bool) -> None:
        c, linear = self._circuit, self._linear
        low, high = c.angle_range
        limited = c.is_tie | every_angle | (high - low < np.pi - 1e-9)
        low, high = (np.where(c.is_tie, 0, end) + c.shift for end in (low, high))
        across = self._rows.add(low[limited], high[limited])
        linear.add(across, self._angle[c.from_bus[limited]], 1)
        linear.add(across, self._angle[c.to_bus[limited]], -1)
        level = self._rows.add(np.zeros(c.is_tie.sum()), 0)
        linear.add(level, self._voltage[c.from_bus[c.is_tie]], 1 / c.tap[c.is_tie])
        linear.add(level, self._voltage[c.to_bus[c.is_tie]], -1)

    def _terms(self) -> list[Terms]:
        c, (active, reactive), shunts = self._circuit, self._balance, self._shunts
        ends, rated = np.array([c.from_bus, c.to_bus]), np.isfinite(c.rating)
        loading = np.full(ends.shape, -1)
        loading[:, rated] = [self._rows.add(-np.inf, np.ones(rated.sum())) for _ in ends]
        rows = np.vstack([active[c.from_bus], reactive[c.from_bus], active[c.to_bus], reactive[c.to_bus], loading])
        constants = np.array([c.admittance.real, c.admittance.imag, c.shift, c.tap, c.charging, 1 / c.rating])

        def variables(lines: Flags, others: Ints) -> Ints:
            return np.vstack([self._voltage[ends[:, lines]], others])

        lines, ties = ~c.is_tie, c.is_tie
        drawn = np.array([c.shunt.real[shunts], c.shunt.imag[shunts]])
        return [
            Terms(_line, variables(lines, self._angle[ends[:, lines]]), constants[:, lines], rows[:, lines]),
            Terms(_tie, variables(ties, self._tie_flow), constants[3:, ties], rows[:, ties]),
            Terms(_shunt, np.array([self._voltage[shunts], self._share]), drawn, np.array(self._balance)[:, shunts]),
        ]

    def solve(self, start: Point, clock: Clock, **options: Any) -> tuple[Point | None, bool]:
        """A feasible point if Ipopt ends at one, and whether it is a local optimum."""
        low, high = self._circuit.angle_range
        if clock.expired or (low > high).any():
            return None, False
        x, converged = self.programme.solve(self.pack(start), self._columns.bounds, self._rows.bounds, clock, **options)
        point = self._unpack(x)
        return (point, converged) if self._circuit.violation(point) <= FEASIBLE else (None, False)

    def pack(self, point: Point) -> Floats:
        x, flow = np.zeros(len(self._columns)), point.tie_flow[self._circuit.is_tie]
        x[self._voltage], x[self._angle], x[self._control] = point.voltage, point.angle, point.control
        x[self._reactive], x[self._share] = point.reactive, point.shunt_share[self._shunts]
        x[self._tie_flow] = flow.real, flow.imag
        return x

    def _unpack(self, x: Floats) -> Point:
        c = self._circuit
        share, flow = np.ones(len(c.buses)), np.zeros(len(c.lines), dtype=complex)
        share[self._shunts] = x[self._share].clip(0, 1)
        flow[c.is_tie] = x[self._tie_flow[0]] + 1j * x[self._tie_flow[1]]
        control = x[self._control].clip(c.lower, c.upper)
        control[np.abs(control * c.effect) < _DUST] = 0
        return Point(x[self._voltage], x[self._angle], control, x[self._reactive], share, flow)
