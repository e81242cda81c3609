"""The Python side of the kernel that bounds many states of the grid."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gridshed.arrays import Floats
from gridshed.physics.dc.prices import Prices
from gridshed.physics.problem import Problem
from gridshed.scope.elements import Chosen
from gridshed.search.screens.lossless.kernels.states import MOST, OBJECTIONS, Stretch, Work, bound_states
from gridshed.search.screens.lossless.kernels.workspace import Workspace
from gridshed.search.screens.lossless.root import Root

_MOST_LOST_LINES, _MOST_POINTS = 128, 16
_MOST_PRICES, _MOST_PRICED_ITEMS = 64, 200_000
_ROUNDING = 1e-13


class StateScreen:
    """One thread's. `kinds` lists the elements of each kind, and a cost above `least_shed` counts as shedding."""

    def __init__(self, problem: Problem, root: Root, kinds: Sequence[Chosen], least_shed: float) -> None:
        buses, items = problem.bus_count, problem.line_count + len(root.control)
        self._scale, self._least_shed = root.linear.cost_scale, least_shed
        self._least_weight = min(problem.least_weight, self._scale)
        room = np.array([0, min(problem.line_count, _MOST_LOST_LINES)])
        self._spare = root.members._replace(start=room, item=np.zeros(items, dtype=np.int64), twin=room[:1].copy())
        self._space = Workspace(root.linear.grid, self._spare, len(root.value), 1)
        self._prices: list[Prices] = []
        self._keys: list[tuple[bytes, bytes]] = []
        self._most_prices = min(_MOST_PRICES, _MOST_PRICED_ITEMS // items + 1)
        self._work = Work(
            kind_start=np.cumsum([0, *map(len, kinds)]),
            kind_element=np.array([element for kind in kinds for element in kind], dtype=np.int64),
            elements=root.members,
            ends=np.column_stack([problem.from_bus, problem.to_bus]),
            weight=problem.weight / self._scale,
            is_exempt=problem.is_exempt,
            island=np.zeros(buses, dtype=np.int64),
            has_source=np.zeros(buses, dtype=bool),
            lacking=np.zeros((2, buses)),
            is_lost=np.zeros(items, dtype=bool),
            totals=np.zeros((2, 3)),
            priced=np.zeros((3, self._most_prices)),
            live=np.zeros(self._most_prices + 1, dtype=np.int64),
            uses=np.zeros(self._most_prices + 1, dtype=np.int64),
            pending=np.zeros((_MOST_POINTS, 2)),
            **{name: np.zeros(_MOST_POINTS) for name in ("point", "least", "most")},
        )

    def learn(self, prices: Prices) -> bool:
        """They take the place of those that have been of least use of late. False if they are known."""
        uses, key = self._work.uses, (prices.of_buses.round(9).tobytes(), prices.of_angles.round(9).tobytes())
        if key in self._keys:
            return False
        at = len(self._prices) if len(self._prices) < self._most_prices else int(uses[:-1].argmin())
        self._prices[at : at + 1], uses[at] = [prices], np.median(uses) + 1
        self._keys[at : at + 1] = [key]
        uses -= uses // self._most_prices
        return True

    def with_prices(self, stretch: Stretch, problems: Sequence[Problem]) -> Stretch:
        count, items = len(self._prices), problems[0].line_count + len(problems[0].controls)
        priced, gain = np.zeros((3, count)), np.zeros((len(self._work.is_lost), 3, count))
        for at, prices in enumerate(self._prices):
            for end in (0, -1):
                (intact, by_item), (objections, raised) = prices.terms(problems[end])
                priced[-end, at], gain[:items, -end, at] = intact / self._scale, by_item / self._scale
                priced[OBJECTIONS, at] += objections
                gain[:items, OBJECTIONS, at] += raised
        return stretch._replace(priced=priced, gain=gain)

    def stretch(self, problems: Sequence[Problem], roots: Sequence[Root], place: Floats, share: Floats) -> Stretch:
        """From the problems and roots of its two ends. It holds until this is called again."""
        stack, ends = self._space.stack, []
        for root in roots:
            root.place(self._space, root.value[-1] + root.linear.grid.tolerance)
            ends.append(
                [each[0].copy() for each in (stack.value, stack.control, stack.control_lower, stack.control_upper)]
            )
        value, control, lower, upper = (np.array(pair) for pair in zip(ends[0], ends[-1], strict=True))
        first, last = problems[0], problems[-1]
        load, own = np.array([first.load, last.load]), len(first.controls)
        ratio, tiny = first.load.sum() / (last.load.sum() or 1.0), _ROUNDING * last.load.sum()

        def is_wider(wide: int, narrow: int, factor: float) -> bool:
            reach = np.hstack([-lower[:, :own], upper[:, :own]])
            return bool(np.all(reach[wide] >= factor * reach[narrow] - tiny))

        stretch = Stretch(
            *(value, control, lower, upper, load, place),
            share_before=np.append(0, np.cumsum(share)),
            moment_before=np.append(0, np.cumsum(share * place)),
            priced=np.zeros((3, 0)),
            gain=np.zeros((0, 3, 0)),
            is_source=first.is_source | last.is_source,
            can_scale_down=bool(
                first.can_idle
                and ratio <= 1
                and np.all(first.load <= ratio * last.load + tiny)
                and is_wider(0, 1, ratio)
            ),
            can_shed_more=is_wider(1, 0, 1.0),
            can_idle=first.can_idle,
            least_weight=self._least_weight / self._scale,
            spare=self._least_shed / self._scale / 10,
            least_shed=self._least_shed / self._scale,
        )
        return self.with_prices(stretch, problems)

    def bounds(self, stretch: Stretch, counts: NDArray[np.uint8], ignorable: Floats) -> Floats:
        """By state, in the columns that the kernel names."""
        bounds = np.zeros((len(counts), 4))
        bound_states(
            self._space.memory(self._spare),
            stretch,
            self._work,
            np.ascontiguousarray(counts),
            ignorable / self._scale,
            bounds,
        )
        bounds[:, : MOST + 1] *= self._scale
        return bounds
