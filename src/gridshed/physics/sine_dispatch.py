"""The sine model's upper bound: a dispatch found by successive linear programmes, then checked."""

import numpy as np
from scipy import sparse

from gridshed.arrays import Floats
from gridshed.clock import Clock
from gridshed.physics.dc import power_flow_basis
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.lp import LinearProgramme, Verdict
from gridshed.physics.sine_lines import SineLines

MOST_MISMATCH_MW = 1e-4  # summed over all buses
_MOST_ANGLE_ERROR = 1e-7
_MOST_STEPS = 60
_MISMATCH_PRICE = 1e3


def find_dispatch(lines: SineLines, start: Floats | None, good_enough: float, clock: Clock) -> Dispatch | None:
    """The best verified dispatch on the way to a local optimum, or None. Its `bound` is left at 0.

    `start` gives each line's stretch; without it the first step is the dc optimum.
    """
    problem = lines.problem
    stretch = np.zeros(len(lines)) if start is None else np.clip(start, lines.least, lines.most)
    steps = _Steps(lines)
    best: Dispatch | None = None
    radius, last_mismatch, last_cost = np.inf, np.inf, np.inf
    for _ in range(_MOST_STEPS):
        step = steps.take(stretch, radius, clock)
        if step is None:
            break
        moved, controls, angles = step
        turned = float(np.abs(lines.reactance * (moved - stretch)).max(initial=0))
        stretch, cost = moved, float(problem.controls.cost @ controls)
        flows, mismatch = _check(lines, stretch, controls, angles)
        if mismatch * problem.base_mva <= MOST_MISMATCH_MW:
            if best is None or cost < best.cost:
                best = Dispatch(cost, 0.0, controls, flows, angles)
            if cost <= good_enough or abs(cost - last_cost) * problem.base_mva < 1e-4:
                break
        if turned < 1e-10 and radius < np.inf:
            break
        if mismatch > 0.5 * last_mismatch:
            radius = 0.4 * min(radius, turned)
        last_mismatch, last_cost = mismatch, cost
    return best


def _check(lines: SineLines, stretch: Floats, controls: Floats, angles: Floats) -> tuple[Floats, float]:
    """Flows from the nonlinear equations, and by how much they miss balance and limits in all."""
    problem, tie = lines.problem, lines.reactance == 0
    across = lines.incidence.T @ angles - lines.shift
    flows = np.zeros(problem.line_count)
    flows[lines.closed] = np.where(tie, stretch, np.sin(across) / np.where(tie, 1.0, lines.reactance))
    if np.abs(across - lines.reactance * stretch).max(initial=0) > _MOST_ANGLE_ERROR:
        return flows, np.inf
    imbalance = problem.incidence @ flows - problem.injection @ controls + problem.load
    least, most = problem.flow_limits
    overload = np.maximum(least - flows, flows - most)[lines.closed].clip(min=0)
    return flows, float(np.abs(imbalance).sum() + overload.sum())


class _Steps:
    """Columns: change of stretch, controls, angles, mismatch up, mismatch down.

    Each step starts from the last one's basis. While that stays optimal, the steps are Newton's.
    """

    def __init__(self, lines: SineLines) -> None:
        self._lines = lines
        self._basis = None
        problem, buses = lines.problem, lines.problem.bus_count
        cost = problem.controls.cost / (problem.controls.cost.max(initial=0) or 1.0)
        self._cost = np.concatenate([np.zeros(len(lines)), cost, np.zeros(buses), np.full(2 * buses, _MISMATCH_PRICE)])
        each_bus = sparse.eye_array(buses)
        blocks = [
            [-lines.diagonal(lines.reactance), None, lines.incidence.T, None, None],
            [lines.incidence, -problem.injection, None, each_bus, -each_bus],
        ]
        self._matrix = sparse.block_array(blocks, format="csc")
        entries = self._matrix.tocoo()
        self._sloped = np.flatnonzero((entries.col < len(lines)) & (entries.row >= len(lines)))
        self._sloped_line = entries.col[self._sloped]

    def take(self, stretch: Floats, radius: float, clock: Clock) -> tuple[Floats, Floats, Floats] | None:
        """Stretch, controls and angles that are best for the flows linearised at `stretch`."""
        lines, problem = self._lines, self._lines.problem
        matrix = self._matrix.copy()
        matrix.data[self._sloped] *= np.cos(lines.reactance * stretch)[self._sloped_line]
        with np.errstate(divide="ignore", invalid="ignore"):
            reach = np.where(lines.reactance == 0, np.inf, radius / np.abs(lines.reactance))
        mismatch = np.zeros(2 * problem.bus_count)
        lower = [np.maximum(lines.least - stretch, -reach), lines.control_lower, -lines.angle_range, mismatch]
        upper = [np.minimum(lines.most - stretch, reach), lines.control_upper, lines.angle_range, mismatch + np.inf]
        unbalanced = -problem.load - lines.incidence @ lines.flow_at(stretch)
        right = np.concatenate([lines.shift + lines.reactance * stretch, unbalanced])
        lp = LinearProgramme(self._cost, (np.concatenate(lower), np.concatenate(upper)), matrix, (right, right))
        if lp.is_too_late(clock):
            return None
        lp.set_options(primal_feasibility_tolerance=1e-9)
        lp.restart(self._basis or power_flow_basis(lp, problem, len(lines), lines.angle_range))
        solution = lp.solve(clock)
        if solution.verdict is not Verdict.OPTIMAL:
            return None
        self._basis = lp.basis()
        sizes = [len(lines), len(problem.controls), problem.bus_count]
        change, controls, angles, _ = np.split(solution.values, np.cumsum(sizes))
        moved = np.clip(stretch + change, lines.least, lines.most)
        return moved, np.clip(controls, lines.control_lower, lines.control_upper), angles
