"""Every planning option against one independent solve for every set."""

from functools import cached_property
from itertools import combinations

import numpy as np
import pytest
from grids import network, random_case, random_features
from oracle import Oracle
from repeats import seeds

import gridshed
from gridshed.search import strategy

OPTIONS = ("generators", "protect", "only", "voltage", "area", "out", "groups", "weights", "load_scale")
CLOSE = 0.011


def subsets(items, most):
    return [frozenset(chosen) for size in range(most + 1) for chosen in combinations(items, size)]


class Study:
    """A random grid with some options, and the elements that they should leave. Units are `G1`, `G2`, ..."""

    def __init__(self, seed, model, used):
        rng = np.random.default_rng([seed, 2])
        case = random_case(seed, bus_count=5, extra_lines=2 if model == "dc" else 1)
        case["bus"][:, 9] = rng.choice([138, 230], len(case["bus"]))
        case["bus"][:, 6] = rng.choice([1, 2], len(case["bus"]))
        case["bus"][:2, [6, 9]] = 2, 230
        self.network = network(case)
        physics = {"model": model, "redispatch": ("full", "none")[seed % 2]}
        physics["angle_limits"] = "angles" in random_features(seed)
        self.options = options = physics | {"time_limit": 0}

        row_of = {int(row[0]): row for row in case["bus"]}
        ends = {n + 1: row[:2] for n, row in enumerate(case["branch"]) if row[10]}
        if "generators" in used:
            options["elements"] = "lines,generators"
            ends |= {f"G{n + 1}": row[:1] for n, row in enumerate(case["gen"])}

        def some(count):
            return [list(ends)[i] for i in rng.choice(len(ends), count, replace=False)]

        for name, count in (("protect", 2), ("only", len(ends) - 1), ("out", 1)):
            if name in used:
                options[name] = some(count)
        may_fail = set(options.get("only", ends))
        if "voltage" in used:
            options["min_kv"] = 200
            may_fail &= {e for e, buses in ends.items() if any(row_of[int(b)][9] == 230 for b in buses)}
        if "area" in used:
            options["area"] = [2]
            may_fail &= {e for e, buses in ends.items() if any(row_of[int(b)][6] == 2 for b in buses)}
        if "groups" in used:
            options["groups"] = {"north": some(2), "south": some(3)}
        if "weights" in used:
            options["weights"] = {bus: float(rng.choice([0.2, 3, 10])) for bus in list(row_of)[1:]}
        if "load_scale" in used:
            options["load_scale"] = 1.25
            case["bus"][case["bus"][:, 2] > 0, 2] *= 1.25

        groups = options.get("groups", {})
        alone = {e: [e] for e in ends if not any(e in members for members in groups.values())}
        spared = {*options.get("protect", ()), *options.get("out", ())}
        left = {name: set(members) - spared for name, members in (alone | groups).items()}
        self.elements = {name: members for name, members in left.items() if members & may_fail}
        self.oracle = Oracle(case, weights=options.get("weights"), **physics)

    def shed(self, chosen):
        lost = {*self.options.get("out", ())}.union(*(self.elements[name] for name in chosen))
        return self.oracle.shed(
            [e for e in lost if isinstance(e, int)], [int(e[1:]) for e in lost if isinstance(e, str)]
        )

    def chosen(self, lines, generators, groups):
        members = {*lines, *(f"G{unit}" for unit in generators)}
        chosen = {*groups} | members.difference(*(self.elements[group] for group in groups))
        assert set().union(*(self.elements[name] for name in chosen)) == members
        return frozenset(chosen)

    def lost(self, row):
        chosen = self.chosen(row.lines, row.generators, row.groups)
        assert row.shed_mw == pytest.approx(self.shed(chosen), abs=CLOSE)
        return chosen

    @cached_property
    def k(self):
        return 3 if self.options["model"] == "dc" and len(self.elements) <= 8 else 2

    @cached_property
    def sheds(self):
        return {chosen: self.shed(chosen) for chosen in subsets(self.elements, self.k)}

    def worst_without(self, protected):
        return max(mw for chosen, mw in self.sheds.items() if chosen.isdisjoint(protected))


def check_ranking(study):
    gains = {s: mw - max(study.sheds[part] for part in subsets(s, len(s) - 1)) for s, mw in study.sheds.items() if s}
    everything = gridshed.worst(study.network, study.k, above=0, **study.options)
    listed = [study.lost(row) for row in everything.ranking]
    assert len(set(listed)) == len(listed)
    assert {s for s in gains if gains[s] > CLOSE} <= set(listed) <= {s for s in gains if gains[s] > 1e-3}
    assert everything.ranking_status == "proven"
    for row in everything.results:
        assert len(study.lost(row)) <= row.k
        assert row.shed_mw == pytest.approx(max(mw for s, mw in study.sheds.items() if len(s) <= row.k), abs=CLOSE)
    for part in everything.participation:
        holding = [r.shed_mw for r in everything.ranking if part.line in r.lines or part.generator in r.generators]
        assert (part.sets, part.worst_mw, part.mean_mw) == pytest.approx((len(holding), max(holding), np.mean(holding)))

    in_order = sorted((study.sheds[chosen] for chosen in listed), reverse=True)
    top = gridshed.worst(study.network, study.k, top=3, **study.options)
    assert {study.lost(row) for row in top.ranking} <= set(listed)
    assert [row.shed_mw for row in top.ranking] == pytest.approx(in_order[:3], abs=CLOSE)
    assert all(mw <= top.ranking_cutoff_mw + 1e-3 for mw in in_order[3:])
    if in_order:
        floor = in_order[len(in_order) // 2]
        above = gridshed.worst(study.network, study.k, above=floor, **study.options)
        assert [row.shed_mw for row in above.ranking] == pytest.approx(
            [mw for mw in in_order if mw > floor + 0.003], abs=CLOSE
        )


def check_margin(study):
    worst = max(study.sheds.values())
    for target in {max(round(share * worst, 3), 0.5) for share in (0.3, 0.7, 1)}:
        sizes = [len(chosen) for chosen, mw in study.sheds.items() if mw >= target - 0.005]
        if sizes:
            result = gridshed.margin(study.network, target, **study.options)
            assert (result.k, result.lower_k, result.status) == (min(sizes), min(sizes), "proven")
            assert len(study.lost(result)) == result.k
            assert result.shed_mw >= target - 0.005
            assert result.ceiling_mw >= worst - 1e-3


def check_hardening(study, seed):
    rng = np.random.default_rng([seed, 3])
    money = {name: float(rng.choice([0, 1.5, 2, 3.25, 7], p=[0.08, 0.23, 0.23, 0.23, 0.23])) for name in study.elements}
    if len(money) > 1:
        money.popitem()
    for prices, budget, given in ((dict.fromkeys(study.elements, 1), 3, None), (money, 7.5, money)):
        plans = [(sum(prices[e] for e in p), p) for p in subsets(prices, len(prices))]
        plans = [(price, study.worst_without(p)) for price, p in plans if price <= budget]
        rows = gridshed.harden(study.network, study.k, budget, costs=given, **study.options).results
        assert (rows[0].budget, rows[-1].budget) == (0, budget)
        assert given or [row.budget for row in rows] == [0, 1, 2, 3]
        for row in rows:
            protected = study.chosen(row.protected, row.protected_generators, row.protected_groups)
            best = min(mw for price, mw in plans if price <= row.budget)
            assert row.status == "proven"
            assert row.lower_mw - 1e-3 <= best <= study.worst_without(protected) <= row.upper_mw + 1e-3
            assert row.shed_mw == pytest.approx(best, abs=CLOSE)
            assert study.lost(row).isdisjoint(protected)
            assert row.cost == sum(prices[e] for e in protected) <= row.budget
        for price, mw in plans:  # no step is missing, and no money is wasted
            assert min(row.shed_mw for row in rows if row.budget <= price) <= mw + CLOSE
            assert not any(price < row.cost and mw < row.shed_mw + 1e-4 for row in rows)


def check_all(seed, model, used):
    study = Study(seed, model, used)
    if not study.elements:
        with pytest.raises(gridshed.InputError, match="Nothing is left"):
            gridshed.worst(study.network, **study.options)
        return
    check_ranking(study)
    check_margin(study)
    check_hardening(study, seed)


def mixture(seed):
    return [option for option in OPTIONS if np.random.default_rng([seed, OPTIONS.index(option)]).random() < 0.4]


@pytest.mark.parametrize("option", ["", *OPTIONS])
@pytest.mark.parametrize("round_", seeds([0], 1))
def test_each_option_alone(option, round_):
    check_all(500 + 10 * round_ + ("", *OPTIONS).index(option), "dc", [option])


@pytest.mark.parametrize("seed", seeds([0, 1], 10))
def test_options_together(seed, monkeypatch):
    if seed % 3 == 1:  # the routes that large grids take
        monkeypatch.setattr(strategy, "MOST_SETS_BEFORE_LOOKING_AHEAD", 0)
        monkeypatch.setattr(strategy, "MOST_SETS_IN_REACH", 0)
    check_all(seed, "dc", mixture(seed))


@pytest.mark.parametrize("seed", seeds([100_003], 4, first=100_000))
def test_sine(seed):
    check_all(seed, "sine", mixture(seed))


@pytest.mark.parametrize("seed", seeds([0, 1], 6))
def test_margin_over_every_size(seed):
    """The most that any number of outages can shed is reached, and nothing above it."""
    study = Study(seed, "dc", ["generators"] if seed % 2 else [])
    study.options["only"] = only = list(study.elements)[-5:]
    sheds = {chosen: study.shed(chosen) for chosen in subsets(only, 5)}
    most = max(sheds.values())
    beyond = gridshed.margin(study.network, most + 0.1, **study.options)
    assert (beyond.k, beyond.lower_k, beyond.status, beyond.lines) == (None, None, "proven", ())
    assert most - 1e-3 <= beyond.ceiling_mw <= most + 0.101
    if most > 0.01:
        fewest = min(len(chosen) for chosen, mw in sheds.items() if mw > most - 0.005)
        assert gridshed.margin(study.network, most, **study.options).k == fewest


@pytest.mark.parametrize("seed", seeds([0, 3], 4))
def test_a_list_of_outages(seed):
    study = Study(seed, ("dc", "sine")[seed % 4 == 3], ["generators", "out", "weights", "load_scale"])
    del study.options["elements"]
    listed = {f"case {n}": sorted(s, key=str) for n, s in enumerate(subsets(study.elements, 2)[1::5])}
    result = gridshed.shed(study.network, outages=listed, **study.options)
    assert result.shed_mw == pytest.approx(study.shed(()), abs=CLOSE)
    assert {row.name: study.lost(row) for row in result.ranking} == {n: frozenset(s) for n, s in listed.items()}
    assert np.all(np.diff([row.shed_mw for row in result.ranking]) < 1e-4)
