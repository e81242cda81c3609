"""Clearing many sets at once, without computing their flows."""

import numpy as np

from gridshed.arrays import Floats
from gridshed.compiled import kernel, whole
from gridshed.search.checks.kernels.data import Grid, Members, Scratch, Stack, Walk
from gridshed.search.checks.kernels.linear import fill, largest_product, response_column

_TIGHT = 0.02  # a line with less than this share of its range to spare is always watched
_KEPT = 0.5  # and so is one that has kept less than this share of its slack from the depth above


@kernel
def allowance(grid: Grid, stack: Stack, scratch: Scratch, depth: int, radius: float, bar: float) -> float:
    """Any further loss of elements that carry at most this much in all is survivable. For a settled depth.

    Where flow rises with angle on every line, moving F between buses changes no flow by more than F. Losing
    elements that carry F, and curtailing to rebalance any islands, is such a move, and it sheds at most F.
    """
    if radius < 0 or not grid.monotone:
        return -1.0
    flow, lower, upper, leeway = (
        scratch.true_flow,
        stack.lower[depth],
        stack.upper[depth],
        stack.leeway[depth],
    )
    spare = bar + stack.uncounted[depth] - stack.value[depth, len(flow) - 1]  # no weight exceeds 1
    intact_lower, intact_upper = stack.lower[0], stack.upper[0]
    least = np.float64(spare).view(np.int64)  # as bits, it vectorises, and is negative if any is
    for i in range(len(leeway)):
        slack = min(upper[i] - flow[i], flow[i] - lower[i]) - leeway[i] * radius
        is_lost = (lower[i] == 0.0) & (upper[i] == 0.0) & (intact_upper[i] != intact_lower[i])
        least = min(least, np.float64(np.inf if is_lost else slack).view(np.int64))
    return np.int64(least).view(np.float64)


@kernel
def carried(members: Members, flow: Floats, leeway: Floats, radius: float, control: Floats, element: int) -> float:
    """At least the power that the element carries under a witness."""
    lines, total = len(leeway), 0.0
    for item in members.item[members.start[element] : members.start[element + 1]]:
        total += abs(control[item - lines]) if item >= lines else abs(flow[item]) + leeway[item] * radius
    return total


@kernel
def measure_slack(stack: Stack, walk: Walk, depth: int) -> None:
    """Fix the scale on which `reach` is measured, at a node two depths above the sets."""
    value, lower, upper = stack.value[depth], stack.lower[depth], stack.upper[depth]
    for i in range(len(walk.inverse_slack)):
        slack = min(upper[i] - value[i], value[i] - lower[i])
        roomy = slack > _TIGHT * (upper[i] - lower[i]) and stack.cycles[depth, i] != 0
        walk.inverse_slack[i] = 1.0 / slack if roomy else 0.0
    fill(walk.reach, -1.0)


@kernel
def _reach(grid: Grid, stack: Stack, scratch: Scratch, walk: Walk, depth: int, line: int) -> float:
    """The largest share of any other roomy line's slack that a unit shift in `line` uses up."""
    response_column(grid, stack, scratch, depth, line, scratch.column)
    scratch.column[line] = 0.0
    return largest_product(walk.inverse_slack, scratch.column)


@kernel
def drop_harmless(grid: Grid, members: Members, stack: Stack, scratch: Scratch, walk: Walk, depth: int) -> None:
    """Remove the last-depth candidates whose loss the settled dc witness is sure to survive.

    Losing line b changes flow i by Y[i, b] g, with g = f[b] / Y[b, b]. The few *watched* lines are checked
    exactly, from their own columns, since Y is symmetric. For the rest, Y[i, b] is the parent's entry, bounded by
    b's reach, less one term for each line removed since, bounded likewise.
    """
    parent, count, candidates = depth - 1, walk.length[depth], walk.candidates[depth]
    value, lower, upper = stack.value[depth], stack.lower[depth], stack.upper[depth]
    cycles, own, parents_inverse = stack.cycles[depth], stack.own_response[depth], walk.inverse_slack
    inverse_slack, watched_lines, watched = scratch.trial[: len(cycles)], walk.watched, whole(0)
    for i in range(len(cycles)):  # no outage that leaves the grid whole moves a bridge's flow
        slack = min(upper[i] - value[i], value[i] - lower[i])
        inverse = 1.0 / slack if (slack * parents_inverse[i] >= _KEPT) | (slack == np.inf) else -1.0
        inverse_slack[i] = inverse if cycles[i] != 0 else 0.0
    for i in range(len(cycles)):
        if inverse_slack[i] < 0:
            watched_lines[watched], inverse_slack[i] = i, 0.0
            watched += 1
    if 2 * watched > count:
        return

    # For every line at once, the shift that its loss amounts to, and the share of any slack that the terms take.
    shift, by_terms, least_pivot, removable = scratch.aim_lower, scratch.aim_upper, grid.least_pivot, grid.removable
    for b in range(len(cycles)):
        can_leave = (cycles[b] != 0) & removable[b] & (abs(own[b]) > least_pivot[b])
        shift[b] = value[b] / own[b] if can_leave else np.nan
    fill(by_terms, 0.0)
    for k in range(stack.removed_count[parent], stack.removed_count[depth]):
        share = stack.distribution[k]
        usage = largest_product(share, inverse_slack) * abs(stack.removed_pivot[k])
        for b in range(len(cycles)):
            by_terms[b] += usage * abs(share[b])

    only_line, reach, column, clearable = members.only_line, walk.reach, scratch.column, whole(0)
    for position in range(count):  # those that pass move to the front
        element = candidates[position]
        line = only_line[element]
        if line >= 0:
            if reach[line] < 0 and not np.isnan(shift[line]):
                reach[line] = _reach(grid, stack, scratch, walk, parent, line)
            candidates[position], candidates[clearable] = candidates[clearable], element
            clearable += abs(shift[line]) * (reach[line] / _KEPT + by_terms[line]) <= 1.0
    for i in watched_lines[:watched]:
        response_column(grid, stack, scratch, depth, i, column)
        flow, least, most, tried, clearable = value[i], lower[i], upper[i], clearable, whole(0)
        for position in range(tried):
            element = candidates[position]
            after = flow - column[only_line[element]] * shift[only_line[element]]
            candidates[position], candidates[clearable] = candidates[clearable], element
            clearable += (least <= after) & (after <= most)
    walk.position[depth] = clearable
