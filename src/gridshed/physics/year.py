"""One grid over many hours: a problem for each, all with the same lines and controls."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from gridshed.arrays import Flags, Floats
from gridshed.grid.hours import Hours
from gridshed.grid.network import EXTERNAL_GRID, FIXED_UNIT, ORDINARY_UNIT, SLACK_UNIT, EquipmentRows, Network
from gridshed.physics.building import build_problem, with_load_scaled
from gridshed.physics.operating_point.balancing import Balancer
from gridshed.physics.operating_point.schedule import NO_REAL_LIMIT_MW, Ranges, RedispatchRule, schedule_of
from gridshed.physics.problem import NEGATIVE_LOAD, SHED, Problem
from gridshed.settings import Settings

_SAME_IN_EVERY_HOUR = ("incidence", "injection", "flow_limits", "can_idle", "link_controls", "is_weighted")
_HOURS_AT_ONCE = 256


class Year:
    """It may be any number of hours. `utmost` has each bus's highest load, and only the supply that is always there."""

    def __init__(
        self,
        as_read: Network,
        settings: Settings,
        hours: Hours,
        out_rows: EquipmentRows | None = None,
        load_values: Floats | None = None,
    ) -> None:
        self.hours, self.labels, self._settings = hours, hours.labels, settings
        grid = _with_hourly_roles(as_read, hours)
        least, most, self.load_mw, weighted = self._survey(grid, load_values)
        self.peak = int(self.load_mw.argmax())
        self._usual = replace(build_problem(grid, settings, out_rows, load_values, (least, most)), as_read=as_read)
        self._grid = grid = with_load_scaled(grid, settings.load_scale)
        problem = self._usual
        self._balancer, self._rule = Balancer(grid), RedispatchRule(grid, settings)
        self._schedule = schedule_of(grid, replace(settings, model="dc"))

        self._sheds = np.flatnonzero(problem.controls.kind == SHED)
        is_lost = np.isin(problem.bus_rows, out_rows.buses if out_rows else ())
        count = np.count_nonzero((least[problem.bus_rows] < 0) & ~is_lost)  # any others of their kind are shunts
        self._givers = np.flatnonzero(problem.controls.kind == NEGATIVE_LOAD)[:count]
        self._most_load, self.blackout_cost = most[problem.bus_rows].clip(min=0), weighted.max() / grid.base_mva

    def __len__(self) -> int:
        return len(self.labels)

    def at(self, hour: int, with_schedule: bool = True) -> Problem:
        """Without the schedule, `controls.scheduled` may be the case's own. The limits are exact either way."""
        problem = self._problem_at(hour, with_schedule or not self._is_always_free)
        vars(problem).update(may_be_source=self._may_be_source, similar=self._at_peak)
        return problem

    @cached_property
    def utmost(self) -> Problem:
        """For ceilings, and never solved."""
        problem, controls, units = self._usual, self._usual.controls, self._grid.generators
        is_sure = units.with_role(ORDINARY_UNIT) & (self._settings.redispatch == "full")
        sure_mw = np.where(is_sure & np.isfinite(units.max_mw), units.max_mw, 0)
        sure_mw[self.hours.capped_units] = np.minimum(self.hours.max_mw.min(axis=0), sure_mw[self.hours.capped_units])
        load, upper = self._most_load / problem.base_mva, np.zeros(len(controls))
        upper[: len(problem.unit_rows)] = sure_mw[problem.unit_rows].clip(min=0) / problem.base_mva
        upper[self._sheds] = load[controls.into_bus[self._sheds]]
        return replace(problem, load=load, controls=replace(controls, upper=upper))

    def _load_at(self, hours: int | slice) -> Floats:
        """By bus row, and then by hour."""
        load = np.asarray(self.hours.load_shapes @ self.hours.series[hours].T)
        return np.where(load > 0, self._settings.load_scale * load, load)

    def _survey(self, grid: Network, load_values: Floats | None) -> tuple[Floats, Floats, Floats, Floats]:
        """By bus row the least and most load, and by hour the total, plain and weighted."""
        values = grid.live_buses * (1.0 if load_values is None else load_values)
        least, most, totals = np.full(len(values), np.inf), np.full(len(values), -np.inf), []
        for start in range(0, len(self), _HOURS_AT_ONCE):
            load = self._load_at(slice(start, start + _HOURS_AT_ONCE))
            least, most = np.minimum(least, load.min(axis=1)), np.maximum(most, load.max(axis=1))
            totals.append(np.array([grid.live_buses, values]) @ load.clip(min=0))
        plain, weighted = np.hstack(totals)
        return least, most, plain, weighted

    @cached_property
    def _at_peak(self) -> Problem:
        return self._problem_at(self.peak, with_schedule=True)

    @cached_property
    def _may_be_source(self) -> Flags:
        units, hours, problem = self._grid.generators, self.hours, self._usual
        may_give = units.with_role(SLACK_UNIT) | units.with_role(EXTERNAL_GRID)
        may_give[hours.capped_units] |= (hours.max_mw > 0).any(axis=0)
        may_give[hours.scheduled_units] |= (hours.output_mw > 0).any(axis=0)
        may_give |= (units.output_mw > 0) | (units.max_mw > 0) | (self._schedule.output_mw > 0)
        is_source = problem.is_source.copy()
        is_source[: len(problem.unit_rows)] |= may_give[problem.unit_rows]
        is_source[self._givers] = True
        return is_source

    @cached_property
    def _is_always_free(self) -> bool:
        """Whether every unit's range is from 0 to its Pmax, whatever its schedule."""
        units, live, output = self._grid.generators, self._grid.live_generators, self._schedule.output_mw
        is_plain = units.with_role(ORDINARY_UNIT) & (units.min_mw >= 0) & (output >= 0) & (output <= units.max_mw)
        links = self._grid.links
        limits = (units.max_mw[live], self.hours.max_mw, links.max_mw, -links.min_mw)
        highest = max(each.max(initial=0) for each in limits)
        is_full = self._settings.redispatch == "full" and self._settings.is_lossless
        return bool(
            is_full and is_plain[live].all() and highest <= NO_REAL_LIMIT_MW and not len(self.hours.scheduled_units)
        )

    def _problem_at(self, hour: int, with_schedule: bool) -> Problem:
        usual, grid, hours, base = self._usual, self._grid, self.hours, self._grid.base_mva
        load_mw, max_mw, output = self._load_at(hour), grid.generators.max_mw.copy(), self._schedule.output_mw
        max_mw[hours.capped_units] = hours.max_mw[hour]
        columns = {name: getattr(usual.controls, name).copy() for name in ("lower", "upper", "scheduled")}
        if with_schedule:
            units, links = self._ranges_at(hour, load_mw, max_mw)
            output = units.scheduled
            for name, column in columns.items():
                column[: len(usual.unit_rows)] = getattr(units, name)[usual.unit_rows] / base
                column[usual.link_controls] = getattr(links, name)[usual.link_rows] / base
        else:
            columns["upper"][: len(usual.unit_rows)] = np.maximum(max_mw[usual.unit_rows], 0) / base
        demand, into_bus = load_mw[usual.bus_rows] / base, usual.controls.into_bus
        load, given_out = np.maximum(demand, 0), np.maximum(-demand[into_bus[self._givers]], 0)
        columns["upper"][self._sheds] = load[into_bus[self._sheds]]
        columns["upper"][self._givers] = columns["scheduled"][self._givers] = given_out
        network = self._network_at(usual.network, load_mw, max_mw, output)
        problem = replace(usual, network=network, load=load, controls=replace(usual.controls, **columns))
        vars(problem).update({name: getattr(usual, name) for name in _SAME_IN_EVERY_HOUR})
        return problem

    def _ranges_at(self, hour: int, load_mw: Floats, max_mw: Floats) -> tuple[Ranges, Ranges]:
        grid, given = self._grid, np.full(len(max_mw), np.nan)
        given[self.hours.scheduled_units] = self.hours.output_mw[hour]
        given[~grid.live_generators] = np.nan
        more = np.where(grid.live_buses, load_mw - grid.buses.load_mw, 0)
        cap = np.full(len(max_mw), np.nan)
        cap[self.hours.capped_units] = self.hours.max_mw[hour]
        output, is_changed = self._balancer.following(self._schedule, more, cap, given)
        if not self._settings.is_lossless:
            network = self._network_at(grid, load_mw, max_mw, np.where(is_changed, output, grid.generators.output_mw))
            is_bounded = grid.generators.with_role(SLACK_UNIT) & is_changed & ~np.isnan(cap)
            units = network.generators.changed(role=np.where(is_bounded, ORDINARY_UNIT, grid.generators.role))
            output = schedule_of(replace(network, generators=units), self._settings).output_mw
        has_schedule = self._rule.has_schedule(np.where(np.isnan(given), grid.generators.output_mw, given))
        return self._rule.ranges(output, max_mw, has_schedule, np.abs(load_mw[grid.live_buses]).sum())

    def _network_at(self, network: Network, load_mw: Floats, max_mw: Floats, output_mw: Floats) -> Network:
        """A load keeps its power factor."""
        usual = self._grid.buses
        factor = np.divide(load_mw, usual.load_mw, np.ones(len(load_mw)), where=usual.load_mw != 0)
        buses = replace(network.buses, load_mw=load_mw, load_mvar=factor * usual.load_mvar)
        return replace(network, buses=buses, generators=replace(network.generators, max_mw=max_mw, output_mw=output_mw))


def _with_hourly_roles(network: Network, hours: Hours) -> Network:
    """PyPSA has no fixed units. One is read as such only if it has no capacity at the snapshot, like solar at night."""
    if network.format != "pypsa":
        return network
    role = np.array(network.generators.role, dtype=object)
    role[hours.capped_units[role[hours.capped_units] == FIXED_UNIT]] = ORDINARY_UNIT
    return replace(network, generators=network.generators.changed(role=role))
