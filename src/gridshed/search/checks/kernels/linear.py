"""The grid's linear response, from tables or from sparse factors, after the outages on the stack.

The *response* Y is symmetric: a phase shift s changes the flows by -Y s. Losing line t is the same as shifting it
until it carries nothing, so it changes the flows by -Y[:, t] f[t] / Y[t, t], and Y by one elimination step.
"""

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.compiled import kernel
from gridshed.search.checks.kernels.data import Factors, Grid, Scratch, Stack

_MOST_TABLE_ROWS = 24  # beyond this, one sparse solve is quicker


@kernel
def fill(target: Floats, value: float) -> None:
    for i in range(len(target)):
        target[i] = value


@kernel
def copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def add_scaled(scale: float, source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] += scale * source[i]


@kernel
def count_outside(values: Floats, lower: Floats, upper: Floats, tolerance: float) -> int:
    """A NaN counts as outside."""
    inside = 0
    for i in range(len(values)):
        inside += (values[i] >= lower[i] - tolerance) & (values[i] <= upper[i] + tolerance)
    return len(values) - inside


@kernel
def largest(values: Floats) -> float:
    """Of values that are not negative. Those compare as their bits do, which vectorises."""
    most = np.int64(0)
    for i in range(len(values)):
        most = max(most, np.float64(values[i]).view(np.int64))
    return np.int64(most).view(np.float64)


@kernel
def place_of_largest(values: Floats) -> int:
    """The first one."""
    most = np.float64(largest(values)).view(np.int64)
    place = last = len(values) - 1
    for i in range(len(values)):
        place = min(place, i if np.float64(values[i]).view(np.int64) == most else last)
    return place


@kernel
def larger_size(first: float, second: float) -> float:
    """Of two that are not negative, or NaN if either is."""
    return np.int64(max(np.float64(first).view(np.int64), np.float64(abs(second)).view(np.int64))).view(np.float64)


@kernel
def largest_product(first: Floats, second: Floats) -> float:
    """The largest size of any `first[i] * second[i]`, or NaN."""
    most = np.int64(0)
    for i in range(len(first)):
        most = max(most, np.float64(abs(first[i] * second[i])).view(np.int64))
    return np.int64(most).view(np.float64)


@kernel
def sort_descending(key: Floats, items: Ints, count: int) -> None:
    """Shell sort: it needs no memory, and is quick where the order is nearly right already."""
    gap = 1
    while 9 * gap < count:
        gap = 3 * gap + 1
    while gap > 0:
        for start in range(gap, count):
            moving_key, moving_item, place = key[start], items[start], start
            while place >= gap and key[place - gap] < moving_key:
                key[place], items[place] = key[place - gap], items[place - gap]
                place -= gap
            key[place], items[place] = moving_key, moving_item
        gap //= 3


@kernel
def solve(factors: Factors, right_side: Floats, solution: Floats) -> None:
    """Leaves `right_side` zeroed for its next use. The last entry of both is a spare that stays 0."""
    start, row, value, inverse_pivot = (
        factors.lower_start,
        factors.lower_row,
        factors.lower_value,
        factors.inverse_pivot,
    )
    for j in range(len(inverse_pivot)):
        amount = right_side[j]
        if amount != 0.0:
            for entry in range(start[j], start[j + 1]):
                right_side[row[entry]] -= value[entry] * amount
    for j in range(len(inverse_pivot)):
        solution[j] = right_side[j] * inverse_pivot[j]
    fill(right_side, 0.0)
    # One flat loop, since the rows are too short and uneven for the processor to foresee their ends.
    row, column, value = factors.backward_row, factors.backward_column, factors.backward_value
    for entry in range(len(value)):
        solution[row[entry]] -= value[entry] * solution[column[entry]]


@kernel
def own_responses(grid: Grid, stack: Stack, left: Floats, right: Floats, start: int, stop: int) -> None:
    """Part of the intact diagonal of Y. `left` and `right` are work space, and end zeroed.

    Y[t, t] = b - c' inv(L U) c takes two forward solves, and both stay sparse because c has two entries.
    """
    factors = grid.factors
    size = len(factors.inverse_pivot)
    fill(left, 0.0)
    fill(right, 0.0)
    for line in range(start, stop):
        if stack.cycles[0, line] == 0:
            continue
        head, tail, gain = grid.head[line], grid.tail[line], grid.gain[line]
        add_shift(grid, line, 1.0, right)
        left[factors.unknown[head]] += gain
        left[factors.unknown[tail]] -= gain
        total = 0.0
        first = min(factors.equation[head], factors.equation[tail], factors.unknown[head], factors.unknown[tail])
        for j in range(first, size):
            if (left[j] != 0.0) | (right[j] != 0.0):
                across, down = left[j] * factors.inverse_pivot[j], right[j]
                total += across * down
                left[j] = right[j] = 0.0
                for entry in range(factors.lower_start[j], factors.lower_start[j + 1]):
                    right[factors.lower_row[entry]] -= factors.lower_value[entry] * down
                for entry in range(factors.upper_start[j], factors.upper_start[j + 1]):
                    left[factors.upper_column[entry]] -= factors.upper_value[entry] * across
        left[size] = right[size] = 0.0
        stack.own_response[0, line] = grid.susceptance[line] - total


@kernel
def add_shift(grid: Grid, line: int, shift: float, right_side: Floats) -> None:
    right_side[grid.factors.equation[grid.head[line]]] += grid.gain[line] * shift
    right_side[grid.factors.equation[grid.tail[line]]] -= grid.gain[line] * shift


@kernel
def solve_for_flows(grid: Grid, scratch: Scratch, flows: Floats) -> None:
    """Flows for the right side that has been built up, but for the shifts' own `susceptance * shift`."""
    solve(grid.factors, scratch.right_side, scratch.solution)
    flows_at(grid, scratch.solution, flows)


@kernel
def flows_at(grid: Grid, z: Floats, flows: Floats) -> None:
    gain, head, tail = grid.gain, grid.head_unknown, grid.tail_unknown
    for i in range(len(gain)):
        flows[i] = gain[i] * (z[head[i]] - z[tail[i]])


@kernel
def redistribute(stack: Stack, depth: int, flows: Floats) -> None:
    """Turn a change of flows in the intact grid into the same change after the depth's outages."""
    for k in range(stack.removed_count[depth]):
        add_scaled(-flows[stack.removed[k]], stack.distribution[k], flows)


@kernel
def response_column(grid: Grid, stack: Stack, scratch: Scratch, depth: int, line: int, column: Floats) -> None:
    if len(grid.response):
        copy(grid.response[line], column)
    else:
        add_shift(grid, line, -1.0, scratch.right_side)
        solve_for_flows(grid, scratch, column)
        column[line] += grid.susceptance[line]
    redistribute(stack, depth, column)


@kernel
def effect_of_change(grid: Grid, stack: Stack, scratch: Scratch, depth: int, effect: Floats) -> None:
    """The change in every quantity when the controls move by `scratch.change`."""
    fill(effect, 0.0)
    change, right_side, equation = scratch.change, scratch.right_side, grid.factors.equation
    into, out_of, into_balance, out_of_balance = grid.into_bus, grid.out_of_bus, grid.into_balance, grid.out_of_balance
    moved, cost = 0, 0.0
    for j in range(len(change)):
        moved += change[j] != 0.0
        cost += grid.cost[j] * change[j]
    tabled = len(grid.response) > 0 and moved <= _MOST_TABLE_ROWS
    for j in range(len(change)):
        if change[j] != 0.0 and tabled:
            add_scaled(change[j], grid.transfer[j], effect)
        elif change[j] != 0.0:
            right_side[equation[into[j]]] += change[j]
            effect[into_balance[j]] += change[j]
            if out_of_balance[j] >= 0:
                right_side[equation[out_of[j]]] -= change[j]
                effect[out_of_balance[j]] -= change[j]
    if not tabled:
        solve_for_flows(grid, scratch, effect)
        effect[len(effect) - 1] = cost
        for i in range(len(grid.shifter_line)):
            effect[grid.shifter_line[i]] -= change[len(change) - len(grid.shifter_line) + i]
    redistribute(stack, depth, effect)


@kernel
def gradient_of(grid: Grid, stack: Stack, scratch: Scratch, depth: int, quantity: int) -> None:
    """Fill `scratch.gradient` with how one quantity depends on each control."""
    gradient, weights = scratch.gradient, scratch.weights
    is_flow = quantity < len(grid.head)
    # After the outages, a flow is its intact self plus a weighted sum of the removed lines' intact flows.
    removed = stack.removed_count[depth] if is_flow else 0
    for k in range(removed - 1, -1, -1):
        weight = stack.distribution[k, quantity]
        for later in range(k + 1, removed):
            weight += weights[later] * stack.distribution[k, stack.removed[later]]
        weights[k] = -weight
    if len(grid.response):
        copy(grid.sensitivity[quantity], gradient)
        for k in range(removed):
            add_scaled(weights[k], grid.sensitivity[stack.removed[k]], gradient)
    elif is_flow:
        add_shift(grid, quantity, 1.0, scratch.right_side)
        for k in range(removed):
            add_shift(grid, stack.removed[k], weights[k], scratch.right_side)
        solve(grid.factors, scratch.right_side, scratch.solution)
        z, unknown, into, out_of = scratch.solution, grid.factors.unknown, grid.into_bus, grid.out_of_bus
        for j in range(len(gradient)):
            gradient[j] = z[unknown[into[j]]] - z[unknown[out_of[j]]]
        for i in range(len(grid.shifter_line)):
            line, j = grid.shifter_line[i], len(gradient) - len(grid.shifter_line) + i
            gradient[j] -= 1.0 * (line == quantity)
            for k in range(removed):
                gradient[j] -= weights[k] * (line == stack.removed[k])
    elif quantity == len(scratch.trial) - 1:
        copy(grid.cost, gradient)
    else:
        into_balance, out_of_balance = grid.into_balance, grid.out_of_balance
        for j in range(len(gradient)):
            gradient[j] = 1.0 * (into_balance[j] == quantity) - 1.0 * (out_of_balance[j] == quantity)
