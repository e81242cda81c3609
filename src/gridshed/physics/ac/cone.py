"""A lower bound on a circuit's least shed, from the second-order cone relaxation of the branch-flow equations.

The unknowns are squared voltages `w`, and for each series impedance the power `p + jq` entering it and its squared
current. `p^2 + q^2 = current * w` becomes `<=`, and angles need not add up round loops.
"""

from dataclasses import dataclass
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from gridshed.arrays import Floats, Ints
from gridshed.clock import Clock
from gridshed.physics.ac.circuit import Circuit, Point
from gridshed.physics.ac.layout import Ranges

_ROUNDING = 1e-13  # allowed for, relative to the size of the terms in a bound
_CLEARLY_INFEASIBLE = 1e-7


@dataclass(frozen=True, eq=False)
class Relaxed:
    bound: float  # infinite if the circuit has no operating point
    guess: Point | None = None


class Cone:
    """Expressions are sparse matrices with one column for each unknown, and the first unknown is the constant 1."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = c = circuit
        most_current, most_power, most_reactive = _magnitudes(c)
        self._box = box = Ranges()
        one = box.add(1, 1)
        self._w = box.add(c.min_voltage**2, c.max_voltage**2)
        self._control = box.add(c.lower, c.upper)
        self._reactive = box.add(c.min_reactive.clip(min=-most_reactive), c.max_reactive.clip(max=most_reactive))
        self._shunts = np.flatnonzero(c.shunt)
        self._shunt_w = box.add(0, c.max_voltage[self._shunts] ** 2)  # w times the share switched in
        bounded = len(box)
        # The rest of the box follows from the other constraints, and only serves to make the bound rigorous.
        self._p, self._q = box.add(-most_power, most_power), box.add(-most_power, most_power)
        self._current = box.add(0, most_current**2)
        self._unknowns = sparse.eye_array(len(box), format="csr")
        self._one = one[0]

        ranged = np.arange(1, bounded)
        fixed, ranged = ranged[box.low[ranged] == box.high[ranged]], ranged[box.low[ranged] < box.high[ranged]]
        self._zero = [self._of(fixed) - self._constant(box.low[fixed])]
        self._positive = [
            self._of(ranged) - self._constant(box.low[ranged]),
            self._constant(box.high[ranged]) - self._of(ranged),
            self._of(self._w[self._shunts]) - self._of(self._shunt_w),
        ]
        self._cones: list[list[Any]] = []
        self._add_lines()

    def _of(self, columns: Ints, factor: Any = 1.0) -> Any:
        shape = (len(columns), len(self._box))
        return sparse.csr_array((factor * np.ones(len(columns)), columns, np.arange(len(columns) + 1)), shape=shape)

    def _constant(self, values: Any) -> Any:
        return self._of(np.zeros(len(values), dtype=np.int64), values)

    def _add_lines(self) -> None:
        c, of, z = self._circuit, self._of, self._circuit.impedance
        near, far = of(self._w[c.from_bus], c.tap**-2.0), of(self._w[c.to_bus])
        power, current = of(self._p) + of(self._q, 1j), of(self._current)
        product = near - _scaled(z.conj(), power)  # the near voltage times the far one's conjugate
        sent = power - _scaled(1j * c.charging, near)
        returned = _scaled(z, current) - power - _scaled(1j * c.charging, far)
        self._zero.append(2 * product.real - near + _scaled(np.abs(z) ** 2, current) - far)
        self._add_balance(sent, returned)
        self._add_parallels(product)

        lines = np.flatnonzero(~c.is_tie)
        self._cones.append([e[lines] for e in (near + current, near - current, 2 * power.real, 2 * power.imag)])
        low, high = c.angle_range
        self._positive += [_scaled(np.exp(-1j * low), product).imag, -_scaled(np.exp(-1j * high), product).imag]

        rated = np.flatnonzero(np.isfinite(c.rating))
        per_mva = 1 / c.rating[rated]
        for end, w, bus, tap in ((sent, near, c.from_bus, c.tap), (returned, far, c.to_bus, 1.0)):
            loading = _scaled(per_mva, end[rated])
            self._cones.append([self._constant(np.ones(len(rated))), loading.real, loading.imag])
            # A rating caps the current too, at rating^2 / w, which lies below its chord. Without this the
            # relaxation could burn any surplus of reactive power in currents that do not exist.
            least, most = ((voltage[bus] / tap)[rated] ** 2 for voltage in (c.min_voltage, c.max_voltage))
            end_current = current - _scaled(2 * c.charging, end.imag) - _scaled(c.charging**2, w)
            chord = self._constant(least + most) - w[rated]
            self._positive.append((chord - _scaled(least * most * per_mva**2, end_current[rated]))[~c.is_tie[rated]])

    def _add_balance(self, sent: Any, returned: Any) -> None:
        c = self._circuit
        at_bus = sparse.eye_array(len(c.buses), format="csc")
        surplus = c.injection @ self._of(self._control) + self._of(self._reactive, 1j) - self._constant(c.load)
        surplus -= at_bus[:, self._shunts] @ self._of(self._shunt_w, c.shunt[self._shunts])
        surplus -= at_bus[:, c.from_bus] @ sent + at_bus[:, c.to_bus] @ returned
        self._zero += [surplus.real, surplus.imag]

    def _add_parallels(self, product: Any) -> None:
        """Lines between the same two buses see the same voltages."""
        c = self._circuit
        pair = np.minimum(c.from_bus, c.to_bus) * len(c.buses) + np.maximum(c.from_bus, c.to_bus)
        _, first, group = np.unique(pair, return_index=True, return_inverse=True)
        later = np.flatnonzero(first[group] != np.arange(len(pair)))
        earlier = first[group[later]]
        between_buses = _scaled(c.tap * np.exp(1j * c.shift), product)
        size = np.maximum(np.abs(c.impedance[later]) + np.abs(c.impedance[earlier]), 1e-3)
        for side in (between_buses.real, _scaled(np.sign(c.to_bus - c.from_bus), between_buses.imag)):
            self._zero.append(_scaled(1 / size, side[later] - side[earlier]))

    def solve(self, clock: Clock) -> Relaxed:
        c = self._circuit
        low, high = c.angle_range
        if (low > high).any() or (c.is_tie & ((low > 0) | (high < 0))).any():
            return Relaxed(np.inf)
        if clock.expired:
            return Relaxed(0.0)
        zero, positive = sparse.vstack(self._zero), sparse.vstack(self._positive)
        kinds = [clarabel.ZeroConeT(zero.shape[0]), clarabel.NonnegativeConeT(positive.shape[0])]
        blocks = [zero, positive]
        for parts in self._cones:
            count = parts[0].shape[0]
            blocks.append(
                sparse.vstack(parts, format="csr")[np.arange(len(parts) * count).reshape(len(parts), count).T.ravel()]
            )
            kinds += [clarabel.SecondOrderConeT(len(parts))] * count
        rows = sparse.vstack(blocks, format="csc")
        rows.eliminate_zeros()
        cost = np.zeros(len(self._box))
        cost[self._control] = c.cost
        scale = c.cost.max(initial=0) or 1.0

        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-9
        square = sparse.csc_array((len(cost) - 1,) * 2)
        offsets = rows[:, [0]].toarray().ravel()
        solver = clarabel.DefaultSolver(square, cost[1:] / scale, -rows[:, 1:], offsets, kinds, settings)
        solver.set_termination_callback(lambda _: clock.expired)
        solution = solver.solve()

        prices = self._within_dual_cone(np.nan_to_num(np.array(solution.z)), [block.shape[0] for block in blocks])
        if self._least(np.zeros(len(cost)), rows, prices) > _CLEARLY_INFEASIBLE * np.abs(prices).max():
            return Relaxed(np.inf)
        bound = max(0.0, self._least(cost, rows, prices * scale))
        return Relaxed(min(bound, c.blackout_cost), self._guess(np.append(1, solution.x)))

    def _within_dual_cone(self, prices: Floats, heights: list[int]) -> Floats:
        _, positive, *cones = np.split(prices, np.cumsum(heights)[:-1])
        positive.clip(min=0, out=positive)
        for block, parts in zip(cones, self._cones, strict=True):
            each = block.reshape(-1, len(parts))
            each[:, 0] = np.maximum(each[:, 0], np.linalg.norm(each[:, 1:], axis=1))
        return prices

    def _least(self, cost: Floats, rows: Any, prices: Floats) -> float:
        """Any prices in the dual cone make `prices @ rows @ x >= 0` for feasible x. So this bounds `cost @ x`,
        however the solver ended; and with no cost, a positive value proves that nothing is feasible.
        """
        low, high = self._box.bounds
        reduced = cost - rows.T @ prices
        rounding = _ROUNDING * (abs(rows).T @ np.abs(prices)) @ np.maximum(-low, high)
        return float(np.minimum(reduced * low, reduced * high).sum() - rounding)

    def _guess(self, x: Floats) -> Point | None:
        c = self._circuit
        if not np.isfinite(x).all():
            return None
        voltage = np.sqrt(x[self._w].clip(1e-4)).clip(c.min_voltage, c.max_voltage)
        share = np.ones(len(c.buses))
        share[self._shunts] = (x[self._shunt_w] / voltage[self._shunts] ** 2).clip(0, 1)
        flow = np.where(c.is_tie, x[self._p] + 1j * x[self._q], 0)
        return Point(voltage, np.zeros(len(c.buses)), x[self._control], x[self._reactive], share, flow)


def _scaled(factors: Any, expression: Any) -> Any:
    values = expression.data * np.repeat(factors, np.diff(expression.indptr))
    return sparse.csr_array((values, expression.indices.copy(), expression.indptr.copy()), shape=expression.shape)


def _magnitudes(c: Circuit) -> tuple[Floats, Floats, Floats]:
    """What no operating point needs to exceed: series current and power by line, and units' reactive power by bus."""
    near, far = c.max_voltage[c.from_bus] / c.tap, c.max_voltage[c.to_bus]
    charging = np.abs(c.charging) * np.maximum(near, far) ** 2
    with np.errstate(divide="ignore"):
        by_rating = (c.rating + charging) / (c.min_voltage[c.from_bus] / c.tap)
    current = np.where(c.is_tie, 0, np.minimum(np.abs(c.admittance) * (near + far), by_rating))
    power = np.minimum(current * near, c.rating + charging)
    at_ends = current * np.maximum(near, far) + charging
    count = len(c.buses)
    others = np.abs(c.load) + np.abs(c.shunt) * c.max_voltage**2
    others += abs(c.injection) @ np.maximum(c.upper, -c.lower)
    others += np.bincount(c.from_bus, at_ends, count) + np.bincount(c.to_bus, at_ends, count)
    # Power need not circulate among ties, nor between units that they join, so it all comes from or goes to the rest.
    everything = others.sum()
    tied = np.isin(np.arange(count), [c.from_bus[c.is_tie], c.to_bus[c.is_tie]])
    return (
        current,
        np.where(c.is_tie, np.minimum(everything, c.rating + charging), power),
        np.where(tied, everything, others),
    )
