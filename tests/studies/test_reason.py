"""The sentence on why load is lost, against grids small enough to reason about by hand."""

from dataclasses import replace

import pytest
import reports
from grids import branch, bus, link, network, random_case, tables, unit
from repeats import seeds

import gridshed
from gridshed.clock import Clock
from gridshed.describe import reason, solutions
from gridshed.request.inputs import Inputs, Modelling, Request
from gridshed.scenarios import Scenarios

LINKED = network(
    tables([bus(1, kind=3), bus(2, 30, kind=3)], [unit(1, 20, 20), unit(2, 10, 10)], [], [link(1, 2, 20, 0, 20)])
)
STRANDED = (
    "The line is the only connection of generator G1 (40.00 MW at bus 1), so the grid is 40.00 MW short of supply"
)


@pytest.mark.parametrize(
    ("grid", "keywords", "sentence", "full_mw"),
    [
        (reports.chain(), {}, None, None),
        (reports.chain(), {"out": 1}, "50.00 MW is cut off at buses 3 and 2.", None),
        (
            reports.chain(),
            {"out": "bus:3", "exclude_cut_off": True},
            "30.00 MW is cut off at bus 3 and not counted.",
            None,
        ),
        (reports.chain(), {"out": 3}, "10.00 MW is shed to keep line 2 (2-3:1) within its limit.", None),
        (
            reports.plant(),
            {"out": 1},
            f"{STRANDED}; units may not rise, but with --redispatch full the same set sheds 15.00 MW.",
            15,
        ),
        (
            reports.plant(),
            {"out": "G1", "redispatch": "full"},
            "The outage takes out generator G1 (60.00 MW at bus 1), so the grid is 15.00 MW short of supply.",
            None,
        ),
        (
            LINKED,
            {"out": "link:1"},
            "The outage takes out link 1 (1-2), so the island with the load at bus 2 is 20.00 MW short of supply.",
            None,
        ),
    ],
)
@pytest.mark.parametrize("model", ["dc", "sine"])
def test_the_sentence(grid, keywords, sentence, full_mw, model):
    result = gridshed.shed(grid, model=model, diagram=False, **keywords)
    assert (result.reason, result.full_redispatch_mw) == (sentence, full_mw)


def test_a_line_that_is_full_but_limits_nothing_is_not_blamed():
    buses = [bus(1, kind=3), bus(2, 20), bus(3, 30)]
    grid = network(
        tables(buses, [unit(1, 50, 60)], [branch(1, 2, rating=20), branch(1, 3, rating=40), branch(1, 3, rating=20)])
    )
    grid = replace(grid, buses=grid.buses.changed(load_mw=[0, 19.9999, 30]))
    result = gridshed.shed(grid, 2, model="dc")
    assert [flow.line for flow in result.flows if flow.binding] == [1, 3]
    assert "keep line 3 (1-3:2) within its limit" in result.reason


@pytest.mark.parametrize("seed", seeds(range(4), 12))
def test_the_figure_for_full_redispatch_is_what_that_study_gives(seed):
    grid = network(random_case(seed))
    options = {"model": "dc", "weights": {int(grid.buses.number[1]): 3}, "exclude_cut_off": seed % 2, "diagram": False}
    result = gridshed.worst(grid, 1, elements="lines,generators,buses", out="G2", **options)
    row = result.results[-1]
    lost = ["G2", *row.lines, *(f"G{n}" for n in row.generators), *(f"bus:{n}" for n in row.buses)]
    full = gridshed.shed(grid, lost, redispatch="full", **options).shed_mw
    assert result.full_redispatch_mw == (pytest.approx(full, abs=1e-3) if full < row.shed_mw - 0.02 else None)


def test_every_study_gives_it():
    given = {"model": "dc", "only": [1], "diagram": False}
    studies = (gridshed.worst(reports.plant(), **given), gridshed.margin(reports.plant(), 30, **given))
    assert all(each.reason.startswith(STRANDED) for each in (*studies, gridshed.harden(reports.plant(), 1, 0, **given)))


def test_load_that_is_only_cut_off_costs_no_solve(monkeypatch):
    for module in (reason, solutions):
        monkeypatch.setattr(module, "physics_for", None)
    assert "cut off" in gridshed.worst(reports.chain(), model="dc", diagram=False).reason


def test_with_no_time_left_it_says_less(monkeypatch):
    bare, spent = gridshed.worst(reports.chain(), only=[3], model="dc", diagram=False), Clock()
    spent.interrupt()
    monkeypatch.setattr(spent, "with_grace", lambda: spent)
    for module in (reason, solutions):
        monkeypatch.setattr(module, "physics_for", None)
    problem = Inputs(Request(reports.chain(), modelling=Modelling("dc"))).problem()
    result = reason.with_reason(bare, solutions.Solutions(Scenarios.of_snapshot(problem)), spent)
    assert result.reason == "10.00 MW is shed to keep the lines within their limits."


def test_palm_gives_the_causes_of_its_forced_shed():
    row = gridshed.palm(reports.chain(), 1, iterations=5, diagram=False).results[0]
    assert (row.cut_off_mw, row.shortfall_mw, row.congestion_mw) == (50, 0, 0)
