"""The profiles of a SimBench grid: a pandapower net in which each load and unit names the series that scales it."""

import os
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gridshed.arrays import Floats
from gridshed.errors import Faults, InputError
from gridshed.grid.network import ORDINARY_UNIT, Network
from gridshed.readers.builder import Row
from gridshed.readers.libraries import calling, stated
from gridshed.readers.pandapower.branches import elements
from gridshed.readers.pandapower.json_file import imported
from gridshed.readers.raw_input.source import open_source
from gridshed.readers.spreadsheets.frames import Frame
from gridshed.readers.units import is_pumped_hydro
from gridshed.scope.hourly.labels import Labels, read_labels
from gridshed.scope.hourly.parts import LoadTerm, Part, Target
from gridshed.scope.hourly.table import hours_sheet

_PROFILES = {
    "load": ("load",),
    "gen": ("powerplants", "renewables"),
    "sgen": ("powerplants", "renewables"),
    "storage": ("storage",),
}


def from_profiles(case: Any, network: Network) -> Part:
    with calling("pandapower", network.name):
        net = imported(open_source(Path(case)), with_profiles=True) if isinstance(case, str | os.PathLike) else case
        if not isinstance(net.get("profiles"), dict) or not net["profiles"]:
            raise InputError(f"--hours all takes a SimBench grid's profiles, and {network.name} has none. Give a file.")
        return _Profiles(net, network).part


class _Profiles:
    def __init__(self, net: Any, network: Network) -> None:
        self._net, self._network, self._faults = net, network, Faults()
        self.part = Part(network.name, self._labels())
        self._bus_rows = {number: row for row, number in enumerate(network.buses.number.tolist())}
        self._steady, self._terms = network.buses.load_mw.copy(), list[LoadTerm]()
        units = network.generators
        loads, unit_rows = _rows_by_name(network.loads.load_id), _rows_by_name(units.name)
        for place, name, row in elements(net, "load"):
            if row["in_service"]:
                bus, profile = network.loads.bus[loads[name].pop(0)], self._profile("load", place, row)
                if profile is not None:
                    self._add_load(row, bus, _mw(row), _mw(row), profile)
        for table in ("ext_grid", "gen", "sgen", "asymmetric_sgen", "storage"):
            for place, name, row in elements(net, table):
                unit = unit_rows[name].pop(0)
                if network.live_generators[unit] and (profile := self._profile(table, place, row)) is not None:
                    self._add_unit(table, unit, row, profile)
        self._faults.raise_any()
        self._steady[np.abs(self._steady) < 1e-9] = 0
        ones = np.ones(len(self.part.labels.texts))
        self.part.loads = [*self._terms, LoadTerm(ones, np.arange(len(self._steady)), self._steady)]

    def _labels(self) -> Labels:
        """The times are local, so an hour of them comes twice."""
        first, *others = (frame[["time"]] for frame in self._net["profiles"].values() if len(frame))
        if any(each["time"].tolist() != first["time"].tolist() for each in others):
            raise InputError(f"{self._network.name}: its tables of profiles have different times. Give all the same.")
        frame = Frame(f"{self._network.name}, profiles", first.assign(repeated=first["time"].duplicated()))
        return read_labels(hours_sheet(frame, lambda _: False))

    def _profile(self, table: str, place: str, row: Row) -> Floats | None:
        """An external grid has none, as in SimBench's own time series, since it takes up the balance."""
        if table not in _PROFILES or not isinstance(row.get("profile"), str):
            return None
        column = row["profile"] + "_pload" * (table == "load")
        for frame in (self._net["profiles"].get(name, ()) for name in _PROFILES[table]):
            if column in frame and np.isfinite(profile := np.asarray(frame[column], dtype=float)).all():
                return profile
        self._faults.add(f"{self._network.name}, {place}: the profile {column} is missing or has gaps. Fill it in.")
        return None

    def _add_load(self, row: Row, merged_into: int, as_read: float, mw: float, profile: Floats) -> None:
        bus = self._bus_rows.get(row["bus"], self._bus_rows[merged_into])
        self._steady[bus] -= as_read
        self._terms.append(LoadTerm(profile, np.array([bus]), np.array([mw])))

    def _add_unit(self, table: str, unit: int, row: Row, profile: Floats) -> None:
        units, output = self._network.generators, _mw(row) * profile
        if table == "storage":  # which has the sign of a load, and is one while it charges
            self.part.storage.add(unit)
            output = -output
            if not is_pumped_hydro(row.get("type")):
                self._add_load(row, units.bus[unit], max(_mw(row), 0), 1.0, -output.clip(max=0))
                output = output.clip(min=0)
        is_plant = table == "storage" or row.get("profile") not in self._net["profiles"].get("renewables", ())
        if not is_plant and units.role[unit] == ORDINARY_UNIT:  # the weather limits it, even if it is controllable
            self.part.add(Target("unit", unit, "max_mw"), f"{units.name[unit]} max_mw", output.clip(min=0))
        self.part.add(Target("unit", unit, "mw"), f"{units.name[unit]} mw", output)


def _mw(row: Row) -> float:
    return float(row["p_mw"] * stated(row, "scaling", 1))


def _rows_by_name(names: Sequence[str]) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, name in enumerate(names):
        rows[name].append(row)
    return rows
