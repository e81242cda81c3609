"""A depth-first walk over all sets of one size, which stops at each set that it cannot clear."""

from typing import Any

import numpy as np

from gridshed.arrays import Ints
from gridshed.compiled import entry_point, kernel, reference_to, whole
from gridshed.search.checks.kernels.cut_off import cut_off_cost
from gridshed.search.checks.kernels.data import (
    ALL_PARTNERS,
    DEPTH,
    DIRECT_TESTS,
    FINISHED,
    FIRST_LANE,
    FLOOR,
    NODES,
    PAUSED,
    REPAIRS,
    SIZE,
    SUSPECT,
    Memory,
)
from gridshed.search.checks.kernels.linear import count_outside, largest, own_responses, sort_descending
from gridshed.search.checks.kernels.recourse import sift
from gridshed.search.checks.kernels.small_grid import allowance, carried, drop_harmless, measure_slack
from gridshed.search.checks.kernels.witness import lose, survives_unchanged
from gridshed.search.screens.lossless.kernels.first_move import move_first
from gridshed.search.screens.lossless.kernels.settling import settle

ADVANCE, SETTLE_ROOT, DESCEND, MEASURE_SLACK, SIFT, OWN_RESPONSES = range(6)
_NO_ROOM, _ROOM_IF_REPAIRED, _ROOM = range(3)  # whether a witness should keep clear of its limits
_FEWEST_TO_SIFT = 3
_WITH_ROOM: Any = np.bool_(True)  # to Numba a bare True is another type, and `settle` would compile twice


# Of `small` and `large`, one is True and the other None. Numba compiles each kind of grid apart, and drops the
# branches that test for a None.
Kind = bool | None


@entry_point
def perform(memory: Memory, small: Kind, large: Kind, task: int, argument: int, stop: int, bar: float) -> int:
    """The one way in from Python, since each further entry point would compile all the kernels again."""
    held = reference_to(memory)
    grid, stack, scratch, walk = held.grid, held.stack, held.scratch, held.walk
    depth = walk.state[DEPTH]
    if task == ADVANCE:
        return _advance(held, small, large, argument, bar)
    if task == SETTLE_ROOT:
        return int(settle(grid, stack, scratch, held.tableau, depth, bar, _WITH_ROOM) >= 0)
    if task == DESCEND:
        walk.chosen[depth], walk.state[DEPTH] = argument, depth + 1
        return int(_descend(held, large, depth, argument, bar, whole(_ROOM)) >= 0)
    if task == OWN_RESPONSES:
        own_responses(grid, stack, scratch.right_side, scratch.solution, argument, stop)
    if small is not None and task == MEASURE_SLACK:
        measure_slack(stack, walk, depth)
    if large is not None and task == SIFT:
        _drop_survivable(held, depth, bar)
    return FINISHED


@kernel
def _descend(memory: Memory, large: Kind, parent: int, element: int, bar: float, wish: int) -> float:
    """Lose the element, and settle the witness below `parent`. Returns as `settle` does."""
    grid, stack, scratch, depth = memory.grid, memory.stack, memory.scratch, parent + 1
    lose(grid, memory.members, stack, scratch, parent, element)
    stack.uncounted[depth] = stack.uncounted[0]
    if len(memory.members.feed):
        stack.uncounted[depth] += cut_off_cost(memory.members, scratch, len(grid.head), memory.walk.chosen, depth)
    if large is not None:
        move_first(grid, memory.recourses, stack, scratch, depth, element)
    if wish == _ROOM_IF_REPAIRED:
        broken = count_outside(stack.value[depth], stack.lower[depth], stack.upper[depth], grid.tolerance)
        wish = _ROOM if broken else _NO_ROOM
    return settle(grid, stack, scratch, memory.tableau, depth, bar, wish == _ROOM)


@kernel
def _advance(memory: Memory, small: Kind, large: Kind, quota: int, bar: float) -> int:
    """Walk on until a set is `SUSPECT` (it is then in `walk.chosen`), `quota` is spent, or none is left."""
    grid, members, stack, scratch, walk = memory.grid, memory.members, memory.stack, memory.scratch, memory.walk
    tally, size = scratch.tally, walk.state[SIZE]
    limit = quota + tally[DIRECT_TESTS] + 10 * (tally[REPAIRS] + tally[NODES])
    while tally[DIRECT_TESTS] + 10 * (tally[REPAIRS] + tally[NODES]) < limit:
        depth = walk.state[DEPTH]
        position = walk.position[depth]
        if position >= walk.stop[depth]:
            if depth == walk.state[FLOOR]:
                return FINISHED
            walk.state[DEPTH] = depth - 1
            continue
        element = walk.candidates[depth, position]
        walk.chosen[depth], walk.position[depth] = element, position + 1
        if walk.passed[depth, members.twin[element]] == walk.serial[depth]:
            continue  # swapping it for its twin gives sets that an earlier branch holds
        is_last, survives, lane = depth + 1 == size, False, position - walk.state[FIRST_LANE]
        partners = walk.partner_count[lane] if depth == 0 and walk.state[FIRST_LANE] >= 0 else ALL_PARTNERS
        if large is not None:
            survives = partners == 0
        if small is not None:
            survives = is_last and survives_unchanged(grid, stack, scratch, depth, members.only_line[element])
        if not survives:
            tally[NODES] += 1
            wish = whole(_ROOM if not is_last or (grid.sine and not grid.tangent) else _NO_ROOM)
            if depth + 2 == size and not (grid.sine or grid.is_large):
                wish = _ROOM_IF_REPAIRED  # with one loss to go, making room costs more than it saves
            radius = _descend(memory, large, depth, element, bar, wish)
            if not is_last:
                if large is not None:
                    later = walk.candidates[depth, position + 1 : walk.length[depth]]
                    later = later if partners == ALL_PARTNERS else walk.partners[lane, :partners]
                    _open_with_recourses(memory, depth + 1, later, radius, bar)
                if small is not None:
                    _open(memory, depth + 1, radius, bar)
                walk.state[DEPTH] = depth + 1
            elif radius < 0:
                return SUSPECT
        walk.passed[depth, members.twin[element]] = walk.serial[depth]
    return PAUSED


@kernel
def _open(memory: Memory, depth: int, radius: float, bar: float) -> None:
    """Give a new node the candidates after its own in the parent, and pass over what its witness clears."""
    grid, members, stack, scratch, walk = memory.grid, memory.members, memory.stack, memory.scratch, memory.walk
    parent, missing = depth - 1, walk.state[SIZE] - depth
    candidates, key = walk.candidates[depth], walk.key
    allowed = allowance(grid, stack, scratch, depth, radius, bar)
    passed, serial, twin, only_line = walk.passed[parent], walk.serial[parent], members.twin, members.only_line
    flow, leeway = scratch.true_flow if radius >= 0 else stack.value[depth], stack.leeway[depth]
    count, reach = whole(0), max(radius, 0.0)
    for element in walk.candidates[parent, walk.position[parent] : walk.length[parent]]:
        line = only_line[element]
        if line >= 0:
            power = abs(flow[line]) + leeway[line] * reach
        else:
            power = carried(members, flow, leeway, reach, stack.control[depth], element)
        candidates[count], key[count] = element, power
        count += (passed[twin[element]] != serial) & ((missing > 1) | (not power <= allowed))
    walk.serial[depth] += 1
    walk.length[depth], walk.position[depth] = count, 0
    walk.stop[depth] = count - missing + 1
    if missing == 1:
        if radius >= 0 and not grid.sine:
            drop_harmless(grid, members, stack, scratch, walk, depth)
        return

    # Troublesome elements go first, so that they are repaired once, high in the tree, and not at every leaf.
    lead = largest(key[:count])
    for position in range(count):
        line = members.only_line[candidates[position]]
        if key[position] > max(allowed, 1e-6) and (line < 0 or stack.cycles[depth, line] == 0):
            key[position] += lead
    sort_descending(key, candidates, count)
    for position in range(count - missing + 1):
        heaviest = 0.0
        for step in range(missing):
            heaviest += key[position + step]
        if heaviest <= allowed:
            walk.stop[depth] = position
            break
    if missing == 2:
        measure_slack(stack, walk, depth)


@kernel
def _open_with_recourses(memory: Memory, depth: int, later: Ints, radius: float, bar: float) -> None:
    """As `_open`, for a large grid, with the `later` candidates of the parent that need a look."""
    walk, twin, parent = memory.walk, memory.members.twin, depth - 1
    candidates, count = walk.candidates[depth], whole(0)
    passed, serial = walk.passed[parent], walk.serial[parent]
    for element in later:
        candidates[count] = element
        count += passed[twin[element]] != serial
    walk.serial[depth] += 1
    walk.length[depth], walk.position[depth] = count, 0
    walk.stop[depth] = count - (walk.state[SIZE] - depth) + 1
    if radius >= 0 and count >= _FEWEST_TO_SIFT:
        _drop_survivable(memory, depth, bar)


@kernel
def _drop_survivable(memory: Memory, depth: int, bar: float) -> None:
    """At a settled node. Higher up the tree nothing is dropped, but the troublesome candidates are put first."""
    walk, is_last = memory.walk, depth + 1 == memory.walk.state[SIZE]
    candidates = walk.candidates[depth, walk.position[depth] : walk.stop[depth] if is_last else walk.length[depth]]
    left = sift(memory, depth, candidates, bar)
    if is_last:
        walk.stop[depth] = walk.position[depth] + left
