"""A root of a large grid, which also knows each element's recourse. docs/derivations/large-grids.md derives it."""

import threading
from functools import partial
from typing import Self

import numpy as np

from gridshed.arrays import Floats, Ints, quotient
from gridshed.clock import Clock
from gridshed.physics.problem import Problem
from gridshed.search import strategy
from gridshed.search.checks.cuts import Cuts
from gridshed.search.checks.kernels import data
from gridshed.search.checks.kernels.side_by_side import SideBySide
from gridshed.search.screens.lossless.kernels import walk
from gridshed.search.screens.lossless.kernels.workspace import Workspace
from gridshed.search.screens.lossless.light_dispatch import Hazards, Start
from gridshed.search.screens.lossless.responses import Responses
from gridshed.search.screens.lossless.root import Root
from gridshed.search.screens.lossless.shared_tasks import SharedTasks, Task

ITEMS_AT_ONCE, _REPAIRS_AT_ONCE = 512, 32
_MOST_MOVED = 200  # controls, in a repair that is kept
_ROOMY_SHARE = 0.85  # of a line's room at the root, that a node may use before it is repaired
# A box holds a few of a line's largest swings and a small turn more, but at most one swing and a spare turn.
_SWINGS, _LEAST_TURN, _SPARE_TURN = 2.5, 0.015, 0.12
_WIDEST_SINE = 0.85
_HAZARDOUS = 0.5  # share of a line's limit, after one outage
_TROUBLESOME = 0.8  # share of any line's room, or of the spare cost


class LargeRoot(Root):
    def __init__(
        self, responses: Responses, members: data.Members, problem: Problem, start: Start, cuts: Cuts, bar: float
    ) -> None:
        """`bar` is the least that this root will be used for."""
        super().__init__(responses, members, problem, start)
        linear, lines = self.linear, len(self.linear.cycles)
        self._flow, self._is_meshed = self.value[:lines], linear.cycles != 0
        is_single = np.diff(members.start) == 1
        item = np.where(is_single, np.append(members.item, -1)[members.start[:-1]], -1)
        is_learnt = np.zeros(len(cuts.bus), dtype=bool)
        is_learnt[item[is_single]] = True
        is_learnt[:lines] |= linear.grid.sine  # every meshed line's bend counts, whether it can fail or not
        is_learnt &= (cuts.bus >= 0) | np.pad(self._is_meshed, (0, len(self.control)))
        self._given = cuts.sign * np.concatenate([self._flow, self.control]) * is_learnt
        share = self._shares(cuts)
        self.recourses = data.NO_RECOURSES._replace(
            item=np.where(is_learnt[item], item, -1),
            is_cut=is_learnt[item] & is_single & (cuts.bus[item] >= 0),
            repair_start=np.zeros(len(item) + 1, dtype=np.int64),
            learnt=np.flatnonzero(is_learnt),
            # More than each carries now, since that grows when a neighbour is lost.
            power=np.abs(self._given) + 0.1 * np.median(np.abs(self._flow)) + linear.grid.tolerance,
            share=share,
            reference=linear.flows_from(share[data.RAISING] / (share[data.RAISING].sum() or 1.0)),
            own_cost=cuts.own_cost(linear),
            bend=np.zeros(lines),
            scale=np.ones(lines),
            top=np.full(len(is_learnt), np.inf),
            rest=np.zeros(len(is_learnt)),
            start=np.zeros(len(is_learnt), dtype=np.int64),
            stop=np.zeros(len(is_learnt), dtype=np.int64),
            **{name: values for name, values in vars(cuts).items() if name in data.Recourses._fields},
        )
        self._cuts, self._most_cost = cuts, bar / linear.cost_scale
        self._swing, self._leeway = np.zeros((2, lines))
        self._lists: dict[int, tuple[Ints, Floats, Floats]] = {}
        self._repairs: dict[int, tuple[Ints, Floats]] = {}
        self._lock = threading.Lock()
        self._tasks = SharedTasks(
            self._swing_tasks, self._listing_tasks, self._join_lists, self._repair_tasks, self._join_repairs
        )

    def prepare(self, clock: Clock) -> bool:
        return super().prepare(clock) and self._tasks.finish(clock)

    def near(self, problem: Problem) -> Self:
        other = super().near(problem)
        other.recourses = self.recourses._replace(own_cost=self._cuts.own_cost(other.linear))
        return other

    @property
    def leeway(self) -> Floats:
        return self._leeway

    @property
    def own_response(self) -> Floats:
        return self._responses.own

    def _shares(self, cuts: Cuts) -> Floats:
        """How far each control may go up, and down, to make up for a cut. Load is shed only if units lack the room."""
        linear, ample = self.linear, np.abs(self.control).sum()
        cost, share = linear.grid.cost, np.zeros((2, len(self.control)))
        up = (linear.control_upper - self.control).clip(0, ample) * cuts.can_share
        cheap_load = up * np.divide(cost[cost > 0].min(initial=1.0), cost, np.zeros(len(cost)), where=cost > 0) ** 2
        lacking = 3 * self._given[cuts.bus >= 0].max(initial=0) - up[cost == 0].sum()
        share[data.RAISING] = np.where(cost == 0, up, cheap_load * np.clip(lacking / (cheap_load.sum() or 1.0), 0, 1))
        share[1 - data.RAISING] = (self.control - linear.control_lower).clip(0, ample) * cuts.can_share * (cost == 0)
        return share

    def _batches(self) -> range:
        return range(0, len(self.recourses.learnt), ITEMS_AT_ONCE)

    def _items_from(self, start: int) -> Ints:
        return self.recourses.learnt[start : start + ITEMS_AT_ONCE]

    def side_by_side(self) -> SideBySide:
        return SideBySide(self.linear.grid, self.linear.cycles, strategy.MOST_LISTED_LINES)

    def _swing_tasks(self) -> list[Task]:
        return [partial(self._widen_swings, start) for start in self._batches() if self.linear.grid.sine]

    def _widen_swings(self, start: int) -> None:
        swing = self.side_by_side().swings(self.recourses, self.own_response, self._items_from(start))
        with self._lock:
            np.maximum(self._swing, swing, out=self._swing)

    def _listing_tasks(self) -> list[Task]:
        linear, lines = self.linear, len(self._flow)
        low, high, bend = linear.lower[:lines], linear.upper[:lines], self.recourses.bend
        if linear.grid.sine:
            size = np.abs(linear.grid.reactance).clip(min=1e-9)
            swing = np.minimum(
                _SWINGS * self._swing + _LEAST_TURN / size.clip(min=1e-2), self._swing + _SPARE_TURN / size
            )
            # A bend grows steeply towards 90 degrees, so the box ends short of that.
            widest = np.maximum(_WIDEST_SINE / size, np.abs(self._flow) + _LEAST_TURN / size)
            low = np.where(self._is_meshed, np.maximum.reduce([low, self._flow - swing, -widest]), low)
            high = np.where(self._is_meshed, np.minimum.reduce([high, self._flow + swing, widest]), high)
            self.box = low, high
            bend = linear.largest_bend(low, high) * self._is_meshed
        room = np.minimum(high - self._flow, self._flow - low)
        least = 1e-3 * np.minimum(high - low, np.median(room.clip(0, linear.load.sum())))
        scale = np.where(np.isinf(room), 0.0, np.maximum(room, least).clip(min=linear.grid.tolerance))
        self.recourses = self.recourses._replace(scale=scale, bend=bend)
        return [partial(self._list_affected_lines, start) for start in self._batches()]

    def _list_affected_lines(self, start: int) -> None:
        items, most = self._items_from(start), ITEMS_AT_ONCE * strategy.MOST_LISTED_LINES
        own = self.recourses._replace(line=np.empty(most, dtype=np.int64), effect=np.empty(most), ratio=np.empty(most))
        own.start[items] = own.stop[items] = strategy.MOST_LISTED_LINES * np.arange(len(items))
        leeway = self.side_by_side().list_affected_lines(own, self.own_response, items)
        used = np.flatnonzero(np.arange(strategy.MOST_LISTED_LINES) < (own.stop - own.start)[items, None])
        with self._lock:
            self._lists[start] = own.line[used], own.effect[used], own.ratio[used]
            self._leeway += leeway

    def _join_lists(self) -> list[Task]:
        recourses = self.recourses
        lengths = recourses.stop - recourses.start
        recourses.stop[:] = np.cumsum(lengths)
        recourses.start[:] = recourses.stop - lengths
        lists = [(recourses.line, recourses.effect, recourses.ratio), *map(self._lists.pop, self._batches())]
        line, effect, ratio = map(np.concatenate, zip(*lists, strict=True))
        self.recourses = recourses._replace(line=line, effect=effect, ratio=ratio)
        if self.linear.grid.sine:  # the kernels know a meshed line by its having some leeway
            self._leeway = (self._leeway + self.linear.grid.tolerance) * self._is_meshed
        return []

    def _repair_tasks(self) -> list[Task]:
        item = self.recourses.item
        elements = np.flatnonzero((item < 0) | (self._usage()[item] > _ROOMY_SHARE))
        batches = np.split(elements, range(_REPAIRS_AT_ONCE, len(elements), _REPAIRS_AT_ONCE))
        return [partial(self._learn_repairs, batch) for batch in batches]

    def _learn_repairs(self, elements: Ints) -> None:
        space = Workspace(self.linear.grid, self.members, len(self.value), 1)
        self.place(space, self._most_cost)
        for element in elements.tolist():
            space.walk.state[data.DEPTH] = 0
            is_mended = space.perform(self.members, walk.DESCEND, element, bar=self._most_cost)
            change = space.stack.control[1] - space.stack.control[0]
            if is_mended and 0 < np.count_nonzero(change) <= _MOST_MOVED:
                self._repairs[element] = np.flatnonzero(change), change[change != 0]

    def _join_repairs(self) -> list[Task]:
        none = self.recourses.repair_control, self.recourses.repair_change
        repairs = [none, *(self._repairs.get(element, none) for element in range(len(self.recourses.item)))]
        control, change = map(np.concatenate, zip(*repairs, strict=True))
        start = np.cumsum([len(moved) for moved, _ in repairs])
        self.recourses = self.recourses._replace(repair_start=start, repair_control=control, repair_change=change)
        return []

    def _amounts(self) -> tuple[Floats, Floats]:
        """By item, how much of its recourse it needs: for each unit that it carries, and at the root."""
        own = np.pad(self.own_response, (0, len(self.control)))
        per_unit = np.where(self.recourses.bus >= 0, self.recourses.sign, quotient(1.0, own))
        return per_unit, per_unit * np.concatenate([self._flow, self.control])

    def _usage(self) -> Floats:
        """By item, the largest share of any line's room that its recourse takes at the root."""
        return np.abs(self._amounts()[1]) * np.where(self._given != 0, self.recourses.top, 0.0)

    def hazards(self) -> Hazards:
        """The flows that come nearest to their limits after one outage, for a later root to keep down."""
        recourses, (per_unit, amount), linear = self.recourses, self._amounts(), self.linear
        item = np.repeat(recourses.learnt, (recourses.stop - recourses.start)[recourses.learnt])
        after = self._flow[recourses.line] + recourses.effect * amount[item]
        loading = after / np.where(after > 0, linear.upper[recourses.line], linear.lower[recourses.line])
        is_near = (loading > _HAZARDOUS) & (np.abs(amount[item]) * recourses.ratio > 0.3) & (recourses.line != item)
        near = np.flatnonzero(is_near)
        near = near[np.argsort(-loading[near], kind="stable")[: len(self._flow) // 5]]
        return Hazards(recourses.line[near], item[near], recourses.effect[near] * per_unit[item[near]])

    def trouble(self, bar: float) -> Floats:
        """Those that a plain recourse may not mend come first, then the other cuts, so that few nodes have either."""
        recourses, grid = self.recourses, self.linear.grid
        is_cut, given = recourses.bus >= 0, self._given
        raising = recourses.share[data.RAISING]
        cost = recourses.own_cost + given.clip(min=0) * (grid.cost @ raising) / (raising.sum() or 1.0)
        spare = max((bar + self.linear.uncounted) / self.linear.cost_scale - self.value[-1], grid.tolerance)
        strain = np.maximum(self._usage(), 2 * is_cut * cost / spare)
        is_known = np.isin(np.arange(len(given)), recourses.learnt) & (
            is_cut | np.pad(grid.removable, (0, len(self.control)))
        )
        strain = np.where(is_known, strain, 1.0)
        # Coarse steps leave the rest mostly in their own order, which is kinder to the processor's cache.
        return np.where(strain > _TROUBLESOME, 2 + np.log1p(strain), is_cut + np.floor(5 * strain) / 5)

    def roomy_limit(self, sign: int) -> Floats:
        return sign * (self._limit(sign) - np.maximum((1 - _ROOMY_SHARE) * self.recourses.scale, 0.3 * self._leeway))

    def _limit(self, sign: int) -> Floats:
        """The most that each line may carry in one direction."""
        own = self.linear.upper if sign > 0 else self.linear.lower
        return np.asarray(np.minimum(sign * own[: len(self._flow)], sign * self.box[sign > 0]))

    def place(self, space: Workspace, most_cost: float) -> bool:
        is_settled, stack = super().place(space, most_cost), space.stack
        # What could not be unloaded at the root is not asked of every node below it.
        for sign, roomy in ((1, stack.roomy_upper), (-1, stack.roomy_lower)):
            reached = sign * stack.value[0, : len(roomy)] + self._leeway
            is_tight = reached > sign * roomy + self.linear.grid.tolerance
            roomy[is_tight] = sign * np.maximum(reached, (reached + self._limit(sign)) / 2)[is_tight]
        return is_settled
