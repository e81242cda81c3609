"""Move a witness as little as possible until every quantity is within its aim.

This is a dual simplex on the weighted distance from the witness, which takes in a limit only once it is broken.
Nothing rests on its being right: it only proposes controls, whose quantities the check works out afresh.
"""

import numpy as np

from gridshed.compiled import kernel, whole
from gridshed.search.checks.kernels.data import REPAIRS, Grid, Scratch, Stack, Tableau
from gridshed.search.checks.kernels.linear import (
    add_scaled,
    copy,
    count_outside,
    fill,
    gradient_of,
    largest,
    place_of_largest,
)
from gridshed.search.checks.kernels.witness import adopt, try_controls

BLOCK = 256
_LEAST_PIVOT = 1e-7
_LEAST_EFFORT = 1e-12
_PIVOTS_PER_ROW = 12


@kernel
def repair(grid: Grid, stack: Stack, scratch: Scratch, tableau: Tableau, depth: int, most_rows: int) -> bool:
    """Bring the depth's witness within `scratch.aim_*`, or leave it as it was and return False."""
    start, trial = stack.value[depth], scratch.trial
    if count_outside(start, scratch.aim_lower, scratch.aim_upper, grid.tolerance) == 0:
        return True
    scratch.tally[REPAIRS] += 1
    _begin(grid, stack, tableau, depth)
    copy(start, trial)
    excess, aim_lower, aim_upper = scratch.column, scratch.aim_lower, scratch.aim_upper
    rows = whole(0)
    while rows + 2 <= min(most_rows, len(tableau.basic)):
        for i in range(len(trial)):
            excess[i] = max(trial[i] - aim_upper[i], aim_lower[i] - trial[i], 0.0)
        broken = place_of_largest(excess)
        # The first move would break its island's balance anyway, so that row goes in with it.
        for first in range(2 if rows == 0 and broken < len(grid.head) else 1):
            quantity = grid.line_balance[broken] if first else broken
            gradient_of(grid, stack, scratch, depth, quantity)
            _add_row(tableau, scratch, rows, quantity)
            rows += 1
        if not _restore_feasibility(tableau, rows, grid.tolerance):
            return False
        try_controls(grid, stack, scratch, depth, tableau.value)
        if count_outside(trial, scratch.aim_lower, scratch.aim_upper, grid.tolerance) == 0:
            adopt(stack, scratch, depth, tableau.value)
            return True
    return False


@kernel
def _begin(grid: Grid, stack: Stack, tableau: Tableau, depth: int) -> None:
    """No rows, and every control at rest where the witness has it, which is dual feasible."""
    control, low, high = stack.control[depth], stack.control_lower[depth], stack.control_upper[depth]
    copy(control, tableau.value)
    copy(control, tableau.kink)
    copy(low, tableau.low)
    copy(high, tableau.high)
    fill(tableau.price, 0.0)
    nonbasic, rising, falling, up, down = (
        tableau.nonbasic,
        tableau.rising,
        tableau.falling,
        grid.effort_up,
        grid.effort_down,
    )
    for j in range(len(control)):
        nonbasic[j] = j
    for j in range(len(control)):
        rising[j] = np.inf if control[j] >= high[j] else up[j]
    for j in range(len(control)):
        falling[j] = np.inf if control[j] <= low[j] else down[j]


@kernel
def _add_row(tableau: Tableau, scratch: Scratch, row: int, quantity: int) -> None:
    gradient, entries = scratch.gradient, tableau.entry[row]
    controls, nonbasic = len(gradient), tableau.nonbasic
    for j in range(controls):
        held = nonbasic[j]
        entries[j] = gradient[held] if held < controls else 0.0
    for other in range(row):
        if tableau.basic[other] < controls:
            add_scaled(gradient[tableau.basic[other]], tableau.entry[other], entries)
    variable = controls + row
    tableau.basic[row] = variable
    tableau.value[variable] = scratch.trial[quantity]
    tableau.low[variable] = tableau.kink[variable] = tableau.floor[row] = scratch.aim_lower[quantity]
    tableau.high[variable] = tableau.ceiling[row] = scratch.aim_upper[quantity]
    tableau.slope[row] = 0.0


@kernel
def _restore_feasibility(tableau: Tableau, rows: int, tolerance: float) -> bool:
    for _ in range(_PIVOTS_PER_ROW * rows + 20):
        row, excess = whole(-1), 0.1 * tolerance
        for r in range(rows):
            value = tableau.value[tableau.basic[r]]
            over = max(value - tableau.ceiling[r], tableau.floor[r] - value)
            if over > excess:
                row, excess = r, over
        if row < 0:
            return True
        if not _dual_step(tableau, rows, row, tolerance):
            return False
    return False


@kernel
def _dual_step(tableau: Tableau, rows: int, row: int, tolerance: float) -> bool:
    """Bring one basic variable back to its piece, spending the cheapest moves first. False if they run out."""
    leaving, entries, ratio = tableau.basic[row], tableau.entry[row], tableau.ratio
    sign = 1.0 if tableau.value[leaving] < tableau.floor[row] else -1.0
    target = tableau.floor[row] if sign > 0 else tableau.ceiling[row]
    price, rising, falling = tableau.price, tableau.rising, tableau.falling
    for j in range(len(ratio)):
        ratio[j] = _pull_per_effort(sign * entries[j], price[j], rising[j], falling[j])
    # Thousands of small loads may each be used up in one step, so the best of each block of them is kept.
    best = tableau.best_ratio
    for block in range(len(best) if len(best) > 1 else 0):
        best[block] = largest(ratio[block * BLOCK : (block + 1) * BLOCK])
    for _ in range(2 * len(ratio) + 1):  # each variable has two pieces to cross
        block = place_of_largest(best) if len(best) > 1 else 0
        in_block = ratio[block * BLOCK : (block + 1) * BLOCK]
        slot = block * BLOCK + place_of_largest(in_block)
        if not ratio[slot] > 0:
            return _cross_kink(tableau, row, sign)
        moving = tableau.nonbasic[slot]
        here, kink = tableau.value[moving], tableau.kink[moving]
        needed = (target - tableau.value[leaving]) / entries[slot]
        if sign * entries[slot] > 0:
            end, slope = (kink if here < kink else tableau.high[moving]), rising[slot]
        else:
            end, slope = (kink if here > kink else tableau.low[moving]), -falling[slot]
        enough = (abs(needed) - abs(end - here)) * abs(entries[slot]) <= 0.01 * tolerance
        step = needed if enough else end - here
        for r in range(rows):
            tableau.value[tableau.basic[r]] += tableau.entry[r, slot] * step
        if enough:
            tableau.value[moving], tableau.value[leaving] = here + step, target
            _pivot(tableau, rows, row, slot, slope)
            tableau.floor[row], tableau.ceiling[row] = min(here, end), max(here, end)
            _rest(tableau, slot)
            return True
        tableau.value[moving] = end
        _rest(tableau, slot)
        ratio[slot] = _pull_per_effort(sign * entries[slot], price[slot], rising[slot], falling[slot])
        best[block] = largest(in_block) if len(best) > 1 else 0.0
    return False


@kernel
def _cross_kink(tableau: Tableau, row: int, sign: float) -> bool:
    """Nothing can bring the basic variable back to its piece, so it goes on to its other one, if it has any."""
    variable = tableau.basic[row]
    low, kink, high = tableau.low[variable], tableau.kink[variable], tableau.high[variable]
    if (tableau.floor[row] <= low) if sign > 0 else (tableau.ceiling[row] >= high):
        return False
    slope = -tableau.effort_down[variable] if sign > 0 else tableau.effort_up[variable]
    add_scaled(slope - tableau.slope[row], tableau.entry[row], tableau.price)
    tableau.slope[row] = slope
    tableau.floor[row], tableau.ceiling[row] = (low, kink) if sign > 0 else (kink, high)
    return True


@kernel
def _pull_per_effort(pull: float, price: float, rising: float, falling: float) -> float:
    """0 for a variable that cannot help."""
    effort = rising + price if pull > 0 else falling - price
    can_help = (abs(pull) > _LEAST_PIVOT) & (effort < np.inf)
    return abs(pull) / max(effort, _LEAST_EFFORT) if can_help else 0.0


@kernel
def _rest(tableau: Tableau, slot: int) -> None:
    """Set the efforts of moving a nonbasic variable on from where it now stands."""
    variable = tableau.nonbasic[slot]
    here, kink = tableau.value[variable], tableau.kink[variable]
    up, down = tableau.effort_up[variable], tableau.effort_down[variable]
    tableau.rising[slot] = np.inf if here >= tableau.high[variable] else -down if here < kink else up
    tableau.falling[slot] = np.inf if here <= tableau.low[variable] else -up if here > kink else down


@kernel
def _pivot(tableau: Tableau, rows: int, row: int, slot: int, slope: float) -> None:
    entries = tableau.entry[row]
    inverse = 1.0 / entries[slot]
    for j in range(len(entries)):
        entries[j] *= -inverse
    entries[slot] = inverse
    for r in range(rows):
        share = tableau.entry[r, slot]
        if r != row and share != 0.0:
            tableau.entry[r, slot] = 0.0
            add_scaled(share, entries, tableau.entry[r])
    reduced = tableau.price[slot] + slope
    tableau.price[slot] = -tableau.slope[row]
    add_scaled(reduced, entries, tableau.price)
    tableau.basic[row], tableau.nonbasic[slot] = tableau.nonbasic[slot], tableau.basic[row]
    tableau.slope[row] = slope
