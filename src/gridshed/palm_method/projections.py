"""The projections for gamma and z. The one for theta is in `angles`."""

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.compiled import entry_point, whole
from gridshed.palm_method.model import Model


def nearest_gamma(target: Floats, k: int) -> Floats:
    """Zero exactly the `k` smallest entries, the earliest first among equals, and set the rest to one."""
    gamma = np.ones(len(target))
    gamma[np.argsort(target, kind="stable")[:k]] = 0.0
    return gamma


@entry_point
def nearest_z(model: Model, target: Floats, z: Floats, free: Ints) -> None:
    """Write to `z` the nearest point of the box that sums to zero, or with losses to at most zero.

    That point is `clip(target - level)` for one level, which variable fixing (Bitran and Hax) finds exactly:
    level the free entries as if they had no bounds, and fix for good those on the side that overshoots more.
    `free` is scratch space, by bus.
    """
    least, most = model.least_z, model.most_z
    count, clipped_sum, total = whole(0), 0.0, 0.0
    for bus in range(len(z)):
        z[bus] = min(max(target[bus], least[bus]), most[bus])
        clipped_sum += z[bus]
        if least[bus] < most[bus]:
            free[count] = bus
            count += 1
            total += target[bus]
    if model.losses and clipped_sum <= 0:
        return
    fixed_sum = 0.0  # every range includes 0, so a range of one point adds nothing
    while count:
        level = (total + fixed_sum) / count
        above = below = 0.0
        for place in range(count):
            bus = free[place]
            value = target[bus] - level
            z[bus] = min(max(value, least[bus]), most[bus])
            above += max(value - most[bus], 0.0)
            below += max(least[bus] - value, 0.0)
        kept, total = whole(0), 0.0
        for place in range(count):
            bus = free[place]
            if (above > below and z[bus] == most[bus]) or (below > above and z[bus] == least[bus]):
                fixed_sum += z[bus]
            else:
                free[kept] = bus
                kept += 1
                total += target[bus]
        if kept == count:
            return
        count = kept
