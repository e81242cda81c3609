"""Clearing many sets at once, without computing their flows."""

from gridshed.compiled import kernel
from gridshed.search.screens.lossless.kernels.data import UNLIMITED, Grid, Members, Scratch, Stack, Walk
from gridshed.search.screens.lossless.kernels.linear import fill, response_column
from gridshed.search.screens.lossless.kernels.witness import can_remove, only_line

_TIGHT = 0.02  # a line with less than this share of its range to spare is always watched
_WIDEST_RANGE = 1e20  # so that a line with no limit is never tight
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
    least = bar + stack.uncounted[depth] - stack.value[depth, len(flow) - 1]  # no weight exceeds 1
    for i in range(len(leeway)):
        slack = min(upper[i] - flow[i], flow[i] - lower[i]) - leeway[i] * radius
        is_lost = (lower[i] == 0.0) & (upper[i] == 0.0) & (stack.upper[0, i] != stack.lower[0, i])
        least = min(least, UNLIMITED if is_lost else slack)
    return least


@kernel
def carried(
    grid: Grid, members: Members, stack: Stack, scratch: Scratch, depth: int, radius: float, element: int
) -> float:
    """At least the power that the element carries under the depth's witness."""
    lines, total = len(grid.head), 0.0
    for entry in range(members.start[element], members.start[element + 1]):
        item = members.item[entry]
        if item >= lines:
            total += abs(stack.control[depth, item - lines])
        elif radius > 0:
            total += abs(scratch.true_flow[item]) + stack.leeway[depth, item] * radius
        else:
            total += abs(scratch.true_flow[item] if radius == 0 else stack.value[depth, item])
    return total


@kernel
def measure_slack(stack: Stack, walk: Walk, depth: int) -> None:
    """Fix the scale on which `reach` is measured, at a node two depths above the sets."""
    value, lower, upper = stack.value[depth], stack.lower[depth], stack.upper[depth]
    for i in range(len(walk.inverse_slack)):
        slack = min(upper[i] - value[i], value[i] - lower[i])
        roomy = slack > _TIGHT * min(upper[i] - lower[i], _WIDEST_RANGE) and stack.cycles[depth, i] != 0
        walk.inverse_slack[i] = 1.0 / slack if roomy else 0.0
    fill(walk.reach, -1.0)


@kernel
def _reach(grid: Grid, stack: Stack, scratch: Scratch, walk: Walk, depth: int, line: int) -> float:
    """The largest share of any other roomy line's slack that a unit shift in `line` uses up."""
    response_column(grid, stack, scratch, depth, line, scratch.column)
    scratch.column[line] = 0.0
    most = 0.0
    for i in range(len(walk.inverse_slack)):
        most = max(most, abs(scratch.column[i]) * walk.inverse_slack[i])
    return most


@kernel
def drop_harmless(grid: Grid, members: Members, stack: Stack, scratch: Scratch, walk: Walk, depth: int) -> None:
    """Remove the last-depth candidates whose loss the settled dc witness is sure to survive.

    Losing line b changes flow i by Y[i, b] g, with g = f[b] / Y[b, b]. The few *watched* lines are checked
    exactly, from their own columns, since Y is symmetric. For the rest, Y[i, b] is the parent's entry, bounded by
    b's reach, less one term for each line removed since, bounded likewise.
    """
    parent, count, candidates = depth - 1, walk.length[depth], walk.candidates[depth]
    value, lower, upper = stack.value[depth], stack.lower[depth], stack.upper[depth]
    inverse_slack, cycles = scratch.trial, stack.cycles[depth]
    watched = 0
    for i in range(len(cycles)):
        slack = min(upper[i] - value[i], value[i] - lower[i])
        covered = slack * walk.inverse_slack[i] >= _KEPT
        inverse_slack[i] = 1.0 / slack if covered and cycles[i] != 0 else 0.0
        if not covered and cycles[i] != 0:  # no outage that leaves the grid whole moves a bridge's flow
            walk.watched[watched] = i
            watched += 1
    if 2 * watched > count:
        return
    first, last = stack.removed_count[parent], stack.removed_count[depth]
    for k in range(first, last):
        most = 0.0
        for i in range(len(cycles)):
            most = max(most, abs(stack.distribution[k, i]) * inverse_slack[i])
        scratch.weights[k] = most * abs(stack.removed_pivot[k])

    shift, hopeful = walk.margin, 0
    for position in range(count):  # those that pass move to the front
        element = candidates[position]
        line = only_line(grid, members, element)
        if line < 0 or not can_remove(grid, stack, depth, line):
            continue
        if walk.reach[line] < 0:
            walk.reach[line] = _reach(grid, stack, scratch, walk, parent, line)
        used = walk.reach[line] / _KEPT
        for k in range(first, last):
            used += scratch.weights[k] * abs(stack.distribution[k, line])
        g = value[line] / stack.own_response[depth, line]
        if abs(g) * used <= 1.0:
            candidates[position], candidates[hopeful] = candidates[hopeful], element
            shift[hopeful] = g
            hopeful += 1
    for w in range(watched):
        i, position = walk.watched[w], 0
        response_column(grid, stack, scratch, depth, i, scratch.column)
        while position < hopeful:
            element = candidates[position]
            after = value[i] - scratch.column[members.item[members.start[element]]] * shift[position]
            if lower[i] <= after <= upper[i]:
                position += 1
            else:
                hopeful -= 1
                candidates[position], candidates[hopeful] = candidates[hopeful], element
                shift[position] = shift[hopeful]
    walk.position[depth] = hopeful
