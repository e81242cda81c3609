"""The expected shed, against enumeration of every state and hour by an independent programme."""

from itertools import pairwise, product

import numpy as np
import pandas as pd
import pytest
from grids import branch, bus, network, random_case, tables, unit
from hourly_cases import PATTERNS, case_at, random_hours
from planner_oracle import PlannerOracle
from repeats import effort, repeats, seeds

import gridshed
from gridshed.clock import Clock
from gridshed.search import strategy
from gridshed.search.questions.risk import batch, search, tally
from gridshed.search.questions.risk.coarse import Coarse
from gridshed.search.questions.risk.states import States

FEATURES = [set(), {"parallel", "negative_load"}, {"islands", "hvdc"}, {"negative_x", "ties"}, {"shifters"}]
NAMES = {"line": "{}", "unit": "G{}", "bus": "bus:{}", "link": "link:{}"}


class Truth:
    """Every state's mean shed and share of hours that shed."""

    def __init__(self, seed, pattern=None, elements=6, hours=5, exclude_cut_off=False, redispatch="full"):
        rng = np.random.default_rng([seed, 5])
        self.case = case = random_case(seed, 6, 3, FEATURES[seed % 5], rating=(40, 130))
        case["gen"] = np.vstack([case["gen"], case["gen"][-1]])  # two that are alike
        weights = {int(n): float(rng.choice([0.5, 1, 4])) for n in case["bus"][:, 0]} if seed % 6 == 5 else None
        table = random_hours(case, seed, pattern, hours) if pattern else None
        cases = [case_at(case, row) for row in table.to_dict("records")] if pattern else [case]
        oracles = [PlannerOracle(each, redispatch, weights) for each in cases]
        others = [("line", n) for n in rng.permutation(oracles[0].lines).tolist()]
        others[1:1] = [("bus", int(case["bus"][2, 0])), *[("link", 1)] * len(case["dcline"])]
        self.items = [*(("unit", len(case["gen"]) - n) for n in range(3)), *others][:elements]
        self.chance = rng.uniform(0.02, 0.3, elements)
        self.chance[1] = self.chance[0]
        self.states = np.array(list(product([False, True], repeat=elements)))
        outages = ({item for item, out in zip(self.items, state, strict=True) if out} for state in self.states)
        sheds = np.array([[each.least(outage, exclude_cut_off) for each in oracles] for outage in outages])
        self.shed, self.share = sheds.mean(axis=1), (sheds > 1e-4).mean(axis=1)
        rates = {NAMES[kind].format(n): q for (kind, n), q in zip(self.items, self.chance, strict=True)}
        self.keywords = {"rates": rates, "hours": table, "weights": weights, "diagram": False}
        self.keywords |= {"exclude_cut_off": exclude_cut_off, "redispatch": redispatch}

    def expected(self, values, safe=None):
        chance = np.where(np.arange(len(self.chance)) == safe, 0, self.chance)
        return np.where(self.states, chance, 1 - chance).prod(axis=1) @ values

    def risk(self, **keywords):
        return gridshed.risk(network(self.case), **self.keywords | keywords)

    def element_of(self, row):
        kinds = {"bus": row.buses, "unit": row.generators, "link": row.links, "line": row.lines}
        return next(self.items.index((kind, numbers[0])) for kind, numbers in kinds.items() if numbers)

    def assert_within(self, result):
        edns, rounding = self.expected(self.shed), 1e-6
        assert result.edns_lower_mw - rounding <= edns <= result.edns_upper_mw + rounding
        assert result.lolp_lower - 1e-12 <= self.expected(self.share) <= result.lolp_upper + 1e-12
        assert result.edns_lower_mw <= result.edns_mw <= result.edns_upper_mw
        for row in result.contributions:
            saved = edns - self.expected(self.shed, self.element_of(row))
            assert row.saved_lower_mw - rounding <= saved <= row.saved_upper_mw + rounding


@pytest.mark.parametrize("seed", seeds([0, 3, 4, 5, 6, 7], 25))
def test_risk_equals_enumeration(seed, monkeypatch):
    monkeypatch.setattr(strategy, "LEAST_LARGE_LINES", 500 * (seed % 2))
    pattern = [None, "factor", *PATTERNS][seed % 6]
    hours, redispatch = effort(3, 5), "none" if seed % 8 == 6 else "full"
    truth = Truth(seed, pattern, hours=hours, exclude_cut_off=seed % 7 == 3, redispatch=redispatch)
    result, hours = truth.risk(top=4), hours if pattern else 8760
    truth.assert_within(result)
    assert (result.status, result.edns_interval_mw, result.unvisited_probability) == ("proven", None, 0)
    assert result.eens_mwh == pytest.approx(hours * truth.expected(truth.shed), abs=hours * 2e-4)
    assert result.lole_h == pytest.approx(hours * truth.expected(truth.share))
    for row in result.contributions:
        saved = truth.expected(truth.shed) - truth.expected(truth.shed, truth.element_of(row))
        assert row.saved_mw == pytest.approx(saved, abs=3e-4)
    is_minimal = [
        state.any()
        and shed > truth.shed[(truth.states <= state).all(axis=1) & (truth.states != state).any(axis=1)].max() + 1e-3
        for state, shed in zip(truth.states, truth.shed, strict=True)
    ]
    risks = np.sort((np.where(truth.states, truth.chance, 1).prod(axis=1) * truth.shed)[is_minimal])[::-1]
    listed = [row.risk_mw for row in result.ranking for _ in range(row.equal_sets)]
    assert listed[:4] == pytest.approx(risks[:4].tolist(), abs=1e-3)


@pytest.mark.parametrize(
    ("seed", "pattern"), [(0, None), *((seed, "factor") for seed in effort([4], [1, 2, 4])), (7, "areas")]
)
@repeats
def test_bounds_hold_wherever_the_search_stops(seed, pattern, monkeypatch):
    truth, left, statuses = Truth(seed, pattern, elements=effort(6, 8), hours=effort(3, 4)), [0], set()
    truth.risk()  # so that compiling does not count
    monkeypatch.setattr(strategy, "FEW_STATES", 0)
    monkeypatch.setattr(strategy, "LEAST_COARSE_STATES", 0)
    monkeypatch.setattr(strategy, "SMALL_UNITS_SHARE", 1.1)

    def remaining(_):
        left[0] -= 1
        return 5000.0 * (left[0] > 0)

    monkeypatch.setattr(Clock, "remaining", property(remaining))
    for left[0] in np.geomspace(1, 30_000, effort(12, 22)).astype(int).tolist():
        result = truth.risk(workers=1)
        truth.assert_within(result)
        statuses.add((result.status, result.states > 0))
    assert {("stopped", False), ("stopped", True), ("proven", True)} <= statuses


@pytest.mark.parametrize("pattern", [None, "areas"])
@repeats
def test_the_interval_covers_the_truth_about_as_often_as_it_says(pattern, monkeypatch):
    truth, runs = Truth(1, pattern, elements=effort(6, 8), hours=4), effort(40, 60)
    monkeypatch.setattr(strategy, "RISK_STAGES", ((-1.0, -1.0),))  # sample at once
    monkeypatch.setattr(search.Search, "is_narrow", lambda _, samples, used: samples.trials >= (40 if pattern else 600))
    intervals = np.array([truth.risk(seed=seed, top=1, workers=1).edns_interval_mw for seed in range(runs)])
    edns = truth.expected(truth.shed)
    assert ((intervals[:, 0] <= edns) & (edns <= intervals[:, 1])).mean() >= 0.88
    # The middles scatter as widely as the intervals claim, so they are not just wide.
    assert 0.6 < 1.96 * intervals.mean(axis=1).std() / (np.diff(intervals).mean() / 2) < 1.25
    assert truth.risk(seed=0, top=1, workers=2).edns_interval_mw == pytest.approx(intervals[0], abs=1e-3)


def test_each_state_is_visited_once_in_order_of_probability():
    states = States([(0, 1, 2), (3,), (4, 5), (6,), (7,)], np.array([0.4, 0.7, 0.01, 0.0, 1.0]))
    found, borders = [], [-1, 0.3, 2, 5, 50]
    for least, most in pairwise(borders):
        for changes, rarity in states.between(least, most):
            found += map(tuple, states.counts(changes).tolist())
            assert states.rarity(states.counts(changes)) == pytest.approx(rarity)
    assert sorted(found) == list(product(range(4), range(2), range(3), [0], [1]))
    assert states.probability(states.rarity(np.array(found))).sum() == pytest.approx(1)


def test_the_reliability_test_systems_units_alone():
    """The published mean times to failure and repair by unit size, and the exact figures by convolution."""
    hours = {12: (2940, 60), 20: (450, 50), 50: (1980, 20), 76: (1960, 40), 100: (1200, 50), 155: (960, 40)}
    hours |= {197: (950, 50), 350: (1150, 100), 400: (1100, 150)}
    sizes = gridshed.load("case24_ieee_rts").generators.max_mw.tolist()
    rates = pd.DataFrame(
        [(n, *hours[mw]) for n, mw in enumerate(sizes, 1) if mw], columns=["generator", "mttf_h", "mttr_h"]
    )
    result = gridshed.risk("case24_ieee_rts", rates, time_limit=0, diagram=False)
    assert (result.status, result.lolp, result.edns_mw) == (
        "proven",
        pytest.approx(0.08457806),
        pytest.approx(14.693678),
    )
    assert (result.ranking[0].generators, result.ranking[0].shed_mw) == ((23, 24), 245)


def feeder():
    return network(tables([bus(1, 0, 3), bus(2, 80)], [unit(1, 80, 100)], [branch(1, 2, rating=50)] * 2))


@pytest.mark.parametrize("model", ["dc", "sine", "ac"])
def test_a_group_fails_besides_its_members(model):
    rates, groups = {"1": 0.1, "2": 0.1, "tower": 0.01}, {"tower": [1, 2]}
    result = gridshed.risk(feeder(), rates, groups=groups, model=model, diagram=False)
    assert result.lolp == pytest.approx(1 - 0.99 * 0.81)
    assert result.edns_mw == pytest.approx(
        0.01 * 80 + 0.99 * (0.01 * 80 + 0.18 * 30), abs=0.3 if model == "ac" else 1e-3
    )


@pytest.mark.parametrize(
    ("keywords", "edns"),
    [({"protect": "2"}, 3 + 0.5 * 77), ({"elements": "lines"}, 6.2), ({"only": "G1"}, 40), ({"out": "1"}, 57.5)],
)
def test_the_scope_narrows_what_is_listed(keywords, edns):
    result = gridshed.risk(feeder(), {"1": 0.1, "2": 0.1, "G1": 0.5}, diagram=False, **keywords)
    assert result.edns_mw == pytest.approx(edns, abs=1e-3)


def test_certain_and_impossible_outages():
    result = gridshed.risk(feeder(), {"1": 1, "2": 0}, diagram=False)
    assert (result.status, result.lolp, result.edns_mw) == ("proven", 1, pytest.approx(30, abs=1e-3))
    assert {row.lines: row.saved_mw for row in result.contributions} == {(1,): None, (2,): 0}


def test_an_element_that_is_always_out_hides_no_set_from_the_ranking():
    result = gridshed.risk(feeder(), {"1": 1, "G1": 0.1}, diagram=False)
    assert [(row.lines, row.generators, row.risk_mw) for row in result.ranking] == [
        ((1,), (), 30),
        ((), (1,), pytest.approx(8)),
    ]


@pytest.mark.parametrize("factors", [None, [0.6, 1, 0.8]])
def test_witnesses_without_the_small_units_bound_the_states_not_visited(factors, monkeypatch):
    """Two lines of 60 MW and three local units feed 100 MW, so the true figure is a plain sum."""
    sizes, chances = [10, 15, 20], [0.3, 0.35, 0.4, 0.2, 0.25]
    units = [unit(1, 100, 300), *(unit(2, 0, size) for size in sizes)]
    grid = network(tables([bus(1, 0, 3), bus(2, 100)], units, [branch(1, 2, rating=60)] * 2))
    rates, states = (
        dict(zip(["G2", "G3", "G4", "1", "2"], chances, strict=True)),
        np.array(list(product([0, 1], repeat=5))),
    )
    sheds = (100 * np.array(factors or [1])[:, None] - (1 - states) @ [*sizes, 60, 60]).clip(min=0).mean(axis=0)
    truth = np.where(states, chances, 1 - np.array(chances)).prod(axis=1) @ sheds

    monkeypatch.setattr(strategy, "FEW_STATES", 0)
    monkeypatch.setattr(strategy, "LEAST_COARSE_STATES", 0)
    monkeypatch.setattr(strategy, "SMALL_UNITS_SHARE", 1.1)
    cost, of_unvisited, bounds, coarse, ceilings = tally.Tally.cost, Coarse.of_unvisited, [], [], []

    def noting(self, estimated):
        found = cost(self, estimated)
        bounds.append((100 * found.lower, 100 * found.upper))
        ceilings.append(coarse.pop() / (self.unvisited or 1))
        return found

    def noting_coarse(self, blackout, rounding):
        coarse.append(of_unvisited(self, blackout, 0))
        return of_unvisited(self, blackout, rounding)

    monkeypatch.setattr(tally.Tally, "cost", noting)
    monkeypatch.setattr(Coarse, "of_unvisited", noting_coarse)
    gridshed.risk(grid, rates, hours=factors and pd.DataFrame({"factor": factors}), workers=1, diagram=False)
    assert all(lower - 1e-6 <= truth <= upper + 1e-6 for lower, upper in bounds)
    assert any(0.01 < each < 0.5 * ceilings[0] for each in ceilings)  # the rule has lowered the ceiling


def test_witnesses_alone_bound_a_state_that_is_congested_in_every_hour(monkeypatch):
    grid = network(tables([bus(1, 0, 3), bus(2, 100)], [unit(1, 100, 300)], [branch(1, 2, rating=80)] * 2))
    witnessed, of_one_line = batch.OnSpan.witnessed, []

    def noting(self, counts, *others):
        found = witnessed(self, counts, *others)
        of_one_line.extend(100 * found[counts.sum(axis=1) == 1, :2])
        return found

    monkeypatch.setattr(batch.OnSpan, "witnessed", noting)
    gridshed.risk(grid, {"1": 0.1}, hours=pd.DataFrame({"factor": [0.96, 0.98, 1]}), workers=1, diagram=False)
    assert of_one_line and all(lower - 1e-4 <= 18 <= upper + 1e-4 < 100 for lower, upper in of_one_line)


def two_feeders():
    """Bus 2 hangs on line 1, and bus 3, in another area, on line 2. The second unit is needed above 70 MW."""
    buses = [bus(1, 0, 3), bus(2, 60), bus(3, 30)]
    case = tables(buses, [unit(1, 70, 70), unit(1, 20, 100)], [branch(1, 2), branch(1, 3)])
    case["bus"][2, 6] = 2
    return network(case)


def test_the_loss_is_placed_by_bus_and_by_area():
    result = gridshed.risk(two_feeders(), {"1": 0.1, "2": 0.2, "G2": 0.5}, diagram=False)
    short = 0.9 * 0.8 * 0.5 * 20  # with both lines in, shared pro rata
    expected = {2: 0.1 * 60 + short * 2 / 3, 3: 0.2 * 30 + short / 3}
    assert {row.bus: row.edns_mw for row in result.by_bus} == pytest.approx(expected, rel=0.12)
    assert sum(row.edns_mw for row in result.by_bus) == pytest.approx(result.edns_mw)
    assert [row.eens_mwh for row in result.by_area] == pytest.approx([8760 * row.edns_mw for row in result.by_bus])
    assert [row.area for row in result.by_area] == [1, 2]
    assert result.lole_d is None
    assert "The expected loss by area" in [table.title for table in result.page_tables()]


def test_days_and_durations_are_counted():
    times = ["2030-01-01 10:00", "2030-01-01 10:30", "2030-01-02 10:00", "2030-01-03 10:00"]
    hours = pd.DataFrame({"time": times, "factor": [1, 1, 0.5, 1], "duration_h": [0.5, 0.5, 1, 2]})
    result = gridshed.risk(two_feeders(), {"G2": 0.25}, hours=hours, diagram=False)
    assert (result.lole_d, result.lole_h, result.eens_mwh) == pytest.approx((0.25 * 2, 0.25 * 3, 0.25 * 3 * 20))
    result = gridshed.risk(two_feeders(), {"2": 0.25}, hours=hours, diagram=False)
    assert (result.lole_d, result.lole_h, result.eens_mwh) == pytest.approx((0.25 * 3, 0.25 * 4, 0.25 * 105))


def test_states_and_hours_are_sampled_together_when_the_hours_are_too_many(monkeypatch):
    truth = Truth(1, "many", hours=6)
    monkeypatch.setattr(strategy, "SECONDS_AN_HOUR", 1e6)
    monkeypatch.setattr(search.Search, "is_narrow", lambda _, samples, used: samples.trials >= 150)
    result = truth.risk(time_limit=600, workers=1)
    low, high = result.edns_interval_mw
    assert result.states == 0
    assert low <= truth.expected(truth.shed) <= high < 1.5 * low
    assert sum(row.edns_mw for row in result.by_bus) == pytest.approx(result.edns_mw)


def test_an_interval_that_adds_nothing_to_the_bounds_is_left_out(monkeypatch):
    truth = Truth(1)
    monkeypatch.setattr(strategy, "RISK_STAGES", ((-1.0, -1.0),))
    monkeypatch.setattr(search.Search, "is_narrow", lambda _, samples, used: samples.trials >= 100)
    assert truth.risk(workers=1).edns_interval_mw
    monkeypatch.setattr(tally.Samples, "interval", lambda *_: np.array([-1e9, 1e9]))
    result = truth.risk(workers=1)
    assert (result.edns_interval_mw, result.samples) == (None, 0)
    assert "Sampling" not in result.explanation()
