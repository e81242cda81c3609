import numpy as np
import pytest
import reports
from grids import network, random_case
from repeats import seeds

import gridshed
from gridshed.clock import Clock
from gridshed.describe import solutions
from gridshed.describe.diagram import building
from gridshed.progress import silent
from gridshed.render.html.page import page
from gridshed.request.inputs import Inputs, Modelling, Request
from gridshed.scenarios import Scenarios


def scenes_of(result):
    for scene in result.diagram.scenes:
        yield (
            getattr(result, scene.table)[scene.row] if scene.table else result,
            result.diagram.views[scene.view],
            scene,
        )


@pytest.mark.parametrize("model", ["dc", "sine"])
@pytest.mark.parametrize("seed", seeds([1, 2], 8))
def test_each_scene_is_what_shed_gives_for_its_set(seed, model):
    grid = network(random_case(seed))
    options = {"model": model, "redispatch": "full", "weights": {int(grid.buses.number[1]): 3}}
    result = gridshed.worst(grid, 2, top=2, elements="lines,generators", **options)
    assert len(result.diagram.scenes) == 2 + len(result.ranking)
    for row, view, scene in scenes_of(result):
        alone = gridshed.shed(grid, [*row.lines, *(f"G{unit}" for unit in row.generators)], diagram=False, **options)
        weighted = sum(
            mw * options["weights"].get(b.bus, 1) for b, mw in zip(view.buses, scene.bus_shed_mw, strict=True)
        )
        assert weighted == pytest.approx(alone.shed_mw, abs=0.05)
        members = [
            {b.bus for b, i in zip(view.buses, scene.bus_island, strict=True) if i == n}
            for n in range(scene.island_count)
        ]
        assert sorted(map(sorted, members)) == sorted(sorted(island.buses) for island in alone.islands)
        if model == "dc":
            assert scene.binding == tuple(flow.line for flow in alone.flows if flow.binding)
            flows = {flow.line: flow.flow_mw for flow in alone.flows}
            assert scene.line_flow_mw == pytest.approx([flows.get(line.line, 0) for line in view.lines], abs=1e-3)


def test_the_ac_model_is_drawn_with_its_own_limits():
    pytest.importorskip("casadi")
    result = gridshed.shed("case24_ieee_rts", [11, 16, 17], model="ac", redispatch="full")
    (scene,) = result.diagram.scenes
    assert scene.shed_mw == pytest.approx(118.37, abs=0.02)
    assert scene.binding == tuple(flow.line for flow in result.flows if flow.binding) != ()
    assert "The lowest voltages" in page(gridshed.report(result))


def test_a_large_grid_keeps_only_the_outage_and_what_it_causes():
    result = reports.case1354()
    row, view, scene = next(each for each in scenes_of(result) if each[2].table == "ranking")
    assert result.diagram.bus_count == 1354 and len(view.buses) < 100
    assert set(row.lines) <= {line.line for line in view.lines}
    assert sum(scene.bus_shed_mw) == pytest.approx(row.shed_mw, abs=0.01)
    assert [island.bus_count for island in scene.islands] == [1353, 1]
    branches, drawn = gridshed.load("pglib_opf_case1354_pegase").branches, [bus.bus for bus in view.buses]
    leaving = np.isin(branches.from_bus, drawn) != np.isin(branches.to_bus, drawn)
    assert sum(bus.lines_beyond for bus in view.buses) == leaving.sum()


def test_with_no_time_left_nothing_is_solved_and_the_islands_are_still_drawn(monkeypatch):
    bare, clock = gridshed.worst("case14", 2, model="dc", diagram=False), Clock()
    assert bare.diagram is None and "without a diagram" in page(bare)
    clock.interrupt()
    monkeypatch.setattr(Clock, "remaining", 0.0)
    monkeypatch.setattr(solutions, "physics_for", None)
    problem = Inputs(Request("case14", modelling=Modelling("dc"))).problem()
    result = building.with_diagram(bare, solutions.Solutions(Scenarios.of_snapshot(problem)), clock, silent)
    assert result == bare
    assert [(scene.shed_mw, scene.island_count) for scene in result.diagram.scenes][1] == (None, 2)
    assert "Time ran out" in page(gridshed.report(result))
