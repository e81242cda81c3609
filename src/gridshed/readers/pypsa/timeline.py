"""Builds the grid at one snapshot and keeps the values at all the others, so that the two cannot disagree."""

from typing import Any

import numpy as np

from gridshed.arrays import Floats
from gridshed.errors import InputError
from gridshed.readers.builder import Builder, Row


class Timeline:
    """A column may be an array by snapshot, or of one value."""

    def __init__(self, grid: Builder, at: int, bus_names: list[str]) -> None:
        self.grid, self._at = grid, at
        are_numbers = all(name.isdecimal() and len(name) < 16 and name == str(int(name)) for name in bus_names)
        self._numbers = {name: int(name) if are_numbers else count for count, name in enumerate(bus_names, 1)}
        self.loads: list[tuple[int, Floats]] = []  # with their buses' numbers
        self.units: list[Row] = []
        self.lines: list[Row] = []
        self.links: list[Row] = []

    def now(self, values: Any) -> Any:
        return values[self._at if len(values) > 1 else 0].item() if isinstance(values, np.ndarray) else values

    def bus(self, place: str, name: str) -> int:
        if name not in self._numbers:
            raise InputError(f"{self.grid.name}, {place}: there is no bus {name!r}. Add it, or correct the name.")
        return self._numbers[name]

    def add_load(self, place: str, bus: str, mw: Floats, mvar: Floats | float = 0.0, **ids: str) -> None:
        self.loads.append((self.bus(place, bus), mw))
        if ids or self.now(mw):
            self.grid.add_load(place, self.bus(place, bus), self.now(mw), self.now(mvar), **ids)

    def add_unit(self, place: str, bus: str, **columns: Any) -> None:
        self.grid.add_generator(place, self.bus(place, bus), **self._all_now(columns))
        self.units.append(columns)

    def add_line(self, place: str, ends: list[int], **columns: Any) -> None:
        """A `Network` cannot hold a rating of 0, so such a line is out of service in it."""
        now = self._all_now(columns)
        rating = now.pop("rating_mw")
        now |= {"rate_a_mw": 0.0 if rating == np.inf else rating, "in_service": now["in_service"] and rating != 0}
        self.grid.add_branch(place, *ends, **now)
        self.lines.append(columns)

    def add_link(self, place: str, from_bus: str, to_bus: str, **columns: Any) -> None:
        self.grid.add_link(place, self.bus(place, from_bus), self.bus(place, to_bus), **self._all_now(columns))
        self.links.append(columns)

    def _all_now(self, columns: Row) -> Row:
        return {name: self.now(values) for name, values in columns.items()}
