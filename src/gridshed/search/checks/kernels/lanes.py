"""The directions of many items' recourses, from one pass over the factors.

A single solve spends its time waiting for scattered memory. Side by side, each costs a fifth as much.
"""

from gridshed.compiled import kernel
from gridshed.search.checks.kernels.data import LANES, Grid, Lanes, Recourses


@kernel
def solve_lanes(grid: Grid, recourses: Recourses, lanes: Lanes) -> None:
    """Fill `lanes.angles`. Their flows are each item's direction, but for a cut's reference and a line's own flow."""
    factors, z, is_reached = grid.factors, lanes.angles, lanes.is_reached
    equation, width, spare = factors.equation, z.shape[1], len(z) - 1
    for j in range(len(z)):
        is_reached[j] = False
        for lane in range(width):
            z[j, lane] = 0.0
    for lane in range(LANES):
        item = lanes.item[lane]
        if item >= 0 and recourses.bus[item] >= 0:
            z[equation[recourses.bus[item]], lane] = -1.0
            is_reached[equation[recourses.bus[item]]] = True
        elif item >= 0:
            head, tail = equation[grid.head[item]], equation[grid.tail[item]]
            z[head, lane] += grid.gain[item]
            z[tail, lane] -= grid.gain[item] * (tail != spare)
            is_reached[head] = is_reached[tail] = True

    start, row, value = factors.lower_start, factors.lower_row, factors.lower_value
    for j in range(spare):
        if is_reached[j]:
            for entry in range(start[j], start[j + 1]):
                i, factor = row[entry], value[entry]
                is_reached[i] = True
                for lane in range(width):
                    z[i, lane] -= factor * z[j, lane]
            inverse_pivot = factors.inverse_pivot[j]
            for lane in range(width):
                z[j, lane] *= inverse_pivot
    row, column, value = factors.backward_row, factors.backward_column, factors.backward_value
    for entry in range(len(value)):
        i, k, factor = row[entry], column[entry], value[entry]
        for lane in range(width):
            z[i, lane] -= factor * z[k, lane]


@kernel
def direction_at(grid: Grid, recourses: Recourses, lanes: Lanes, lane: int, line: int) -> float:
    """The change of the line's flow for one unit of the lane's recourse. Not for a meshed item's own line."""
    flow = grid.gain[line] * (lanes.angles[grid.head_unknown[line], lane] - lanes.angles[grid.tail_unknown[line], lane])
    return float(flow + recourses.reference[line] * (recourses.bus[lanes.item[lane]] >= 0))
