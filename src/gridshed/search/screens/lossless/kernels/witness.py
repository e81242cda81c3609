"""Carrying a witness down one depth: lose an element, then make the dispatch feasible again."""

import math

import numpy as np

from gridshed.compiled import kernel
from gridshed.search.screens.lossless.kernels.data import (
    DIRECT_TESTS,
    Grid,
    Members,
    Scratch,
    Stack,
    Tableau,
)
from gridshed.search.screens.lossless.kernels.linear import (
    add_scaled,
    copy,
    count_outside,
    effect_of_change,
    fill,
    response_column,
)
from gridshed.search.screens.lossless.kernels.repair import repair
from gridshed.search.screens.lossless.kernels.sine_flow import enclosing_radius, solve_sine_flows

_SINE_ROUNDS = 8
_MOST_CALM_ROWS = 60
_CALM, _BOXED, _PLAIN = range(3)  # the limits that a repair tries, in turn


@kernel
def can_remove(grid: Grid, stack: Stack, depth: int, line: int) -> bool:
    """Whether the line can leave the equations. Splits are told by the graph, not by the pivot's size."""
    well_posed = abs(stack.own_response[depth, line]) > grid.least_pivot[line]
    return (stack.cycles[depth, line] != 0) & grid.removable[line] & well_posed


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
def settle(grid: Grid, stack: Stack, scratch: Scratch, tableau: Tableau, depth: int, bar: float, calm: bool) -> float:
    """Make the depth's witness feasible at a cost within `bar`, with room to spare if `calm` and possible.

    Returns -1 on failure. Otherwise a small grid's flows are within `leeway` times the result of `scratch.true_flow`.
    """
    value, lower, upper = stack.value[depth], stack.lower[depth], stack.upper[depth]
    aim_lower, aim_upper, leeway = scratch.aim_lower, scratch.aim_upper, stack.leeway[depth]
    upper[len(upper) - 1], cycles = bar + stack.uncounted[depth], stack.cycles[depth]
    if not (calm or grid.sine) and count_outside(value, lower, upper, grid.tolerance) == 0:
        if not grid.is_large:
            copy(value, scratch.true_flow)
        return 0.0
    if grid.sine and grid.passive:
        own = stack.own_response[depth]
        for i in range(len(leeway)):
            leeway[i] = math.sqrt(abs(own[i]) + grid.least_pivot[i]) * (cycles[i] != 0)
    for attempt in range(_CALM if calm else _BOXED if grid.tangent else _PLAIN, _PLAIN + 1):
        if attempt == _BOXED and not grid.tangent:
            continue
        copy(lower, aim_lower)
        copy(upper, aim_upper)
        if attempt == _CALM:
            _aim_calmly(grid, stack, scratch, depth)
        if attempt == _BOXED:
            _aim_within_box(stack, scratch, depth)
        most_rows = _MOST_CALM_ROWS if attempt == _CALM and depth > 0 else len(tableau.basic)
        for _ in range(_SINE_ROUNDS):
            if not repair(grid, stack, scratch, tableau, depth, most_rows):
                break
            copy(value, scratch.true_flow)
            if not grid.sine:
                return 0.0
            radius = enclosing_radius(grid, stack, value, leeway, lower, upper)
            if radius >= 0:
                return radius
            if not solve_sine_flows(grid, stack, scratch, depth):
                break
            if count_outside(scratch.true_flow, lower, upper, grid.tolerance) == 0:
                return 0.0
            for i in range(len(leeway)):  # aim off by what the sines added
                added = scratch.true_flow[i] - value[i]
                spare = min(0.01 * abs(added), 0.25 * (upper[i] - lower[i]))
                aim_lower[i], aim_upper[i] = lower[i] - added + spare, upper[i] - added - spare
    return -1.0


@kernel
def _aim_within_box(stack: Stack, scratch: Scratch, depth: int) -> None:
    aim_lower, aim_upper, low, high = scratch.aim_lower, scratch.aim_upper, stack.box_lower, stack.box_upper
    leeway, cycles = stack.leeway[depth], stack.cycles[depth]
    for i in range(len(cycles)):
        aim_lower[i] = max(aim_lower[i], low[i] + leeway[i] if cycles[i] else -np.inf)
    for i in range(len(cycles)):
        aim_upper[i] = min(aim_upper[i], high[i] - leeway[i] if cycles[i] else np.inf)


@kernel
def _aim_calmly(grid: Grid, stack: Stack, scratch: Scratch, depth: int) -> None:
    aim_lower, aim_upper, low, high = scratch.aim_lower, scratch.aim_upper, stack.calm_lower, stack.calm_upper
    leeway, sure = stack.leeway[depth], 1.0 if grid.tangent else 0.0
    for i in range(len(low)):
        aim_lower[i] = max(aim_lower[i], low[i] + sure * leeway[i])
    for i in range(len(high)):
        aim_upper[i] = min(aim_upper[i], high[i] - sure * leeway[i])
    for lost in (stack.removed[: stack.removed_count[depth]], stack.held[: stack.held_count[depth]]):
        for i in lost:
            aim_lower[i], aim_upper[i] = stack.lower[depth, i], stack.upper[depth, i]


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
