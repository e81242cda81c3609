"""What lies beyond each bridge of the grid's largest island, seen from its largest meshed part."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import depth_first_order

from gridshed.arrays import Flags, Floats, Ints, sums
from gridshed.physics.problem import SHED, Problem
from gridshed.search.checks.kernels.data import Recourses
from gridshed.search.checks.linear_grid import LinearGrid


@dataclass(frozen=True, eq=False)
class Cuts:
    """Up to `control_order`, the arrays are by item: the lines, then the kernels' controls."""

    bus: Ints  # where the item meets the rest of the grid; -1 if it is no cut, or not one that can serve itself
    sign: Floats  # makes a bridge's flow into what the far side gives
    first: Ints  # the far side's controls, as a range of `control_order`
    last: Ints
    is_uncounted: Flags  # the far side has no source, and the settings leave its load out
    control_order: Ints
    balance: Ints  # (1,) the quantity that is the island's imbalance
    can_share: Flags  # by control: whether it can help to rebalance

    def own_cost(self, linear: LinearGrid) -> Floats:
        """By item, what the far side costs when each of its buses serves itself, unless that is left out."""
        grid, into = linear.grid, linear.grid.into_bus
        is_supply = (grid.cost == 0) & (grid.out_of_balance < 0)
        supply = np.bincount(into[is_supply], linear.control_upper[is_supply], len(linear.load))
        unmet = grid.cost * (linear.load - supply).clip(min=0)[into]
        return within_cuts(self, unmet) * ~self.is_uncounted


def within_cuts(cuts: Cuts | Recourses, by_control: Floats) -> Floats:
    """By item, the sum over the controls of its far side."""
    running = np.concatenate([[0], np.cumsum(by_control[cuts.control_order])])
    return np.asarray(running[cuts.last] - running[cuts.first])


def cuts_of(problem: Problem, linear: LinearGrid) -> Cuts:
    buses, grid, controls = problem.bus_count, linear.grid, problem.controls
    start, end, is_meshed = problem.from_bus, problem.to_bus, linear.cycles != 0
    present = grid.line_control < 0
    island, part = problem.graph.island, problem.graph.keeping(is_meshed).island
    is_main = island == np.bincount(island).argmax()
    root = int((np.bincount(part)[part] * is_main).argmax())
    graph = sparse.csr_array((np.ones(present.sum()), (start[present], end[present])), shape=(buses, buses))
    reached, parent = depth_first_order(graph, root, directed=False)
    place, below = np.full(buses, len(reached)), [1] * buses
    place[reached] = np.arange(len(reached))
    for bus, above in zip(reached[:0:-1].tolist(), parent[reached[:0:-1]].tolist(), strict=True):
        below[above] += below[bus]

    # In depth-first order, all that lies beyond a bridge follows its far end without a gap.
    far = np.where(place[start] > place[end], start, end)
    ranges = place[far], np.minimum(place[far] + np.array(below)[far], len(reached))

    def beyond(by_bus: Floats | Ints) -> Floats:
        running = np.concatenate([[0], np.cumsum(by_bus[reached])])
        return np.asarray(running[ranges[1]] - running[ranges[0]])

    into, out_of = grid.into_bus.astype(np.int64), grid.out_of_bus.astype(np.int64)
    is_transfer, is_shed = grid.out_of_balance >= 0, np.pad(controls.kind == SHED, (0, len(into) - len(controls)))
    least, most = problem.flow_limits
    cannot_idle = (least > 0) | (most < 0) | ((problem.shift != 0) & is_meshed)
    spoilers = np.concatenate([far[cannot_idle], into[is_transfer], out_of[is_transfer]])
    is_cut = present & ~is_meshed & is_main[far] & (beyond(np.bincount(spoilers, minlength=buses)) == 0)

    is_uncounted = beyond(sums(controls.into_bus, problem.may_feed, buses) + ~problem.is_exempt) == 0
    order = np.argsort(place[into], kind="stable")
    position = np.argsort(order)
    can_share = is_main[into] & ~is_transfer
    first, last = (np.searchsorted(place[into][order], ends) for ends in ranges)
    return Cuts(
        bus=np.concatenate([np.where(is_cut, start + end - far, -1), np.where(can_share & ~is_shed, into, -1)]),
        sign=np.concatenate([np.where(far == start, 1.0, -1.0), np.ones(len(into))]),
        first=np.concatenate([first, position]),
        last=np.concatenate([last, position + 1]),
        is_uncounted=np.pad(is_uncounted, (0, len(into))),
        control_order=order,
        balance=np.array([problem.line_count + island[root]]),
        can_share=can_share,
    )
