"""From a finished result to its diagram: one more solve for each set shown, for as long as there is time."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.clock import Clock
from gridshed.describe.diagram.neighbourhood import MOST_DRAWN_WHOLE, Neighbourhoods
from gridshed.describe.figures import to_mw
from gridshed.describe.operating_point.tables import UNSOLVED_ISLAND, OperatingPoint
from gridshed.describe.solutions import Solutions, Solved
from gridshed.physics.problem import Outage
from gridshed.progress import Progress
from gridshed.results.base import DrawnResult
from gridshed.results.rows.diagram import Diagram, DrawnBus, DrawnIsland, DrawnLine, DrawnLink, Scene, View
from gridshed.results.words.headline import OutageSet
from gridshed.scope.naming import LineNames, describe_links

R = TypeVar("R", bound=DrawnResult)

_MOST_OF_A_TABLE = 20
_EXTRA_SECONDS, _EXTRA_SHARE = 1.0, 0.04


def with_diagram(result: R, solutions: Solutions, clock: Clock, progress: Progress) -> R:
    extra = _EXTRA_SECONDS + (0 if clock.interrupted else _EXTRA_SHARE * clock.elapsed)
    is_unlimited = math.isinf(clock.remaining)
    for_first = Clock(0 if is_unlimited else clock.remaining + extra)
    for_rest = Clock(0 if is_unlimited else clock.remaining + extra / 2, for_first)
    sets, bus_count = list(_most_wanted_first(result)), solutions.problem.bus_count
    builders: dict[Solutions, _Builder] = {}  # one for each hour
    views: list[View] = []
    scenes: list[Scene] = []
    with for_first.stopping_on_ctrl_c():
        for shown in sets:
            progress("Drawing the outages", len(scenes) / len(sets))
            own = solutions.at(shown)
            builder = builders[own] = builders.get(own) or _Builder(own, views)
            scenes.append(builder.scene(shown, for_rest if scenes else for_first))
    scenes.sort(key=lambda scene: (scene.table == "ranking", scene.row))
    return replace(result, diagram=Diagram(bus_count=bus_count, views=tuple(views), scenes=tuple(scenes)))


def _most_wanted_first(result: DrawnResult) -> Iterator[OutageSet]:
    first = result.main_set()
    yield first
    yield from (shown for shown in result.outage_sets() if shown.row < _MOST_OF_A_TABLE and shown != first)


class _Builder:
    def __init__(self, solutions: Solutions, views: list[View]) -> None:
        """It adds to `views`."""
        self._problem = problem = solutions.problem
        self._solutions, self._views = solutions, views
        self._scenes: dict[tuple[Outage, Outage], Scene] = {}
        self._neighbourhoods, self._names = Neighbourhoods(problem), LineNames(problem.network)
        self._unit_bus = problem.controls.into_bus[: len(problem.unit_rows)]
        self._view_of: dict[tuple[int, ...], int] = {}

    def scene(self, shown: OutageSet, clock: Clock) -> Scene:
        outage = self._solutions.outage(shown)
        marked = outage | self._solutions.outage_of(shown.protected)
        if (outage, marked) not in self._scenes:
            # Nearing the schedule starts cold, which on a large grid costs as much as fifty sets.
            solved = self._solutions.to_show(shown, clock, nears_schedule=self._problem.bus_count <= MOST_DRAWN_WHOLE)
            self._scenes[outage, marked] = self._scene(outage, marked, solved)
        return replace(self._scenes[outage, marked], table=shown.table, row=shown.row)

    def _scene(self, outage: Outage, marked: Outage, solved: Solved | None) -> Scene:
        problem, own, binding = self._problem, np.zeros(self._problem.bus_count), np.zeros(0, dtype=np.int64)
        if point := OperatingPoint(problem, outage, *solved) if solved else None:
            loading = point.loading()
            own, binding = point.own_shed, np.flatnonzero(problem.in_service(outage) & loading.binding)
        buses = self._neighbourhoods.around(self._centres(marked), own * (own > problem.visible_power), binding)
        if not point:
            return self._scene_of_islands(problem.islands(outage), buses, None)
        lines = self._lines_among(buses)
        percents = map(loading.percent, lines)
        return replace(
            self._scene_of_islands(point.island, buses, point),
            shed_mw=to_mw(problem, point.unserved.sum()),
            bus_shed_mw=self._rounded(point.unserved[buses]),
            bus_cut_off_mw=self._rounded(point.cut_off[buses]) if point.cut_off[buses].any() else (),
            line_flow_mw=self._rounded(point.dispatch.flows[lines]),
            line_loading_percent=tuple(None if percent is None else round(percent, 1) for percent in percents),
            binding=tuple((problem.line_rows[np.intersect1d(binding, lines)] + 1).tolist()),
            binding_count=len(binding),
        )

    def _centres(self, marked: Outage) -> list[int]:
        problem, lines, controls = self._problem, list(marked.lines), [*marked.controls, *dict(marked.loads)]
        ends = (problem.from_bus[lines], problem.to_bus[lines], problem.controls.into_bus[controls])
        buses = np.concatenate([*ends, problem.controls.out_of_bus[controls]])
        return sorted({*buses[buses >= 0].tolist(), *marked.buses})

    def _rounded(self, per_unit: Floats) -> tuple[float, ...]:
        return tuple(((per_unit * self._problem.base_mva).round(3) + 0.0).tolist())

    def _scene_of_islands(self, island: Ints, buses: Ints, point: OperatingPoint | None) -> Scene:
        problem, sizes, view = self._problem, np.bincount(island), self._place_of_view(buses)
        present = sorted(set(island[buses].tolist()), key=lambda each: (-sizes[each], each))
        islands = tuple(
            DrawnIsland(
                bus_count=int(sizes[each]),
                load_mw=to_mw(problem, problem.load[island == each].sum()),
                is_largest=bool(each == sizes.argmax()),
                **(point.island_fields(each) if point else UNSOLVED_ISLAND),
            )
            for each in present
        )
        bus_island = tuple(present.index(each) for each in island[buses].tolist())
        return Scene(table="", row=0, view=view, island_count=len(sizes), islands=islands, bus_island=bus_island)

    def _lines_among(self, buses: Ints) -> Ints:
        return np.flatnonzero(np.isin(self._problem.from_bus, buses) & np.isin(self._problem.to_bus, buses))

    def _place_of_view(self, buses: Ints) -> int:
        place = self._view_of.setdefault(tuple(buses.tolist()), len(self._views))
        if place == len(self._views):
            self._views.append(self._view(buses))
        return place

    def _view(self, buses: Ints) -> View:
        problem, table, lines = self._problem, self._problem.network.buses, self._lines_among(buses)
        ends = np.delete(np.stack([problem.from_bus, problem.to_bus]), lines, axis=1)
        beyond = np.bincount(ends.ravel(), minlength=problem.bus_count)
        drawn = tuple(
            DrawnBus(
                bus=int(table.number[row]),
                name=table.name[row],
                load_mw=to_mw(problem, problem.load[bus]),
                generators=tuple((problem.unit_rows[self._unit_bus == bus] + 1).tolist()),
                x=float(table.x[row]) if np.isfinite(table.x[row]) else None,
                y=float(table.y[row]) if np.isfinite(table.y[row]) else None,
                lines_beyond=int(beyond[bus]),
            )
            for bus, row in zip(buses, problem.bus_rows[buses], strict=True)
        )
        numbers, links = {bus.bus for bus in drawn}, describe_links(problem.network, (problem.link_rows + 1).tolist())
        return View(
            buses=drawn,
            lines=tuple(
                DrawnLine(line=e.line, from_bus=e.from_bus, to_bus=e.to_bus, label=e.label, name=e.name)
                for e in map(self._names.describe, problem.line_rows[lines].tolist())
            ),
            links=tuple(
                DrawnLink(from_bus=e.from_bus, to_bus=e.to_bus, link=e.link)
                for e in links
                if {e.from_bus, e.to_bus} <= numbers
            ),
        )
