"""The sine model's lower bound on a large grid. docs/derivations/sine.md derives it.

A Lagrangian bound is only as good as the range that each line's flow is known to lie in, and an unrated line's is
wide. But a dispatch that beats the best one known cannot differ much from it, so neither can its flows.
"""

from collections.abc import Iterator

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.clock import Clock
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.sine.lines import SineLines
from gridshed.physics.sine.tangent import Tangent, flows_are_unique, implied_flow_limits

Ranges = tuple[Floats, Floats]
_ROWS_AT_ONCE = 32
_MOST_WIDENINGS, _WIDENING = 6, 1.5
_MOST_ROUNDS = 4
_NARROW_ANGLE = 0.004  # radians; a range this narrow is not worth more work
_PRICE_TRIALS = (0.03, 0.3, 3.0, 0.0)
_ROUNDING = 1e-7  # of a flow


class Enclosure:
    """`low <= flow <= high` in every dispatch that costs no more than `best`, and no dispatch costs under `bound`."""

    def __init__(self, lines: SineLines, best: Dispatch, prices: Floats) -> None:
        """`prices` are of the lines' angle equations, then of the buses' balances. Any would give a valid bound."""
        problem = lines.problem
        self._lines, self._best = lines, best
        self._of_angles, of_buses = np.split(prices, [len(lines)])
        self._of_flows = -(lines.incidence.T @ of_buses)
        self._of_controls = problem.controls.cost + problem.injection.T @ of_buses
        # The angles drop out, as their prices sum to 0 at every bus. Rounding leaves a little, which is allowed for.
        widest = len(lines) * np.pi / 2 + np.abs(lines.shift).sum() + lines.shift_range.sum()
        self._constant = self._of_angles @ lines.shift - of_buses @ problem.load
        self._constant -= np.abs(lines.incidence @ self._of_angles).sum() * widest
        self._constant -= np.abs(self._of_angles) @ lines.shift_range
        self.low, self.high = implied_flow_limits(lines)
        self.bound = 0.0

    def narrow(self, target: float, clock: Clock) -> bool:
        """Raise `bound` towards `target`. False if the method does not apply to this grid."""
        lines, best = self._lines, self._best
        self._meshed = np.flatnonzero(lines.graph.cycles)
        tangent = Tangent.at(lines, best.flows[lines.closed])
        if tangent is None or not flows_are_unique(lines, self.low, self.high):
            return False
        self._tangent, self._centre = tangent, tangent.flows(best.controls)
        if not self._enclose(clock):
            return False
        for _ in range(_MOST_ROUNDS):
            gap = best.cost - self.bound
            self.bound = max(self.bound, min(self._lagrangian(), best.cost))
            if self.bound >= target or best.cost - self.bound > 0.7 * gap or clock.expired:
                break
            self._shrink(clock)
        return True

    def _least_of_flows(self) -> float:
        """The lines' part of the Lagrangian. Each term is least at an end of its range, or where it is level."""
        reactance, linear, curved = self._lines.reactance, self._of_flows, self._of_angles
        with np.errstate(all="ignore"):
            level = np.nan_to_num(np.sqrt(1 - (curved * reactance / linear) ** 2) / np.abs(reactance), posinf=0.0)
            flows = np.clip([self.low, self.high, level, -level], self.low, self.high)
            terms = linear * flows + curved * np.arcsin((reactance * flows).clip(-1, 1))
        return float(np.nan_to_num(terms, nan=-np.inf, neginf=-np.inf).min(axis=0).sum())

    def _lagrangian(self) -> float:
        lines, price = self._lines, self._of_controls
        of_controls = np.minimum(price * lines.control_lower, price * lines.control_upper).sum()
        return float(self._constant + of_controls + self._least_of_flows())

    def _enclose(self, clock: Clock) -> bool:
        """Find ranges that the equations map into themselves. They then hold a solution, and there is only one."""
        cost = self._lines.problem.controls.cost
        reach = np.zeros((2, len(self._lines)))
        for some, by_control, _ in self._rows(clock):
            reach[:, some] = self._reach(some, by_control, cost, float(self._best.cost - cost @ self._best.controls))
        allowed = _WIDENING * reach
        for _ in range(_MOST_WIDENINGS):
            ranges = self._within(allowed)
            bends, needed = self._tangent.bends(*ranges), reach.copy()
            for some, _, by_bend in self._rows(clock, with_controls=False):
                needed[:, some] += self._bent(by_bend, bends)
            if clock.expired:
                return False
            low, high = self._within(needed)
            if np.all((low >= ranges[0]) & (high <= ranges[1])):
                self.low, self.high = low, high
                return True
            allowed = np.maximum(allowed, _WIDENING * needed)
        return False

    def _shrink(self, clock: Clock) -> None:
        """Now that the ranges hold, so do any that follow from them. A narrower gap leaves the controls less play."""
        price, best = self._of_controls, self._best
        spare = best.cost - self._constant - self._least_of_flows() - price @ best.controls
        bends, needed = self._tangent.bends(self.low, self.high), np.full((2, len(self._lines)), np.inf)
        for some, by_control, by_bend in self._rows(clock):
            needed[:, some] = self._reach(some, by_control, price, float(spare)) + self._bent(by_bend, bends)
        self.low, self.high = self._within(needed)

    def _within(self, reach: Floats) -> Ranges:
        """The present ranges, with the meshed lines' cut down to so much below and above the centre."""
        meshed, low, high = self._meshed, self.low.copy(), self.high.copy()
        low[meshed] = np.clip(self._centre - reach[0] - _ROUNDING, low, high)[meshed]
        high[meshed] = np.clip(self._centre + reach[1] + _ROUNDING, self.low, high)[meshed]
        return low, high

    def _rows(self, clock: Clock, with_controls: bool = True) -> Iterator[tuple[Ints, Floats, Floats]]:
        for start in range(0, len(self._meshed), _ROWS_AT_ONCE):
            if clock.expired:
                return
            some = self._meshed[start : start + _ROWS_AT_ONCE]
            yield some, *self._tangent.rows(some, self._meshed, with_controls)

    def _bent(self, by_bend: Floats, bends: Ranges) -> Floats:
        """The most that bends within their ranges move some lines' flows, down and up."""
        least, most = (end[self._meshed] for end in bends)
        middle, spread = by_bend @ ((most + least) / 2), np.abs(by_bend) @ ((most - least) / 2)
        return np.array([spread - middle, spread + middle])

    def _reach(self, some: Ints, by_control: Floats, price: Floats, spare: float) -> Floats:
        """The most that balanced moves of the controls, with `price @ move <= spare`, change some lines' flows.

        By weak duality any multipliers for those two conditions give a bound, so a few are tried.
        """
        lines, controls, balance = self._lines, self._best.controls, self._tangent.balance
        half, middle = (lines.control_upper - lines.control_lower) / 2, (lines.control_upper + lines.control_lower) / 2
        middle = middle - controls

        def bound(rows: Floats, shift: Floats, worth: Floats) -> Floats:
            net = rows - np.column_stack([shift, worth]) @ np.array([balance, price])
            return np.asarray(net @ middle + np.abs(net, out=net) @ half + worth * spare)

        reach, size = np.empty((2, len(some))), np.abs(lines.reactance[some])
        typical = np.median(by_control[:, :: max(len(price) // 64, 1)], axis=1)
        scale = np.abs(by_control - typical[:, None] * balance).max(axis=1) / (np.abs(price).max() or 1.0)
        for side, sign in enumerate((-1.0, 1.0)):
            rows, shift, worth = sign * by_control, sign * typical, _PRICE_TRIALS[0] * scale
            reach[side] = least = bound(rows, shift, worth)
            wide = np.flatnonzero(least * size > _NARROW_ANGLE)
            rows, shift, worth, least, step = rows[wide], shift[wide], worth[wide], least[wide], scale[wide]
            trials = [(0.0, share, 0.0) for share in _PRICE_TRIALS[1:]] + [(0.0, 0.0, factor) for factor in (0.33, 3.0)]
            trials += [(way * share, 0.0, 1.0) for share in (0.03, 0.005, 0.001) for way in (-1, 1)]
            for nudge, share, factor in trials if len(wide) else ():
                tried = shift + nudge * step * np.abs(price).max(), share * step + factor * worth
                value = bound(rows, *tried)
                shift, worth, least = np.where(value < least, [*tried, value], [shift, worth, least])
            reach[side, wide] = least
        return reach
