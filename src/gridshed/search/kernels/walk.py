"""A depth-first walk over all sets of one size, which stops at each set that it cannot clear."""

from gridshed.arrays import Floats, Ints
from gridshed.compiled import entry_point, kernel, whole
from gridshed.search.kernels.data import (
    DIRECT_TESTS,
    FINISHED,
    FLOOR,
    LEVEL,
    NODES,
    PAUSED,
    REPAIRS,
    SIZE,
    SUSPECT,
    UNLIMITED,
    Grid,
    Members,
    Memory,
    Scratch,
    Stack,
    Tableau,
    Walk,
)
from gridshed.search.kernels.linear import own_responses
from gridshed.search.kernels.reference import reference_to
from gridshed.search.kernels.screen import allowance, carried, drop_harmless, measure_slack
from gridshed.search.kernels.witness import lose, only_line, settle, survives_unchanged

ADVANCE, SETTLE_ROOT, DESCEND, MEASURE_SLACK, OWN_RESPONSES = range(5)
RESPONSES_AT_ONCE = 1000


@entry_point
def perform(memory: Memory, task: int, argument: int, budget: float) -> int:
    """The one way in from Python, since each further entry point would compile all the kernels again."""
    held = reference_to(memory)
    grid, members, stack = held.grid, held.members, held.stack
    scratch, tableau, walk = held.scratch, held.tableau, held.walk
    level = walk.state[LEVEL]
    if task == ADVANCE:
        return _advance(grid, members, stack, scratch, tableau, walk, argument, budget)
    if task == MEASURE_SLACK:
        measure_slack(stack, walk, level)
    elif task == OWN_RESPONSES:
        stop = min(argument + RESPONSES_AT_ONCE, len(grid.head))
        own_responses(grid, stack, scratch.right_side, scratch.solution, argument, stop)
    else:
        if task == DESCEND:
            lose(grid, members, stack, scratch, level, argument)
            walk.chosen[level] = argument
            walk.state[LEVEL] = level = level + 1
        return int(settle(grid, stack, scratch, tableau, level, budget, level >= 0) >= 0)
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
    budget: float,
) -> int:
    """Walk on until a set is `SUSPECT` (it is then in `walk.chosen`), `quota` is spent, or none is left."""
    tally, size = scratch.tally, walk.state[SIZE]
    limit = quota + tally[DIRECT_TESTS] + 10 * (tally[REPAIRS] + tally[NODES])
    while tally[DIRECT_TESTS] + 10 * (tally[REPAIRS] + tally[NODES]) < limit:
        level = walk.state[LEVEL]
        position = walk.position[level]
        if position >= walk.stop[level]:
            if level == walk.state[FLOOR]:
                return FINISHED
            walk.state[LEVEL] = level - 1
            continue
        element = walk.candidates[level, position]
        walk.chosen[level], walk.position[level] = element, position + 1
        if walk.passed[level, members.twin[element]] == walk.serial[level]:
            continue  # swapping it for its twin gives sets that an earlier branch holds
        is_last = level + 1 == size
        if not (is_last and survives_unchanged(grid, stack, scratch, level, only_line(grid, members, element))):
            tally[NODES] += 1
            lose(grid, members, stack, scratch, level, element)
            radius = settle(grid, stack, scratch, tableau, level + 1, budget, grid.sine or not is_last)
            if not is_last:
                _open(grid, members, stack, scratch, walk, level + 1, radius, budget)
                walk.state[LEVEL] = level + 1
            elif radius < 0:
                return SUSPECT
        walk.passed[level, members.twin[element]] = walk.serial[level]
    return PAUSED


@kernel
def _open(
    grid: Grid,
    members: Members,
    stack: Stack,
    scratch: Scratch,
    walk: Walk,
    level: int,
    radius: float,
    budget: float,
) -> None:
    """Give a new node the candidates after its own in the parent, and pass over what its witness clears."""
    parent, missing = level - 1, walk.state[SIZE] - level
    candidates, key = walk.candidates[level], walk.key
    allowed = allowance(grid, stack, scratch, level, radius, budget)
    count = whole(0)
    for position in range(walk.position[parent], walk.length[parent]):
        element = walk.candidates[parent, position]
        if walk.passed[parent, members.twin[element]] == walk.serial[parent]:
            continue
        power = carried(grid, members, stack, scratch, level, radius, element)
        if missing > 1 or not power <= allowed:
            candidates[count], key[count] = element, power
            count += 1
    walk.serial[level] += 1
    walk.length[level], walk.position[level] = count, 0
    walk.stop[level] = count - missing + 1
    if missing == 1:
        if radius >= 0 and not grid.sine:
            drop_harmless(grid, members, stack, scratch, walk, level)
        return

    # Troublesome elements go first, so that they are repaired once, high in the tree, and not at every leaf.
    for position in range(count):
        line = only_line(grid, members, candidates[position])
        if key[position] > max(allowed, 1e-6) and (line < 0 or stack.cycles[level, line] == 0):
            key[position] += 1e-24 * UNLIMITED
    _sort_descending(key, candidates, count)
    for position in range(count - missing + 1):
        heaviest = 0.0
        for step in range(missing):
            heaviest += key[position + step]
        if heaviest <= allowed:
            walk.stop[level] = position
            break
    if missing == 2:
        measure_slack(stack, walk, level)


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
