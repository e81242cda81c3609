"""A depth-first walk over all sets of one size, which stops at each set that it cannot clear."""

from typing import Any

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.compiled import entry_point, kernel, reference_to, whole
from gridshed.search.screens.lossless.kernels.data import (
    DEPTH,
    DIRECT_TESTS,
    FINISHED,
    FLOOR,
    NODES,
    PAUSED,
    REPAIRS,
    SIZE,
    SUSPECT,
    Grid,
    Members,
    Memory,
    Scratch,
    Stack,
    Tableau,
    Walk,
)
from gridshed.search.screens.lossless.kernels.linear import own_responses
from gridshed.search.screens.lossless.kernels.screen import allowance, carried, drop_harmless, measure_slack
from gridshed.search.screens.lossless.kernels.witness import lose, only_line, settle, survives_unchanged

ADVANCE, SETTLE_ROOT, DESCEND, MEASURE_SLACK, OWN_RESPONSES = range(5)
RESPONSES_AT_ONCE = 1000
_FIRST_IN_LINE = 1e6  # more than any line carries, yet small enough to keep the order of those that get it
_WITH_ROOM: Any = np.bool_(True)  # to Numba a bare True is another type, and `settle` would compile twice


@entry_point
def perform(memory: Memory, task: int, argument: int, bar: float) -> int:
    """The one way in from Python, since each further entry point would compile all the kernels again."""
    held = reference_to(memory)
    grid, members, stack = held.grid, held.members, held.stack
    scratch, tableau, walk = held.scratch, held.tableau, held.walk
    depth = walk.state[DEPTH]
    if task == ADVANCE:
        return _advance(grid, members, stack, scratch, tableau, walk, argument, bar)
    if task == MEASURE_SLACK:
        measure_slack(stack, walk, depth)
    elif task == OWN_RESPONSES:
        stop = min(argument + RESPONSES_AT_ONCE, len(grid.head))
        own_responses(grid, stack, scratch.right_side, scratch.solution, argument, stop)
    else:
        if task == DESCEND:
            lose(grid, members, stack, scratch, depth, argument)
            walk.chosen[depth] = argument
            walk.state[DEPTH] = depth = depth + 1
        return int(settle(grid, stack, scratch, tableau, depth, bar, _WITH_ROOM) >= 0)
    return FINISHED


@kernel
def _advance(
    grid: Grid,
    members: Members,
    stack: Stack,
    scratch: Scratch,
    tableau: Tableau,
    walk: Walk,
    quota: int,
    bar: float,
) -> int:
    """Walk on until a set is `SUSPECT` (it is then in `walk.chosen`), `quota` is spent, or none is left."""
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
        is_last = depth + 1 == size
        if not (is_last and survives_unchanged(grid, stack, scratch, depth, only_line(grid, members, element))):
            tally[NODES] += 1
            lose(grid, members, stack, scratch, depth, element)
            radius = settle(grid, stack, scratch, tableau, depth + 1, bar, grid.sine or not is_last)
            if not is_last:
                _open(grid, members, stack, scratch, walk, depth + 1, radius, bar)
                walk.state[DEPTH] = depth + 1
            elif radius < 0:
                return SUSPECT
        walk.passed[depth, members.twin[element]] = walk.serial[depth]
    return PAUSED


@kernel
def _open(
    grid: Grid,
    members: Members,
    stack: Stack,
    scratch: Scratch,
    walk: Walk,
    depth: int,
    radius: float,
    bar: float,
) -> None:
    """Give a new node the candidates after its own in the parent, and pass over what its witness clears."""
    parent, missing = depth - 1, walk.state[SIZE] - depth
    candidates, key = walk.candidates[depth], walk.key
    allowed = allowance(grid, stack, scratch, depth, radius, bar)
    count = whole(0)
    for position in range(walk.position[parent], walk.length[parent]):
        element = walk.candidates[parent, position]
        if walk.passed[parent, members.twin[element]] == walk.serial[parent]:
            continue
        power = carried(grid, members, stack, scratch, depth, radius, element)
        if missing > 1 or not power <= allowed:
            candidates[count], key[count] = element, power
            count += 1
    walk.serial[depth] += 1
    walk.length[depth], walk.position[depth] = count, 0
    walk.stop[depth] = count - missing + 1
    if missing == 1:
        if radius >= 0 and not grid.sine:
            drop_harmless(grid, members, stack, scratch, walk, depth)
        return

    # Troublesome elements go first, so that they are repaired once, high in the tree, and not at every leaf.
    for position in range(count):
        line = only_line(grid, members, candidates[position])
        if key[position] > max(allowed, 1e-6) and (line < 0 or stack.cycles[depth, line] == 0):
            key[position] += _FIRST_IN_LINE
    _sort_descending(key, candidates, count)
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
def _sort_descending(key: Floats, items: Ints, count: int) -> None:
    """Shell sort: it needs no memory, and the parent's order is nearly right already."""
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
