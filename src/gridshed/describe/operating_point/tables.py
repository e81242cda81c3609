"""One outage and the dispatch that is shown after it, for the tables of `shed` and for diagrams."""

from typing import TypedDict

import numpy as np

from gridshed.arrays import Floats
from gridshed.describe.equipment import line_fields
from gridshed.describe.figures import to_mw
from gridshed.describe.operating_point.ac import AcPoint, as_operated
from gridshed.describe.operating_point.loading import Loading
from gridshed.physics.causes import forced_by
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import SHED, Outage, Problem
from gridshed.results.rows.operating_point import BusShed, Island, LineFlow, UnitOutput
from gridshed.scope.naming import LineNames


class IslandFields(TypedDict):
    shed_mw: float | None
    cut_off_mw: float
    shared_shed_mw: float


UNSOLVED_ISLAND = IslandFields(shed_mw=None, cut_off_mw=0.0, shared_shed_mw=0.0)


class OperatingPoint:
    """Its arrays are by bus and per unit. If the dispatch is not resolved, only `islands` means anything."""

    def __init__(self, problem: Problem, outage: Outage, optimum: Dispatch, shown: Dispatch) -> None:
        self._problem, self._outage, self.dispatch = problem, outage, shown
        self._operated = as_operated(outage, shown)
        self.ac = AcPoint(problem, outage, shown, optimum.ac) if optimum.ac and shown.resolved else None
        forced = forced_by(problem, self._operated)
        self.island, self.cut_off = forced.island, forced.cut_off
        # With what is cut off, whether or not the settings count that.
        self.unserved: Floats = problem.injection @ (shown.controls * (problem.controls.kind == SHED))
        self._shared = self._shared_shed(forced.shortfall)
        self.own_shed = np.where(self._shared[self.island] > 0, self.cut_off, self.unserved)

    def _shared_shed(self, shortfall: Floats) -> Floats:
        """By island, a shed that supply alone accounts for, and that any of several equally valued loads could bear."""
        problem, count = self._problem, len(shortfall)
        noise, left = problem.visible_power / 50, problem.load - self.cut_off
        shed, shared = np.bincount(self.island, self.unserved - self.cut_off, count), np.zeros(count)
        for each in np.flatnonzero((shed > noise) & (shed < shortfall + noise)):
            loads = (self.island == each) & (left > noise)
            if loads.sum() > 1 and not np.ptp(problem.weight[loads]) and shed[each] < left[loads].sum() - noise:
                shared[each] = shed[each]
        return shared

    def island_fields(self, island: int) -> IslandFields:
        problem, inside = self._problem, self.island == island
        return IslandFields(
            shed_mw=to_mw(problem, self.unserved[inside].sum()),
            cut_off_mw=to_mw(problem, self.cut_off[inside].sum()),
            shared_shed_mw=to_mw(problem, self._shared[island]),
        )

    def loading(self) -> Loading:
        return self.ac.loading() if self.ac else Loading.of(self._problem, self.dispatch)

    def islands(self) -> tuple[Island, ...]:
        problem, dispatch, island = self._problem, self.dispatch, self.island
        capacity = np.bincount(problem.controls.into_bus, problem.supply(self._operated), problem.bus_count)
        numbers, sizes = problem.network.buses.number[problem.bus_rows], np.bincount(island)
        members = np.split(np.argsort(island, kind="stable"), np.cumsum(sizes))[:-1]
        return tuple(
            Island(
                buses=tuple(numbers[buses].tolist()),
                load_mw=to_mw(problem, problem.load[buses].sum()),
                capacity_mw=to_mw(problem, capacity[buses].sum()),
                state=dispatch.ac.supply[buses[0]].value if dispatch.ac else None,
                **(self.island_fields(island[buses[0]]) if dispatch.resolved else UNSOLVED_ISLAND),
            )
            for buses in sorted(members, key=len, reverse=True)
        )

    def shed_by_bus(self) -> tuple[BusShed, ...]:
        problem, unserved, buses = self._problem, self.unserved, self._problem.network.buses
        return tuple(
            BusShed(
                bus=int(buses.number[problem.bus_rows[bus]]),
                name=buses.name[problem.bus_rows[bus]],
                load_mw=to_mw(problem, problem.load[bus]),
                shed_mw=to_mw(problem, unserved[bus]),
                cut_off_mw=to_mw(problem, self.cut_off[bus]),
            )
            for bus in np.argsort(-unserved.round(9), kind="stable")
            if unserved[bus] > problem.visible_power / 50
        )

    def units(self) -> tuple[UnitOutput, ...]:
        problem, generators = self._problem, self._problem.network.generators
        rows = tuple(
            UnitOutput(
                generator=row + 1,
                bus=int(generators.bus[row]),
                name=generators.name[row],
                scheduled_mw=to_mw(problem, problem.controls.scheduled[unit]),
                output_mw=to_mw(problem, self.dispatch.controls[unit]),
            )
            for unit, row in enumerate(problem.unit_rows.tolist())
        )
        return self.ac.with_reactive_outputs(rows) if self.ac else rows

    def flows(self) -> tuple[LineFlow, ...]:
        problem, names, loading = self._problem, LineNames(self._problem.network), self.loading()
        rows = {
            line: LineFlow(
                **line_fields(names.describe(int(problem.line_rows[line]))),
                flow_mw=to_mw(problem, self.dispatch.flows[line]),
                limit_mw=to_mw(problem, loading.limit[line]) if loading.limit[line] < np.inf else None,
                loading_percent=loading.percent(line),
                binding=bool(loading.binding[line]),
            )
            for line in np.flatnonzero(problem.in_service(self._outage)).tolist()
        }
        return tuple(self.ac.with_reactive_flow(row, line) if self.ac else row for line, row in rows.items())
