"""Newton's power flow, which finds a state for the check to judge."""

import math

from gridshed.compiled import kernel
from gridshed.search.checks.kernels import ac_data as d
from gridshed.search.checks.kernels.ac_data import Flow, Grid, Pattern
from gridshed.search.checks.kernels.ac_witness import (
    BALANCED,
    TIE_STIFFNESS,
    across_tie,
    evaluate,
    is_live,
    is_slack,
    ties_are_level,
)
from gridshed.search.screens.ac.kernels import blocks

_MOST_STEPS, _MOST_TIE_UPDATES = 9, 4


@kernel
def factorise_jacobian(grid: Grid, pattern: Pattern, flow: Flow) -> None:
    """Rows: a bus's needs. Columns: its angle and voltage. What is held fixed has a row of the identity."""
    block = flow.block
    for index in range(len(block)):
        block[index, 0] = block[index, 1] = block[index, 2] = block[index, 3] = 0
    for line in range(len(grid.line)):
        if not is_live(grid, flow, line):
            continue
        for side in range(2):
            bus, mutual, sign = grid.ends[line, side], pattern.line_block[line, side], 1 - 2 * side
            for row in range(2):
                if not (flow.regulated[bus] if row else is_slack(grid, flow, bus)):
                    part = 2 * side + row
                    block[bus, 2 * row] += sign * flow.slope[line, part, 0]
                    block[bus, 2 * row + 1] += flow.slope[line, part, 1 + side]
                    block[mutual, 2 * row] -= sign * flow.slope[line, part, 0]
                    block[mutual, 2 * row + 1] += flow.slope[line, part, 2 - side]
    for control in range(len(flow.value)):
        if grid.place[control, d.KIND] == d.SHUNT:
            bus = grid.place[control, d.INTO]
            block[bus, 1] -= 2 * flow.voltage[bus] * flow.value[control] * grid.control[control, d.ACTIVE]
            block[bus, 3] -= 2 * flow.voltage[bus] * flow.value[control] * grid.control[control, d.REACTIVE_PART]
    for bus in range(len(flow.voltage)):
        if is_slack(grid, flow, bus) or not flow.lit[bus]:
            block[bus, 0], block[bus, 1] = 1, 0
        if flow.regulated[bus] or not flow.lit[bus]:
            block[bus, 2], block[bus, 3] = 0, 1
    blocks.factorise(pattern, block)


@kernel
def converge(grid: Grid, pattern: Pattern, flow: Flow, tolerance: float) -> bool:
    """Solve for the controls as they stand, and let each island's slack control take what is left."""
    for control in range(len(flow.value)):
        if grid.place[control, d.KIND] == d.SET_POINT and flow.regulated[grid.place[control, d.INTO]]:
            flow.voltage[grid.place[control, d.INTO]] = flow.value[control]
    for _ in range(_MOST_TIE_UPDATES):
        if not _run_newton(grid, pattern, flow, tolerance):
            return False
        if tolerance > BALANCED or ties_are_level(grid, flow):
            break
        for line in range(len(grid.line)):  # the tie takes over what its spring carries, which lets the spring relax
            turned, raised = across_tie(grid, flow, line)
            flow.tie_power[line, 0] += TIE_STIFFNESS * turned
            flow.tie_power[line, 1] += TIE_STIFFNESS * raised
    return True


@kernel
def _run_newton(grid: Grid, pattern: Pattern, flow: Flow, tolerance: float) -> bool:
    previous = math.inf
    for steps in range(_MOST_STEPS):
        error = evaluate(grid, flow)
        if error < tolerance * tolerance:
            _close_balance(grid, flow)
            return True
        if not error < previous * (4 if steps < 3 else 1):
            return False
        if steps == 0 or error > 1e-6 or error > 1e-3 * previous:  # otherwise the last factors still serve
            factorise_jacobian(grid, pattern, flow)
        previous = error
        for bus in range(len(flow.voltage)):
            flow.step[bus, 0] = flow.need[bus, 0] if flow.lit[bus] and not is_slack(grid, flow, bus) else 0
            flow.step[bus, 1] = flow.need[bus, 1] if flow.lit[bus] and not flow.regulated[bus] else 0
        blocks.solve(pattern, flow.block, flow.step)
        for bus in range(len(flow.voltage)):
            flow.angle[bus] -= flow.step[bus, 0]
            flow.voltage[bus] -= flow.step[bus, 1]
    return False


@kernel
def _close_balance(grid: Grid, flow: Flow) -> None:
    """Slack controls are units, which bring no reactive power with them."""
    for bus in range(len(flow.voltage)):
        if is_slack(grid, flow, bus):
            flow.value[flow.slack[flow.island[bus]]] += flow.need[bus, 0]
            flow.need[bus, 0] = 0
