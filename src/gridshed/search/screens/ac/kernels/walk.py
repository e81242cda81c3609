"""From the witness of a set to witnesses of the sets with one more element."""

import math

from gridshed.arrays import Ints
from gridshed.compiled import entry_point, kernel, whole
from gridshed.search.checks.kernels.ac_data import Flow, Grid, Pattern, Repair, Stack
from gridshed.search.checks.kernels.ac_witness import BALANCED, cost_of, is_witness
from gridshed.search.screens.ac.kernels.islands import arrange, release_voltages
from gridshed.search.screens.ac.kernels.newton import converge
from gridshed.search.screens.ac.kernels.repair import relieve, watch_broken

_MOST_ROUNDS, _MOST_RELEASES = 12, 8
_RELEASING, _HOLDING, _FROM_ROOT, _UNLOADED_FIRST = range(4)
_ROUGHLY_BALANCED = 1e-3
_FIRST_MARGIN = 0.02
_UNLOADING_ROUNDS, _UNLOADED = 2, 0.6


@entry_point
def scan(
    grid: Grid, pattern: Pattern, stack: Stack, flow: Flow, repair: Repair, depth: int, elements: Ints, bar: float
) -> int:
    """Add each element in turn to the set at `depth`, and return how many are cleared before the first that is not.

    The last one tried is left at `depth + 1`, with its witness, or else with the state that it started from.
    """
    for position in range(len(elements)):
        for item in range(len(flow.lost)):
            flow.lost[item] = stack.lost[depth, item]
        for member in range(grid.member_start[elements[position]], grid.member_start[elements[position] + 1]):
            flow.lost[grid.member[member]] = True
        cleared = False
        # A parent's repairs usually help, but they can also have spent the bar in the wrong place.
        # Releasing voltages suits most outages, but in a weak grid it can let them collapse.
        for attempt in range(_UNLOADED_FIRST + 1):
            if cleared or (attempt == _FROM_ROOT and not depth):
                continue
            _load(stack, flow, 0 if attempt == _FROM_ROOT else depth)
            if attempt != _UNLOADED_FIRST or _unload(
                grid, pattern, stack, flow, repair, depth, elements[position], bar
            ):
                cleared = _settle(grid, pattern, flow, repair, bar, attempt == _RELEASING)
        if not cleared:
            _load(stack, flow, depth)
        if not cleared or position == len(elements) - 1:
            _store(stack, flow, depth + 1)
        if not cleared:
            return position
    return len(elements)


@kernel
def _settle(grid: Grid, pattern: Pattern, flow: Flow, repair: Repair, bar: float, may_release: bool) -> bool:
    arrange(grid, flow)
    count, margin = whole(0), _FIRST_MARGIN
    for _ in range(_MOST_ROUNDS):
        for tolerance in (_ROUGHLY_BALANCED, BALANCED / 2):
            for _ in range(_MOST_RELEASES):
                if not converge(grid, pattern, flow, tolerance):
                    return False
                if not (may_release and release_voltages(grid, flow)):
                    break
            count, broken = watch_broken(grid, flow, repair, count)
            if broken or cost_of(grid, flow) > bar:
                break
        else:
            return is_witness(grid, flow, bar)
        relieve(grid, pattern, flow, repair, count, bar, margin)
        margin *= 0.6
    return False


@kernel
def _unload(
    grid: Grid, pattern: Pattern, stack: Stack, flow: Flow, repair: Repair, depth: int, element: int, bar: float
) -> bool:
    """Steer power off an element's lines before they go, for when their loss leaves no power flow to start from."""
    first, last = grid.member_start[element], grid.member_start[element + 1]
    for member in range(first, last):
        flow.lost[grid.member[member]] = stack.lost[depth, grid.member[member]]
    arrange(grid, flow)
    count, converged = whole(0), converge(grid, pattern, flow, _ROUGHLY_BALANCED)
    for _ in range(_UNLOADING_ROUNDS):
        if converged:
            for member in range(first, last):
                line = grid.member[member]
                if line < len(grid.line):
                    carried = math.hypot(flow.end_power[line, 0], flow.end_power[line, 1])
                    flow.rating[line] = min(_UNLOADED * carried, flow.rating[line])
            count, _ = watch_broken(grid, flow, repair, count)
            relieve(grid, pattern, flow, repair, count, bar, _FIRST_MARGIN)
            converged = converge(grid, pattern, flow, _ROUGHLY_BALANCED)
    for member in range(first, last):
        flow.lost[grid.member[member]] = True
    return converged


@kernel
def _load(stack: Stack, flow: Flow, depth: int) -> None:
    n = len(flow.voltage)
    for bus in range(n):
        flow.voltage[bus], flow.angle[bus] = stack.state[depth, bus], stack.state[depth, n + bus]
    for control in range(len(flow.value)):
        flow.value[control] = stack.state[depth, 2 * n + control]


@kernel
def _store(stack: Stack, flow: Flow, depth: int) -> None:
    n = len(flow.voltage)
    for bus in range(n):
        stack.state[depth, bus], stack.state[depth, n + bus] = flow.voltage[bus], flow.angle[bus]
    for control in range(len(flow.value)):
        stack.state[depth, 2 * n + control] = flow.value[control]
    for item in range(len(flow.lost)):
        stack.lost[depth, item] = flow.lost[item]
