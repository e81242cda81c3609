"""Moving the controls as little as will bring the broken limits back, going by their gradients."""

import math

from gridshed.compiled import kernel
from gridshed.search.checks.kernels import ac_data as d
from gridshed.search.checks.kernels.ac_data import Flow, Grid, Pattern, Repair
from gridshed.search.checks.kernels.ac_witness import cost_of, is_live, is_slack, limit
from gridshed.search.screens.ac.kernels import blocks
from gridshed.search.screens.ac.kernels.newton import factorise_jacobian

_NEW_PER_ROUND = 10
_MOST_PASSES, _MOST_SWEEPS = 12, 150
_WIDEST_TURN = 0.04  # per unit, of a set point in one round


@kernel
def watch_broken(grid: Grid, flow: Flow, repair: Repair, count: int) -> tuple[int, bool]:
    """Add the worst broken limits to the `count` being watched. Returns the new count, and whether any is broken."""
    stride, known, broken = len(flow.voltage) + len(grid.line), count, False
    most_count = min(count + _NEW_PER_ROUND, d.MOST_WATCHED)
    for kind in range(d.ANGLE + 1):
        for index in range(len(flow.voltage) if kind <= d.SLACK else len(grid.line)):
            value, least, most = limit(grid, flow, kind, index)
            if least <= value <= most:
                continue
            broken, number, side = True, kind * stride + index, 1.0 if value > most else -1.0
            severity = max(value - most, least - value) * (10 if kind == d.VOLTAGE else 1)
            slot, is_new = count if count < most_count else -1, True
            for other in range(count):
                is_new &= repair.watched[other] != number or repair.side[other] != side
                is_milder = repair.excess[other] < (severity if slot < 0 else repair.excess[slot])
                if count == most_count and other >= known and is_milder:
                    slot = other
            if is_new and slot >= 0:
                repair.watched[slot], repair.side[slot], repair.excess[slot] = number, side, severity
                count = max(count, slot + 1)
    return count, broken


@kernel
def relieve(grid: Grid, pattern: Pattern, flow: Flow, repair: Repair, count: int, bar: float, margin: float) -> None:
    """One step for the watched limits and the bar. It aims `margin` inside them, as gradients are not exact."""
    factorise_jacobian(grid, pattern, flow)
    stride = len(flow.voltage) + len(grid.line)
    for row in range(count):
        kind, index = repair.watched[row] // stride, repair.watched[row] % stride
        value, least, most = limit(grid, flow, kind, index)
        inside = min(margin * (0.1 if kind == d.VOLTAGE or kind == d.ANGLE else 1.0), 0.2 * (most - least))
        repair.excess[row] = (value - most if repair.side[row] > 0 else least - value) + inside
        _differentiate(grid, pattern, flow, repair, row, kind, index)
    for control in range(len(flow.value)):
        bus, kind = grid.place[control, d.INTO], grid.place[control, d.KIND]
        acts = flow.regulated[bus] if kind == d.SET_POINT else flow.lit[bus]
        moves = acts and flow.slack[flow.island[bus]] != control and flow.upper[control] > flow.lower[control]
        repair.ease[control] = grid.control[control, d.EASE] if moves else 0.0
        repair.gradient[count, control] = grid.control[control, d.COST]
    repair.excess[count] = cost_of(grid, flow) - bar * (1 - 1e-6)
    _least_move(grid, flow, repair, count + 1)
    for control in range(len(flow.value)):
        if repair.move[control] != 0:
            moved = flow.value[control] + repair.move[control]
            flow.value[control] = max(flow.lower[control], min(moved, flow.upper[control]))


@kernel
def _differentiate(grid: Grid, pattern: Pattern, flow: Flow, repair: Repair, row: int, kind: int, index: int) -> None:
    """A limit's gradient by the controls, from one solve with the transposed Jacobian."""
    pull, need = flow.step, 1 if kind == d.REACTIVE else 0
    for bus in range(len(pull)):
        pull[bus, 0] = pull[bus, 1] = 0
    is_need = kind == d.REACTIVE or kind == d.SLACK
    if kind == d.VOLTAGE:
        pull[index, 1] = 1
    elif kind == d.ANGLE:
        pull[grid.ends[index, 0], 0], pull[grid.ends[index, 1], 0] = 1, -1
    elif is_need:
        for line in range(len(grid.line)):
            for side in range(2):
                if grid.ends[line, side] == index and is_live(grid, flow, line):
                    _pull_on_line(grid, flow, line, 2 * side + need, 1.0)
    else:
        first = 0 if kind == d.SENT else 2
        size = math.hypot(flow.end_power[index, first], flow.end_power[index, first + 1]) + 1e-12
        for part in range(first, first + 2):
            _pull_on_line(grid, flow, index, part, flow.end_power[index, part] / size)
    blocks.solve_transposed(pattern, flow.block, pull)

    # Now `pull` is the response to power injected at a bus, or to the set point where the voltage is held.
    for bus in range(len(pull)):
        if is_slack(grid, flow, bus):
            pull[bus, 0] = -1 if kind == d.SLACK and bus == index else 0
    for control in range(len(flow.value)):
        bus, other = grid.place[control, d.INTO], grid.place[control, d.OUT_OF]
        by_reactive = pull[bus, 1] if not flow.regulated[bus] else -1.0 if kind == d.REACTIVE and bus == index else 0.0
        slope = pull[bus, 0] * grid.control[control, d.ACTIVE] + by_reactive * grid.control[control, d.REACTIVE_PART]
        if grid.place[control, d.KIND] == d.SET_POINT:
            slope = pull[bus, 1]
        elif other >= 0:
            slope -= pull[other, 0]
        repair.gradient[row, control] = repair.side[row] * slope


@kernel
def _pull_on_line(grid: Grid, flow: Flow, line: int, part: int, weight: float) -> None:
    for side in range(2):
        flow.step[grid.ends[line, side], 0] += weight * (1 - 2 * side) * flow.slope[line, part, 0]
        flow.step[grid.ends[line, side], 1] += weight * flow.slope[line, part, 1 + side]


@kernel
def _least_move(grid: Grid, flow: Flow, repair: Repair, rows: int) -> None:
    """Roughly minimise `sum(move^2 / ease)` with `excess + gradient @ move <= 0` and the controls in range.

    Each pass prices the rows as if the free controls had no bounds, then pins those that overshoot.
    """
    gradient, gram, ease, move = repair.gradient, repair.gram, repair.ease, repair.move
    for row in range(rows):
        repair.price[row] = 0
        for other in range(row + 1):
            total = 0.0
            for control in range(len(ease)):
                total += gradient[row, control] * gradient[other, control] * ease[control]
            gram[row, other] = gram[other, row] = total
    for control in range(len(ease)):
        move[control] = 0
    for _ in range(_MOST_PASSES):
        _price_rows(repair, rows)
        pinned = False
        for control in range(len(ease)):
            if ease[control] == 0:
                continue
            wanted = 0.0
            for row in range(rows):
                wanted -= ease[control] * repair.price[row] * gradient[row, control]
            least, most = (
                flow.lower[control] - flow.value[control],
                flow.upper[control] - flow.value[control],
            )
            if grid.place[control, d.KIND] == d.SET_POINT:
                least, most = max(least, -_WIDEST_TURN), min(most, _WIDEST_TURN)
            move[control] = max(least, min(wanted, most))
            if move[control] != wanted:
                for row in range(rows):
                    repair.excess[row] += gradient[row, control] * move[control]
                    for other in range(rows):
                        gram[row, other] -= gradient[row, control] * gradient[other, control] * ease[control]
                ease[control], pinned = 0, True
        if not pinned:
            return


@kernel
def _price_rows(repair: Repair, rows: int) -> None:
    """Projected Gauss-Seidel on the dual."""
    gram, price = repair.gram, repair.price
    for _ in range(_MOST_SWEEPS):
        largest = 0.0
        for row in range(rows):
            left = repair.excess[row]
            for other in range(rows):
                left -= gram[row, other] * price[other]
            change = max(left / (abs(gram[row, row]) + 1e-9), -price[row])
            price[row] += change
            largest = max(largest, abs(change * gram[row, row]))
        if largest < 1e-6:
            return
