"""Between the user's names for lines and the problem's indices."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from gridshed.errors import InputError, Problems, listing
from gridshed.network import Network
from gridshed.physics.problem import Outage, Problem

Names = str | int | Iterable[str | int]
_BY_ENDS = re.compile(r"(\d{1,18})\s*-\s*(\d{1,18})(?:\s*:\s*(.+))?")


@dataclass(frozen=True, kw_only=True)
class Line:
    line: int
    from_bus: int
    to_bus: int
    circuit: str
    label: str  # FROM-TO, with :CIRCUIT where several lines join the buses
    name: str  # as in the source, or ""


def split_names(names: Names) -> list[str]:
    """A string is split at commas. Items of a list are taken whole, so they may hold commas."""
    items = names.split(",") if isinstance(names, str) else names if isinstance(names, Iterable) else [names]
    texts = (str(int(item)) if isinstance(item, Integral) else str(item).strip() for item in items)
    return [text for text in texts if text]


class LineNames:
    def __init__(self, network: Network) -> None:
        self._network, self._branches = network, network.branches
        self._ends = list(zip(self._branches.from_bus.tolist(), self._branches.to_bus.tolist(), strict=True))
        self._between: dict[frozenset[int], list[int]] = defaultdict(list)
        for row, ends in enumerate(self._ends):
            self._between[frozenset(ends)].append(row)

    def describe(self, row: int) -> Line:
        start, end = self._ends[row]
        parallel = self._between[frozenset((start, end))]
        circuit = self._branches.circuit[row] or str(parallel.index(row) + 1)
        label = f"{start}-{end}" + (f":{circuit}" if len(parallel) > 1 else "")
        name = self._branches.name[row]
        return Line(line=row + 1, from_bus=start, to_bus=end, circuit=circuit, label=label, name=name)

    def describe_all(self, numbers: Iterable[int]) -> tuple[Line, ...]:
        return tuple(self.describe(number - 1) for number in sorted(set(numbers)))

    def rows(self, names: Names, place: str) -> list[int]:
        """The rows of the named in-service lines, with the other windings of any transformer among them."""
        problems, rows = Problems(), []
        for name in split_names(names):
            with problems.collecting():
                rows.append(self._row(name, place))
        problems.raise_any()
        device = self._branches.device
        joined = np.isin(device, device[rows]) & (device != 0) & self._network.live_branches
        return sorted({*rows, *np.flatnonzero(joined).tolist()})

    def _row(self, name: str, place: str) -> int:
        matches = self._matches(name, place)
        live = [row for row in matches if self._network.live_branches[row]]
        if not live:
            raise InputError(f"{place}: line {name} is already out of service in the case. Leave it out.")
        if len({self._branches.device[row] or -1 - row for row in live}) > 1:
            raise InputError(f"{place}: {name} is ambiguous. Choose one of: {self._choices(live)}.")
        return live[0]

    def _matches(self, name: str, place: str) -> list[int]:
        count = len(self._ends)
        if re.fullmatch(r"-?[0-9]{1,18}", name):
            if not 1 <= int(name) <= count:
                raise InputError(f"{place}: there is no line {name}. Use a number from 1 to {count}.")
            return [int(name) - 1]
        named = [row for row, own in enumerate(self._branches.name) if own == name]
        ends = _BY_ENDS.fullmatch(name)
        if ends is None:
            if not named:
                raise InputError(f"{place}: no line is called {name!r}. Use its number, or FROM-TO[:CIRCUIT].")
            return named
        start, end, circuit = int(ends[1]), int(ends[2]), ends[3]
        joining = self._between.get(frozenset((start, end)), [])
        found = [row for row in joining if circuit is None or self.describe(row).circuit.lower() == circuit.lower()]
        if found or named:
            return sorted({*found, *named})
        near = joining or [row for row, pair in enumerate(self._ends) if start in pair or end in pair]
        hint = f"Lines there: {self._choices(near)}." if near else "Check the bus numbers."
        raise InputError(f"{place}: there is no line {name}. {hint}")

    def _choices(self, rows: list[int]) -> str:
        return listing(f"{self.describe(row).label} (line {row + 1})" for row in rows)


def lines_at(problem: Problem, rows: list[int]) -> tuple[int, ...]:
    """The problem's indices of in-service branch rows."""
    return tuple(np.searchsorted(problem.line_rows, rows).tolist())


def line_numbers(problem: Problem, outage: Outage) -> tuple[int, ...]:
    return tuple((problem.line_rows[list(outage.lines)] + 1).tolist())


def generator_numbers(problem: Problem, outage: Outage) -> tuple[int, ...]:
    return tuple((problem.unit_rows[list(outage.units)] + 1).tolist())
