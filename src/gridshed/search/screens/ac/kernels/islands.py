"""Preparing a state for the power flow after an outage: which islands are energised, and a first balance for each."""

from gridshed.compiled import kernel
from gridshed.search.checks.kernels import ac_data as d
from gridshed.search.checks.kernels.ac_data import Flow, Grid
from gridshed.search.checks.kernels.ac_witness import evaluate
from gridshed.search.checks.kernels.islands import find_islands


@kernel
def arrange(grid: Grid, flow: Flow) -> None:
    find_islands(grid.ends, flow.lost, flow.island)
    for bus in range(len(flow.island)):
        flow.slack[bus], flow.lit[bus] = -1, False
        flow.reactive_range[bus, 0] = flow.reactive_range[bus, 1] = 0
    lines = len(grid.line)
    for line in range(lines):
        flow.rating[line] = grid.line[line, d.RATING]
        flow.tie_power[line, 0] = flow.tie_power[line, 1] = 0
    for control in range(len(flow.value)):
        flow.lower[control], flow.upper[control] = grid.control[control, d.LOWER], grid.control[control, d.UPPER]
        if flow.lost[lines + control]:
            flow.value[control] = flow.lower[control] = flow.upper[control] = 0
    for unit in range(len(grid.unit_reactive)):
        if not flow.lost[lines + unit]:
            for side in range(2):
                flow.reactive_range[grid.place[unit, d.INTO], side] += grid.unit_reactive[unit, side]
    _choose_slacks(grid, flow)
    for bus in range(len(flow.voltage)):
        flow.lit[bus] = flow.slack[flow.island[bus]] >= 0
        flow.regulated[bus] = flow.lit[bus] and flow.reactive_range[bus, 0] < flow.reactive_range[bus, 1]
    for control in range(len(flow.value)):
        kind, bus = grid.place[control, d.KIND], grid.place[control, d.INTO]
        if kind == d.SHED and not flow.lit[bus]:
            flow.value[control] = flow.upper[control]
        elif kind == d.SET_POINT:
            flow.value[control] = max(flow.lower[control], min(flow.voltage[bus], flow.upper[control]))
        elif kind == d.REACTIVE_OUTPUT:
            flow.value[control] = 0
    _balance(grid, flow)


@kernel
def release_voltages(grid: Grid, flow: Flow) -> bool:
    """A bus whose units cannot hold its voltage gives what it can, and its reactive output becomes a control."""
    released = False
    for control in range(len(flow.value)):
        bus = grid.place[control, d.INTO]
        least, most = flow.reactive_range[bus, 0], flow.reactive_range[bus, 1]
        is_held = grid.place[control, d.KIND] == d.REACTIVE_OUTPUT and flow.regulated[bus]
        if is_held and not least <= flow.need[bus, 1] <= most:
            flow.lower[control], flow.upper[control] = least, most
            flow.value[control], flow.regulated[bus], released = max(least, min(flow.need[bus, 1], most)), False, True
    return released


@kernel
def _choose_slacks(grid: Grid, flow: Flow) -> None:
    """The largest unit that can hold its voltage, in each island that has load or a link. The rest go dark."""
    wanted = flow.lit
    for control in range(len(flow.value)):
        if grid.place[control, d.KIND] == d.SHED or grid.place[control, d.KIND] == d.LINK:
            wanted[flow.island[grid.place[control, d.INTO]]] = True
            if grid.place[control, d.OUT_OF] >= 0:
                wanted[flow.island[grid.place[control, d.OUT_OF]]] = True
    for unit in range(len(grid.unit_reactive)):
        bus = grid.place[unit, d.INTO]
        island = flow.island[bus]
        to_beat = flow.upper[flow.slack[island]] if flow.slack[island] >= 0 else 0.0
        if wanted[island] and flow.upper[unit] > to_beat and flow.reactive_range[bus, 0] < flow.reactive_range[bus, 1]:
            flow.slack[island] = unit


@kernel
def _balance(grid: Grid, flow: Flow) -> None:
    """Meet each island's shortfall from supplies and then by shedding, and take up a surplus the other way round."""
    evaluate(grid, flow)
    totals = flow.step  # by island: the shortfall, and the room to meet it
    for bus in range(len(totals)):
        totals[bus, 0] = 0
    for bus in range(len(totals)):
        if flow.lit[bus]:
            totals[flow.island[bus], 0] += flow.need[bus, 0]
    for turn in range(2):
        for bus in range(len(totals)):
            totals[bus, 1] = 0
        for moving in range(2):
            for control in range(len(flow.value)):
                island, kind = flow.island[grid.place[control, d.INTO]], grid.place[control, d.KIND]
                shortfall = totals[island, 0]
                if kind != (d.SUPPLY if (shortfall > 0) == (turn == 0) else d.SHED):
                    continue
                room = flow.upper[control] - flow.value[control] if shortfall > 0 else flow.value[control]
                if not moving:
                    totals[island, 1] += room
                elif room > 0:
                    moved = flow.value[control] + room * max(-1.0, min(shortfall / totals[island, 1], 1.0))
                    flow.value[control] = min(moved, flow.upper[control])
        for bus in range(len(totals)):
            totals[bus, 0] -= max(-totals[bus, 1], min(totals[bus, 0], totals[bus, 1]))
