"""A PyPSA network's snapshots as hours."""

import os
from collections import Counter, defaultdict
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from gridshed.arrays import Floats
from gridshed.errors import Faults, InputError, listing
from gridshed.grid.network import SLACK_UNIT, Network
from gridshed.readers.builder import Row
from gridshed.readers.libraries import calling
from gridshed.readers.pypsa.files import imported
from gridshed.readers.pypsa.network import Converter
from gridshed.readers.pypsa.series import durations, ties_between_hours
from gridshed.readers.pypsa.tables import label_of
from gridshed.readers.pypsa.timeline import Timeline
from gridshed.readers.raw_input.source import open_source
from gridshed.scope.hourly.labels import Labels, time_key
from gridshed.scope.hourly.parts import DURATION, Kind, LoadTerm, Part, Target


def from_snapshots(case: Any, network: Network) -> Part:
    if isinstance(case, str | os.PathLike):
        case = imported(open_source(Path(case)))
    with calling("PyPSA", network.name):
        converter = Converter(case, network.name)
        hours, notes = durations(converter.tables)
        if ties := list(ties_between_hours(converter.tables, hours)):
            raise InputError(*(f"{network.name}, {tie}" for tie in ties))
    part = Part(network.name, _labels(case.snapshots, network.name), notes)
    series = _Series(part, network, converter.timeline)
    if (hours != 1).any():
        series.add(DURATION, "snapshot_weightings", hours, least=0)
    series.add_all()
    return part


def _labels(snapshots: Any, name: str) -> Labels:
    texts, notes = list(map(label_of, snapshots)), []
    if repeated := [label for label, count in Counter(texts).items() if count > 1]:
        raise InputError(f"{name} repeats the snapshots {listing(repeated)}. Give each once, such as in UTC.")
    keys: list[Any] = list(snapshots)
    if all(isinstance(each, datetime) for each in keys):
        keys = [time_key(each.to_pydatetime()) for each in snapshots]
        if (np.diff(keys) != 3600).any():
            notes.append(
                f"{name}: each snapshot counts as one hour, by its weighting, though they are not an hour apart."
            )
    return Labels(texts, keys, notes=notes)


class _Series:
    """Fills `part` from a timeline. `network` is the same grid, as read at any one snapshot."""

    def __init__(self, part: Part, network: Network, timeline: Timeline) -> None:
        self._part, self._network, self._timeline, self._faults = part, network, timeline, Faults()
        self._count = len(part.labels.texts)

    def add(self, target: Target, heading: str, values: Any, least: float = -np.inf) -> None:
        self._part.add(
            target, heading, self._checked(heading, values, least, target.quantity not in ("mw", "duration_h"))
        )

    def _checked(self, heading: str, values: Any, least: float = -np.inf, may_be_infinite: bool = False) -> Floats:
        column = np.broadcast_to(np.asarray(values, dtype=float), self._count)
        if (is_faulty := ~(column >= least) | (np.isinf(column) & (not may_be_infinite))).any():
            at = int(is_faulty.argmax())
            self._faults.add(
                f"{self._part.name}, {heading}: it is {column[at]} at {self._part.labels.texts[at]}. Correct it."
            )
        return column

    def add_all(self) -> None:
        network, timeline = self._network, self._timeline
        self._add_loads()
        for row, line in self._in_use("line", network.branches, timeline.lines):
            self._add_if_varying(Target("line", row, "rating_mw"), line, line["rating_mw"], least=0)
            self._refuse_if_varying(f"the phase_shift of {line['name']}", line["shift_deg"])
        for row, link in self._in_use("link", network.links, timeline.links):
            for quantity, column in (("min_mw", "min_mw"), ("max_mw", "max_mw"), ("mw", "schedule_mw")):
                self._add_if_varying(Target("link", row, quantity), link, link[column])
        units = self._in_use("unit", network.generators, timeline.units)
        has_schedule = np.zeros(self._count, dtype=bool)
        for row, unit in units:
            output, most = (np.where(unit["in_service"], unit[column], 0) for column in ("output_mw", "max_mw"))
            self.add(Target("unit", row, "mw"), f"{unit['name']} mw", output)
            has_schedule |= output > 0
            if network.generators.role[row] != SLACK_UNIT:
                self._add_if_varying(Target("unit", row, "max_mw"), unit, most)
        for _, unit in () if has_schedule.all() else units:  # a unit with a schedule never draws more than that
            self._refuse_if_varying(f"the most that {unit['name']} may draw", np.minimum(unit.get("min_mw", 0), 0))
        self._faults.raise_any()

    def _add_loads(self) -> None:
        """Other carriers are no part of the grid, so their loads get no series."""
        network, total = self._network, dict[int, Floats]()
        rows = network.bus_rows([bus for bus, _ in self._timeline.loads]).tolist()
        for row, (_, mw) in zip(rows, self._timeline.loads, strict=True):
            if network.live_buses[row]:
                total[row] = total.get(row, np.zeros(1)) + mw
        loads = [
            self._checked(f"the load at {name}", total.get(row, network.buses.load_mw[row]))
            for row, name in enumerate(network.buses.name)
        ]
        if any((mw != mw[0]).any() for mw in loads):
            self._part.loads = [LoadTerm(mw, np.array([row]), np.ones(1)) for row, mw in enumerate(loads)]

    def _in_use(self, kind: Kind, table: Any, elements: list[Row]) -> list[tuple[int, Row]]:
        """Those that are ever in service, with their rows. The hours in which they are is added."""
        rows = defaultdict(list)  # by name, since the order of further units depends on the snapshot
        for row, name in enumerate(table.name):
            rows[name].append(row)
        if Counter(each["name"] for each in elements) != Counter(table.name):
            raise InputError(f"--hours all: {self._part.name} has changed since it was read. Read it again.")
        bus = table.bus if kind == "unit" else table.from_bus
        is_on_grid, found = self._network.live_buses[self._network.bus_rows(bus)], []
        for element in elements:
            row, active = rows[element["name"]].pop(0), element["in_service"]
            if active.any() and is_on_grid[row] and (kind == "unit" or table.from_bus[row] != table.to_bus[row]):
                found.append((row, element))
                if not (active.all() and table.in_service[row]):
                    self.add(Target(kind, row, "in_service"), f"{element['name']} in_service", active)
        return found

    def _add_if_varying(self, target: Target, element: Row, values: Floats, least: float = -np.inf) -> None:
        if (values != values[0]).any():
            self.add(target, f"{element['name']} {target.quantity}", values, least)

    def _refuse_if_varying(self, what: str, values: Floats) -> None:
        if len(np.unique(values)) > 1:
            self._faults.add(
                f"{self._part.name}: {what} varies, which hours cannot hold. Make it steady, or study one --snapshot."
            )
