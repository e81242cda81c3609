"""Bounds on the shed of many states of the grid, each over a *stretch* of hours. docs/derivations/risk.md derives them.

Along a stretch the loads and limits are linear in a place t from 0 to 1, and the cost is convex in it. What the graph
forces and earlier solves' prices bound it from below, linearly between some kinks. So witnesses at the kinks settle
every hour.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridshed.arrays import Flags, Floats, Ints
from gridshed.compiled import entry_point, kernel, reference_to, whole
from gridshed.search.checks.kernels.data import Grid, Members, Memory, Stack
from gridshed.search.checks.kernels.islands import find_islands
from gridshed.search.checks.kernels.linear import add_scaled, copy
from gridshed.search.checks.kernels.witness import lose
from gridshed.search.screens.lossless.kernels.settling import settle

LEAST, MOST, LEAST_CHANCE, MOST_CHANCE = range(4)  # columns of the bounds: on the mean cost, and the share that shed
OBJECTIONS = 2  # the row of the prices' tables after those of the two ends. A bound holds only where it is 0.
_FIRST_STEP, _STEP, _STEPS = 1 / 256, 4.0, 4  # shares of the load that are tried above a cost that had no witness
_WITHOUT_ROOM: Any = np.bool_(False)


class Stretch(NamedTuple):
    """Tables of two rows are for its ends. Costs are in the kernels' scale."""

    value: Floats
    control: Floats
    control_lower: Floats
    control_upper: Floats
    load: Floats
    place: Floats  # of each hour, ascending
    share_before: Floats  # running sums of the hours' shares, from 0
    moment_before: Floats  # and of each share times its place
    is_source: Flags  # by control of the problem's own
    priced: Floats  # (3, prices) each one's lower bound on the intact grid
    gain: Floats  # (items, 3, prices) and what each loss adds to it
    can_scale_down: bool  # a dispatch that sheds nothing can be shrunk to fit any earlier place
    can_shed_more: bool  # a dispatch fits any later place if it sheds the added load
    can_idle: bool
    least_weight: float
    spare: float  # a witness may cost this much more, since it keeps a little inside the lines' limits
    least_shed: float  # a cost above this counts as shedding


class Work(NamedTuple):
    kind_start: Ints  # each kind's part of `kind_element`
    kind_element: Ints
    elements: Members
    ends: Ints  # (lines, 2)
    weight: Floats  # by bus, as are the next four
    is_exempt: Flags
    island: Ints
    has_source: Flags
    lacking: Floats  # (2, buses) for the first bus of each island
    is_lost: Flags  # by item
    totals: Floats  # (2, 3) at each end: the cost of the load that is cut off, of all load, and of what is exempt
    priced: Floats  # (3, prices) as in a `Stretch`, for the state
    live: Ints  # the prices whose bound is above 0 somewhere, and then -1
    uses: Ints  # by prices, how often they gave the bound
    pending: Floats  # (points, 2) lines that the lower bound will come to: at 0, and the rise
    point: Floats  # the places of the ends and the kinks
    least: Floats  # the bounds at those
    most: Floats


@entry_point
def bound_states(
    memory: Memory, stretch: Stretch, work: Work, counts: NDArray[np.uint8], ignorable: Floats, bounds: Floats
) -> None:
    """`counts` has a row for each state: how many of each kind of element are out. `memory` has one spare element.

    A gap that is `ignorable` for the state is not worth another witness.
    """
    held = reference_to(memory)
    for state in range(len(counts)):
        lines_lost = _mark_lost(held.members, work, counts[state])
        _find_forced(held.grid, stretch, work)
        _add_up_prices(held.members, stretch, work)
        points = _find_kinks(stretch, work, 0.01 * held.grid.tolerance)
        error = stretch.spare + (lines_lost + 2) * held.grid.tolerance
        can_try = lines_lost <= len(held.stack.removed) and 2 * error <= stretch.least_shed
        _find_witnesses(held, stretch, work, points, can_try, ignorable[state])
        for i in range(points):
            exempt = _between(work.totals[0, 2], work.totals[1, 2], work.point[i])
            work.least[i], work.most[i] = max(work.least[i] - exempt, 0.0), max(work.most[i] - exempt, 0.0)
        bounds[state, LEAST], bounds[state, LEAST_CHANCE] = _mean(stretch, work.point, work.least, points)
        bounds[state, MOST], bounds[state, MOST_CHANCE] = _mean(stretch, work.point, work.most, points)
        bounds[state, MOST] += error * can_try


@kernel
def _between(first: float, last: float, place: float) -> float:
    return first if first == last else first + place * (last - first)  # both may be infinite


@kernel
def _mark_lost(spare: Members, work: Work, counts: NDArray[np.uint8]) -> int:
    """Make the spare element hold all that is out. Returns how many lines that is."""
    for item in spare.item[: spare.start[1]]:
        work.is_lost[item] = False
    count, lines, elements = 0, 0, work.elements
    for kind in range(len(counts)):
        for element in work.kind_element[work.kind_start[kind] : work.kind_start[kind] + counts[kind]]:
            for item in elements.item[elements.start[element] : elements.start[element + 1]]:
                if not work.is_lost[item]:
                    work.is_lost[item], spare.item[count] = True, item
                    count, lines = count + 1, lines + (item < len(work.ends))
    spare.start[1] = count
    return lines


@kernel
def _find_forced(grid: Grid, stretch: Stretch, work: Work) -> None:
    """Fill `work.lacking` and `work.totals`. Each island has its links' full help."""
    find_islands(work.ends, work.is_lost, work.island)
    island, lacking, totals, lines = work.island, work.lacking, work.totals, len(work.ends)
    for bus in range(len(island)):
        work.has_source[bus], lacking[0, bus], lacking[1, bus] = False, 0.0, 0.0
    for j in range(len(stretch.is_source)):
        if work.is_lost[lines + j] or grid.cost[j] > 0:
            continue
        here = island[grid.into_bus[j]]
        there = island[grid.out_of_bus[j]] if grid.out_of_balance[j] >= 0 else -1
        work.has_source[here] |= stretch.is_source[j] or (there >= 0 and there != here)
        for end in range(2 if there != here else 0):
            lacking[end, here] -= stretch.control_upper[end, j]
            if there >= 0:
                work.has_source[there] = True
                lacking[end, there] += stretch.control_lower[end, j]
    for end in range(2):
        totals[end, 0] = totals[end, 1] = totals[end, 2] = 0.0
        for bus in range(len(island)):
            load, is_fed = stretch.load[end, bus], work.has_source[island[bus]]
            lacking[end, island[bus]] += load * is_fed
            totals[end, 0] += work.weight[bus] * load * (not is_fed)
            totals[end, 1] += work.weight[bus] * load
            totals[end, 2] += work.weight[bus] * load * (work.is_exempt[bus] and not is_fed)


@kernel
def _add_up_prices(spare: Members, stretch: Stretch, work: Work) -> None:
    for row in range(len(work.priced)):
        copy(stretch.priced[row], work.priced[row])
        for item in spare.item[: spare.start[1]]:
            add_scaled(1.0, stretch.gain[item, row], work.priced[row])
    count = 0
    for each in range(stretch.priced.shape[1]):
        work.live[count] = each
        count += (max(work.priced[0, each], work.priced[1, each]) > 0) & (work.priced[OBJECTIONS, each] == 0)
    work.live[count] = -1


@kernel
def _tangent(stretch: Stretch, work: Work, place: float) -> tuple[float, float]:
    """The line that gives the lower bound at a place: its value at 0, and its rise."""
    first, last, lacking, best = work.totals[0, 0], work.totals[1, 0], work.lacking, -1
    for bus in range(lacking.shape[1]):
        weight = stretch.least_weight * (_between(lacking[0, bus], lacking[1, bus], place) > 0)
        first, last = first + weight * lacking[0, bus], last + weight * lacking[1, bus]
    for each in work.live:
        if each < 0:
            break
        if _between(work.priced[0, each], work.priced[1, each], place) > _between(first, last, place):
            first, last, best = work.priced[0, each], work.priced[1, each], each
    work.uses[best] += 1  # the last entry is a spare
    return first, last - first


@kernel
def _find_kinks(stretch: Stretch, work: Work, tiny: float) -> int:
    """Fill `work.point` and `work.least`, and return how many there are.

    Two tangents meet at a kink, unless the bound is higher there. Then its own tangent is taken first.
    """
    point, least, pending, start = work.point, work.least, work.pending, 0.0 * tiny
    value, rise = _tangent(stretch, work, start)
    point[0], least[0], points, waiting = start, value, whole(1), whole(0)
    if len(stretch.place) == 1:
        return points
    pending[0, 0], pending[0, 1] = _tangent(stretch, work, start + 1)
    while waiting >= 0 and points + 1 < len(point):
        later, steeper = pending[waiting, 0], pending[waiting, 1]
        if steeper - rise <= tiny:
            waiting -= 1
            continue
        meeting = min(max((value - later) / (steeper - rise), point[points - 1]), 1.0)
        between, its_rise = _tangent(stretch, work, meeting)
        is_higher = between + its_rise * meeting > max(value + rise * meeting, later + steeper * meeting) + tiny
        if is_higher and waiting + 1 < len(pending):
            waiting += 1
            pending[waiting, 0], pending[waiting, 1] = between, its_rise
        else:
            point[points], least[points] = meeting, min(value + rise * meeting, later + steeper * meeting)
            value, rise, points, waiting = later, steeper, points + 1, waiting - 1
    point[points], least[points] = 1.0, value + rise
    return points + 1


@kernel
def _find_witnesses(memory: Memory, stretch: Stretch, work: Work, points: int, can_try: bool, ignorable: float) -> None:
    """Fill `work.most`. The last point at which nothing need be shed comes first, since it may settle the others."""
    point, least, most, totals, tiny = work.point, work.least, work.most, work.totals, 0.01 * memory.grid.tolerance
    first, has_failed = whole(0), not can_try
    while first + 1 < points and least[first + 1] <= tiny:
        first += 1
    for turn in range(points if can_try else 0):
        i = first + turn if first + turn < points else first + turn - points
        most[i] = np.inf
        if i < first and stretch.can_scale_down and most[first] <= tiny:
            most[i] = 0.0
        elif i > first and stretch.can_shed_more:
            most[i] = most[i - 1] + (point[i] - point[i - 1]) * (totals[1, 1] - totals[0, 1])
        if most[i] > least[i] + tiny + ignorable * (least[i] > stretch.least_shed):
            blackout = _between(totals[0, 1], totals[1, 1], point[i])
            most[i] = min(most[i], _least_witnessed(memory, stretch, point[i], least[i], blackout))
            has_failed |= most[i] > blackout and not stretch.can_idle
            most[i] = min(most[i], blackout)
    for i in range(points if has_failed else 0):  # with no dispatch at one point, neither prices nor chords need hold
        least[i], most[i] = least[i] * stretch.can_idle, _between(totals[0, 1], totals[1, 1], point[i])


@kernel
def _least_witnessed(memory: Memory, stretch: Stretch, place: float, cost: float, blackout: float) -> float:
    """`cost` if it has a witness, else the first of a few higher ones that does, else infinity."""
    grid, stack, scratch = memory.grid, memory.stack, memory.scratch
    _move_root(stack, stretch, place)
    lose(grid, memory.members, stack, scratch, whole(0), whole(0))
    for step in range(_STEPS + 1):
        bar = cost + (step > 0) * blackout * _FIRST_STEP * _STEP ** (step - 1)
        if settle(grid, stack, scratch, memory.tableau, whole(1), bar + stretch.spare, _WITHOUT_ROOM) >= 0:
            return bar
    return np.inf


@kernel
def _move_root(stack: Stack, stretch: Stretch, place: float) -> None:
    for i in range(stretch.value.shape[1]):
        stack.value[0, i] = _between(stretch.value[0, i], stretch.value[1, i], place)
    for j in range(stretch.control.shape[1]):
        low = _between(stretch.control_lower[0, j], stretch.control_lower[1, j], place)
        high = _between(stretch.control_upper[0, j], stretch.control_upper[1, j], place)
        stack.control_lower[0, j], stack.control_upper[0, j] = low, high
        stack.control[0, j] = min(max(_between(stretch.control[0, j], stretch.control[1, j], place), low), high)


@kernel
def _mean(stretch: Stretch, point: Floats, cost: Floats, points: int) -> tuple[float, float]:
    """Over the hours, of a cost that is linear between the points: its mean, and the share of them that shed."""
    share, moment, threshold = stretch.share_before, stretch.moment_before, stretch.least_shed
    if points == 1:
        return cost[0] * share[-1], (cost[0] > threshold) * share[-1]
    mean, chance, start = 0.0, 0.0, whole(0)
    for i in range(points - 1):
        stop = _hours_up_to(stretch.place, point[i + 1]) if i + 2 < points else len(stretch.place)
        slope = (cost[i + 1] - cost[i]) / (point[i + 1] - point[i]) if point[i + 1] > point[i] else 0.0
        mean += (cost[i] - slope * point[i]) * (share[stop] - share[start]) + slope * (moment[stop] - moment[start])
        if min(cost[i], cost[i + 1]) > threshold:
            chance += share[stop] - share[start]
        elif max(cost[i], cost[i + 1]) > threshold and slope != 0:
            crossing = min(max(_hours_up_to(stretch.place, point[i] + (threshold - cost[i]) / slope), start), stop)
            chance += share[stop] - share[crossing] if slope > 0 else share[crossing] - share[start]
        start = stop
    return max(mean, 0.0), chance


@kernel
def _hours_up_to(place: Floats, limit: float) -> int:
    low, high = 0, len(place)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if place[middle] <= limit else (low, middle)
    return low
