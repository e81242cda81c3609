"""A first move for the controls when an element is lost, which usually leaves a repair nothing to do.

Nothing rests on it: the witness is checked, and repaired if need be, as any other.
"""

from gridshed.compiled import kernel, whole
from gridshed.search.checks.kernels.data import RAISING, Grid, Recourses, Scratch, Stack
from gridshed.search.checks.kernels.linear import add_scaled, copy, fill, gradient_of
from gridshed.search.checks.kernels.witness import adopt, try_controls


@kernel
def move_first(grid: Grid, recourses: Recourses, stack: Stack, scratch: Scratch, depth: int, element: int) -> None:
    """Repeat the repair that the element needed when lost alone, and make up pro rata for whatever it cuts off."""
    change, balance = scratch.change, recourses.balance[0]
    first, last = recourses.repair_start[element], recourses.repair_start[element + 1]
    if first < last:
        fill(change, 0.0)
        for entry in range(first, last):
            change[recourses.repair_control[entry]] = recourses.repair_change[entry]
        _apply(grid, stack, scratch, depth)
    for line in stack.held[stack.held_count[depth - 1] : stack.held_count[depth]]:
        if stack.cycles[depth, line] == 0 and grid.line_balance[line] == balance:
            _share_out(grid, recourses, stack, scratch, depth, _cut_off(grid, recourses, stack, scratch, depth, line))
    if abs(stack.value[depth, balance]) > grid.tolerance:  # as when a unit is lost
        fill(change, 0.0)
        _share_out(grid, recourses, stack, scratch, depth, 0.0 * change[0])


@kernel
def _cut_off(grid: Grid, recourses: Recourses, stack: Stack, scratch: Scratch, depth: int, line: int) -> float:
    """Put in `scratch.change` what lets the smaller side of a lost bridge balance itself. Returns that in all."""
    gradient_of(grid, stack, scratch, depth, line)
    side, share, into_balance, balance = scratch.gradient, recourses.share, grid.into_balance, grid.line_balance[line]
    moment, total = 0.0, 0.0
    for j in range(len(side)):
        moment += side[j] * (share[0, j] + share[1, j])
        total += share[0, j] + share[1, j]
    larger_side, is_cut_off, lean = moment / total, stack.is_cut_off[depth], 0.0
    for j in range(len(side)):  # one more unit from the smaller side moves the bridge's flow by 1 or -1
        is_beyond = (abs(side[j] - larger_side) > 0.5) & (into_balance[j] == balance) & ~is_cut_off[j]
        side[j] = side[j] - larger_side if is_beyond else 0.0
        lean += side[j]
    lacking = -stack.value[depth, line] if lean > 0 else stack.value[depth, line]
    control, low, high = stack.control[depth], stack.control_lower[depth], stack.control_upper[depth]
    cost, change, supply_room, shed_room = grid.cost, scratch.change, 0.0, 0.0
    for j in range(len(side)):
        is_cut_off[j] |= side[j] != 0
        room = high[j] - control[j] if lacking > 0 else control[j] - low[j]
        change[j] = min(room, abs(lacking)) if side[j] else 0.0
        shed_room += change[j] if cost[j] > 0 else 0.0
        supply_room += 0.0 if cost[j] > 0 else change[j]
    # Load is shed last, and restored first.
    by_shed = min(max(abs(lacking) - supply_room, 0.0) if lacking > 0 else -lacking, shed_room)
    by_supply, sign = min(abs(lacking) - by_shed, supply_room), 1.0 if lacking > 0 else -1.0
    for j in range(len(side)):
        change[j] *= sign * (by_shed / shed_room if cost[j] > 0 else by_supply / supply_room) if change[j] else 0.0
    return float(sign * (by_shed + by_supply))


@kernel
def _share_out(grid: Grid, recourses: Recourses, stack: Stack, scratch: Scratch, depth: int, moved: float) -> None:
    """Apply `scratch.change`, which adds up to `moved`, and balance it with the controls that are not cut off."""
    control, low, high = stack.control[depth], stack.control_lower[depth], stack.control_upper[depth]
    missing, is_cut_off = -stack.value[depth, recourses.balance[0]] - moved, stack.is_cut_off[depth]
    share, part, capacity = recourses.share[whole(RAISING if missing > 0 else 1 - RAISING)], scratch.gradient, 0.0
    for j in range(len(control)):
        room = high[j] - control[j] if missing > 0 else control[j] - low[j]
        part[j] = 0.0 if is_cut_off[j] else min(share[j], room)
        capacity += part[j]
    if missing:
        add_scaled(missing / max(capacity, abs(missing)), part, scratch.change)
    _apply(grid, stack, scratch, depth)


@kernel
def _apply(grid: Grid, stack: Stack, scratch: Scratch, depth: int) -> None:
    """As much of `scratch.change` as the controls' ranges allow."""
    proposed = scratch.gradient
    copy(stack.control[depth], proposed)
    add_scaled(1.0, scratch.change, proposed)
    try_controls(grid, stack, scratch, depth, proposed)
    adopt(stack, scratch, depth, proposed)
