"""Move a witness as little as possible until every quantity is within its aim.

This is a dual simplex on the weighted distance from the witness, which takes in a limit only once it is broken.
Nothing rests on its being right: success is judged on quantities computed afresh from the controls.
"""

from gridshed.compiled import kernel, whole
from gridshed.search.screens.lossless.kernels.data import REPAIRS, UNLIMITED, Grid, Scratch, Stack, Tableau
from gridshed.search.screens.lossless.kernels.linear import (
    add_scaled,
    copy,
    count_outside,
    effect_of_change,
    fill,
    gradient_of,
)

_LEAST_PIVOT = 1e-7
_PIVOTS_PER_ROW = 12


@kernel
def repair(grid: Grid, stack: Stack, scratch: Scratch, tableau: Tableau, depth: int) -> bool:
    """Bring the depth's witness within `scratch.aim_*`, or leave it as it was and return False."""
    start, trial = stack.value[depth], scratch.trial
    if count_outside(start, scratch.aim_lower, scratch.aim_upper, grid.tolerance) == 0:
        return True
    scratch.tally[REPAIRS] += 1
    _begin(grid, stack, tableau, depth)
    copy(start, trial)
    controls = len(scratch.change)
    rows = whole(0)
    while rows + 2 <= len(tableau.basic):
        broken, excess = whole(0), 0.0
        for i in range(len(trial)):
            over = max(trial[i] - scratch.aim_upper[i], scratch.aim_lower[i] - trial[i])
            if over > excess:
                broken, excess = i, over
        # The first move would break its island's balance anyway, so that row goes in with it.
        for first in range(2 if rows == 0 and broken < len(grid.head) else 1):
            quantity = grid.line_balance[broken] if first else broken
            gradient_of(grid, stack, scratch, depth, quantity)
            _add_row(tableau, scratch, rows, quantity)
            rows += 1
        if not _restore_feasibility(tableau, rows, grid.tolerance):
            return False
        for j in range(controls):
            tableau.value[j] = min(max(tableau.value[j], tableau.low[j]), tableau.high[j])
            scratch.change[j] = tableau.value[j] - tableau.kink[j]
        effect_of_change(grid, stack, scratch, depth, trial)
        add_scaled(1.0, start, trial)
        if count_outside(trial, scratch.aim_lower, scratch.aim_upper, grid.tolerance) == 0:
            copy(trial, start)
            copy(tableau.value[:controls], stack.control[depth])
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
    for j in range(len(control)):
        tableau.nonbasic[j] = j
    for j in range(len(control)):
        tableau.rising[j] = grid.effort_up[j] + UNLIMITED * (control[j] >= high[j])
    for j in range(len(control)):
        tableau.falling[j] = grid.effort_down[j] + UNLIMITED * (control[j] <= low[j])


@kernel
def _add_row(tableau: Tableau, scratch: Scratch, row: int, quantity: int) -> None:
    gradient, entries = scratch.gradient, tableau.entry[row]
    controls = len(gradient)
    for j in range(controls):
        held = tableau.nonbasic[j]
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
        ratio[j] = _effort_per_unit(sign * entries[j], price[j], rising[j], falling[j])
    for _ in range(2 * len(ratio) + 1):  # each variable has two pieces to cross
        slot, least = whole(-1), UNLIMITED
        for j in range(len(ratio)):
            if ratio[j] < least:
                slot, least = j, ratio[j]
        if slot < 0:
            return False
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
        ratio[slot] = _effort_per_unit(sign * entries[slot], price[slot], rising[slot], falling[slot])
    return False


@kernel
def _effort_per_unit(pull: float, price: float, rising: float, falling: float) -> float:
    effort = rising + price if pull > 0 else falling - price
    can_help = (abs(pull) > _LEAST_PIVOT) & (effort < 0.5 * UNLIMITED)
    return effort / abs(pull) if can_help else UNLIMITED


@kernel
def _rest(tableau: Tableau, slot: int) -> None:
    """Set the efforts of moving a nonbasic variable on from where it now stands."""
    variable = tableau.nonbasic[slot]
    here, kink = tableau.value[variable], tableau.kink[variable]
    up, down = tableau.effort_up[variable], tableau.effort_down[variable]
    tableau.rising[slot] = UNLIMITED if here >= tableau.high[variable] else -down if here < kink else up
    tableau.falling[slot] = UNLIMITED if here <= tableau.low[variable] else -up if here > kink else down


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
