"""Studies over many hours, against enumeration of every hour and set by an independent programme."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from grids import INPUTS, branch, bus, network, random_case, sparse_case, tables, unit
from hourly_cases import PATTERNS, case_at, random_hours
from planner_oracle import PlannerOracle
from repeats import effort, repeats, seeds

import gridshed
from gridshed.clock import Clock
from gridshed.physics.dc import physics as dc
from gridshed.scenarios.building import build_scenarios
from gridshed.scope.hourly import read_hours
from gridshed.search import strategy
from gridshed.search.studied_hours import StudiedHours
from gridshed.settings import Settings

DC = {"model": "dc", "redispatch": "full", "diagram": False}
FEATURES = [set(), {"parallel", "negative_load"}, {"islands", "hvdc"}, {"negative_x", "series"}, {"shifters"}]


def study(seed, monkeypatch, count=9):
    case = random_case(seed, 6, 2, FEATURES[seed % 5])
    hours = random_hours(case, seed, PATTERNS[seed % 4], count)
    keywords = {"redispatch": "none" if seed % 3 == 2 else "full", "exclude_cut_off": seed % 7 == 3}
    if seed % 2:
        monkeypatch.setattr(strategy, "LEAST_LARGE_LINES", 0)
    oracles = [PlannerOracle(case_at(case, row), keywords["redispatch"]) for row in hours.to_dict("records")]

    def sheds(lines):
        return [each.least({("line", n) for n in lines}, keywords["exclude_cut_off"]) for each in oracles]

    return network(case), oracles[0].lines, sheds, DC | keywords | {"hours": hours}


@pytest.mark.parametrize("seed", seeds(range(5), 16))
def test_every_study_equals_enumeration_over_hours(seed, monkeypatch):
    grid, lines, sheds, keywords = study(seed, monkeypatch, count=effort(5, 9))
    by_hour = {chosen: sheds(chosen) for size in range(3) for chosen in combinations(lines, size)}
    most = {chosen: max(each) for chosen, each in by_hour.items()}
    worst = [max(shed for chosen, shed in most.items() if len(chosen) <= k) for k in (1, 2)]
    result = gridshed.worst(grid, 2, top=6, **keywords)
    assert [(row.status, row.shed_mw) for row in result.results] == [
        ("proven", pytest.approx(mw, abs=0.01)) for mw in worst
    ]
    assert result.base_shed_mw == pytest.approx(most[()], abs=0.01)
    minimal = (
        shed
        for chosen, shed in most.items()
        if chosen and all(shed > most[part] + 0.005 for n in range(len(chosen)) for part in combinations(chosen, n))
    )
    assert [row.shed_mw for row in result.ranking] == pytest.approx(sorted(minimal, reverse=True)[:6], abs=0.01)
    for row in (*result.results, *result.ranking):
        assert row.shed_mw == pytest.approx(by_hour[row.lines][int(row.hour) - 1], abs=0.002)
    assert all(row.lower_mw - 1e-5 <= most[row.lines] <= row.upper_mw for row in result.ranking)

    best_plan = min(max(shed for chosen, shed in most.items() if safe not in chosen) for safe in lines)
    plan = gridshed.harden(grid, 2, 1, **keywords).results[-1]
    assert (plan.status, plan.shed_mw) == ("proven", pytest.approx(best_plan, abs=0.01))
    if worst[1] > worst[0] + 0.1:
        margin = gridshed.margin(grid, worst[1] - 0.05, **keywords)
        assert (margin.k, margin.status) == (2, "proven")
    pairs = {str(at): chosen for at, chosen in enumerate(list(most)[1::3])}
    for row in gridshed.shed(grid, outages=pairs, **keywords).ranking:
        assert (row.status, row.shed_mw) == ("proven", pytest.approx(most[pairs[row.name]], abs=0.01))


@pytest.mark.parametrize("seed", seeds(range(5), 12))
def test_one_outage_in_every_hour(seed, monkeypatch):
    grid, lines, sheds, keywords = study(seed, monkeypatch, count=60)
    monkeypatch.setattr(strategy, "LEAST_SCREENED_HOURS", 0)
    truth, result = sheds(lines[-2:]), gridshed.shed(grid, lines[-2:], **keywords)
    assert [row.shed_mw for row in result.hours] == pytest.approx(truth, abs=0.002)
    assert {row.status for row in (result, *result.hours)} == {"proven"}
    assert result.shed_mw == pytest.approx(truth[int(result.hour) - 1], abs=0.002) == max(truth)
    assert (result.energy_mwh, result.hours_shedding) == (
        pytest.approx(sum(truth), abs=0.01),
        sum(np.greater(truth, 1e-3)),
    )


def test_congested_hours_share_their_solves(monkeypatch):
    case, solves = sparse_case(1, 40, set(), tightness=1.3), []
    hours = random_hours(case, 1, "areas", 400)
    monkeypatch.setattr(
        dc.DcPhysics, "solve", lambda *a, solve=dc.DcPhysics.solve, **k: solves.append(1) or solve(*a, **k)
    )
    congested = sum(row.congestion_mw > 0 for row in gridshed.shed(network(case), "3", hours=hours, **DC).hours)
    assert congested > 200
    assert len(solves) < congested / 2


@pytest.mark.parametrize(("pattern", "model", "most"), [("factor", "dc", 2), ("areas", "dc", 30), ("solar", "dc", 30)])
def test_hours_between_others_are_left_out(pattern, model, most):
    case = random_case(0, 6, 2, set())
    hours = random_hours(case, 0, pattern, 300)
    year = build_scenarios(network(case), Settings(model=model, redispatch="full"), read_hours(hours, network(case)))
    studied = StudiedHours.extremes(year, Clock())
    assert len(studied.hours) <= most
    assert sorted([*studied.hours, *studied.left_out]) == list(range(300))


def test_an_hour_between_others_counts_if_they_need_the_shifters_at_neutral():
    """Without line 4 and with no load at bus 3, the shift leaves nothing feasible."""
    lines = [branch(1, 2, 0.1, 60, shift=8), branch(1, 3, 0.1, 100), branch(3, 2, 0.1, 40), branch(1, 2, 0.01)]
    case = tables([bus(1, 0, 3), bus(2, 100), bus(3, 50)], [unit(1, 150, 300)], lines)
    hours = pd.DataFrame({"hour": range(1, 6), "bus 3 mw": [0, 20, 40, 60, 80]})
    truth = [PlannerOracle(case_at(case, row)).least({("line", 4)}) for row in hours.to_dict("records")]
    found = gridshed.worst(network(case), hours=hours, only="4", **DC).results[0]
    assert truth[1] > max(truth[0], truth[-1]) + 10
    assert (found.hour, found.shed_mw) == ("2", pytest.approx(truth[1], abs=0.01))
    assert gridshed.risk(network(case), {"4": 1}, hours=hours).edns_mw == pytest.approx(np.mean(truth), abs=0.01)


@pytest.mark.parametrize(("model", "redispatch"), [("sine", "none"), ("sine", "full"), ("ac", "full")])
@pytest.mark.parametrize("seed", seeds([0, 1], 2))
def test_the_other_models_equal_a_search_for_each_hour(model, redispatch, seed, monkeypatch):
    case = random_case(seed, 6, 3, set(), rating=(50, 150))
    monkeypatch.setattr(strategy, "LEAST_LARGE_LINES", 500 * (1 - seed % 2))
    hours, keywords = random_hours(case, seed, "areas", 4), DC | {"model": model, "redispatch": redispatch}
    each = []
    for row in hours.to_dict("records"):
        hourly = case_at(case, row)
        hourly["bus"][:, 3] = 0.2 * hourly["bus"][:, 2]
        each.append(gridshed.worst(network(hourly), **keywords).results[0].shed_mw)
    found = gridshed.worst(network(case), hours=hours, **keywords).results[0]
    assert found.shed_mw == pytest.approx(each[int(found.hour) - 1], abs=0.02) == max(each)
    assert found.status != "stopped"


def test_the_worst_hour_is_not_the_peak():
    hours = INPUTS.parent / "case24_ieee_rts__api_hours.csv"
    first, second = gridshed.worst("pglib_opf_case24_ieee_rts__api", 2, hours=hours, **DC).results
    assert (first.shed_mw, first.hour, first.status) == (pytest.approx(85.01, abs=0.01), "1", "proven")
    assert (second.shed_mw, second.hour, second.lines) == (pytest.approx(385.78, abs=0.01), "38", (19, 23))
    lost = gridshed.shed("pglib_opf_case24_ieee_rts__api", "10", hours=hours, **DC)
    assert (lost.hours[0].shed_mw, lost.hours[33].shed_mw) == (pytest.approx(85.01, abs=0.01), 0)


@pytest.mark.parametrize("looks", [1, 30, 100, 300, 1000, 3000])
@repeats
def test_bounds_hold_wherever_the_search_stops(looks, monkeypatch):
    grid, lines, sheds, keywords = study(2, monkeypatch, count=effort(8, 20))
    truth, left = max(max(sheds([line])) for line in lines), [looks]

    def remaining(_):
        left[0] -= 1
        return 50.0 * (left[0] > 0)

    monkeypatch.setattr(Clock, "remaining", property(remaining))
    result = gridshed.worst(grid, top=3, workers=1, **keywords)
    assert result.results[0].lower_mw - 1e-5 <= truth <= result.results[0].upper_mw
    assert all(row.lower_mw - 1e-5 <= max(sheds(row.lines)) <= row.upper_mw for row in result.ranking)


def test_a_checkpoint_belongs_to_its_hours(tmp_path, monkeypatch):
    grid, _, _, keywords = study(2, monkeypatch)
    first, again = (gridshed.worst(grid, 2, top=3, checkpoint=tmp_path / "saved", **keywords) for _ in range(2))
    assert (first.results, first.ranking) == (again.results, again.ranking)
    with pytest.raises(gridshed.InputError, match="their hours"):
        gridshed.worst(grid, 2, checkpoint=tmp_path / "saved", **keywords | {"hours": keywords["hours"][:-1]})


@pytest.mark.parametrize("redispatch", ["none", "full"])
def test_a_pypsa_networks_snapshots_equal_a_search_for_each(redispatch):
    pypsa, rng = pytest.importorskip("pypsa"), np.random.default_rng(0)
    grid = pypsa.Network(snapshots=pd.date_range("2030-01-01", periods=6, freq="h"))
    grid.add("Bus", list("abc"), v_nom=110)
    grid.add("Line", ["ab", "bc", "ca"], bus0=list("abc"), bus1=list("bca"), x=10, s_nom=[60, 30, 45])
    sun, load = np.array([0, 0, 0.4, 1, 0.7, 0]), rng.uniform(40, 90, (2, 6))
    grid.add("Generator", "gas", bus="a", p_nom=150, p_set=load.sum(axis=0) - 50 * sun)
    grid.add("Generator", "sun", bus="a", p_nom=60, p_max_pu=sun, p_set=50 * sun)
    grid.add("Load", "b", bus="b", p_set=load[0])
    grid.add("Load", "c", bus="c", p_set=load[1])
    keywords = DC | {"redispatch": redispatch}
    each = [gridshed.shed(grid, "gas", snapshot=str(when), **keywords).shed_mw for when in grid.snapshots]
    assert [row.shed_mw for row in gridshed.shed(grid, "gas", hours="all", **keywords).hours] == pytest.approx(each)


@pytest.mark.parametrize("model", ["dc", "sine", "ac"])
@pytest.mark.filterwarnings("error")
def test_a_rating_of_nothing_leaves_every_figure_finite(model):
    hours = pd.DataFrame({"hour": [1], "line 1 rating_mw": [0.0]})
    result = gridshed.shed("case9", hours=hours, model=model, redispatch="full", load_scale=2, rating_scale=3)
    assert result.shed_mw >= 630 - 300 - 270 - 0.01  # the first unit can send nothing
    assert result.overloads[0].line == 1
    assert 100 < result.overloads[0].loading_percent < np.inf
