"""Each item's recourse in the intact grid, kept as the few lines that it affects most."""

from gridshed.arrays import Floats, Labels
from gridshed.compiled import kernel, whole
from gridshed.search.checks.kernels.data import LANES, Grid, Lanes, Recourses
from gridshed.search.checks.kernels.lanes import direction_at
from gridshed.search.checks.kernels.linear import larger_size, sort_descending

_LEAST_USAGE = 0.03  # a line is listed if the item's usual amount takes more than this share of its room
_IS_CUT, _OWN_LINE, _AMOUNT, _BEND, _LEAST, _REST, _SIZE = range(0, 7 * LANES, LANES)  # rows of `lanes.table`


@kernel
def measure_effects(grid: Grid, recourses: Recourses, lanes: Lanes, cycles: Labels, own: Floats, listing: bool) -> None:
    """For solved lanes. Unless `listing`, raise `lanes.by_line` to the most that any of the items moves each line.

    With it, add their bends' effects to `lanes.by_line`, and fill each one's list, from its `recourses.start` on.
    """
    table, z, by_line = lanes.table, lanes.angles, lanes.by_line
    for lane in range(LANES):
        item = lanes.item[lane]
        is_line = item >= 0 and recourses.bus[item] < 0
        table[_IS_CUT + lane], table[_OWN_LINE + lane] = item >= 0 and not is_line, item if is_line else -1
        table[_AMOUNT + lane], table[_BEND + lane], table[_REST + lane] = recourses.power[item], 0.0, 0.0
        if is_line:
            table[_AMOUNT + lane] /= max(abs(own[item]), grid.least_pivot[item])
            table[_BEND + lane] = recourses.bend[item]
            by_line[item] += abs(own[item]) * recourses.bend[item] * listing
        table[_LEAST + lane] = _LEAST_USAGE / table[_AMOUNT + lane]

    gain, head, tail = grid.gain, grid.head_unknown, grid.tail_unknown
    reference, scale, width = recourses.reference, recourses.scale, z.shape[1]
    for i in range(len(gain)):
        start, end, own_gain, own_reference, is_meshed = head[i], tail[i], gain[i], reference[i], cycles[i] != 0
        for lane in range(width):
            is_cut = table[_IS_CUT + lane]
            effect = own_gain * (z[start, lane] - z[end, lane]) + is_cut * own_reference
            # A meshed line's own flow goes with it, and its loss moves no bridge's.
            counts = (is_meshed | (is_cut != 0)) & (table[_OWN_LINE + lane] != i)
            table[_SIZE + lane] = abs(effect) if counts else 0.0
        if not listing:
            swing = by_line[i]
            for lane in range(width):
                swing = larger_size(swing, table[_AMOUNT + lane] * table[_SIZE + lane])
            by_line[i] = swing
            continue
        bent, listed, inverse_scale = 0.0, whole(0), 1.0 / scale[i] if scale[i] > 0 else 0.0
        for lane in range(width):
            ratio = table[_SIZE + lane] * inverse_scale
            is_listed = ratio > table[_LEAST + lane]
            table[_REST + lane] = larger_size(table[_REST + lane], 0.0 if is_listed else ratio)
            bent, listed = bent + table[_BEND + lane] * table[_SIZE + lane], listed | is_listed << lane
        by_line[i] += bent
        for lane in range(width if listed else 0):
            if listed >> lane & 1:
                _list(recourses, lanes, lane, i, table[_SIZE + lane] * inverse_scale)

    for lane in range(LANES if listing else 0):
        item = lanes.item[lane]
        if item >= 0:
            first, last = recourses.start[item], recourses.stop[item]
            sort_descending(recourses.ratio[first:last], recourses.line[first:last], last - first)
            for entry in range(first, last):
                recourses.effect[entry] = direction_at(grid, recourses, lanes, lane, recourses.line[entry])
            recourses.rest[item] = table[_REST + lane]
            recourses.top[item] = larger_size(table[_REST + lane], recourses.ratio[first] if first < last else 0.0)


@kernel
def _list(recourses: Recourses, lanes: Lanes, lane: int, line: int, ratio: float) -> None:
    """A list that this fills keeps only its more affected lines."""
    item, table = lanes.item[lane], lanes.table
    first, last = recourses.start[item], recourses.stop[item] + 1
    recourses.line[last - 1], recourses.ratio[last - 1] = line, ratio
    while last - first == lanes.most_listed:
        table[_LEAST + lane] *= 1.5
        last = first
        for entry in range(first, first + lanes.most_listed):
            if recourses.ratio[entry] > table[_LEAST + lane]:
                recourses.line[last], recourses.ratio[last] = recourses.line[entry], recourses.ratio[entry]
                last += 1
            else:
                table[_REST + lane] = larger_size(table[_REST + lane], recourses.ratio[entry])
    recourses.stop[item] = last
