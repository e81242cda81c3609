"""Which elements interact. A set with no two that do is survived by the sum of their recourses.

docs/derivations/large-grids.md derives it. An element's *usage* of a line is the share of its room that it takes.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from gridshed.arrays import Floats, Ints, quotient
from gridshed.clock import Clock
from gridshed.search.checks.kernels.data import RAISING, Headroom, Recourses
from gridshed.search.checks.linear_grid import LinearGrid
from gridshed.search.plan import Neighbours

_ITEMS_AT_ONCE = 64
COUPLING_USAGE = 0.1  # what the others may add to a line's own flow, as the usage that this brings
_LARGEST_SHARE = 0.05  # of the rebalancing, that may lie within one cut


class Interactions:
    """For sets of `size`."""

    def __init__(self, linear: LinearGrid, recourses: Recourses, room: Headroom, size: int) -> None:
        self._linear, self._recourses, self._size, lines = linear, recourses, size, len(room.up)
        self._flow, self._own, self._leeway = room.carried[:lines], room.own_response, room.leeway
        self._room, self._can_leave = np.array([room.up, room.down]), room.own_response != 0
        self._rebalancing, self._inside = room.term + recourses.reference, room.inside
        self._given = given = room.carried
        self._way = np.where(given > 0, RAISING, 1 - RAISING)
        # The controls within the set's cuts give nothing, so the others give that much more.
        amount = np.abs(given) * (recourses.bus >= 0) / (1 - size * _LARGEST_SHARE)
        cost = room.cost + amount * (given > 0) * room.raising_cost
        needs = [cost * (recourses.bus >= 0), *(amount * (self._way == way) for way in range(2))]
        spare = np.array([room.spare_cost, *room.capacity]).clip(min=0)
        needed = np.column_stack(needs)  # of the cost and the controls, as if they were lines
        self._other_usage = np.where(needed == 0, 0.0, quotient(needed, spare, np.inf))
        self.is_cut = (recourses.bus >= 0) & (self._inside.max(axis=0) <= _LARGEST_SHARE)
        self.is_cut &= self._other_usage.max(axis=1) <= 1
        is_cut_element = self.is_cut & np.isin(np.arange(len(given)), recourses.item)
        self._most_amount = np.array([amount[is_cut_element & (self._way == way)].max(initial=0) for way in range(2)])

    def find(self, clock: Clock) -> Neighbours | None:
        """None if the clock expired."""
        item, size, lines = self._recourses.item, self._size, len(self._flow)
        is_known = (item >= 0) & (self.is_cut | np.pad(self._can_leave, (0, len(self._given) - lines)))[item]
        with_all, listed = ~is_known, []
        allowance = np.full(len(item), np.inf)  # for what each other member adds to a meshed line's flow
        for some, usage, _, allowed in self._effects(np.flatnonzero(is_known), clock):
            with_all[some], allowance[some] = ~(usage.max(axis=1) <= 1), allowed / (size - 1)
            row, line = np.nonzero((usage > 1 / size) & ~with_all[some, None])
            listed.append((some[row], line, (1 - usage[row, line]) / (size - 1)))
        if clock.expired or not listed:
            return None
        owner, line, left_over = map(np.concatenate, zip(*listed, strict=True))
        meshed = np.flatnonzero(~with_all & np.isfinite(allowance))
        pairs = [self._nested(np.flatnonzero(~with_all & self.is_cut[item]))]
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
        recourses = self._recourses
        first, last = (ends[recourses.item[cuts]] for ends in (recourses.first, recourses.last))
        order = np.argsort(first, kind="stable")
        begin, end = np.searchsorted(first[order], [first, last])
        inner = np.concatenate([order[:0], *(order[i:j] for i, j in zip(begin, end, strict=True))])
        return np.repeat(cuts, end - begin), cuts[inner]

    def _effects(self, elements: Ints, clock: Clock) -> Iterator[tuple[Ints, Floats, Floats, Floats]]:
        """Some elements at a time: their usage, the most that they change each flow, and any allowance."""
        item = self._recourses.item
        is_cut = self.is_cut[item[elements]]
        for kind, effect_of in ((elements[is_cut], self.of_cuts), (elements[~is_cut], self._of_lines)):
            for start in range(0, len(kind), _ITEMS_AT_ONCE):
                if clock.expired:
                    return
                some = kind[start : start + _ITEMS_AT_ONCE]
                change, spread, allowed = effect_of(item[some])
                usage = np.maximum((spread + change) / self._room[0], (spread - change) / self._room[1])
                yield some, np.hstack([usage, self._other_usage[item[some]]]), np.abs(change) + spread, allowed

    def _of_lines(self, lines: Ints) -> tuple[Floats, Floats, Floats]:
        """The change of flows when each is lost alone, how far that can differ in a set, and its allowance."""
        shares = -self._linear.response_to(lines).T * (self._linear.cycles != 0) / self._own[lines, None]
        shares[np.arange(len(lines)), lines] = 0
        largest_use = (np.abs(shares) / self._room.min(axis=0)).max(axis=1)
        flow = self._flow[lines]
        allowed = np.minimum(
            quotient(COUPLING_USAGE, largest_use, np.inf), np.maximum(np.abs(flow), np.median(np.abs(self._flow)))
        )
        return shares * flow[:, None], np.abs(shares) * (allowed + self._leeway[lines])[:, None], allowed

    def of_cuts(self, items: Ints) -> tuple[Floats, Floats, Floats]:
        from_bus = self._linear.flows_from_buses(self._recourses.bus[items]).T
        change = self._given[items, None] * (self._rebalancing[self._way[items]] - from_bus)
        # Each member's rebalancing has a part within this cut, which has to come from the other controls instead.
        parts = self._size * self._most_amount[:, None] * self._inside[:, items]
        spread = sum(parts[way, :, None] * np.abs(self._rebalancing[way] - from_bus) for way in range(2))
        return change, np.asarray(spread), np.full(len(items), np.inf)
