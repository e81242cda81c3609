"""From a case and its hours to the scenarios of a study."""

from dataclasses import replace

import numpy as np

from gridshed.arrays import Floats
from gridshed.grid.hours import Hours
from gridshed.grid.network import FIXED_UNIT, ORDINARY_UNIT, EquipmentRows, Network, switched
from gridshed.physics.building import build_problem
from gridshed.physics.problem import SHED, Problem
from gridshed.scenarios import Scenarios
from gridshed.scenarios.family import Family, load_in
from gridshed.settings import Settings

_HOURS_AT_ONCE = 256


def build_scenarios(
    as_read: Network,
    settings: Settings,
    hours: Hours | None = None,
    out_rows: EquipmentRows | None = None,
    load_values: Floats | None = None,
) -> Scenarios:
    """`out_rows` and `load_values` are as `build_problem` takes them."""
    if hours is None:
        return Scenarios.of_snapshot(build_problem(as_read, settings, out_rows, load_values))
    build = _Builder(as_read, settings, hours, out_rows or EquipmentRows(), load_values)
    reference = build.whole.at(int(build.load_mw.argmax()), with_schedule=True)
    varying = (hours.max_mw, hours.output_mw, hours.rating_mw, hours.link_min_mw, hours.link_max_mw)
    return Scenarios(
        reference=reference,
        utmost=build.utmost(),
        build=build,
        blackout_cost=float(build.weighted_mw.max() / as_read.base_mva),
        load_mw=build.load_mw,
        labels=hours.labels,
        duration_h=hours.duration_h,
        family=hours.family,
        figures=np.hstack([hours.series * abs(hours.load_shapes).sum(axis=0), *varying, hours.link_schedule_mw]),
        hours=hours,
    )


class _Builder:
    def __init__(
        self, as_read: Network, settings: Settings, hours: Hours, out_rows: EquipmentRows, load_values: Floats | None
    ) -> None:
        self._as_read, self._settings, self._hours = as_read, settings, hours
        self._out_rows, self._load_values = out_rows, load_values
        self._grid = grid = _with_hourly_roles(switched(as_read, hours.added, in_service=True), hours)
        values = grid.live_buses * (1.0 if load_values is None else load_values)
        self._least, self._most, totals = np.full(len(values), np.inf), np.full(len(values), -np.inf), []
        for start in range(0, len(hours), _HOURS_AT_ONCE):
            load = load_in(hours, slice(start, start + _HOURS_AT_ONCE), settings.load_scale)
            np.minimum(self._least, load.min(axis=1), out=self._least)
            np.maximum(self._most, load.max(axis=1), out=self._most)
            totals.append(np.array([grid.live_buses, values]) @ load.clip(min=0))
        self.load_mw, self.weighted_mw = np.hstack(totals)
        self.whole = self._family(EquipmentRows(), int(self.load_mw.argmax()))
        self._families = {EquipmentRows(): self.whole}

    def __call__(self, hour: int, with_schedule: bool) -> Problem:
        family = self._hours.family[hour]
        if (absent := self._hours.absent[family]) not in self._families:
            peak = int(np.where(self._hours.family == family, self.load_mw, -np.inf).argmax())
            self._families.setdefault(absent, self._family(absent, peak))
        return self._families[absent].at(hour, with_schedule)

    def _family(self, absent: EquipmentRows, peak: int) -> Family:
        grid = switched(self._grid, absent, in_service=False)
        usual = build_problem(grid, self._settings, self._out_rows, self._load_values, (self._least, self._most))
        givers = np.count_nonzero(self._least[np.setdiff1d(usual.bus_rows, self._out_rows.buses).astype(int)] < 0)
        return Family(grid, replace(usual, as_read=self._as_read), self._hours, peak, int(givers))

    def utmost(self) -> Problem:
        problem, units, hours = self.whole.usual, self._grid.generators, self._hours
        controls = problem.controls
        is_sure = units.with_role(ORDINARY_UNIT) & (self._settings.redispatch == "full")
        sure_mw = np.where(is_sure & np.isfinite(units.max_mw), units.max_mw, 0)
        sure_mw[hours.capped_units] = np.minimum(hours.max_mw.min(axis=0), sure_mw[hours.capped_units])
        sure_mw[[unit for absent in hours.absent for unit in absent.units]] = 0
        load = self._most[problem.bus_rows].clip(min=0) / problem.base_mva
        upper = np.where(controls.kind == SHED, load[controls.into_bus], 0)
        upper[: len(problem.unit_rows)] = sure_mw[problem.unit_rows].clip(min=0) / problem.base_mva
        return replace(problem, load=load, controls=replace(controls, upper=upper))


def _with_hourly_roles(network: Network, hours: Hours) -> Network:
    """PyPSA has no fixed units. One is read as such only if it has no capacity at the snapshot, like solar at night."""
    if network.format != "pypsa":
        return network
    role = np.array(network.generators.role, dtype=object)
    role[hours.capped_units[role[hours.capped_units] == FIXED_UNIT]] = ORDINARY_UNIT
    return replace(network, generators=network.generators.changed(role=role))
