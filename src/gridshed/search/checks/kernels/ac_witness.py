"""The AC equations, and the check that a state is a witness."""

import math

from gridshed.compiled import kernel
from gridshed.search.checks.kernels import ac_data as d
from gridshed.search.checks.kernels.ac_data import Flow, Grid

BALANCED = 1e-8  # per unit, at every bus
TIE_STIFFNESS = 1e6  # the power that a difference between a tie's ends drives, while Newton removes it


@kernel
def is_live(grid: Grid, flow: Flow, line: int) -> bool:
    return flow.lit[grid.ends[line, 0]] and not flow.lost[line]


@kernel
def is_slack(grid: Grid, flow: Flow, bus: int) -> bool:
    return bool(flow.lit[bus] and grid.place[flow.slack[flow.island[bus]], d.INTO] == bus)


@kernel
def evaluate(grid: Grid, flow: Flow) -> float:
    """Fill in `end_power`, `slope` and `need`. Returns the sum of the squared errors that Newton must remove."""
    voltage, need = flow.voltage, flow.need
    for bus in range(len(voltage)):
        need[bus, 0], need[bus, 1] = grid.bus[bus, d.LOAD_P], grid.bus[bus, d.LOAD_Q]
        flow.phasor[bus] = complex(math.cos(flow.angle[bus]), math.sin(flow.angle[bus]))
    for control in range(len(flow.value)):
        bus, amount = grid.place[control, d.INTO], flow.value[control]
        if grid.place[control, d.KIND] == d.SHUNT:
            amount *= voltage[bus] * voltage[bus]
        need[bus, 0] -= amount * grid.control[control, d.ACTIVE]
        need[bus, 1] -= amount * grid.control[control, d.REACTIVE_PART]
        if grid.place[control, d.OUT_OF] >= 0:
            need[grid.place[control, d.OUT_OF], 0] += amount
    for line in range(len(grid.line)):
        if is_live(grid, flow, line) and _is_tie(grid, line):
            _evaluate_tie(grid, flow, line)
        elif is_live(grid, flow, line):
            _evaluate_line(grid, flow, line)
    error = 0.0
    for bus in range(len(voltage)):
        if flow.lit[bus]:
            active = 0.0 if is_slack(grid, flow, bus) else need[bus, 0]
            reactive = 0.0 if flow.regulated[bus] else need[bus, 1]
            error += active * active + reactive * reactive
    return error


@kernel
def _evaluate_line(grid: Grid, flow: Flow, line: int) -> None:
    start, end, power, slope = grid.ends[line, 0], grid.ends[line, 1], flow.end_power, flow.slope
    g, b, own_b = grid.line[line, d.G], grid.line[line, d.B], grid.line[line, d.B] + grid.line[line, d.CHARGING]
    per_tap, shift = grid.line[line, d.PER_TAP], grid.line[line, d.SHIFT]
    near, far = flow.voltage[start] * per_tap, flow.voltage[end]
    turn = flow.phasor[start] * flow.phasor[end].conjugate()
    if shift != 0:
        turn *= complex(math.cos(shift), -math.sin(shift))
    # Each of the four powers is `own * (that end's voltage)^2 + mutual * near * far`.
    own = (g, -own_b, g, -own_b)
    cos, sin = turn.real, turn.imag
    mutual = (-g * cos - b * sin, b * cos - g * sin, b * sin - g * cos, b * cos + g * sin)
    turning = (-mutual[1], mutual[0], mutual[3], -mutual[2])
    for part in range(4):
        at_near, at_far = (own[part] * near, 0.0) if part < 2 else (0.0, own[part] * far)
        power[line, part] = at_near * near + at_far * far + mutual[part] * near * far
        slope[line, part, 0] = turning[part] * near * far
        slope[line, part, 1] = (2 * at_near + mutual[part] * far) * per_tap
        slope[line, part, 2] = 2 * at_far + mutual[part] * near
        flow.need[start if part < 2 else end, part % 2] += power[line, part]


@kernel
def _is_tie(grid: Grid, line: int) -> bool:
    return bool(grid.line[line, d.G] == 0 and grid.line[line, d.B] == 0)


@kernel
def across_tie(grid: Grid, flow: Flow, line: int) -> tuple[float, float]:
    """The differences of angle and voltage, which must both be 0."""
    start, end = grid.ends[line, 0], grid.ends[line, 1]
    turned = flow.angle[start] - flow.angle[end] - grid.line[line, d.SHIFT]
    return turned, flow.voltage[start] * grid.line[line, d.PER_TAP] - flow.voltage[end]


@kernel
def _evaluate_tie(grid: Grid, flow: Flow, line: int) -> None:
    """A tie may carry anything, so it is given `tie_power` and a stiff spring between its ends."""
    start, end, power, slope = grid.ends[line, 0], grid.ends[line, 1], flow.end_power, flow.slope
    per_tap, charging, (turned, raised) = (
        grid.line[line, d.PER_TAP],
        grid.line[line, d.CHARGING],
        across_tie(grid, flow, line),
    )
    near, far = flow.voltage[start] * per_tap, flow.voltage[end]
    for part in range(4):
        sign, is_reactive = 1.0 if part < 2 else -1.0, part % 2
        spring, by_voltage = sign * TIE_STIFFNESS, near if part < 2 else far
        power[line, part] = sign * flow.tie_power[line, is_reactive] + spring * (raised if is_reactive else turned)
        power[line, part] -= is_reactive * charging * by_voltage * by_voltage
        slope[line, part, 0] = 0.0 if is_reactive else spring
        slope[line, part, 1] = is_reactive * (spring - 2 * charging * near * (part < 2)) * per_tap
        slope[line, part, 2] = is_reactive * (-spring - 2 * charging * far * (part >= 2))
        flow.need[start if part < 2 else end, is_reactive] += power[line, part]


@kernel
def ties_are_level(grid: Grid, flow: Flow) -> bool:
    for line in range(len(grid.line)):
        if _is_tie(grid, line) and is_live(grid, flow, line):
            turned, raised = across_tie(grid, flow, line)
            if not abs(turned) + abs(raised) <= BALANCED:
                return False
    return True


@kernel
def limit(grid: Grid, flow: Flow, kind: int, index: int) -> tuple[float, float, float]:
    """A limited quantity, its least and its most. One that does not apply is always well within its range."""
    if kind <= d.SLACK:
        if kind == d.VOLTAGE and flow.lit[index]:
            return flow.voltage[index], grid.bus[index, d.MIN_VOLTAGE], grid.bus[index, d.MAX_VOLTAGE]
        if kind == d.REACTIVE and flow.regulated[index]:
            return flow.need[index, 1], flow.reactive_range[index, 0], flow.reactive_range[index, 1]
        if kind == d.SLACK and is_slack(grid, flow, index):
            unit = flow.slack[flow.island[index]]
            return flow.value[unit], flow.lower[unit], flow.upper[unit]
    elif is_live(grid, flow, index):
        if kind == d.ANGLE and _is_tie(grid, index):
            return 0.0, -math.inf, math.inf
        if kind == d.ANGLE:
            across = flow.angle[grid.ends[index, 0]] - flow.angle[grid.ends[index, 1]] - grid.line[index, d.SHIFT]
            return across, grid.line[index, d.MIN_ANGLE], grid.line[index, d.MAX_ANGLE]
        part = 0 if kind == d.SENT else 2
        active, reactive = flow.end_power[index, part], flow.end_power[index, part + 1]
        return math.sqrt(active * active + reactive * reactive), -math.inf, flow.rating[index]
    return 0.0, -math.inf, math.inf


@kernel
def cost_of(grid: Grid, flow: Flow) -> float:
    cost = 0.0
    for control in range(len(flow.value)):
        cost += grid.control[control, d.COST] * flow.value[control]
    return cost


@kernel
def is_witness(grid: Grid, flow: Flow, bar: float) -> bool:
    """Whether the state is an operating point within the bar, with all load off where it is blacked out.

    It works every flow out afresh, and each test is written so that NaN fails it.
    """
    if not (evaluate(grid, flow) <= BALANCED * BALANCED and cost_of(grid, flow) <= bar and ties_are_level(grid, flow)):
        return False
    for control in range(len(flow.value)):
        value, kind = flow.value[control], grid.place[control, d.KIND]
        if not flow.lower[control] <= value <= flow.upper[control]:
            return False
        lit = flow.lit[grid.place[control, d.INTO]]
        if kind == d.SHED and not lit and value != flow.upper[control]:
            return False
        # Islands that links join are energised together whenever they can be, so a blackout there shows nothing.
        if (
            kind == d.LINK
            and not flow.lost[len(grid.line) + control]
            and lit != flow.lit[grid.place[control, d.OUT_OF]]
        ):
            return False
    for bus in range(len(flow.voltage)):
        if is_slack(grid, flow, bus) and not abs(flow.need[bus, 0]) <= BALANCED:
            return False
    for kind in range(d.ANGLE + 1):
        for index in range(len(flow.voltage) if kind <= d.SLACK else len(grid.line)):
            value, least, most = limit(grid, flow, kind, index)
            if not least <= value <= most:
                return False
    return True
