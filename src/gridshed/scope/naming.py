"""Between the user's names for lines and the problem's indices."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from gridshed.errors import InputError, listing
from gridshed.grid.network import Network
from gridshed.physics.problem import Outage, Problem
from gridshed.results.terms import Bus, Generator, Line, Link
from gridshed.scope.spelling import NameIndex, evenly_spaced, without_point
from gridshed.scope.substations import substations_of

BY_ENDS = re.compile(r"(\d{1,18})\s*-\s*(\d{1,18})(?:\s*:\s*(.+))?")


class LineNames:
    def __init__(self, network: Network) -> None:
        self._network, self._branches = network, network.branches
        self._ends = list(zip(self._branches.from_bus.tolist(), self._branches.to_bus.tolist(), strict=True))
        self._between: dict[frozenset[int], list[int]] = defaultdict(list)
        self._named = NameIndex(self._branches.name)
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

    def is_name(self, name: str) -> bool:
        return name in self._named

    def rows(self, name: str, place: str, by_name: bool = False) -> tuple[int, ...]:
        """The row of the named line, with the other windings if it is one of a transformer's."""
        matches, device = self._named.rows(name) if by_name else self._matches(name, place), self._branches.device
        meant = [row for row in matches if self._network.live_branches[row]] or matches[:1]
        if len({device[row] or -1 - row for row in meant}) > 1:
            raise InputError(f"{place}: {name} is ambiguous. Choose one of: {self._choices(meant)}.")
        return tuple(np.flatnonzero(device == device[meant[0]]).tolist()) if device[meant[0]] else (meant[0],)

    def _matches(self, name: str, place: str) -> list[int]:
        count = len(self._ends)
        if re.fullmatch(r"-?[0-9]{1,18}", name):
            if not 1 <= int(name) <= count:
                raise InputError(f"{place}: there is no line {name}. Use a number from 1 to {count}.")
            return [int(name) - 1]
        named = self._named.rows(name)
        ends = BY_ENDS.fullmatch(name)
        if ends is None:
            if not named:
                raise InputError(f"{place}: no line is called {name!r}. Use its number, or FROM-TO[:CIRCUIT].")
            return named
        start, end, circuit = int(ends[1]), int(ends[2]), ends[3]
        joined = self._network.joined_buses
        if circuit is None:  # circuits are counted after buses are merged, so one could be mistaken for another
            start, end = (int(next(iter(joined.into[joined.bus == bus]), bus)) for bus in (start, end))
        joining = self._between.get(frozenset((start, end)), [])
        found = joining if circuit is None else self._of_circuit(joining, circuit)
        if found or named:
            return sorted({*found, *named})
        near = joining or [row for row, pair in enumerate(self._ends) if start in pair or end in pair]
        hint = f"Lines there: {self._choices(near)}." if near else "Check the bus numbers."
        raise InputError(f"{place}: there is no line {name}. {hint}")

    def _of_circuit(self, rows: list[int], circuit: str) -> list[int]:
        """The very spelling comes first, in case the grid has both a circuit 2 and a circuit 2.0."""
        own = {row: self.describe(row).circuit.lower() for row in rows}
        plain = without_point(evenly_spaced(circuit.lower()))
        exact = [row for row in rows if own[row] == circuit.lower()]
        return exact or [row for row in rows if without_point(evenly_spaced(own[row])) == plain]

    def _choices(self, rows: list[int]) -> str:
        return listing(f"{self.describe(row).label} (line {row + 1})" for row in rows)


def describe_generators(network: Network, numbers: Iterable[int]) -> tuple[Generator, ...]:
    units = network.generators
    return tuple(
        Generator(generator=n, bus=int(units.bus[n - 1]), name=units.name[n - 1]) for n in sorted(set(numbers))
    )


def describe_buses(network: Network, numbers: Iterable[int]) -> tuple[Bus, ...]:
    buses, rows = network.buses, network.bus_rows(sorted(set(numbers))).tolist()
    substation = {row: name for name, members in substations_of(network).items() for row in members} if rows else {}
    return tuple(Bus(bus=int(buses.number[row]), name=buses.name[row], substation=substation[row]) for row in rows)


def describe_links(network: Network, numbers: Iterable[int]) -> tuple[Link, ...]:
    links = network.links
    return tuple(
        Link(link=n, from_bus=int(links.from_bus[n - 1]), to_bus=int(links.to_bus[n - 1]), name=links.name[n - 1])
        for n in sorted(set(numbers))
    )


def numbers_of(problem: Problem, outage: Outage) -> dict[str, Any]:
    """As a result gives them, by the name of each kind."""
    links = problem.link_rows[np.isin(problem.link_controls, outage.others)] if outage.others else problem.link_rows[:0]
    loads = problem.controls.into_bus[list(dict(outage.loads))]
    buses, loads = (problem.network.buses.number[problem.bus_rows[list(each)]] for each in (outage.buses, loads))
    return {
        "lines": line_numbers(problem, outage),
        "generators": generator_numbers(problem, outage),
        "buses": tuple(buses.tolist()),
        "links": tuple((links + 1).tolist()),
        "loads": tuple(loads.tolist()),
    }


def line_numbers(problem: Problem, outage: Outage) -> tuple[int, ...]:
    return tuple((problem.line_rows[list(outage.lines)] + 1).tolist())


def generator_numbers(problem: Problem, outage: Outage) -> tuple[int, ...]:
    return tuple((problem.unit_rows[list(outage.units)] + 1).tolist())
