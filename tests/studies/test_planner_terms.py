"""Causes, cut-off load, buses, substations, links and shifters, against enumeration by an independent programme."""

from itertools import combinations

import numpy as np
import pytest
from grids import FEATURES, branch, bus, link, network, random_case, sparse_case, tables, unit
from planner_oracle import PlannerOracle
from repeats import seeds

import gridshed
from gridshed.scope.substations import substations_of
from gridshed.search import bounding, strategy

DC = {"model": "dc", "redispatch": "full", "diagram": False}
KINDS = ["lines", "buses", "lines,links", "substations", "generators,buses,links", "lines,generators"]
CAUSES = ("cut_off_mw", "shortfall_mw", "congestion_mw")


def sites(case):
    """Buses that transformers and ties join."""
    groups = [{int(number)} for number in case["bus"][:, 0]]
    for start, end in case["branch"][(case["branch"][:, [8, 9]] != 0).any(axis=1) | (case["branch"][:, 3] == 0), :2]:
        joined = [group for group in groups if group & {start, end}]
        groups = [group for group in groups if group not in joined] + [set().union(*joined)]
    return groups


def elements_of(oracle, kinds):
    case = oracle.case
    each = {
        "lines": [{("line", n)} for n in oracle.lines],
        "generators": [{("unit", n + 1)} for n in range(len(case["gen"]))],
        "links": [{("link", n + 1)} for n in range(len(case["dcline"]))],
        "buses": [{("bus", number)} for number in oracle.row],
        "substations": [{("bus", number) for number in site} for site in sites(case)],
    }
    return [frozenset(element) for kind in kinds.split(",") for element in each[kind]]


def outage_in(row):
    kinds = {"line": row.lines, "unit": row.generators, "bus": row.buses, "link": row.links}
    return {(kind, number) for kind, numbers in kinds.items() for number in numbers}


def study(seed, monkeypatch):
    """A grid, its oracle and the keywords. Odd seeds take the rules for large grids."""
    rng = np.random.default_rng([seed, 3])
    features = {each for each in FEATURES if each != "angles" and rng.random() < 0.5} | {"shifters"}
    case = random_case(seed, 7, 3, features)
    if seed % 2:
        monkeypatch.setattr(strategy, "LEAST_LARGE_LINES", 0)
        monkeypatch.setattr(strategy, "MOST_TABLED_LINES", 0)
    weights = {int(n): float(rng.choice([0.5, 1, 4])) for n in case["bus"][:, 0]} if seed % 5 == 4 else None
    keywords = {"redispatch": ("full", "none")[seed // 2 % 2], "weights": weights, "shifters": 4.0 * (seed % 3 > 0)}
    return case, PlannerOracle(case, **keywords), DC | keywords | {"exclude_cut_off": bool(rng.random() < 0.6)}


@pytest.mark.parametrize("seed", seeds([0, 3, 5, 6, 9, 10], 24))
def test_every_study_equals_enumeration(seed, monkeypatch):
    case, oracle, keywords = study(seed, monkeypatch)
    keywords["elements"] = KINDS[seed // 2 % len(KINDS)]
    elements, grid = elements_of(oracle, keywords["elements"]), network(case)
    sheds = {
        chosen: oracle.least(frozenset().union(*chosen), keywords["exclude_cut_off"])
        for size in range(3)
        for chosen in combinations(elements, size)
    }
    worst = [max(shed for chosen, shed in sheds.items() if len(chosen) <= k) for k in (1, 2)]
    result = gridshed.worst(grid, 2, top=5, **keywords)
    assert [row.status for row in result.results] == ["proven"] * 2
    assert [row.shed_mw for row in result.results] == pytest.approx(worst, abs=0.01)
    minimal = (
        shed
        for chosen, shed in sheds.items()
        if chosen and all(shed > sheds[part] + 0.01 for n in range(len(chosen)) for part in combinations(chosen, n))
    )
    assert [row.shed_mw for row in result.ranking] == pytest.approx(sorted(minimal, reverse=True)[:5], abs=0.01)
    for row in (*result.results, *result.ranking):
        assert row.shed_mw == pytest.approx(oracle.least(outage_in(row), keywords["exclude_cut_off"]), abs=0.01)
        counted = [getattr(row, cause) for cause in CAUSES[keywords["exclude_cut_off"] :]]
        assert sum(counted) == pytest.approx(row.unweighted_mw, abs=1e-4)
        if keywords["weights"] is None:
            assert [getattr(row, cause) for cause in CAUSES] == pytest.approx(oracle.causes(outage_in(row)), abs=0.01)

    best_plan = min(max(shed for chosen, shed in sheds.items() if safe not in chosen) for safe in elements)
    plan = gridshed.harden(grid, 2, 1, **keywords).results[-1]
    assert (plan.status, plan.shed_mw) == ("proven", pytest.approx(best_plan, abs=0.01))
    if worst[1] > worst[0] + 0.1:
        margin = gridshed.margin(grid, worst[1] - 0.05, **keywords)
        assert (margin.k, margin.status) == (2, "proven")


@pytest.mark.parametrize("seed", seeds([1, 2, 4], 8))
def test_a_screened_list_equals_plain_solves(seed, monkeypatch):
    case, oracle, keywords = study(seed, monkeypatch)
    monkeypatch.setattr(strategy, "LEAST_SCREENED_WORK", 0)
    singles = elements_of(oracle, "lines,generators,buses,links")
    sets = [*singles, *(first | second for first, second in zip(singles, reversed(singles), strict=True))]
    names = {"line": "{}", "unit": "G{}", "bus": "bus:{}", "link": "link:{}"}
    outages = {str(at): [names[kind].format(n) for kind, n in each] for at, each in enumerate(sets)}
    for row in gridshed.shed(network(case), outages=outages, **keywords).ranking:
        truth = oracle.least(sets[int(row.name)], keywords["exclude_cut_off"])
        assert (row.status, row.shed_mw) == ("proven", pytest.approx(truth, abs=0.002))


@pytest.mark.parametrize("redispatch", ["full", "none"])
def test_only_the_congested_outages_of_a_long_list_are_solved(redispatch, monkeypatch):
    case, solves = sparse_case(0, 60, set()), []
    monkeypatch.setattr(strategy, "LEAST_SCREENED_WORK", 0)
    monkeypatch.setattr(bounding, "plain_shed", lambda *a, plain=bounding.plain_shed: solves.append(1) or plain(*a))
    outages, oracle = [[line + 1] for line in range(len(case["branch"]))], PlannerOracle(case, redispatch)
    rows = gridshed.shed(network(case), outages=outages, **DC | {"redispatch": redispatch}).ranking
    assert [row.shed_mw for row in rows] == pytest.approx([oracle.least(outage_in(row)) for row in rows], abs=0.002)
    assert len(solves) == sum(row.congestion_mw > 0 for row in rows) < 0.5 * len(rows)


@pytest.mark.parametrize("seed", seeds([1, 2, 4], 6))
def test_what_is_already_out_counts_like_any_outage(seed, monkeypatch):
    case, oracle, keywords = study(seed, monkeypatch)
    number = int(case["bus"][seed % 7, 0])
    sheds = [
        oracle.least({("bus", number), *each}, keywords["exclude_cut_off"])
        for each in [(), *elements_of(oracle, "lines")]
    ]
    assert gridshed.shed(network(case), f"bus:{number}", **keywords).shed_mw == pytest.approx(sheds[0], abs=0.01)
    row = gridshed.worst(network(case), out=f"bus:{number}", **keywords).results[0]
    assert (row.status, row.shed_mw) == ("proven", pytest.approx(max(sheds), abs=0.01))


@pytest.mark.parametrize("model", ["sine", "ac"])
@pytest.mark.parametrize("seed", seeds([0, 1], 3))
def test_searches_equal_one_solve_for_each_set_in_the_other_models(model, seed):
    case = random_case(seed, 6, 3, {"hvdc", "negative_load"} | ({"shifters"} if model == "sine" else set()))
    keywords = DC | {"model": model, "exclude_cut_off": seed != 1, "shifters": 3.0 * (model == "sine")}
    names = [*(f"bus:{number:.0f}" for number in case["bus"][:, 0]), "link:1"]
    rows = gridshed.shed(network(case), outages=list(combinations(names, 2)) + [[n] for n in names], **keywords).ranking
    found = gridshed.worst(network(case), 2, elements="buses,links", **keywords).results[-1]
    assert found.lower_mw - 0.01 <= max(row.upper_mw for row in rows)
    assert max(row.lower_mw for row in rows) <= found.upper_mw
    assert found.shed_mw == pytest.approx(rows[0].shed_mw, abs=0.05)


@pytest.mark.parametrize("seed", seeds([0], 3))
def test_moving_a_shifter_under_sine_matches_the_best_fixed_setting(seed):
    x = np.random.default_rng(seed).uniform(0.2, 0.5, 3)
    lines = [branch(1, 2, x[0], 60, shift=1.5), branch(1, 3, x[1], 70), branch(3, 2, x[2], 90)]
    case, shifter, fixed = tables([bus(1, 0, 3), bus(2, 150), bus(3, 10)], [unit(1, 160, 200)], lines), 0, []
    free = gridshed.shed(network(case), redispatch="full", shifters=2, diagram=False)
    for shift in np.linspace(-0.5, 3.5, 41):
        case["branch"][shifter, 9] = shift
        fixed.append(gridshed.shed(network(case), redispatch="full", diagram=False).shed_mw)
    assert free.status == "proven"
    assert min(fixed) - np.abs(np.diff(fixed)).max() <= free.shed_mw <= min(fixed) + 0.01 < max(fixed)


@pytest.mark.parametrize(
    ("case", "keywords", "sheds"),
    [
        ("case24_ieee_rts", {"exclude_cut_off": True}, [0, 5, 212]),
        ("pglib_opf_case118_ieee", {"exclude_cut_off": True}, [59.38, 334.13]),
        ("case24_ieee_rts", {"elements": "buses"}, [333, 696]),
        ("pglib_opf_case118_ieee", {"elements": "buses"}, [277, 670]),
    ],
)
def test_values_from_complete_enumeration(case, keywords, sheds):
    rows = gridshed.worst(case, len(sheds), **DC, **keywords).results
    assert [(row.status, row.shed_mw) for row in rows] == [("proven", pytest.approx(mw, abs=0.01)) for mw in sheds]


@pytest.mark.parametrize(
    ("case", "out", "causes"),
    [("pglib_opf_case118_ieee", "7,38,183", [184, 0, 344.15]), ("case24_ieee_rts", "25,26,28", [0, 212, 0])],
)
def test_known_causes(case, out, causes):
    result = gridshed.shed(case, out, **DC)
    assert [getattr(result, cause) for cause in CAUSES] == pytest.approx(causes, abs=0.01)


def two_sites():
    buses = [bus(1, 0, 3), bus(2, 10), bus(3, 20), bus(4, 40), bus(5, 5)]
    lines = [branch(1, 2, tap=1.05), branch(2, 3), branch(3, 4), branch(2, 3)]
    case = tables(buses, [unit(1, 75, 100)], lines, [link(4, 5, 5, -10, 10)])
    case["bus"][2, 9] = 345
    case["bus"][[0, 1], 9] = 20, 345
    return network(case)


def test_a_substation_is_called_by_its_highest_bus_and_found_by_any():
    assert substations_of(two_sites()) == {"2": (0, 1), "3": (2, 3), "5": (4,)}
    result = gridshed.shed(two_sites(), "substation:4", **DC)
    assert (result.substations, result.buses, result.links, result.cut_off_mw) == (("3",), (3, 4), (1,), 65)
    listed = gridshed.shed(two_sites(), outages={"site": "substation:4", "both buses": "bus:3,bus:4"}, **DC)
    assert {row.name: row.substations for row in listed.ranking} == {"site": ("3",), "both buses": ()}


def test_buses_substations_and_links_can_be_priced_and_protected():
    keywords = DC | {"elements": "substations,links"}
    plans = gridshed.harden(
        two_sites(), 1, 9, costs={"substation:2": 4, "bus:3": 1, "bus:4": 2, "link:1": 1}, **keywords
    )
    assert [(plan.cost, plan.protected_substations, plan.shed_mw) for plan in plans.results[:3]] == [
        (0, (), 75),
        (4, ("2",), 65),
        (7, ("2", "3"), 5),
    ]
    assert gridshed.worst(two_sites(), protect="substation:2,bus:3", **keywords).results[0].buses == (4,)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"out": "bus:9"}, "there is no bus '9'"),
        ({"out": "link:2"}, "Use link:1 to link:1"),
        ({"out": "substation:Oak"}, "no one substation 'Oak'"),
        ({"only": "bus:2"}, "only names buses, which cannot fail here"),
        ({"shifters": -1}, "Use degrees from 0 to 90"),
        ({"shifters": 5, "model": "ac"}, "is for the lossless models"),
        ({"subsystems": "a.sub"}, "is for a .con file"),
    ],
)
def test_bad_input_is_named(keywords, message):
    with pytest.raises(gridshed.InputError, match=message):
        gridshed.worst(two_sites(), **keywords)
