"""Clearing pairs at the root, by adding their two recourses. docs/derivations/large-grids.md derives it.

Each lane holds a pair's *first* item. A pair that is not cleared leaves its second element as that lane's *partner*.
"""

import numpy as np

from gridshed.arrays import Ints, Labels
from gridshed.compiled import kernel, whole
from gridshed.search.checks.kernels.data import (
    ALL_PARTNERS,
    LANES,
    MOST_PARTNERS,
    RAISING,
    Grid,
    Headroom,
    Lanes,
    Recourses,
)
from gridshed.search.checks.kernels.lanes import direction_at
from gridshed.search.checks.kernels.recourse import fits

# Rows of `lanes.table`. First what holds for each lane's item; the last two have a row for each way.
_IS_CUT, _OWN, _ALONE, _LEEWAY, _TOP, _GIVEN, _COST, _FIRST, _LAST, _MOVED_ALONE = range(0, 10 * LANES, LANES)
_INSIDE = _MOVED_ALONE + 2 * LANES
# Then the pair in hand: the first's amount and how far that may be off, the second's, and the rebalancing's.
_AMOUNT, _SPREAD, _OTHER_AMOUNT, _OTHER_SPREAD, _MOVED, _STRAIN = range(13 * LANES, 19 * LANES, LANES)
TABLE_SIZE = _STRAIN + LANES
_MOST_INSIDE = 0.9  # of the rebalancing, that may lie within the two cuts
_RAISED, _LOWERED = RAISING * LANES, (1 - RAISING) * LANES


@kernel
def find_partners(
    grid: Grid,
    recourses: Recourses,
    lanes: Lanes,
    cycles: Labels,
    room: Headroom,
    candidates: Ints,
    count: Ints,
    partners: Ints,
) -> None:
    """The solved lanes hold the first of the `candidates`, and each is paired with all that come after it."""
    clearable = _take_firsts(recourses, lanes, cycles, room, count)
    item_of, is_cut = recourses.item, recourses.is_cut
    for position in range(1, len(candidates)):
        element = candidates[position]
        item, doubtful = item_of[element], clearable & (1 << min(position, LANES)) - 1
        if not clearable:
            return
        is_summed = item >= 0 and (is_cut[element] or room.own_response[item] != 0)
        if is_summed and is_cut[element]:
            doubtful &= _amounts_with_cut(recourses, lanes, room, item)
        elif is_summed:
            doubtful &= _amounts_with_line(grid, recourses, lanes, cycles, room, item)
        for lane in range(LANES if doubtful else 0):
            if doubtful >> lane & 1 and not (
                is_summed and _affected_lines_fit(grid, recourses, lanes, room, lane, item)
            ):
                partners[lane, count[lane]] = element
                count[lane] += 1
                if count[lane] == MOST_PARTNERS:
                    count[lane], clearable = ALL_PARTNERS, clearable ^ 1 << lane


@kernel
def _take_firsts(recourses: Recourses, lanes: Lanes, cycles: Labels, room: Headroom, count: Ints) -> int:
    """Returns a bit for each lane whose item has a recourse that may do."""
    table, clearable = lanes.table, whole(0)
    for lane in range(LANES):
        item = lanes.item[lane]
        for row in range(0, _AMOUNT, LANES):
            table[row + lane] = 0.0
        is_clearable, carried, lanes.label[lane] = False, room.carried[item], 0
        if item >= 0 and recourses.bus[item] >= 0:
            way = RAISING if carried > 0 else 1 - RAISING
            moved = carried / (1 - room.inside[way, item])
            table[_IS_CUT + lane], table[_OWN + lane], table[_ALONE + lane] = 1.0, 1.0, moved
            table[_TOP + lane], table[_MOVED_ALONE + way * LANES + lane] = recourses.top[item] * room.cut_stretch, moved
            table[_GIVEN + lane], table[_COST + lane] = carried, room.cost[item]
            table[_FIRST + lane], table[_LAST + lane] = recourses.first[item], recourses.last[item]
            table[_INSIDE + lane], table[_INSIDE + LANES + lane] = room.inside[0, item], room.inside[1, item]
            cost = room.cost[item] + max(moved, 0.0) * room.raising_cost
            is_clearable = room.inside[way, item] <= _MOST_INSIDE and abs(moved) <= room.capacity[way]
            is_clearable &= cost <= room.spare_cost
        elif item >= 0:
            table[_OWN + lane], table[_ALONE + lane] = room.own_response[item], carried
            table[_TOP + lane], table[_LEEWAY + lane] = recourses.top[item] * room.line_stretch, room.leeway[item]
            is_clearable, lanes.label[lane] = room.own_response[item] != 0, cycles[item]
        # One that takes too much room alone would have each of its pairs looked at in vain.
        is_clearable &= abs(table[_ALONE + lane]) * table[_TOP + lane] <= 1.5 * abs(table[_OWN + lane])
        count[lane], clearable = 0 if is_clearable else ALL_PARTNERS, clearable | is_clearable << lane
    return clearable


@kernel
def _amounts_with_line(
    grid: Grid, recourses: Recourses, lanes: Lanes, cycles: Labels, room: Headroom, line: int
) -> int:
    """Solve each lane's two equations, which leave both items carrying nothing. Returns a bit for each in doubt."""
    table, z, doubtful = lanes.table, lanes.angles, whole(0)
    head, tail, gain = grid.head_unknown[line], grid.tail_unknown[line], grid.gain[line]
    own, flow, leeway = room.own_response[line], room.carried[line], room.leeway[line]
    reference, least_pivot = recourses.reference[line], grid.least_pivot[line]
    top, label, labels = recourses.top[line] * room.line_stretch, cycles[line], lanes.label
    raising_term, lowering_term = room.term[RAISING, line], room.term[1 - RAISING, line]
    raising_usage, lowering_usage = room.usage[RAISING], room.usage[1 - RAISING]
    for lane in range(z.shape[1]):
        is_cut, first_own, first_flow = table[_IS_CUT + lane], table[_OWN + lane], table[_ALONE + lane]
        raised, lowered = table[_MOVED_ALONE + _RAISED + lane], table[_MOVED_ALONE + _LOWERED + lane]
        effect = gain * (z[head, lane] - z[tail, lane]) + is_cut * reference
        back = (1.0 - is_cut) * effect  # the response is symmetric, and no line's loss changes what a cut gives
        moved_flow = flow + raised * raising_term + lowered * lowering_term
        determinant = first_own * own - back * effect
        inverse = 1.0 / determinant
        amount = (first_flow * own + back * moved_flow) * inverse
        other_amount = (first_own * moved_flow + effect * first_flow) * inverse
        spread = (table[_LEEWAY + lane] * abs(own) + abs(back) * leeway) * abs(inverse)
        other_spread = (abs(first_own) * leeway + abs(effect) * table[_LEEWAY + lane]) * abs(inverse)
        strain = (abs(amount) + spread) * table[_TOP + lane] + (abs(other_amount) + other_spread) * top
        strain += raised * raising_usage - lowered * lowering_usage
        # Two lines that split the grid have the same hash.
        is_whole = (labels[lane] != label) & (abs(determinant) > least_pivot * abs(first_own))
        table[_STRAIN + lane] = strain = strain if is_whole else np.inf
        table[_AMOUNT + lane], table[_SPREAD + lane], table[_MOVED + lane] = amount, spread, raised + lowered
        table[_OTHER_AMOUNT + lane], table[_OTHER_SPREAD + lane] = other_amount, other_spread
        doubtful |= (not strain <= 1) << lane
    return doubtful


@kernel
def _amounts_with_cut(recourses: Recourses, lanes: Lanes, room: Headroom, cut: int) -> int:
    """As `_amounts_with_line`. Only lanes that are cuts can be cleared, but the order puts cuts before lines."""
    table, doubtful, lines = lanes.table, whole(0), len(room.up)
    given, own_cost, top = room.carried[cut], room.cost[cut], recourses.top[cut] * room.cut_stretch
    first, last = recourses.first[cut], recourses.last[cut]
    raising_cost, spare_cost = room.raising_cost, room.spare_cost
    raising_inside, lowering_inside = room.inside[RAISING, cut], room.inside[1 - RAISING, cut]
    raising_capacity, lowering_capacity = room.capacity[RAISING], room.capacity[1 - RAISING]
    raising_usage, lowering_usage = room.usage[RAISING], room.usage[1 - RAISING]
    items = lanes.item
    for lane in range(lanes.angles.shape[1]):
        # Of two bridges in a row, the one with less beyond it carries nothing once the other is lost.
        is_nested = (table[_FIRST + lane] < last) & (first < table[_LAST + lane])
        is_outer = is_nested & (table[_LAST + lane] - table[_FIRST + lane] >= last - first)
        counts, other_counts = 0.0 if is_nested ^ is_outer else 1.0, 0.0 if is_outer else 1.0
        total = counts * table[_GIVEN + lane] + other_counts * given
        raises = total > 0
        if_raised, if_lowered = table[_INSIDE + _RAISED + lane], table[_INSIDE + _LOWERED + lane]
        inside = counts * (if_raised if raises else if_lowered)
        both_inside = inside + other_counts * (raising_inside if raises else lowering_inside)
        moved = total / (1 - both_inside)
        amount = counts * table[_GIVEN + lane] + moved * inside
        strain = abs(amount) * table[_TOP + lane] + abs(moved - amount) * top
        strain += abs(moved) * (raising_usage if raises else lowering_usage)
        cost = counts * table[_COST + lane] + other_counts * own_cost + max(moved, 0.0) * raising_cost
        can_serve = (both_inside <= _MOST_INSIDE) & (abs(moved) <= (raising_capacity if raises else lowering_capacity))
        needs_lost_unit = is_nested & (max(items[lane], cut) >= lines)
        is_possible = (table[_IS_CUT + lane] != 0) & can_serve & (cost <= spare_cost) & (not needs_lost_unit)
        strain = strain if is_possible else np.inf
        table[_AMOUNT + lane], table[_SPREAD + lane], table[_MOVED + lane] = amount, 0.0, moved
        table[_OTHER_AMOUNT + lane], table[_OTHER_SPREAD + lane], table[_STRAIN + lane] = moved - amount, 0.0, strain
        doubtful |= (not strain <= 1) << lane
    return doubtful


@kernel
def _affected_lines_fit(grid: Grid, recourses: Recourses, lanes: Lanes, room: Headroom, lane: int, other: int) -> bool:
    """Check the two items' lines, most affected first, until the bound covers all that remain."""
    table, first, stamp = lanes.table, lanes.item[lane], lanes.stamp
    amount, spread, moved = table[_AMOUNT + lane], table[_SPREAD + lane], table[_MOVED + lane]
    other_amount, other_spread = table[_OTHER_AMOUNT + lane], table[_OTHER_SPREAD + lane]
    way = RAISING if moved > 0 else 1 - RAISING
    is_cut, other_is_cut = table[_IS_CUT + lane] != 0, recourses.bus[other] >= 0
    most = (abs(amount) + spread) * (room.cut_stretch if is_cut else room.line_stretch)
    other_most = (abs(other_amount) + other_spread) * (room.cut_stretch if other_is_cut else room.line_stretch)
    spare, other_unlisted = 1 - abs(moved) * room.usage[way], other_most * recourses.rest[other]
    if not (table[_STRAIN + lane] < np.inf and most * recourses.rest[first] + other_unlisted <= spare):
        return False
    stamp[-1] += 1
    checked, term = stamp[-1], room.term[way]
    gone = -1 if is_cut else first  # a lost meshed line has no limit left
    if not other_is_cut:
        stamp[other] = checked
    for entry in range(recourses.start[other], recourses.stop[other]):
        if most * recourses.top[first] + other_most * recourses.ratio[entry] <= spare:
            return True
        i, other_effect = recourses.line[entry], recourses.effect[entry]
        effect, stamp[i] = direction_at(grid, recourses, lanes, lane, i), checked
        change, doubt = amount * effect + moved * term[i], spread * abs(effect)
        up, down = room.up[i] - change - doubt, room.down[i] + change - doubt
        if i != gone and not fits(other_effect, other_amount, other_spread, up, down):
            return False
    unlisted = (abs(other_amount) + other_spread) * recourses.rest[other]
    for entry in range(recourses.start[first], recourses.stop[first]):
        if most * recourses.ratio[entry] + other_unlisted <= spare:
            break
        i = recourses.line[entry]
        change, doubt = moved * term[i], unlisted * recourses.scale[i]
        up, down = room.up[i] - change - doubt, room.down[i] + change - doubt
        if stamp[i] != checked and not fits(recourses.effect[entry], amount, spread, up, down):
            return False
    return True
