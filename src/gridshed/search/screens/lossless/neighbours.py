"""Which elements interact. A set with no two that do is survived by the sum of their recourses.

docs/proof.md derives the rule. An element's *usage* of a line is the most of that line's room that its recourse takes.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from gridshed.arrays import Floats, Ints
from gridshed.clock import Clock
from gridshed.search.plan import Neighbours
from gridshed.search.screens.lossless.kernels.data import RAISING, Stack
from gridshed.search.screens.lossless.large_root import LargeRoot

_ITEMS_AT_ONCE = 64
_COUPLING_USAGE = 0.1  # what the others may add to a line's own flow, as the usage that this brings
_LARGEST_SHARE = 0.05  # of the rebalancing, that may lie within one cut


class Interactions:
    """For sets of `size`, from a root that `stack` holds settled within the kernels' `most_cost`."""

    def __init__(self, root: LargeRoot, stack: Stack, most_cost: float, size: int) -> None:
        self._root, self._size = root, size
        linear, recourses, lines = root.linear, root.recourses, len(root.linear.cycles)
        self._flow, self._own, self._leeway = stack.value[0, :lines], stack.own_response[0], stack.leeway[0]
        is_meshed, control = linear.cycles != 0, stack.control[0]
        high = np.where(is_meshed, np.minimum(linear.upper[:lines], stack.box_upper), linear.upper[:lines])
        low = np.where(is_meshed, np.maximum(linear.lower[:lines], stack.box_lower), linear.lower[:lines])
        self._room = np.array([high - self._flow, self._flow - low]) - self._leeway + linear.grid.tolerance
        self._can_leave = is_meshed & linear.grid.removable & (np.abs(self._own) > linear.grid.least_pivot)

        rooms = {RAISING: linear.control_upper - control, 1 - RAISING: control - linear.control_lower}
        share = np.array([np.minimum(recourses.share[way], rooms[way]).clip(min=0) for way in range(2)])
        capacity = share.sum(axis=1).clip(min=1e-300)
        share /= capacity[:, None]
        self._rebalancing = np.array([linear.flows_from(each) for each in share])
        self._inside = np.array([self._within_cuts(each) for each in share])
        self._given = given = recourses.sign * np.concatenate([self._flow, control])
        self._way = np.where(given > 0, RAISING, 1 - RAISING)
        # The controls within the set's cuts give nothing, so the others give that much more.
        amount = np.abs(given) * (recourses.bus >= 0) / (1 - size * _LARGEST_SHARE)
        cost = recourses.own_cost - self._within_cuts(linear.grid.cost * control)
        cost += amount * (given > 0) * (linear.grid.cost @ share[RAISING])
        needs = [cost.clip(min=0) * (recourses.bus >= 0), *(amount * (self._way == way) for way in range(2))]
        spare = np.array([most_cost + stack.uncounted[0] - stack.value[0, -1], *capacity]).clip(min=1e-300)
        self._other_usage = np.column_stack(needs) / spare  # of the cost and the controls, as if they were lines
        self._is_cut = (recourses.bus >= 0) & (self._inside.max(axis=0) <= _LARGEST_SHARE)
        self._is_cut &= self._other_usage.max(axis=1) <= 1
        is_cut_element = self._is_cut & np.isin(np.arange(len(given)), recourses.item)
        self._most_amount = np.array([amount[is_cut_element & (self._way == way)].max(initial=0) for way in range(2)])

    def _within_cuts(self, by_control: Floats) -> Floats:
        recourses = self._root.recourses
        running = np.concatenate([[0], np.cumsum(by_control[recourses.control_order])])
        return running[recourses.last] - running[recourses.first]

    def find(self, clock: Clock) -> Neighbours | None:
        """None if the clock expired, or some line has no room at all."""
        item, size, lines = self._root.recourses.item, self._size, len(self._flow)
        if not self._room.min(initial=1) > 0:
            return None
        is_known = (item >= 0) & (self._is_cut | np.pad(self._can_leave, (0, len(self._given) - lines)))[item]
        with_all, loud = ~is_known, []
        allowance = np.full(len(item), np.inf)  # for what each other member adds to a meshed line's flow
        for some, usage, _, allowed in self._effects(np.flatnonzero(is_known), clock):
            with_all[some], allowance[some] = ~(usage.max(axis=1) <= 1), allowed / (size - 1)
            row, line = np.nonzero((usage > 1 / size) & ~with_all[some, None])
            loud.append((some[row], line, (1 - usage[row, line]) / (size - 1)))
        if clock.expired or not loud:
            return None
        owner, line, left_over = map(np.concatenate, zip(*loud, strict=True))
        meshed = np.flatnonzero(~with_all & np.isfinite(allowance))
        pairs = [self._nested(np.flatnonzero(~with_all & self._is_cut[item]))]
        for some, usage, change, _ in self._effects(np.flatnonzero(~with_all), clock):
            for others, is_near in (
                (owner, usage[:, line] > left_over),
                (meshed, change[:, item[meshed]] > allowance[meshed]),
            ):
                row, column = np.nonzero(is_near)
                pairs.append((some[row], others[column]))
        if clock.expired:
            return None
        first, second = map(np.concatenate, zip(*pairs, strict=True))
        near = sparse.csr_array((np.ones(len(first), dtype=bool), (first, second)), shape=(len(item),) * 2)
        return Neighbours(near + near.T, with_all)

    def _nested(self, cuts: Ints) -> tuple[Ints, Ints]:
        """The pairs of which one lies beyond the other."""
        recourses = self._root.recourses
        first, last = (ends[recourses.item[cuts]] for ends in (recourses.first, recourses.last))
        order = np.argsort(first, kind="stable")
        begin, end = np.searchsorted(first[order], [first, last])
        inner = np.concatenate([order[:0], *(order[i:j] for i, j in zip(begin, end, strict=True))])
        return np.repeat(cuts, end - begin), cuts[inner]

    def _effects(self, elements: Ints, clock: Clock) -> Iterator[tuple[Ints, Floats, Floats, Floats]]:
        """Some elements at a time: their usage, the most that they change each flow, and any allowance."""
        item = self._root.recourses.item
        is_cut = self._is_cut[item[elements]]
        for kind, effect_of in ((elements[is_cut], self._of_cuts), (elements[~is_cut], self._of_lines)):
            for start in range(0, len(kind), _ITEMS_AT_ONCE):
                if clock.expired:
                    return
                some = kind[start : start + _ITEMS_AT_ONCE]
                change, spread, allowed = effect_of(item[some])
                usage = np.maximum((spread + change) / self._room[0], (spread - change) / self._room[1])
                yield some, np.hstack([usage, self._other_usage[item[some]]]), np.abs(change) + spread, allowed

    def _of_lines(self, lines: Ints) -> tuple[Floats, Floats, Floats]:
        """The change of flows when each is lost alone, how far that can differ in a set, and its allowance."""
        shares = -self._root.linear.response_to(lines).T * (self._root.linear.cycles != 0) / self._own[lines, None]
        shares[np.arange(len(lines)), lines] = 0
        loudest = (np.abs(shares) / self._room.min(axis=0)).max(axis=1).clip(min=1e-300)
        flow = self._flow[lines]
        allowed = np.minimum(_COUPLING_USAGE / loudest, np.maximum(np.abs(flow), np.median(np.abs(self._flow))))
        return shares * flow[:, None], np.abs(shares) * (allowed + self._leeway[lines])[:, None], allowed

    def _of_cuts(self, items: Ints) -> tuple[Floats, Floats, Floats]:
        from_bus = self._root.linear.flows_from_buses(self._root.recourses.bus[items]).T
        change = self._given[items, None] * (self._rebalancing[self._way[items]] - from_bus)
        # Each member's rebalancing has a part within this cut, which has to come from the other controls instead.
        parts = self._size * self._most_amount[:, None] * self._inside[:, items]
        spread = sum(parts[way, :, None] * np.abs(self._rebalancing[way] - from_bus) for way in range(2))
        return change, np.asarray(spread), np.full(len(items), np.inf)
