"""The sine model's lower bound: each line's curve widened to a polygon that contains it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridshed.arrays import Floats, Ints
from gridshed.clock import Clock
from gridshed.physics.sine.lines import SineLines
from gridshed.physics.solvers.checked_lp import CheckedProgramme
from gridshed.physics.solvers.lp import Ending

Ranges = tuple[Floats, Floats]
_MOST_CUT_ROUNDS = 8
_NEGLIGIBLE_FLOW = 1e-7


@dataclass(frozen=True)
class Relaxed:
    bound: float  # inf when nothing in the ranges is feasible
    stretch: Floats
    blame: Floats  # by line: roughly how much of the gap comes from its being off the curve


def envelope(reactance: Floats, slope: Floats, least: Floats, most: Floats) -> Ranges:
    """The exact range of `sin(x u) / x - slope u` for `u` from `least` to `most`.

    Its extremes lie at the ends, or where `cos(x u) = slope`.
    """
    turning = np.arccos(np.clip(slope, 0, 1)) / np.abs(reactance)
    points = np.clip([least, most, turning, -turning], least, most)
    values = np.sin(reactance * points) / reactance - slope * points
    return values.min(axis=0), values.max(axis=0)


class Relaxation:
    """Columns: stretches, flows, controls, angles.

    A cut holds `flow - slope * stretch` within its envelope. Any slope gives a valid cut, so narrowing a line's
    range moves only the bounds of rows, and HiGHS stays warm.
    """

    def __init__(self, lines: SineLines, ranges: Ranges | None = None) -> None:
        self._lines = lines
        self._ranges: Ranges = ranges or (lines.least, lines.most)
        problem, count = lines.problem, len(lines)
        self._curved = np.flatnonzero(lines.reactance)
        ties = lines.diagonal(np.ones(count)).tocsr()[lines.reactance == 0]
        blocks = [
            [None, lines.incidence, -problem.injection, None],
            [-lines.diagonal(lines.reactance), None, None, lines.incidence.T],
            [ties, -ties, None, None],
        ]
        right = np.concatenate([-problem.load, lines.shift, np.zeros(ties.shape[0])])
        self._cost = np.concatenate([np.zeros(2 * count), problem.controls.cost, np.zeros(problem.bus_count)])
        least_flow, most_flow = (limit[lines.closed] for limit in problem.flow_limits)
        lower = np.concatenate([self._ranges[0], least_flow, lines.control_lower, -lines.angle_range])
        upper = np.concatenate([self._ranges[1], most_flow, lines.control_upper, lines.angle_range])
        matrix = sparse.block_array(blocks)
        play = np.pad(lines.shift_range, (problem.bus_count, ties.shape[0]))
        rows = right - play, right + play
        self._lp = CheckedProgramme(self._cost, (lower, upper), matrix, rows, problem, np.arange(0))
        self._lp.add_rows(self._cost[None, :], np.array([-np.inf]), np.array([np.inf]))
        self._cost_row = len(right)
        self._cut_line, self._cut_slope = np.zeros(0, dtype=np.int64), np.zeros(0)
        self._add_cuts(self._curved, self._chord(self._curved))
        self.solves = 0

    def solve(self, ranges: Ranges, clock: Clock) -> Relaxed | None:
        """None if HiGHS gave no answer."""
        self._set_ranges(ranges)
        lines, count = self._lines, len(self._lines)
        result = None
        for _ in range(_MOST_CUT_ROUNDS):
            solution = self._lp.solve(clock)
            self.solves += 1
            if solution.ending is Ending.UNKNOWN:
                break
            if solution.ending is Ending.INFEASIBLE:
                return Relaxed(np.inf, np.zeros(count), np.zeros(count))
            stretch, flow = solution.values[:count], solution.values[count : 2 * count]
            price = np.bincount(self._cut_line, np.abs(solution.row_duals[self._cost_row + 1 :]), count)
            off_curve = np.abs(flow - lines.flow_at(stretch))
            gained = np.inf if result is None else solution.least - result.bound
            result = Relaxed(solution.least, stretch, off_curve * (price + 1e-6))
            if gained < 0.1 * lines.problem.tolerances.resolution or not self._cut_off(stretch, flow):
                break
        return result

    def narrowed(self, ranges: Ranges, chosen: Ints, cutoff: float, clock: Clock) -> Ranges:
        """`ranges`, less what the `chosen` lines cannot reach in any dispatch that costs at most `cutoff`."""
        least, most = ranges[0].copy(), ranges[1].copy()
        row, free = np.array([self._cost_row]), np.array([np.inf])
        self._lp.bound_rows(row, -free, np.array([cutoff]))
        self._lp.set_options(simplex_strategy=4)  # primal: only the objective changes
        for line in chosen:
            for sign in (1.0, -1.0):
                if clock.expired:
                    break
                objective = np.zeros(len(self._cost))
                objective[line] = sign
                self._lp.set_cost(objective)
                reached = sign * (self._lp.lower_bound(clock) - 1e-5)
                (least if sign > 0 else most)[line] = np.clip(reached, least[line], most[line])
                self.solves += 1
            self._set_ranges((least.copy(), most.copy()))
        self._lp.set_options(simplex_strategy=1)
        self._lp.set_cost(self._cost)
        self._lp.bound_rows(row, -free, free)
        return least, most

    def _set_ranges(self, ranges: Ranges) -> None:
        changed = (ranges[0] != self._ranges[0]) | (ranges[1] != self._ranges[1])
        self._ranges = ranges
        self._lp.bound_columns(np.flatnonzero(changed), ranges[0][changed], ranges[1][changed])
        cuts = np.flatnonzero(changed[self._cut_line])
        self._lp.bound_rows(self._cost_row + 1 + cuts, *self._envelope(self._cut_line[cuts], self._cut_slope[cuts]))

    def _envelope(self, lines: Ints, slopes: Floats) -> Ranges:
        return envelope(self._lines.reactance[lines], slopes, self._ranges[0][lines], self._ranges[1][lines])

    def _chord(self, lines: Ints) -> Floats:
        least, most = (end[lines] * self._lines.reactance[lines] for end in self._ranges)
        return np.cos((most + least) / 2) * np.sinc((most - least) / (2 * np.pi))

    def _cut_off(self, stretch: Floats, flow: Floats) -> bool:
        """Add, for each line, the tangent or chord that the point breaks most. False if it breaks none."""
        lines = self._curved
        reactance = self._lines.reactance[lines]
        # Over a range that spans 0, the hull's straight side touches the curve near minus half the far end.
        touching = (stretch[lines], self._ranges[0][lines] / 2, self._ranges[1][lines] / 2)
        slopes = np.array([self._chord(lines), *(np.cos(reactance * point) for point in touching)])
        broken = np.zeros_like(slopes)
        for option, slope in enumerate(slopes):
            low, high = self._envelope(lines, slope)
            value = flow[lines] - slope * stretch[lines]
            broken[option] = np.maximum(low - value, value - high)
        worst = broken.max(axis=0)
        useful = np.flatnonzero(worst > max(10 * _NEGLIGIBLE_FLOW, 1e-3 * worst.max(initial=0)))
        self._add_cuts(lines[useful], slopes[broken.argmax(axis=0)[useful], useful])
        return len(useful) > 0

    def _add_cuts(self, lines: Ints, slopes: Floats) -> None:
        slopes = np.where(slopes < 1e-6, 0.0, slopes)  # HiGHS drops tiny entries, which would unhinge the bounds
        rows = np.tile(np.arange(len(lines)), 2)
        entries = np.concatenate([-slopes, np.ones(len(lines))]), (rows, np.r_[lines, lines + len(self._lines)])
        matrix = sparse.csr_array(entries, shape=(len(lines), len(self._cost)))
        self._lp.add_rows(matrix, *self._envelope(lines, slopes))
        self._cut_line = np.concatenate([self._cut_line, lines])
        self._cut_slope = np.concatenate([self._cut_slope, slopes])
