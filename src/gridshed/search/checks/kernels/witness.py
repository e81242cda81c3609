"""A witness is a dispatch at one depth: losing an element, moving the controls, and judging whether it holds."""

import math

import numpy as np

from gridshed.arrays import Floats
from gridshed.compiled import kernel
from gridshed.search.checks.kernels.data import DIRECT_TESTS, Grid, Members, Scratch, Stack
from gridshed.search.checks.kernels.linear import (
    add_scaled,
    copy,
    count_outside,
    effect_of_change,
    fill,
    response_column,
)
from gridshed.search.checks.kernels.sine_flow import enclosing_radius, solve_sine_flows

BROKEN, UNSOLVED = -1.0, -2.0  # the verdicts on a witness that fails: a limit is broken, or the flows are not known


@kernel
def can_remove(grid: Grid, stack: Stack, depth: int, line: int) -> bool:
    """Whether the line can leave the equations. Splits are told by the graph, not by the pivot's size."""
    well_posed = abs(stack.own_response[depth, line]) > grid.least_pivot[line]
    return bool((stack.cycles[depth, line] != 0) & grid.removable[line] & well_posed)


@kernel
def lose(grid: Grid, members: Members, stack: Stack, scratch: Scratch, parent: int, element: int) -> None:
    """Make the next depth a copy of `parent` without the element. Its witness may then break limits."""
    depth, lines = parent + 1, len(grid.head)
    for table in (stack.value, stack.lower, stack.upper, stack.own_response):
        copy(table[parent], table[depth])
    for table in (stack.control, stack.control_lower, stack.control_upper):
        copy(table[parent], table[depth])
    if grid.sine:
        copy(stack.leeway[parent], stack.leeway[depth])
    before, after = stack.cycles[parent], stack.cycles[depth]
    for i in range(lines):
        after[i] = before[i]
    was_cut_off, is_cut_off = stack.is_cut_off[parent], stack.is_cut_off[depth]
    for j in range(len(is_cut_off)):
        is_cut_off[j] = was_cut_off[j]
    stack.removed_count[depth], stack.held_count[depth] = stack.removed_count[parent], stack.held_count[parent]
    for entry in range(members.start[element], members.start[element + 1]):
        item = members.item[entry]
        control = item - lines if item >= lines else grid.line_control[item]
        if control >= 0:
            fill(scratch.change, 0.0)
            scratch.change[control] = -stack.control[depth, control]
            effect_of_change(grid, stack, scratch, depth, scratch.column)
            add_scaled(1.0, scratch.column, stack.value[depth])
            stack.control[depth, control] = 0.0
            stack.control_lower[depth, control] = stack.control_upper[depth, control] = 0.0
        elif not (can_remove(grid, stack, depth, item) and _eliminate(grid, stack, scratch, depth, item)):
            # It stays in the equations but must carry nothing, and a dispatch that does so holds without it.
            stack.lower[depth, item] = stack.upper[depth, item] = 0.0
            stack.held[stack.held_count[depth]] = item
            stack.held_count[depth] += 1


@kernel
def _eliminate(grid: Grid, stack: Stack, scratch: Scratch, depth: int, line: int) -> bool:
    """False, with nothing changed, if a collision of hashes would make a meshed line look like a bridge."""
    k = stack.removed_count[depth]
    share, own, cycles = stack.distribution[k], stack.own_response[depth], stack.cycles[depth]
    response_column(grid, stack, scratch, depth, line, share)
    pivot = share[line]
    inverse, label, least_pivot, collisions = 1.0 / pivot, cycles[line], grid.least_pivot, 0
    for i in range(len(share)):
        collisions += (cycles[i] == label) & (abs(own[i] - share[i] * share[i] * inverse) > least_pivot[i])
    if collisions:
        return False
    for i in range(len(share)):
        own[i] -= share[i] * share[i] * inverse
        share[i] *= inverse
    share[line] = 1.0
    add_scaled(-stack.value[depth, line], share, stack.value[depth])
    stack.lower[depth, line], stack.upper[depth, line] = -np.inf, np.inf
    stack.removed[k], stack.removed_pivot[k], stack.removed_count[depth] = line, pivot, k + 1
    # The same elimination, modulo 2, on the loops' hashes. A true bridge always ends with hash 0.
    bit = label & (~label + np.uint64(1))
    for i in range(len(cycles)):
        cycles[i] ^= label if cycles[i] & bit else np.uint64(0)
    if grid.sine and not grid.passive:
        leeway = stack.leeway[depth]
        lost = leeway[line]
        for i in range(len(leeway)):  # row i of Y loses share[i] times the line's row, so its norm gains at most this
            leeway[i] = (leeway[i] + abs(share[i]) * lost) * (cycles[i] != 0)
    return True


@kernel
def try_controls(grid: Grid, stack: Stack, scratch: Scratch, depth: int, proposed: Floats) -> None:
    """Bring the `proposed` controls within their ranges, and put the quantities that they give in `scratch.trial`."""
    control, low, high = stack.control[depth], stack.control_lower[depth], stack.control_upper[depth]
    change = scratch.change
    for j in range(len(control)):
        proposed[j] = min(proposed[j], high[j]) if proposed[j] >= low[j] else low[j]  # a NaN ends up in range too
        change[j] = proposed[j] - control[j]
    effect_of_change(grid, stack, scratch, depth, scratch.trial)
    add_scaled(1.0, stack.value[depth], scratch.trial)


@kernel
def adopt(stack: Stack, scratch: Scratch, depth: int, proposed: Floats) -> None:
    """Make the controls that were just tried the depth's witness."""
    copy(scratch.trial, stack.value[depth])
    copy(proposed[: len(scratch.change)], stack.control[depth])


@kernel
def set_bar(grid: Grid, stack: Stack, depth: int, bar: float) -> None:
    """Give the depth the last of what `verdict` judges by: its most cost, and under sine its leeways."""
    stack.upper[depth, stack.upper.shape[1] - 1] = bar + stack.uncounted[depth]
    if grid.sine and grid.passive:
        own, leeway, cycles = stack.own_response[depth], stack.leeway[depth], stack.cycles[depth]
        for i in range(len(leeway)):
            leeway[i] = math.sqrt(abs(own[i]) + grid.least_pivot[i]) * (cycles[i] != 0)


@kernel
def verdict(grid: Grid, stack: Stack, scratch: Scratch, depth: int) -> float:
    """Whether the witness is within every limit and the bar. It is negative if not.

    Otherwise it is a radius: a small grid's flows are within `leeway` times that of `scratch.true_flow`.
    """
    value, lower, upper, tolerance = stack.value[depth], stack.lower[depth], stack.upper[depth], grid.tolerance
    exact = len(grid.head) if grid.sine else 0  # under sine, only the balances and the cost are linear
    if count_outside(value[exact:], lower[exact:], upper[exact:], tolerance):
        return UNSOLVED if grid.sine else BROKEN
    if grid.sine or not grid.is_large:
        copy(value, scratch.true_flow)
    radius = enclosing_radius(grid, stack, value, stack.leeway[depth], lower, upper) if grid.sine else 0.0
    if radius >= 0:
        return radius
    if not solve_sine_flows(grid, stack, scratch, depth):
        return UNSOLVED
    return BROKEN if count_outside(scratch.true_flow, lower, upper, tolerance) else 0.0


@kernel
def survives_unchanged(grid: Grid, stack: Stack, scratch: Scratch, depth: int, line: int) -> bool:
    """Whether the depth's witness, as it stands, is feasible after losing one more line."""
    if line < 0 or not can_remove(grid, stack, depth, line):
        return False
    scratch.tally[DIRECT_TESTS] += 1
    value, after = stack.value[depth], scratch.column
    fill(after[len(grid.head) :], 0.0)
    response_column(grid, stack, scratch, depth, line, after)
    shift, leeway = value[line] / after[line], stack.leeway[depth]
    # With no negative reactance, losing a line only lowers the others' leeway. Otherwise, as in `_eliminate`:
    if grid.sine and not grid.passive:
        wider, lost = scratch.trial[: len(leeway)], leeway[line] / abs(after[line])
        for i in range(len(leeway)):
            wider[i] = (leeway[i] + abs(after[i]) * lost) * (leeway[i] > 0)
        leeway = wider
    for i in range(len(value)):
        after[i] = value[i] - shift * after[i]
    lower, upper = stack.lower[depth], stack.upper[depth]
    if count_outside(after, lower, upper, grid.tolerance):
        return False
    return not grid.sine or enclosing_radius(grid, stack, after, leeway, lower, upper) >= 0
