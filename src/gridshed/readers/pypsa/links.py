"""PyPSA's links and processes, which may have any number of ports, each on electricity or on another carrier."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridshed.arrays import Flags, Floats
from gridshed.errors import InputError
from gridshed.readers.builder import Row
from gridshed.readers.pypsa.tables import Tables, ordered, series, times
from gridshed.readers.pypsa.timeline import Timeline
from gridshed.readers.units import fixed_at

MINIMUM_NOTE = "After an outage any unit or link may be turned down to 0, even below its p_min_pu"
_NEGLIGIBLE = 1e-9


class Port(NamedTuple):
    number: int
    bus: str
    gain: Floats  # the MW put into the bus for each MW of dispatch


@dataclass(eq=False)
class Link:
    place: str
    name: str
    ports: list[Port]  # the first is its input
    active: Flags
    is_scheduled: Flags
    dispatch: Floats
    least: Floats  # the range of its dispatch
    most: Floats

    def ports_off(self, buses: Collection[str]) -> list[Port]:
        return [port for port in self.ports if port.bus not in buses]

    def net_gain(self, other_carriers: Collection[str]) -> Floats:
        """Of electricity."""
        return sum((port.gain for port in self.ports_off(other_carriers)), np.zeros(1))

    def is_transfer(self, other_carriers: Collection[str]) -> bool:
        """Whether it carries electricity from one bus to another."""
        return self.ports[0].bus not in other_carriers and any(map(_is_output, self.ports_off(other_carriers)))


def _is_output(port: Port) -> bool:
    return port.number == 1 or (port.number > 1 and bool((port.gain > 0).any()))


def links_in(tables: Tables, table: str) -> Iterator[Link]:
    for name, row in tables.rows(table).items():
        numbers = sorted(int(column[3:]) for column in row if re.fullmatch(r"bus\d+", column))
        numbers = [n for n in numbers if n < 2 or (isinstance(row[f"bus{n}"], str) and row[f"bus{n}"])]
        if table == "links":
            gains = {n: series(row, f"efficiency{n if n > 1 else ''}", 1) if n else -np.ones(1) for n in numbers}
            ports = [Port(n, row[f"bus{n}"], gains[n]) for n in numbers]
        else:  # any port of a process may be its input
            rates = [(row[f"bus{n}"], series(row, f"rate{n}", 1 if n else -1)) for n in numbers]
            rates.insert(0, rates.pop(next((at for at, (_, rate) in enumerate(rates) if (rate < 0).any()), 0)))
            ports = [Port(n, *each) for n, each in zip(numbers, rates, strict=True)]
        size = tables.size(name, row, "p_nom")
        least, most = (
            times(size, series(row, limit)) if size else row["dispatch"] for limit in ("p_min_pu", "p_max_pu")
        )
        yield Link(f"{table} {name}", name, ports, row["active"], row["is_scheduled"], row["dispatch"], least, most)


class LinkAdder:
    """Every port on electricity gives or takes what it does in PyPSA.

    From an electric input, each electric output is a lossless link, and what is lost or converted is drawn there.
    From another carrier, each is a generator.
    """

    def __init__(self, timeline: Timeline, other_carriers: set[str]) -> None:
        self._timeline, self._grid, self._other_carriers = timeline, timeline.grid, other_carriers
        self._further_units: list[tuple[str, str, Row]] = []

    def add(self, link: Link) -> None:
        source, electric = link.ports[0], link.ports_off(self._other_carriers)
        is_transfer = link.is_transfer(self._other_carriers)
        if is_transfer:
            self._check_transfer(link, electric)
        passed_on = np.zeros(1)
        for port in sorted(electric, key=lambda port: port is source):  # the input gives the rest, so it comes last
            label = link.name if port.number < 2 else f"{link.name} (bus{port.number})"
            gain = port.gain + (passed_on if port is source else 0)
            power, (least, most) = gain * link.dispatch, ordered(times(link.least, gain), times(link.most, gain))
            columns = {"name": label, "in_service": link.active}
            if is_transfer and _is_output(port):
                passed_on = passed_on + gain
                columns |= {"schedule_mw": power, "min_mw": least, "max_mw": most}
                self._timeline.add_link(link.place, source.bus, port.bus, **columns)
            elif port is source and len(electric) == len(link.ports):
                self._add_losses(link, power * link.active)
            else:
                if (drawn := -power.clip(max=0) * link.active).any():
                    self._grid.note("What links draw for other carriers counts as load", label)
                    self._timeline.add_load(link.place, port.bus, drawn)
                columns |= {"output_mw": power.clip(min=0), "max_mw": most.clip(min=0)}
                if ((most > 0) & link.active).any():
                    self._grid.note("Links from other carriers count as generators", label)
                if port.number == 1:
                    self._timeline.add_unit(link.place, port.bus, **columns)
                elif (most > 0).any() or (power > 0).any():
                    self._further_units.append((link.place, port.bus, columns))

    def add_further_units(self) -> None:
        """They are numbered after the generators at links' bus1. Those that are idle at this snapshot come last."""
        now = self._timeline.now
        self._further_units.sort(key=lambda unit: max(now(unit[2]["max_mw"]), abs(now(unit[2]["output_mw"]))) == 0)
        for place, bus, columns in self._further_units:
            self._timeline.add_unit(place, bus, **columns)
        self._further_units = []

    def _check_transfer(self, link: Link, electric: list[Port]) -> None:
        """Lossless links stand for it exactly only at its schedule."""
        can_run = link.active & ((link.least != 0) | (link.most != 0))
        is_inexact = can_run & ((np.abs(link.net_gain(self._other_carriers)) > _NEGLIGIBLE) | (len(electric) > 2))
        if (is_inexact & ~link.is_scheduled).any():
            raise InputError(
                f"{self._grid.name}, {link.place}: its losses or further ports depend on a dispatch that it lacks. "
                "Give it a p_set, optimise the network, or make it one link of efficiency 1. "
                "If it burns fuel, give the fuel's bus a carrier."
            )
        if (link.active & (link.least > 0) & (link.least != link.dispatch)).any():
            self._grid.note(MINIMUM_NOTE, link.name)
        if is_inexact.any():
            self._grid.note(
                "The losses and further ports of links are exact at their schedule, and do not follow a change of "
                "transfer, so a shed may be understated",
                link.name,
            )

    def _add_losses(self, link: Link, power: Floats) -> None:
        power = np.where(np.abs(power) > _NEGLIGIBLE, power, 0)
        if power.any():
            columns = fixed_at(0) | {"name": f"losses of {link.name}", "in_service": np.ones(1, dtype=bool)}
            columns |= {"output_mw": power, "max_mw": power.clip(min=0)}
            self._further_units.append((link.place, link.ports[0].bus, columns))
