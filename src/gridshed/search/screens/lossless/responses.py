"""Each line's response to its own phase shift, and the leeway that the sine model's small-grid test needs."""

from functools import cached_property, partial

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.clock import Clock
from gridshed.search.checks.kernels import data
from gridshed.search.checks.linear_grid import LinearGrid
from gridshed.search.screens.lossless.kernels import walk
from gridshed.search.screens.lossless.kernels.workspace import Workspace
from gridshed.search.screens.lossless.shared_tasks import SharedTasks, Task

_LINES_AT_ONCE, _CAPACITORS_AT_ONCE = 2000, 32


class Responses:
    def __init__(self, linear: LinearGrid, members: data.Members) -> None:
        self.linear, self._members = linear, members
        self.own = np.zeros(len(linear.cycles))
        self._from_capacitors: dict[int, Floats] = {}
        self._tasks = SharedTasks(self._all_tasks)

    def prepare(self, clock: Clock) -> bool:
        return self._tasks.finish(clock)

    @cached_property
    def leeway(self) -> Floats:
        grid = self.linear.grid
        # Y x Y = Y, so the sum over all lines with |x| for x is Y[i, i] and twice the negative lines' part.
        negative = sum(part for _, part in sorted(self._from_capacitors.items()))
        return np.asarray(
            np.sqrt(np.abs(self.own + 2 * negative) + grid.least_pivot) * (self.linear.cycles != 0) * grid.sine
        )

    def _all_tasks(self) -> list[Task]:
        grid = self.linear.grid
        capacitors = np.flatnonzero((grid.reactance < 0) & (self.linear.cycles != 0) & (grid.sine and not grid.tangent))
        batches = np.split(capacitors, range(_CAPACITORS_AT_ONCE, len(capacitors), _CAPACITORS_AT_ONCE))
        tasks: list[Task] = [partial(self.learn_own, start) for start in range(0, len(self.own), _LINES_AT_ONCE)]
        return tasks + [partial(self._learn_capacitors, batch) for batch in batches if len(batch)]

    def learn_own(self, start: int) -> None:
        space, stop = Workspace(self.linear.grid, self._members, len(self.linear.lower), 0), start + _LINES_AT_ONCE
        space.stack.cycles[0] = self.linear.cycles
        space.perform(self._members, walk.OWN_RESPONSES, start, min(stop, len(self.own)))
        self.own[start:stop] = space.stack.own_response[0, start:stop]

    def _learn_capacitors(self, lines: Ints) -> None:
        self._from_capacitors[int(lines[0])] = self.linear.weighted_squares(lines)
