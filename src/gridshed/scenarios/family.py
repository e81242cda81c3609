"""The hours that have the same equipment in service, and so the same lines and controls."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from gridshed.arrays import Floats, Ints, quotient
from gridshed.grid.hours import Hours
from gridshed.grid.network import EXTERNAL_GRID, ORDINARY_UNIT, SLACK_UNIT, Buses, Network
from gridshed.physics.building import limits_mw, with_load_scaled
from gridshed.physics.operating_point.balancing import Balancer
from gridshed.physics.operating_point.schedule import NO_REAL_LIMIT_MW, RedispatchRule, schedule_of, stated_ratings
from gridshed.physics.problem import NEGATIVE_LOAD, SHED, Problem, Variation


def load_in(hours: Hours, which: int | slice, scale: float) -> Floats:
    """In MW, by bus row and then by hour."""
    load = np.asarray(hours.load_shapes @ hours.series[which].T)
    return np.where(load > 0, scale * load, load)


class Family:
    """An hour is built as the snapshot with that hour's loads, limits and schedule would be."""

    def __init__(self, grid: Network, usual: Problem, hours: Hours, peak: int, givers: int) -> None:
        """`usual` is the problem of `grid`, with all hours' controls: so many `givers`, then shunts."""
        self.usual, self._hours, self._peak, self._settings = usual, hours, peak, usual.settings
        self._grid = grid = with_load_scaled(grid, usual.settings.load_scale)
        self._balancer, self._rule = Balancer(grid), RedispatchRule(grid, usual.settings)
        self._rating_mw = stated_ratings(grid, usual.settings)
        self._schedule = self._balancer.lossless(self._rating_mw)
        self._sheds = np.flatnonzero(usual.controls.kind == SHED)
        self._givers, self._shunts = np.split(np.flatnonzero(usual.controls.kind == NEGATIVE_LOAD), [givers])

    def at(self, hour: int, with_schedule: bool) -> Problem:
        return self._built(hour, with_schedule or not self._is_always_free, self._variation)

    @cached_property
    def _variation(self) -> Variation:
        units, hours, usual = self._grid.generators, self._hours, self.usual
        may_give = units.with_role(SLACK_UNIT) | units.with_role(EXTERNAL_GRID)
        may_give[hours.capped_units] |= (hours.max_mw > 0).any(axis=0)
        may_give[hours.scheduled_units] |= (hours.output_mw > 0).any(axis=0)
        may_give |= (units.output_mw > 0) | (units.max_mw > 0) | (self._schedule.output_mw > 0)
        giving_shunts = self._shunts[self._at_controls(self._grid.buses.shunt_mw, self._shunts) < 0]
        sources = np.concatenate([np.flatnonzero(may_give[usual.unit_rows]), self._givers, giving_shunts])
        rated_lines = np.flatnonzero(np.isin(usual.line_rows, hours.rated_lines))
        variation = Variation(tuple(sources.tolist()), tuple(rated_lines.tolist()))
        return replace(variation, peak=self._built(self._peak, True, variation))

    @cached_property
    def _is_always_free(self) -> bool:
        """Whether every unit's range is from 0 to its Pmax and every link's is its own, whatever the schedule."""
        grid, hours, output = self._grid, self._hours, self._schedule.output_mw
        units, live, links = grid.generators, grid.live_generators, grid.links
        is_plain = units.with_role(ORDINARY_UNIT) & (units.min_mw >= 0) & (output >= 0) & (output <= units.max_mw)
        highest = max(each.max(initial=0) for each in (units.max_mw[live], hours.max_mw, links.max_mw, -links.min_mw))
        is_full = self._settings.redispatch == "full" and self._settings.is_lossless
        has_more = len(hours.scheduled_units) or len(hours.varying_links) or len(self._shunts)
        return bool(is_full and is_plain[live].all() and highest <= NO_REAL_LIMIT_MW and not has_more)

    def _built(self, hour: int, with_schedule: bool, variation: Variation) -> Problem:
        usual, hours, base = self.usual, self._hours, self.usual.base_mva
        rating_mw = _overlaid(self._rating_mw, hours.rated_lines, hours.rating_mw[hour])
        network, units = self._network_at(self._grid, hour, self._buses_at(hour)), slice(len(usual.unit_rows))
        lower, upper, scheduled = (getattr(usual.controls, name).copy() for name in ("lower", "upper", "scheduled"))
        load_mw, output_mw = network.buses.load_mw, self._schedule.output_mw
        injected = [(self._givers, np.maximum(-self._at_controls(load_mw, self._givers), 0))]
        if with_schedule:
            unstated, live = np.full(len(output_mw), np.nan), network.live_generators
            cap_mw = _overlaid(unstated, hours.capped_units, hours.max_mw[hour])
            given_mw = np.where(live, _overlaid(unstated, hours.scheduled_units, hours.output_mw[hour]), np.nan)
            balancer = self._balancer.following(self._schedule, load_mw, network.links, cap_mw, given_mw)
            schedule = schedule_of(balancer, network, self._settings, rating_mw)
            has_schedule = self._rule.has_schedule(np.where(np.isnan(given_mw), network.generators.output_mw, given_mw))
            of_units, of_links = self._rule.ranges(network, output_mw := schedule.output_mw, has_schedule)
            for name, column in (("lower", lower), ("upper", upper), ("scheduled", scheduled)):
                column[units] = getattr(of_units, name)[usual.unit_rows] / base
                column[usual.link_controls] = getattr(of_links, name)[usual.link_rows] / base
            injected.append((self._shunts, -self._at_controls(schedule.shunt_mw, self._shunts)))
        else:
            upper[units] = np.maximum(network.generators.max_mw[usual.unit_rows], 0) / base
        for own, mw in injected:
            lower[own], upper[own], scheduled[own] = mw.clip(max=0) / base, mw.clip(min=0) / base, mw / base
        upper[self._sheds] = np.maximum(self._at_controls(load_mw, self._sheds), 0) / base
        shown = self._network_at(usual.network, hour, network.buses)
        return replace(
            usual,
            network=replace(shown, generators=replace(shown.generators, output_mw=output_mw)),
            load=np.maximum(load_mw[usual.bus_rows], 0) / base,
            rating=limits_mw(rating_mw[usual.line_rows], self._settings) / base,
            controls=replace(usual.controls, lower=lower, upper=upper, scheduled=scheduled),
            variation=variation,
        )

    def _at_controls(self, by_bus_row: Floats, controls: Ints) -> Floats:
        return by_bus_row[self.usual.bus_rows[self.usual.controls.into_bus[controls]]]

    def _buses_at(self, hour: int) -> Buses:
        """A load keeps its power factor."""
        usual, load_mw = self._grid.buses, load_in(self._hours, hour, self._settings.load_scale)
        return replace(usual, load_mw=load_mw, load_mvar=quotient(load_mw, usual.load_mw, 1.0) * usual.load_mvar)

    def _network_at(self, network: Network, hour: int, buses: Buses) -> Network:
        hours, units, links = self._hours, network.generators, network.links
        units = replace(units, max_mw=_overlaid(units.max_mw, hours.capped_units, hours.max_mw[hour]))
        links = replace(
            links,
            min_mw=_overlaid(links.min_mw, hours.varying_links, hours.link_min_mw[hour]),
            max_mw=_overlaid(links.max_mw, hours.varying_links, hours.link_max_mw[hour]),
            schedule_mw=_overlaid(links.schedule_mw, hours.varying_links, hours.link_schedule_mw[hour]),
        )
        return replace(network, buses=buses, generators=units, links=links)


def _overlaid(usual: Floats, rows: Ints, values: Floats) -> Floats:
    result = usual.copy()
    result[rows] = values
    return result
