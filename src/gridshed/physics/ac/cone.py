"""A lower bound on a circuit's least shed, from the second-order cone relaxation of the branch-flow equations.

The unknowns are squared voltages `w`, and for each series impedance the power `p + jq` entering it and its squared
current. `p^2 + q^2 = current * w` becomes `<=`, and angles need not add up round loops.
"""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from gridshed.arrays import Floats, Ints, quotient, sums
from gridshed.clock import Clock
from gridshed.grid.graph import first_buses
from gridshed.physics.ac.circuit import Circuit, Point
from gridshed.physics.ac.conic import Conic, Expression, scaled
from gridshed.physics.ac.layout import Ranges

# Effort is counted in solves, not seconds, so that answers repeat. Larger grids get fewer.
MOST_SOLVES, _MOST_SOLVED_LINES = 600, 40_000
_LINES_PER_ROUND = 3
_LEEWAY = 1e-7


@dataclass(frozen=True, eq=False)
class Relaxed:
    bound: float  # infinite if the circuit has no operating point
    guess: Point | None = None


class Cone:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = c = circuit
        most_current, most_power, most_reactive = _magnitudes(c)
        self._box = box = Ranges()
        box.add(1, 1)
        self._w = box.add(c.min_voltage**2, c.max_voltage**2)
        self._control = box.add(c.lower, c.upper)
        self._reactive = box.add(c.min_reactive.clip(min=-most_reactive), c.max_reactive.clip(max=most_reactive))
        self._shunts = np.flatnonzero(c.shunt)
        self._shunt_w = box.add(0, c.max_voltage[self._shunts] ** 2)  # w times the share switched in
        self._stated = len(box)
        # The rest of the box follows from the constraints, and serves to make the bounds rigorous.
        self._p, self._q = box.add(-most_power, most_power), box.add(-most_power, most_power)
        self._current = box.add(0, most_current**2)
        largest = c.max_voltage[c.from_bus] / c.tap * c.max_voltage[c.to_bus]
        self._size, self._sine = box.add(0, largest * ~c.is_tie), box.add(-1.0 * ~c.is_tie, ~c.is_tie)
        furthest = np.full(len(c.buses), (c.widest_angle + np.abs(c.shift)).sum())
        furthest[first_buses(c.island)] = 0
        self._angle = box.add(-furthest, furthest)
        self._implied = box.low.copy(), box.high.copy()
        self._cost = sums(self._control, c.cost, len(box))

        self._zero: list[Expression] = []
        self._positive = [self._of(self._w[self._shunts]) - self._of(self._shunt_w)]
        self._cones: list[list[Expression]] = []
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
        product = near - scaled(z.conj(), power)  # the near voltage times the far one's conjugate
        sent = power - scaled(1j * c.charging, near)
        returned = scaled(z, current) - power - scaled(1j * c.charging, far)
        self._zero.append(2 * product.real - near + scaled(np.abs(z) ** 2, current) - far)
        self._near, self._far, self._product = near, far, product
        self._across = of(self._angle[c.from_bus]) - of(self._angle[c.to_bus]) - self._constant(c.shift)
        self._zero.append(self._across[c.is_tie])
        self._add_balance(sent, returned)
        self._add_parallels(product)

        lines = np.flatnonzero(~c.is_tie)
        self._cones.append([e[lines] for e in (near + current, near - current, 2 * power.real, 2 * power.imag)])
        low, high = c.angle_range
        self._positive += [scaled(np.exp(-1j * low), product).imag, -scaled(np.exp(-1j * high), product).imag]

        rated = np.flatnonzero(np.isfinite(c.rating))
        per_mva = 1 / c.rating[rated]
        for end, w, bus, tap in ((sent, near, c.from_bus, c.tap), (returned, far, c.to_bus, 1.0)):
            loading = scaled(per_mva, end[rated])
            self._cones.append([self._constant(np.ones(len(rated))), loading.real, loading.imag])
            # A rating caps the current too, at rating^2 / w, which lies below its chord. Without this the
            # relaxation could burn any surplus of reactive power in currents that do not exist.
            least, most = ((voltage[bus] / tap)[rated] ** 2 for voltage in (c.min_voltage, c.max_voltage))
            end_current = current - scaled(2 * c.charging, end.imag) - scaled(c.charging**2, w)
            chord = self._constant(least + most) - w[rated]
            self._positive.append((chord - scaled(least * most * per_mva**2, end_current[rated]))[~c.is_tie[rated]])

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
        between_buses = scaled(c.tap * np.exp(1j * c.shift), product)
        size = np.maximum(np.abs(c.impedance[later]) + np.abs(c.impedance[earlier]), 1e-3)
        for side in (between_buses.real, scaled(np.sign(c.to_bus - c.from_bus), between_buses.imag)):
            self._zero.append(scaled(1 / size, side[later] - side[earlier]))

    def solve(self, clock: Clock) -> Relaxed:
        c = self._circuit
        low, high = c.angle_range
        if (low > high).any() or (c.is_tie & ((low > 0) | (high < 0))).any():
            return Relaxed(np.inf)
        if clock.expired:
            return Relaxed(0.0)
        bound, x = self._programme().least(self._cost, self._box.bounds, clock)
        if bound == np.inf:
            return Relaxed(np.inf)
        return Relaxed(min(max(bound, 0.0), c.blackout_cost), self._guess(x))

    def narrowed_bound(self, clock: Clock) -> float:
        """A stronger bound, at the price of many solves. It often shows that there is no operating point.

        Each round finds the true ranges of flow and voltage on the lines that the relaxation abuses most, which
        tightens the envelopes there.
        """
        c, box, best = self._circuit, self._box, 0.0
        solves_left = min(MOST_SOLVES, _MOST_SOLVED_LINES // (len(c.lines) + 1))
        times_narrowed = np.zeros(len(c.lines))
        while not clock.expired:
            programme = self._programme()
            bound, x = programme.least(self._cost, box.bounds, clock)
            best, abuse = max(best, bound), np.nan_to_num(self._abuse(x))
            lines = np.argsort(-abuse / (1 + times_narrowed), kind="stable")[:_LINES_PER_ROUND]
            lines = lines[abuse[lines] > 1e-7]
            times_narrowed[lines] += 1
            ends = self._w[np.union1d(c.from_bus[lines], c.to_bus[lines])]
            columns = np.concatenate([self._p[lines], self._q[lines], ends])
            solves_left -= 1 + 2 * len(columns)
            if best == np.inf or solves_left < 0 or not len(lines):
                break
            for column, (sign, end) in itertools.product(columns, ((1, box.low), (-1, box.high))):
                least, _ = programme.least(sign * (np.arange(len(box)) == column).astype(float), box.bounds, clock)
                end[column] = sign * max(sign * end[column], least - _LEEWAY)
                if box.low[column] > box.high[column]:
                    return np.inf
        return best if best == np.inf else min(best, c.blackout_cost)

    def _abuse(self, x: Floats) -> Floats:
        """By line, roughly the power by which a relaxed solution breaks the true equations."""
        c = self._circuit
        with np.errstate(all="ignore"):
            unreal = x[self._current] - (x[self._p] ** 2 + x[self._q] ** 2) / (self._near @ x)
            turned = self._across @ x - np.angle(self._product @ x)
            return np.asarray(np.abs(c.impedance) * unreal + 0.1 * np.abs(c.admittance * turned))

    def _programme(self) -> Conic:
        low, high = self._box.bounds
        every = np.arange(1, len(low))
        fixed, ranged = every[low[every] == high[every]], every[low[every] < high[every]]
        is_stated = ranged < self._stated
        above = ranged[is_stated | (low != self._implied[0])[ranged]]
        below = ranged[is_stated | (high != self._implied[1])[ranged]]
        zero = [*self._zero, self._of(fixed) - self._constant(low[fixed])]
        ranges = [self._of(above) - self._constant(low[above]), self._constant(high[below]) - self._of(below)]
        envelopes = [each[~self._circuit.is_tie] for each in (*self._current_envelope(), *self._angle_envelope())]
        return Conic(zero, [*self._positive, *ranges, *envelopes], self._cones)

    def _span(self, expression: Expression) -> tuple[Floats, Floats]:
        """The least and the most that a real expression can be within the box."""
        low, high = self._box.bounds
        middle, reach = expression @ (low + high) / 2, abs(expression) @ (high - low) / 2
        return middle - reach, middle + reach

    def _current_envelope(self) -> list[Expression]:
        """`current * w = p^2 + q^2`, and each square lies below its chord."""
        chords, most = self._constant(np.zeros(len(self._p))), np.zeros(len(self._p))
        for power in (self._of(self._p), self._of(self._q)):
            low, high = self._span(power)
            chords = chords + scaled(low + high, power) - self._constant(low * high)
            most = most + np.maximum(-low, high) ** 2
        (low, high), current = self._span(self._near), self._of(self._current)
        top = np.minimum(self._box.high[self._current], quotient(most, low.clip(min=0), np.inf))
        from_top = scaled(high, current) + scaled(top, self._near) - self._constant(high * top)
        return [scaled(1 / (1 + most), chords - below_product) for below_product in (scaled(low, current), from_top)]

    def _angle_envelope(self) -> list[Expression]:
        """`Im(product) = size * sin(angle)`, which brings back some of the need for angles to add up round loops."""
        size, sine, rise = self._of(self._size), self._of(self._sine), self._product.imag
        small, large = np.sqrt(np.multiply(self._span(self._near), self._span(self._far)))
        with np.errstate(all="ignore"):
            quotients = np.nan_to_num([end / each for end in self._span(rise) for each in (small, large)])
        least, most = np.sin(self._circuit.angle_range)
        low, high = quotients.min(axis=0).clip(least, most), quotients.max(axis=0).clip(least, most)
        rows = [size - self._product.real, (self._near + self._far) / 2 - size]
        rows += [size - self._constant(small), self._constant(large) - size]
        for a, b, sign in ((small, low, 1), (large, high, 1), (small, high, -1), (large, low, -1)):
            rows.append(sign * (rise - scaled(a, sine) - scaled(b, size) + self._constant(a * b)))  # McCormick
        # The sine lies in a band round its chord, whose edges are reached at an end or where the slopes agree.
        first, last = np.arcsin(low), np.arcsin(high)
        slope = np.cos((first + last) / 2) * np.sinc((last - first) / (2 * np.pi))
        touching = np.array([first, last, *((side * np.arccos(slope)).clip(first, last) for side in (1, -1))])
        offsets, off_chord = np.sin(touching) - slope * touching, sine - scaled(slope, self._across)
        return [*rows, off_chord - self._constant(offsets.min(axis=0)), self._constant(offsets.max(axis=0)) - off_chord]

    def _guess(self, x: Floats) -> Point | None:
        c = self._circuit
        if not np.isfinite(x).all():
            return None
        voltage = np.sqrt(x[self._w].clip(1e-4)).clip(c.min_voltage, c.max_voltage)
        share = np.ones(len(c.buses))
        share[self._shunts] = (x[self._shunt_w] / voltage[self._shunts] ** 2).clip(0, 1)
        flow = np.where(c.is_tie, x[self._p] + 1j * x[self._q], 0)
        return Point(voltage, x[self._angle], x[self._control], x[self._reactive], share, flow)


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
    power = np.where(c.is_tie, np.minimum(everything, c.rating + charging), power)
    return current, power, np.where(tied, everything, others)
