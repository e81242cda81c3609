"""The tables of `shed`, for one outage and the dispatch that is shown after it."""

import numpy as np

from gridshed.describe.equipment import line_fields
from gridshed.describe.figures import to_mw
from gridshed.describe.operating_point.ac import AcPoint, as_operated
from gridshed.describe.operating_point.loading import Loading
from gridshed.describe.operating_point.unserved import UNSOLVED_ISLAND, Unserved
from gridshed.physics.causes import forced_by
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Outage, Problem
from gridshed.results.rows.operating_point import BusShed, Island, LineFlow, UnitOutput
from gridshed.scope.naming import LineNames


class OperatingPoint:
    """If the dispatch is not resolved, only `islands` means anything."""

    def __init__(self, problem: Problem, outage: Outage, optimum: Dispatch, shown: Dispatch) -> None:
        self._problem, self._outage, self.dispatch = problem, outage, shown
        self.operated = as_operated(outage, shown)
        self.unserved = Unserved.of(problem, forced_by(problem, self.operated), shown)
        self.ac = AcPoint(problem, outage, shown, optimum.ac) if optimum.ac and shown.resolved else None

    def loading(self) -> Loading:
        return self.ac.loading() if self.ac else Loading.of(self._problem, self.dispatch)

    def islands(self) -> tuple[Island, ...]:
        problem, dispatch, island = self._problem, self.dispatch, self.unserved.island
        capacity = np.bincount(problem.controls.into_bus, problem.supply(self.operated), problem.bus_count)
        numbers, sizes = problem.network.buses.number[problem.bus_rows], np.bincount(island)
        members = np.split(np.argsort(island, kind="stable"), np.cumsum(sizes))[:-1]
        return tuple(
            Island(
                buses=tuple(numbers[buses].tolist()),
                load_mw=to_mw(problem, problem.load[buses].sum()),
                capacity_mw=to_mw(problem, capacity[buses].sum()),
                state=dispatch.ac.supply[buses[0]].value if dispatch.ac else None,
                **(self.unserved.island_fields(problem, island[buses[0]]) if dispatch.resolved else UNSOLVED_ISLAND),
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
                shed_mw=to_mw(problem, unserved.by_bus[bus]),
                cut_off_mw=to_mw(problem, unserved.cut_off[bus]),
            )
            for bus in np.argsort(-unserved.by_bus.round(9), kind="stable")
            if unserved.by_bus[bus] > problem.visible_power / 50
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
