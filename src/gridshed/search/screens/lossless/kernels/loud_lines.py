"""Each item's recourse in the intact grid, kept as the few lines on which it is loud."""

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.compiled import kernel, whole
from gridshed.search.screens.lossless.kernels.data import Grid, Recourses, Scratch, Stack
from gridshed.search.screens.lossless.kernels.linear import add_scaled, response_column, solve_for_flows

MOST_LISTED = 600
_AUDIBLE = 0.03  # a line is listed if the item's usual amount takes more than this share of its room


@kernel
def widen_swings(grid: Grid, recourses: Recourses, stack: Stack, scratch: Scratch, start: int, stop: int) -> None:
    """Raise `stack.leeway[0]` to the most that any one of these items moves each line."""
    swing, effect = stack.leeway[0], scratch.column
    for item in recourses.learnt[start:stop]:
        amount = _effect_of(grid, recourses, stack, scratch, item)
        if item < len(swing):
            effect[item] = 0.0
        for i in range(len(swing)):
            swing[i] = max(swing[i], amount * abs(effect[i]))


@kernel
def list_loud_lines(grid: Grid, recourses: Recourses, stack: Stack, scratch: Scratch, start: int, stop: int) -> None:
    """Fill the lists of `recourses` from their beginning, and add the lines' bends to `stack.leeway[0]`."""
    effect, ratio, leeway, used = scratch.column, scratch.trial, stack.leeway[0], whole(0)
    inverse_scale = recourses.inverse_scale
    for item in recourses.learnt[start:stop]:
        least = _AUDIBLE / _effect_of(grid, recourses, stack, scratch, item)
        if item < len(leeway):
            bend = recourses.bend[item]
            for i in range(len(leeway) if bend else 0):
                leeway[i] += abs(effect[i]) * bend
            effect[item] *= stack.cycles[0, item] == 0  # a meshed line's own flow goes with it
        for i in range(len(leeway)):
            ratio[i] = abs(effect[i]) * inverse_scale[i]
        recourses.top[item] = largest_product(ratio[: len(leeway)], recourses.ones)
        while _count_above(ratio[: len(leeway)], least) > MOST_LISTED:
            least *= 1.5
        first = used
        for i in range(len(leeway)):
            if ratio[i] > least:
                recourses.line[used], recourses.ratio[used], ratio[i] = i, ratio[i], 0.0
                used += 1
        sort_descending(recourses.ratio[first:used], recourses.line[first:used], used - first)
        for entry in range(first, used):
            recourses.effect[entry] = effect[recourses.line[entry]]
        recourses.start[item], recourses.stop[item] = first, used
        recourses.rest[item] = largest_product(ratio[: len(leeway)], recourses.ones)


@kernel
def _effect_of(grid: Grid, recourses: Recourses, stack: Stack, scratch: Scratch, item: int) -> float:
    """Put the change of flows for one unit of the item's recourse in `scratch.column`. Returns its usual amount."""
    column, cycles = scratch.column, stack.cycles[0]
    if recourses.bus[item] >= 0:
        scratch.right_side[grid.factors.equation[recourses.bus[item]]] -= 1.0
        solve_for_flows(grid, scratch, column)
        add_scaled(1.0, recourses.reference, column)
        return recourses.power[item]
    response_column(grid, stack, scratch, whole(0), item, column)
    for i in range(len(cycles)):
        column[i] = -column[i] if cycles[i] else 0.0
    return recourses.power[item] / max(abs(column[item]), grid.least_pivot[item])


@kernel
def _count_above(values: Floats, least: float) -> int:
    count = 0
    for i in range(len(values)):
        count += values[i] > least
    return count


@kernel
def largest_product(first: Floats, second: Floats) -> float:
    """The largest size of any `first[i] * second[i]`, or NaN. Sizes compare as their bits do, which vectorises."""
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
