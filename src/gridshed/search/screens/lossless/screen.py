"""The lossless models' screen: the Python side of the compiled walk."""

from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

import numpy as np

from gridshed.clock import Clock
from gridshed.scope.elements import Chosen
from gridshed.search.checks.kernels import data
from gridshed.search.chunks import Chunk, sets_between
from gridshed.search.screens.lossless.kernels import walk
from gridshed.search.screens.lossless.kernels.workspace import Workspace
from gridshed.search.screens.lossless.root import Root

R = TypeVar("R", bound=Root)


class WitnessScreen(Generic[R]):
    space: Workspace
    root: R

    def __init__(self, root_for: Callable[[float, Clock, int], R | None]) -> None:
        self.root_for = root_for
        self._most_size = -1
        self._placed_for: tuple[R, float] | None = None
        self._measured: tuple[int, ...] | None = None
        self._unreached = self._after_lanes = 0

    def suspects(self, chunk: Chunk, bar: Callable[[], float], use_twins: bool, clock: Clock) -> Iterator[Chosen]:
        self._unreached = chunk.set_count
        root = self.root_for(bar() if chunk.root_bar is None else chunk.root_bar, clock, chunk.size)
        if root is None or not self._unreached:
            return
        is_settled = self.descend(root, chunk.prefix, chunk.size, bar())
        members = root.members if use_twins else root.members._replace(twin=np.arange(len(root.members.twin)))
        state, floor = self.space.walk, len(chunk.prefix)
        # Reach is costly, and holds for all the chunks of one node.
        if chunk.size - floor != 2 or root.linear.grid.is_large:
            self._measured = None
        elif self._measured != chunk.prefix:
            self.perform(members, walk.MEASURE_SLACK, 0, 0.0)
            self._measured = chunk.prefix
        state.state[data.FLOOR], state.state[data.SIZE] = floor, chunk.size
        state.candidates[floor, : len(chunk.candidates)] = chunk.candidates
        state.length[floor], state.position[floor], state.stop[floor] = len(chunk.candidates), chunk.start, chunk.stop
        state.serial[floor] += 1
        state.passed[floor, members.twin[chunk.candidates[: chunk.start]]] = state.serial[floor]
        if is_settled and chunk.size - floor == 1:
            self.perform(members, walk.SIFT, 0, bar())
        # About 30 ms of work between looks at the clock.
        quota = max(30_000_000 // (len(root.value) + 100) // (1 if len(root.linear.grid.response) else 20), 1)
        for _ in self._stages(chunk, is_settled, clock):
            outcome = data.PAUSED
            while outcome != data.FINISHED and not clock.expired:
                self._unreached = 0
                outcome = self.perform(members, walk.ADVANCE, quota, bar())
                if outcome == data.SUSPECT:
                    yield tuple(sorted(state.chosen[: chunk.size].tolist()))

    def _stages(self, chunk: Chunk, is_settled: bool, clock: Clock) -> Iterator[None]:
        """Set the walk up for each part of the chunk in turn."""
        yield

    def sets_left(self) -> int:
        if self._unreached or self._most_size < 0:
            return self._unreached
        state = self.space.walk
        depth, floor, size, _ = state.state.tolist()
        nodes = zip(state.length.tolist(), state.position.tolist(), state.stop.tolist(), strict=True)
        under_way = (sets_between(*node, size - at) for at, node in enumerate(nodes) if floor <= at <= depth)
        return sum(under_way) + self._after_lanes

    def clears(self, chosen: Chosen, bar: float, clock: Clock, root_bar: float | None = None) -> bool:
        self._measured = None
        root = self.root_for(bar if root_bar is None else root_bar, clock, 1)
        return root is not None and self.descend(root, chosen, len(chosen), bar)

    def descend(self, root: R, prefix: tuple[int, ...], size: int, bar: float) -> bool:
        """Whether the prefix has a witness within the bar."""
        self.root, members = root, root.members
        if size > self._most_size:
            self.space = Workspace(root.linear.grid, members, len(root.value), size)
            self._most_size, self._placed_for = size, None
        self.space.walk.state[data.DEPTH] = 0
        if self._placed_for != (root, bar):
            self._placed_for, self._measured = (root, bar), None
            self._most_cost = root.most_cost(bar, self.space)
            self._is_root_settled = root.place(self.space, self._most_cost)
        is_settled = self._is_root_settled
        for element in prefix:
            is_settled = bool(self.perform(members, walk.DESCEND, element, bar))
        return is_settled

    def perform(self, members: data.Members, task: int, argument: int, bar: float) -> int:
        return self.space.perform(members, task, argument, bar=self.root.most_cost(bar, self.space))
