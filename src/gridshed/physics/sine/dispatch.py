"""The sine model's upper bound: a dispatch found by successive linear programmes, then checked."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridshed.arrays import Floats, quotient
from gridshed.clock import Clock
from gridshed.physics.dc.physics import power_flow_basis
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.sine.lines import SineLines
from gridshed.physics.solvers.checked_lp import CheckedProgramme, beyond_rounding, cost_of_errors
from gridshed.physics.solvers.lp import Ending

_MOST_MISMATCH = 1e-6  # summed over all buses: per unit, or a share of the load if that is less
_MOST_ANGLE_ERROR = 1e-8
_MOST_STEPS = 60
_MISMATCH_PRICE = 1e3  # times the largest weight
_SHORT_STEP = 0.1  # radians, as are these:
_WIDENING_ANGLES = (0.2, 0.5, 0.8, 1.1, 1.3, 1.45, np.inf)


def find_dispatch(lines: SineLines, start: Floats | None, good_enough: float, clock: Clock) -> Dispatch | None:
    """The best verified dispatch on the way to a local optimum, or None. Its `bound` is left at 0.

    `start` gives each line's stretch; without it the first step is the dc optimum.
    """
    found = _descend(lines, start, good_enough, clock)
    if found is None and start is not None:  # full steps can leave a good start for a worse region
        return _descend(lines, start, good_enough, clock, radius=_SHORT_STEP)
    return found


def find_dispatch_gently(lines: SineLines, clock: Clock) -> Dispatch | None:
    """For when full steps end at a point with no feasible one near it: allow small angles first, then widen them."""
    best = None
    for widest in _WIDENING_ANGLES:
        start = None if best is None else lines.stretch_at(best.flows[lines.closed])
        found = None if clock.expired else _descend(lines, start, 0.0, clock, widest)
        if found is not None and (best is None or found.cost < best.cost):
            best = found
    return best


def prices_at(lines: SineLines, dispatch: Dispatch, clock: Clock) -> Floats | None:
    """Of each line's angle equation, then of each bus's balance."""
    step = _Steps(lines, np.inf).take(lines.stretch_at(dispatch.flows[lines.closed]), np.inf, clock)
    return None if step is None else step.prices


@dataclass(frozen=True)
class _Step:
    stretch: Floats
    controls: Floats
    angles: Floats
    prices: Floats  # of each line's angle equation, then of each bus's balance
    limit_prices: Floats


def _descend(
    lines: SineLines,
    start: Floats | None,
    good_enough: float,
    clock: Clock,
    widest: float = np.inf,
    radius: float = np.inf,
) -> Dispatch | None:
    problem = lines.problem
    stretch = np.zeros(len(lines)) if start is None else np.clip(start, lines.least, lines.most)
    steps, most_mismatch = _Steps(lines, widest), _MOST_MISMATCH * min(problem.load.sum() or 1.0, 1.0)
    best: Dispatch | None = None
    last_mismatch, last_cost = np.inf, np.inf
    for _ in range(_MOST_STEPS):
        step = steps.take(stretch, radius, clock)
        if step is None:
            break
        turned = float(np.abs(lines.reactance * (step.stretch - stretch)).max(initial=0))
        stretch, cost = step.stretch, float(problem.controls.cost @ step.controls)
        flows, mismatch, doubt = _check(lines, step)
        negligible = problem.tolerances.negligible(cost)
        if mismatch <= most_mismatch:
            sure_cost = min(cost + doubt * (doubt > negligible), problem.blackout_cost)
            if best is None or sure_cost < best.cost:
                best = Dispatch(sure_cost, 0.0, step.controls, flows, step.angles, limit_prices=step.limit_prices)
            if doubt <= negligible and (cost <= good_enough or abs(cost - last_cost) < negligible):
                break
        if turned < 1e-10 and radius < np.inf:
            break
        if mismatch > 0.5 * last_mismatch:
            radius = 0.4 * min(radius, turned)
        last_mismatch, last_cost = mismatch, cost
    return best


def _check(lines: SineLines, step: _Step) -> tuple[Floats, float, float]:
    """Flows from the nonlinear equations, by how much they miss the balances in all, and what that may cost."""
    problem = lines.problem
    flows = np.zeros(problem.line_count)
    flows[lines.closed] = lines.flow_at(step.stretch)  # within the limits, as the stretches are
    angle_error = np.abs(lines.incidence.T @ step.angles - lines.shift - lines.reactance * step.stretch)
    angle_error = (angle_error - lines.shift_range).clip(min=0)
    if angle_error.max(initial=0) > _MOST_ANGLE_ERROR or np.any(lines.least > lines.most):
        return flows, np.inf, np.inf
    imbalance = np.abs(problem.incidence @ flows - problem.injection @ step.controls + problem.load)
    values = np.concatenate([flows, step.controls, step.angles])
    unpriced = cost_of_errors(
        problem,
        np.flatnonzero(lines.closed),
        beyond_rounding(angle_error, values),
        beyond_rounding(imbalance, values).max(initial=0),
        np.minimum(step.stretch - lines.least, lines.most - step.stretch),
        step.prices[len(lines) :],
    )
    priced = float(np.abs(step.prices) @ np.concatenate([angle_error, imbalance]))
    return flows, float(imbalance.sum()), priced + unpriced


class _Steps:
    """Columns: change of stretch, controls, angles, mismatch up, mismatch down.

    Each step starts from the last one's basis. While that stays optimal, the steps are Newton's.
    """

    def __init__(self, lines: SineLines, widest: float) -> None:
        self._lines = lines
        self._basis = None
        problem, buses = lines.problem, lines.problem.bus_count
        reach = quotient(widest, np.abs(lines.reactance), np.inf)
        self._least, self._most = (np.clip(end, lines.least, lines.most) for end in (-reach, reach))
        price = np.full(2 * buses, _MISMATCH_PRICE * problem.controls.cost.max(initial=1.0))
        self._cost = np.concatenate([np.zeros(len(lines)), problem.controls.cost, np.zeros(buses), price])
        self._mismatches = np.arange(len(self._cost) - 2 * buses, len(self._cost))
        each_bus = sparse.eye_array(buses)
        blocks = [
            [-lines.diagonal(lines.reactance), None, lines.incidence.T, None, None],
            [lines.incidence, -problem.injection, None, each_bus, -each_bus],
        ]
        self._matrix = sparse.block_array(blocks, format="csc")
        entries = self._matrix.tocoo()
        self._sloped = np.flatnonzero((entries.col < len(lines)) & (entries.row >= len(lines)))
        self._sloped_line = entries.col[self._sloped]

    def take(self, stretch: Floats, radius: float, clock: Clock) -> _Step | None:
        """What is best for the flows linearised at `stretch`, with no angle turned by more than `radius`."""
        lines, problem = self._lines, self._lines.problem
        matrix = self._matrix.copy()
        matrix.data[self._sloped] *= np.cos(lines.reactance * stretch)[self._sloped_line]
        reach, none = quotient(radius, np.abs(lines.reactance), np.inf), np.zeros(len(self._mismatches))
        lower = [np.maximum(self._least - stretch, -reach), lines.control_lower, -lines.angle_range, none]
        upper = [np.minimum(self._most - stretch, reach), lines.control_upper, lines.angle_range, none + np.inf]
        unbalanced = -problem.load - lines.incidence @ lines.flow_at(stretch)
        right = np.concatenate([lines.shift + lines.reactance * stretch, unbalanced])
        columns = (np.concatenate(lower), np.concatenate(upper))
        play = np.pad(lines.shift_range, (0, problem.bus_count))
        rows = right - play, right + play
        lp = CheckedProgramme(self._cost, columns, matrix, rows, problem, np.flatnonzero(lines.closed))
        if lp.is_too_late(clock):
            return None
        lp.set_options(primal_feasibility_tolerance=1e-9)
        lp.restart(self._basis or power_flow_basis(lp, problem, len(lines), lines.angle_range))
        solution = lp.solve(clock)
        if solution.ending is not Ending.OPTIMAL:
            return None
        self._basis = lp.basis()
        if solution.values[self._mismatches].max(initial=0) > 0:
            # No price is high enough for every grid, so mismatch is allowed only where the step cannot do without.
            lp.bound_columns(self._mismatches, none, none)
            if (balanced := lp.solve(clock, insist=False)).ending is Ending.OPTIMAL:
                solution, self._basis = balanced, lp.basis()
        sizes = [len(lines), len(problem.controls), problem.bus_count]
        change, controls, angles, _ = np.split(solution.values, np.cumsum(sizes))
        moved = np.clip(stretch + change, lines.least, lines.most)
        limit_prices = np.zeros(problem.line_count)
        limit_prices[lines.closed] = solution.column_duals[: len(lines)]
        controls = np.clip(controls, lines.control_lower, lines.control_upper)
        return _Step(moved, controls, angles, solution.row_duals, limit_prices)
