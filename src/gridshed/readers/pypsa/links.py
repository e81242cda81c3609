"""PyPSA's links, which may have any number of ports, each on electricity or on another carrier."""

import re
from collections.abc import Callable
from typing import NamedTuple

from gridshed.readers.builder import Builder, Row
from gridshed.readers.libraries import stated
from gridshed.readers.pypsa.snapshot import Snapshot, times
from gridshed.readers.units import fixed_at


class Port(NamedTuple):
    number: int
    bus: str
    gain: float  # the MW put into the bus for each MW of dispatch


def ports_of(row: Row) -> list[Port]:
    numbers = sorted(int(column[3:]) for column in row if re.fullmatch(r"bus\d+", column))
    gains = {0: -1.0, 1: stated(row, "efficiency", 1)}
    ports = (Port(n, row[f"bus{n}"], gains.get(n, stated(row, f"efficiency{n}", 1))) for n in numbers)
    return [port for port in ports if port.number < 2 or (isinstance(port.bus, str) and port.bus)]


class LinkAdder:
    """Every port on electricity gives or takes what it does in PyPSA.

    From an electric bus0, each electric output is a lossless link, and what is lost or converted is drawn at bus0.
    From another carrier, each is a generator.
    """

    def __init__(
        self, grid: Builder, snapshot: Snapshot, bus_number: Callable[[str, str], int], other_carriers: set[str]
    ) -> None:
        self._grid, self._snapshot, self._bus_number, self._other_carriers = grid, snapshot, bus_number, other_carriers
        self.further_units: list[tuple[str, int, Row]] = []  # numbered after the generators at links' bus1

    def add(self, place: str, name: str, row: Row) -> None:
        ports = ports_of(row)
        buses = {port: self._bus_number(place, port.bus) for port in ports}
        electric = [port for port in ports if port.bus not in self._other_carriers]
        size = self._snapshot.size(name, row, "p_nom")
        limits = [times(size, row[limit]) if size else row["dispatch"] for limit in ("p_min_pu", "p_max_pu")]
        is_fed = ports[0] in electric
        passed_on = 0.0
        for port in sorted(electric, key=lambda port: port.number == 0):  # bus0 gives the rest, so it comes last
            label = name if port.number < 2 else f"{name} (bus{port.number})"
            gain = port.gain + (passed_on if port.number == 0 else 0)
            power, (least, most) = gain * row["dispatch"], sorted(times(limit, gain) for limit in limits)
            columns = {"name": label, "in_service": row["active"]}
            if is_fed and port.number and (gain > 0 or port.number == 1):
                passed_on += gain
                columns |= {"schedule_mw": power, "min_mw": least, "max_mw": most}
                self._grid.add_link(place, buses[ports[0]], buses[port], **columns)
            elif port.number == 0 and electric == ports:
                self._add_losses(place, name, buses[port], power * row["active"])
            else:
                if power < 0 and row["active"]:
                    self._grid.note("Links to other carriers count as loads of their dispatch", label)
                    self._grid.add_load(place, buses[port], -power)
                columns |= {"output_mw": max(power, 0), "max_mw": max(most, 0)}
                self._add_converter(place, port, buses[port], columns)

    def _add_losses(self, place: str, name: str, bus: int, power: float) -> None:
        if abs(power) > 1e-9:
            self.further_units.append((place, bus, fixed_at(power) | {"name": f"losses of {name}"}))

    def _add_converter(self, place: str, port: Port, bus: int, columns: Row) -> None:
        if port.number == 1:
            self._grid.add_generator(place, bus, **columns)
        elif columns["max_mw"] or columns["output_mw"]:
            self.further_units.append((place, bus, columns))
        if columns["max_mw"] and columns["in_service"]:
            self._grid.note("Links from other carriers count as generators, with no limit on fuel", columns["name"])
