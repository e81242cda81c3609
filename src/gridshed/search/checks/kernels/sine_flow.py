"""Showing that a linear witness is a sine witness too.

The sine flows g solve g = f - Y e, where f are the linear flows and e the bends at g. Linearised at no flow, a line's
bend is e(x g), with e(u) = asin(u) - u.
"""

import math

from gridshed.arrays import Floats
from gridshed.compiled import kernel
from gridshed.search.checks.kernels.data import Grid, Scratch, Stack
from gridshed.search.checks.kernels.linear import add_shift, copy, redistribute, solve_for_flows

_MOST_ITERATIONS = 60


@kernel
def _distortion(reactance: Floats, flow: Floats, leeway: Floats, radius: float) -> float:
    """An upper bound on sqrt(sum(e(x g)^2 / |x|)), over all g within `leeway * radius` of `flow`."""
    total = 0.0
    for i in range(len(reactance)):
        most = abs(flow[i]) + leeway[i] * radius
        u = abs(reactance[i]) * most
        # e(u) / u^3 is a series in u^2 with positive terms, from 1/6 at u = 0 to pi/2 - 1 at u = 1.
        shape = u * u * (0.16667 + 0.40414 * u * u)
        total += shape * shape * u * most * (leeway[i] > 0.0)
    return math.sqrt(total)


@kernel
def _is_boxed(grid: Grid, stack: Stack, flow: Floats, leeway: Floats, lower: Floats, upper: Floats) -> bool:
    """Under a tangent, a leeway covers the largest bends within the box, so the flows only have to stay in it."""
    box_lower, box_upper, tolerance, inside = stack.box_lower, stack.box_upper, grid.tolerance, 0
    for i in range(len(leeway)):
        low = max(lower[i], box_lower[i]) if leeway[i] else lower[i]  # a bridge bends freely
        high = min(upper[i], box_upper[i]) if leeway[i] else upper[i]
        doubt = leeway[i] - tolerance
        inside += (flow[i] - doubt >= low) & (flow[i] + doubt <= high)
    return inside == len(leeway)


@kernel
def enclosing_radius(grid: Grid, stack: Stack, flow: Floats, leeway: Floats, lower: Floats, upper: Floats) -> float:
    """An R such that sine flows exist within `leeway * R` of `flow` and within the limits, else -1.

    A line's leeway is at least sqrt(sum(Y[i, j]^2 |x[j]|)), so by Cauchy-Schwarz a distortion of R moves it by at
    most `leeway * R`. If the map above takes that box into itself, it has a fixed point there (Brouwer).
    """
    if grid.tangent:
        return 1.0 if _is_boxed(grid, stack, flow, leeway, lower, upper) else -1.0
    reactance = grid.reactance
    radius = 1.25 * _distortion(reactance, flow, leeway, 0.0)
    for _ in range(3):
        inside = 0
        for i in range(len(reactance)):
            doubt = leeway[i] * radius - grid.tolerance
            inside += (flow[i] - doubt >= lower[i]) & (flow[i] + doubt <= upper[i])
        if inside < len(reactance):
            break
        needed = _distortion(reactance, flow, leeway, radius)
        if needed <= radius:
            return radius
        radius = 1.25 * needed
    return -1.0


@kernel
def solve_sine_flows(grid: Grid, stack: Stack, scratch: Scratch, depth: int) -> bool:
    """Iterate the map above into `scratch.true_flow`. False if it does not settle."""
    linear, flow, step, bend = stack.value[depth], scratch.true_flow, scratch.column, scratch.trial
    lines = len(grid.head)
    copy(linear, flow)
    for _ in range(_MOST_ITERATIONS):
        for i in range(lines):
            angle = math.asin(min(max(grid.reactance[i] * flow[i], -1.0), 1.0))
            # A bridge bends freely.
            bend[i] = angle - grid.slope[i] * flow[i] - grid.offset[i] if stack.cycles[depth, i] else 0.0
            add_shift(grid, i, bend[i], scratch.right_side)
        solve_for_flows(grid, scratch, step)
        for i in range(lines):
            step[i] -= grid.susceptance[i] * bend[i]
        redistribute(stack, depth, step)
        settled = 0
        for i in range(lines):
            settled += abs(linear[i] + step[i] - flow[i]) <= grid.tolerance
            flow[i] = linear[i] + step[i]
        if settled == lines:
            return True
    return False
