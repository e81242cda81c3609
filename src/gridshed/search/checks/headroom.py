"""What a large grid's root has to spare, once it is settled."""

import numpy as np

from gridshed.arrays import quotient
from gridshed.search.checks.cuts import within_cuts
from gridshed.search.checks.kernels.data import RAISING, Headroom, Recourses, Stack
from gridshed.search.checks.linear_grid import LinearGrid


def headroom_of(linear: LinearGrid, recourses: Recourses, stack: Stack, most_cost: float) -> Headroom | None:
    """For the root that `stack` holds settled within the kernels' `most_cost`. None if the rules cannot use it."""
    lines = len(linear.cycles)
    flow, own, leeway, control = stack.value[0, :lines], stack.own_response[0], stack.leeway[0], stack.control[0]
    grid, is_meshed = linear.grid, linear.cycles != 0
    high = np.where(is_meshed, np.minimum(linear.upper[:lines], stack.box_upper), linear.upper[:lines])
    low = np.where(is_meshed, np.maximum(linear.lower[:lines], stack.box_lower), linear.lower[:lines])
    up, down = np.array([high - flow, flow - low]) - leeway + grid.tolerance
    room = np.minimum(up, down)
    if not room.min(initial=1) > 0 or np.isfinite(room[recourses.scale == 0]).any():
        return None

    control_room = {RAISING: linear.control_upper - control, 1 - RAISING: control - linear.control_lower}
    share = np.array([np.minimum(recourses.share[way], control_room[way]).clip(min=0) for way in range(2)])
    capacity = share.sum(axis=1)
    share = quotient(share, capacity[:, None])
    term = np.array([linear.flows_from(each) - recourses.reference for each in share])
    return Headroom(
        up=up,
        down=down,
        line_stretch=float((recourses.scale / room)[is_meshed].max(initial=0)),
        cut_stretch=float((recourses.scale / room).max(initial=0)),
        own_response=own * (is_meshed & grid.removable & (np.abs(own) > grid.least_pivot)),
        leeway=leeway.copy(),
        carried=np.where(recourses.bus >= 0, recourses.sign, 1.0) * np.concatenate([flow, control]),
        cost=(recourses.own_cost - within_cuts(recourses, grid.cost * control)).clip(min=0),
        inside=np.array([within_cuts(recourses, each) for each in share]),
        capacity=capacity,
        term=term,
        usage=(np.abs(term) / room).max(axis=1, initial=0),
        raising_cost=float(grid.cost @ share[RAISING]),
        spare_cost=float(most_cost + stack.uncounted[0] - stack.value[0, -1]),
    )
