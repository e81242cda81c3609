"""The sets of a finished result, solved again. Its reason and its diagram share the solves."""

from collections.abc import Mapping
from functools import cached_property

from gridshed.clock import Clock
from gridshed.grid.network import EquipmentRows
from gridshed.physics import physics_for
from gridshed.physics.dispatch import Dispatch, Physics
from gridshed.physics.least_change import near_schedule
from gridshed.physics.problem import Outage
from gridshed.results.members import Members
from gridshed.results.words.headline import OutageSet
from gridshed.scenarios import Scenarios
from gridshed.scope.locating import outage_at

Solved = tuple[Dispatch, Dispatch]  # an optimum, and the dispatch to show


class Solutions:
    def __init__(
        self,
        scenarios: Scenarios,
        rows: Mapping[tuple[str, int], EquipmentRows] | None = None,
        solved: Mapping[Outage, Solved] | None = None,
        hour: int | None = None,
    ) -> None:
        """`rows` is by a set's table and row. It is needed where loads are tripped, as a result lacks their MW."""
        self.scenarios, self._rows, self._hour = scenarios, rows or {}, scenarios.peak if hour is None else hour
        self.problem, self._by_hour = scenarios.at(self._hour), dict[str | None, Solutions]()
        self._optima = {outage: optimum for outage, (optimum, _) in (solved or {}).items()}
        self._shown = {outage: shown for outage, (_, shown) in (solved or {}).items()}

    @cached_property
    def _physics(self) -> Physics:
        return physics_for(self.problem)

    def at(self, shown: OutageSet) -> "Solutions":
        """The solutions for the hour in which `shown` sheds. Only those may be asked to solve it."""
        if shown.hour in (None, self.scenarios.labels[self._hour]):
            return self
        if shown.hour not in self._by_hour:
            hour = self.scenarios.labels.index(shown.hour)
            self._by_hour[shown.hour] = Solutions(self.scenarios, self._rows, hour=hour)
        return self._by_hour[shown.hour]

    def outage(self, shown: OutageSet) -> Outage:
        return outage_at(self.problem, self.rows(shown))

    def rows(self, shown: OutageSet) -> EquipmentRows:
        return self._rows.get((shown.table, shown.row)) or self._rows_of(shown.lost)

    def outage_of(self, members: Members) -> Outage:
        return outage_at(self.problem, self._rows_of(members))

    def _rows_of(self, members: Members) -> EquipmentRows:
        lines, units, links = (tuple(n - 1 for n in own) for own in (members.lines, members.generators, members.links))
        buses = tuple(self.problem.network.bus_rows(members.buses).tolist()) if members.buses else ()
        return EquipmentRows(lines, units, buses, links)

    def optimum(self, shown: OutageSet, clock: Clock) -> Dispatch | None:
        """Only a dispatch that sheds what the result says."""
        if shown.shed_mw is None:
            return None
        outage, stated = self.outage(shown), shown.shed_mw / self.problem.base_mva
        for tighten in (False, True):
            if outage not in self._optima and not clock.expired:
                found = self._physics.solve(outage, clock, tighten)
                if found.resolved and abs(found.cost - stated) <= self.problem.tolerances.gap(stated):
                    self._optima[outage] = found
        return self._optima.get(outage)

    def to_show(self, shown: OutageSet, clock: Clock, *, nears_schedule: bool) -> Solved | None:
        optimum, outage = self.optimum(shown, clock), self.outage(shown)
        if optimum and outage not in self._shown and nears_schedule and not clock.expired:
            self._shown[outage] = near_schedule(self.problem, outage, optimum, clock)
        return (optimum, self._shown.get(outage, optimum)) if optimum else None
