"""Repairing a witness until the check accepts it."""

import numpy as np

from gridshed.compiled import kernel
from gridshed.search.checks.kernels.data import Grid, Scratch, Stack, Tableau
from gridshed.search.checks.kernels.linear import copy
from gridshed.search.checks.kernels.witness import BROKEN, set_bar, verdict
from gridshed.search.screens.lossless.kernels.repair import repair

_SINE_ROUNDS = 8
_MOST_ROOMY_ROWS = 60
_ROOMY, _BOXED, _PLAIN = range(3)  # the limits that a repair tries, in turn


@kernel
def settle(grid: Grid, stack: Stack, scratch: Scratch, tableau: Tableau, depth: int, bar: float, roomy: bool) -> float:
    """Seek a witness within `bar`, with room to spare if `roomy` and possible. Returns the `verdict` on it."""
    set_bar(grid, stack, depth, bar)
    radius = BROKEN if roomy or grid.sine else verdict(grid, stack, scratch, depth)
    if radius >= 0:
        return radius
    value, lower, upper = stack.value[depth], stack.lower[depth], stack.upper[depth]
    aim_lower, aim_upper = scratch.aim_lower, scratch.aim_upper
    for attempt in range(_ROOMY if roomy else _BOXED if grid.tangent else _PLAIN, _PLAIN + 1):
        if attempt == _BOXED and not grid.tangent:
            continue
        copy(lower, aim_lower)
        copy(upper, aim_upper)
        if attempt == _ROOMY:
            _aim_for_room(grid, stack, scratch, depth)
        if attempt == _BOXED:
            _aim_within_box(stack, scratch, depth)
        most_rows = _MOST_ROOMY_ROWS if attempt == _ROOMY and depth > 0 else len(tableau.basic)
        for _ in range(_SINE_ROUNDS if grid.sine else 1):
            if not repair(grid, stack, scratch, tableau, depth, most_rows):
                break
            radius = verdict(grid, stack, scratch, depth)
            if radius >= 0:
                return radius
            if radius != BROKEN:
                break
            for i in range(len(grid.head)):  # aim off by what the sines added
                added = scratch.true_flow[i] - value[i]
                spare = min(0.01 * abs(added), 0.25 * (upper[i] - lower[i]))
                aim_lower[i], aim_upper[i] = lower[i] - added + spare, upper[i] - added - spare
    return BROKEN


@kernel
def _aim_within_box(stack: Stack, scratch: Scratch, depth: int) -> None:
    aim_lower, aim_upper, low, high = scratch.aim_lower, scratch.aim_upper, stack.box_lower, stack.box_upper
    leeway, cycles = stack.leeway[depth], stack.cycles[depth]
    for i in range(len(cycles)):
        aim_lower[i] = max(aim_lower[i], low[i] + leeway[i] if cycles[i] else -np.inf)
    for i in range(len(cycles)):
        aim_upper[i] = min(aim_upper[i], high[i] - leeway[i] if cycles[i] else np.inf)


@kernel
def _aim_for_room(grid: Grid, stack: Stack, scratch: Scratch, depth: int) -> None:
    aim_lower, aim_upper, low, high = scratch.aim_lower, scratch.aim_upper, stack.roomy_lower, stack.roomy_upper
    leeway, sure = stack.leeway[depth], 1.0 if grid.tangent else 0.0
    for i in range(len(low)):
        aim_lower[i] = max(aim_lower[i], low[i] + sure * leeway[i])
    for i in range(len(high)):
        aim_upper[i] = min(aim_upper[i], high[i] - sure * leeway[i])
    for lost in (stack.removed[: stack.removed_count[depth]], stack.held[: stack.held_count[depth]]):
        for i in lost:
            aim_lower[i], aim_upper[i] = stack.lower[depth, i], stack.upper[depth, i]
