"""Clearing candidates by adding each one's recourse to a node's witness. docs/derivations/large-grids.md derives it.

One more loss changes the flows by an amount t times a direction w. The direction is the item's recourse in the
intact grid, plus a few dense *terms* that the node brings: one for each line that it has removed, and one for the way
that it rebalances. So most candidates need only the sizes of those parts, and the rest only their most affected lines.
"""

import numpy as np

from gridshed.arrays import Ints
from gridshed.compiled import kernel, whole
from gridshed.search.checks.kernels.data import (
    DENSE_TESTS,
    RAISING,
    SUMMED,
    Grid,
    Memory,
    Recourses,
    Scratch,
    Stack,
    Survey,
)
from gridshed.search.checks.kernels.linear import add_scaled, add_shift, fill, flows_at, largest_product, solve
from gridshed.search.checks.kernels.rebalancing import plan_rebalancing, rebalancing_amount

_KEPT = 0.08  # a line that has kept less than this share of its scale as room is watched


@kernel
def sift(memory: Memory, depth: int, candidates: Ints, bar: float) -> int:
    """Move the candidates that the node's settled witness is sure to survive to the back. Returns how many are left."""
    grid, recourses, stack, scratch, survey = memory.grid, memory.recourses, memory.stack, memory.scratch, memory.survey
    removed, item_of, lines, cuts = stack.removed_count[depth], recourses.item, len(survey.up), 0
    for element in candidates:
        cuts += recourses.is_cut[element]
    watched = _measure_room(grid, recourses, stack, survey, depth, cuts > 0)
    if 2 * watched > len(candidates) or watched + removed > len(survey.angles):
        return len(candidates)
    _fetch_angles(grid, stack, scratch, survey, watched, removed if cuts else whole(0))
    if cuts:
        plan_rebalancing(grid, recourses, stack, scratch, survey, depth)
    stretch = largest_product(recourses.scale, survey.inverse_room)
    for k in range(removed + 2 * (cuts > 0)):
        survey.usage[k] = largest_product(stack.distribution[k], survey.inverse_room)
    _measure_strain(memory, depth, watched, stretch)

    left, passed, strain, cleared = whole(0), whole(0), survey.strain, survey.cleared
    for element in candidates:
        item = item_of[element]
        if 0 <= item < lines and strain[item] <= 1:
            is_cleared = True
        elif recourses.is_cut[element]:
            is_cleared = _survives_cut(memory, depth, watched, stretch, item, bar)
        else:
            is_clearable = item >= 0 and strain[item] < np.inf
            is_cleared = is_clearable and _survives_line(memory, depth, stretch, item)
        cleared[passed] = candidates[left] = element
        passed, left = passed + is_cleared, left + (not is_cleared)
    for position in range(passed):
        candidates[left + position] = cleared[position]
    scratch.tally[SUMMED] += passed
    return left


@kernel
def _measure_strain(memory: Memory, depth: int, watched: int, stretch: float) -> None:
    """For every line at once, a bound on the share of any other line's room that its loss takes.

    It is infinite if the line cannot leave the equations, or its loss may overload a watched line.
    """
    grid, recourses, stack, scratch, survey = memory.grid, memory.recourses, memory.stack, memory.scratch, memory.survey
    value, own, leeway, cycles = stack.value[depth], stack.own_response[depth], stack.leeway[depth], stack.cycles[depth]
    strain, top, least_pivot, removable = survey.strain, recourses.top, grid.least_pivot, grid.removable
    for b in range(len(strain)):
        strain[b] = top[b] * stretch
    for k in range(stack.removed_count[depth]):
        share, usage = stack.distribution[k], abs(stack.removed_pivot[k]) * survey.usage[k]
        for b in range(len(strain)):
            strain[b] += abs(share[b]) * usage
    for b in range(len(strain)):
        can_leave = (cycles[b] != 0) & removable[b] & (abs(own[b]) > least_pivot[b])
        strain[b] = strain[b] * (abs(value[b]) + leeway[b]) / abs(own[b]) if can_leave else np.inf
    effect = scratch.column[: len(strain)]
    for w in range(watched):
        i, up, down = survey.watched[w], survey.watched_up[w], survey.watched_down[w]
        if cycles[i] == 0:  # no loss that leaves the grid whole moves a bridge's flow
            continue
        flows_at(grid, survey.angles[survey.row[w]], effect)  # the response is symmetric
        for k in range(stack.removed_count[depth]):
            add_scaled(stack.removed_pivot[k] * stack.distribution[k, i], stack.distribution[k], effect)
        own_strain = strain[i]
        for b in range(len(strain)):
            strain[b] = strain[b] if fits(effect[b] / own[b], value[b], leeway[b], up, down) else np.inf
        strain[i] = own_strain


@kernel
def _survives_line(memory: Memory, depth: int, stretch: float, line: int) -> bool:
    stack, survey = memory.stack, memory.survey
    removed, own = stack.removed_count[depth], stack.own_response[depth, line]
    for k in range(removed):
        survey.weight[k] = stack.removed_pivot[k] * stack.distribution[k, line]
    amount, spread = stack.value[depth, line] / own, stack.leeway[depth, line] / abs(own)
    return _unwatched_lines_fit(memory, removed, stretch, line, amount, spread)


@kernel
def _survives_cut(memory: Memory, depth: int, watched: int, stretch: float, item: int, bar: float) -> bool:
    grid, recourses, stack, survey = memory.grid, memory.recourses, memory.stack, memory.survey
    amount = rebalancing_amount(recourses, stack, survey, depth, item, bar)
    if not abs(amount) < np.inf:
        return False
    removed, weight, term = stack.removed_count[depth], survey.weight, stack.distribution
    place, spread = grid.factors.unknown[recourses.bus[item]], 0.0 * amount  # a cut's power is known exactly
    for k in range(removed):  # what would flow on each removed line has to go round it
        line = stack.removed[k]
        weight[k] = survey.angles[survey.row[watched + k], place] - recourses.reference[line]
        for earlier in range(k):
            weight[k] -= weight[earlier] * term[earlier, line]
    weight[removed + RAISING], weight[removed + 1 - RAISING] = amount > 0, amount < 0
    for w in range(watched):
        line = survey.watched[w]
        effect = recourses.reference[line] - survey.angles[survey.row[w], place]
        for k in range(removed + 2):
            effect += weight[k] * term[k, line]
        if not fits(effect, amount, spread, survey.watched_up[w], survey.watched_down[w]):
            return False
    return _unwatched_lines_fit(memory, removed + 2, stretch, item, amount, spread)


@kernel
def _measure_room(grid: Grid, recourses: Recourses, stack: Stack, survey: Survey, depth: int, has_cuts: bool) -> int:
    """Each line's room up and down. Those with little are listed as watched, and left out of all other tests."""
    value, lower, upper = stack.value[depth], stack.lower[depth], stack.upper[depth]
    cycles, leeway, box_lower, box_upper = stack.cycles[depth], stack.leeway[depth], stack.box_lower, stack.box_upper
    up, down, inverse_room, scale, tight = survey.up, survey.down, survey.inverse_room, recourses.scale, 0
    tolerance = grid.tolerance
    for i in range(len(up)):
        is_meshed = cycles[i] != 0
        high = min(upper[i], box_upper[i]) if is_meshed else upper[i]
        low = max(lower[i], box_lower[i]) if is_meshed else lower[i]
        # No loss that leaves the grid whole moves a bridge's flow.
        spare = tolerance - leeway[i] if is_meshed | has_cuts else np.inf
        up[i], down[i] = high - value[i] + spare, value[i] - low + spare
        room = min(up[i], down[i])
        inverse_room[i] = 1.0 / room
        tight += not _has_kept(room, scale[i])
    watched = whole(0)
    for i in range(len(up) if tight else 0):
        if not _has_kept(min(up[i], down[i]), scale[i]):
            survey.watched[watched], survey.watched_up[watched], survey.watched_down[watched] = i, up[i], down[i]
            up[i], down[i], inverse_room[i] = np.inf, np.inf, 0.0
            watched += 1
    return watched


@kernel
def _has_kept(room: float, scale: float) -> bool:
    """No ratio bounds the effects on a line without a scale, so it is watched as soon as it has a limit."""
    return room >= (_KEPT * scale if scale > 0 else np.inf)


@kernel
def _fetch_angles(grid: Grid, stack: Stack, scratch: Scratch, survey: Survey, watched: int, removed: int) -> None:
    """For each watched and then each removed line, the row of `survey.angles` that gives its intact flow's response.

    Rows are kept from node to node, and the one used longest ago makes way.
    """
    for needed in range(watched + removed):
        line = survey.watched[needed] if needed < watched else stack.removed[needed - watched]
        row, latest = whole(0), whole(0)
        for other in range(len(survey.line_of_row)):
            latest = max(latest, survey.last_use[other])
            is_older = survey.last_use[other] < survey.last_use[row] and survey.line_of_row[row] != line
            if is_older or survey.line_of_row[other] == line:
                row = other
        if survey.line_of_row[row] != line:
            add_shift(grid, line, 1.0, scratch.right_side)
            solve(grid.factors, scratch.right_side, survey.angles[row])
        survey.row[needed], survey.line_of_row[row], survey.last_use[row] = row, line, latest + 1


@kernel
def fits(effect: float, amount: float, spread: float, up: float, down: float) -> bool:
    """Whether `effect` times anything within `spread` of `amount` stays within the room."""
    change, doubt = effect * amount, abs(effect) * spread
    return (change + doubt <= up) & (doubt - change <= down)


@kernel
def _unwatched_lines_fit(memory: Memory, terms: int, stretch: float, item: int, amount: float, spread: float) -> bool:
    """Check the item's lines exactly, most affected first, until the bound covers all that remain."""
    recourses, stack, survey = memory.recourses, memory.stack, memory.survey
    most, weight, term, others = abs(amount) + spread, survey.weight, stack.distribution, 0.0
    for k in range(terms):
        others += abs(weight[k]) * survey.usage[k]
    if not most * (recourses.rest[item] * stretch + others) <= 1:
        return _all_lines_fit(memory, terms, item, amount, spread)
    line, effects, ratio, up, down = recourses.line, recourses.effect, recourses.ratio, survey.up, survey.down
    for entry in range(recourses.start[item], recourses.stop[item]):
        if most * (ratio[entry] * stretch + others) <= 1:
            break
        i, effect = line[entry], effects[entry]
        for k in range(terms):
            effect += weight[k] * term[k, i]
        if not fits(effect, amount, spread, up[i], down[i]):
            return False
    return True


@kernel
def _all_lines_fit(memory: Memory, terms: int, item: int, amount: float, spread: float) -> bool:
    """One pass with the terms exact. The lines that are not on the item's list are allowed its `rest`."""
    recourses, term, scratch, survey = memory.recourses, memory.stack.distribution, memory.scratch, memory.survey
    scratch.tally[DENSE_TESTS] += 1
    up, down, scale = survey.up, survey.down, recourses.scale
    effect, unlisted = scratch.column[: len(up)], (abs(amount) + spread) * recourses.rest[item]
    fill(effect, 0.0)
    for k in range(terms):
        if survey.weight[k]:
            add_scaled(survey.weight[k], term[k], effect)
    for entry in range(recourses.start[item], recourses.stop[item]):
        effect[recourses.line[entry]] += recourses.effect[entry]
    if recourses.bus[item] < 0:
        effect[item] = 0.0
    fitting = 0
    for i in range(len(up)):
        fitting += fits(effect[i], amount, spread, up[i] - unlisted * scale[i], down[i] - unlisted * scale[i])
    return fitting == len(up)
