"""The way in from Python to the kernels that take many items at once, and their memory."""

from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np

from gridshed.arrays import Floats, Ints, Labels
from gridshed.compiled import compiling_alongside, entry_point, reference_to
from gridshed.search.checks.kernels.affected_lines import measure_effects
from gridshed.search.checks.kernels.data import LANES, NO_HEADROOM, NO_RECOURSES, Grid, Headroom, Lanes, Recourses, Walk
from gridshed.search.checks.kernels.lanes import solve_lanes
from gridshed.search.checks.kernels.pairs import TABLE_SIZE, find_partners

_WIDEN_SWINGS, _LIST_AFFECTED_LINES, _FIND_PARTNERS, _NOTHING = range(4)
_CACHE_LINE = 8  # numbers


class _Given(NamedTuple):
    grid: Grid
    recourses: Recourses
    lanes: Lanes
    cycles: Labels
    own_response: Floats
    room: Headroom
    candidates: Ints
    partner_count: Ints
    partners: Ints


@entry_point
def _perform(given: _Given, task: int) -> None:
    held = reference_to(given)
    if task == _NOTHING:
        return
    grid, recourses, lanes = held.grid, held.recourses, held.lanes
    solve_lanes(grid, recourses, lanes)
    if task == _FIND_PARTNERS:
        find_partners(
            grid, recourses, lanes, held.cycles, held.room, held.candidates, held.partner_count, held.partners
        )
    else:
        measure_effects(grid, recourses, lanes, held.cycles, held.own_response, task == _LIST_AFFECTED_LINES)


class SideBySide:
    """For one thread."""

    def __init__(self, grid: Grid, cycles: Labels, most_listed: int = 0) -> None:
        equations, lines = len(grid.factors.equation), len(cycles)
        self._lanes = Lanes(
            angles=_aligned(equations * LANES).reshape(equations, LANES),
            is_reached=np.zeros(equations, dtype=bool),
            item=np.zeros(LANES, dtype=np.int64),
            label=np.zeros(LANES, dtype=np.uint64),
            table=_aligned(TABLE_SIZE),
            by_line=np.zeros(lines),
            most_listed=most_listed,
            stamp=np.zeros(lines + 1, dtype=np.int64),
        )
        none = self._lanes.item[:0]
        self._given = _Given(
            grid,
            NO_RECOURSES,
            self._lanes,
            cycles,
            np.zeros(0),
            NO_HEADROOM,
            none,
            none,
            np.zeros((0, 0), dtype=np.int64),
        )

    def compiling(self) -> AbstractContextManager[None]:
        """For a block that may compile other kernels. These are ready after it too."""
        return compiling_alongside(_perform, self._given, _NOTHING)

    def swings(self, recourses: Recourses, own_response: Floats, items: Ints) -> Floats:
        """By line, the most that any one of the items moves it."""
        return self._measure(_WIDEN_SWINGS, recourses, own_response, items)

    def list_affected_lines(self, recourses: Recourses, own_response: Floats, items: Ints) -> Floats:
        """Fill the items' empty lists. Returns, by line, the most that their bends move it."""
        return self._measure(_LIST_AFFECTED_LINES, recourses, own_response, items)

    def find_partners(self, recourses: Recourses, room: Headroom, candidates: Ints, firsts: int, walk: Walk) -> None:
        """For each of the `firsts` candidates, give the walk the later ones with which its pair is not cleared."""
        self._fill_lanes(recourses.item[candidates[:firsts]])
        given = self._given._replace(recourses=recourses, room=room, candidates=candidates)
        _perform(given._replace(partner_count=walk.partner_count, partners=walk.partners), _FIND_PARTNERS)

    def _measure(self, task: int, recourses: Recourses, own_response: Floats, items: Ints) -> Floats:
        given, self._lanes.by_line[:] = self._given._replace(recourses=recourses, own_response=own_response), 0.0
        for start in range(0, len(items), LANES):
            self._fill_lanes(items[start : start + LANES])
            _perform(given, task)
        return self._lanes.by_line.copy()

    def _fill_lanes(self, items: Ints) -> None:
        self._lanes.item[: len(items)], self._lanes.item[len(items) :] = items, -1


def _aligned(size: int) -> Floats:
    spacious = np.empty(size + _CACHE_LINE)
    start = -spacious.ctypes.data // spacious.itemsize % _CACHE_LINE
    return spacious[start : start + size]
