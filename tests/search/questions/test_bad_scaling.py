"""Reactances from 1e-5 to 10, loads from kilowatts to gigawatts, and weights over their whole range."""

from itertools import combinations

import numpy as np
import pytest
from exact import exact_shed
from grids import branch, bus, network, random_case, tables, unit
from oracle import Oracle
from repeats import seeds

import gridshed


def badly_scaled(seed, loops):
    """Without `loops`, lines are doubled instead, so that the sine model has the dc model's flows."""
    rng = np.random.default_rng(seed)
    low, high = [(-3, 3.5), (-3, -2), (2.5, 4), (-1, 2)][seed % 4]

    def size():
        return float(f"{10 ** rng.uniform(low, high):.4g}")

    loads = [0.0, *(size() for _ in range(4))]
    units = [unit(1, 0, 2 * sum(loads)), unit(int(rng.integers(2, 6)), 0, size())]
    pairs = [(end, int(rng.integers(1, end))) for end in range(2, 6)]
    pairs += [tuple(rng.choice(5, 2, replace=False) + 1) for _ in range(loops)]
    lines = [branch(*pair, x=10 ** rng.uniform(-5, 1), rating=3 * size() * (rng.random() < 0.8)) for pair in pairs]
    if not loops:
        lines += [list(line) for line in lines[:3]]
    case = tables([bus(n, load, 3 if n == 1 else 1) for n, load in enumerate(loads, 1)], units, lines)
    case["baseMVA"] = float(rng.choice([1, 100, 1000]))
    weights = {n: float(rng.choice([1e-3, 1e6, 10 ** rng.uniform(-3, 6)])) for n in range(2, 6)}
    return case, weights if seed % 3 else None


def check(case, weights, truth, model):
    options = {"model": model, "redispatch": "full", "weights": weights, "time_limit": 0, "diagram": False}
    load, least_weight = case["bus"][:, 2].sum(), min([1, *(weights or {}).values()])
    resolution = min(0.01, 1e-4 * load) * least_weight
    result = gridshed.worst(network(case), 2, **options)
    for row in result.results:
        worst = max(shed for lines, shed in truth.items() if len(lines) <= row.k)
        noise = max(0.01 * resolution, 1e-7 * worst)
        assert row.lower_mw - noise <= worst <= row.upper_mw + 1e-4 * resolution
        assert row.status == "proven"
        assert truth[row.lines] == pytest.approx(worst, rel=1e-4, abs=resolution)
        assert row.shed_mw == pytest.approx(worst, rel=1e-4, abs=resolution)
    listed = gridshed.shed(network(case), outages=[list(lines) for lines in truth if lines], **options)
    for row in listed.ranking:
        noise = max(0.01 * resolution, 1e-7 * truth[row.lines])
        assert row.lower_mw - noise <= truth[row.lines] <= row.upper_mw + noise


def enumerated(case, weights):
    lines = range(1, len(case["branch"]) + 1)
    return {lost: exact_shed(case, lost, weights) for size in range(3) for lost in combinations(lines, size)}


@pytest.mark.parametrize("seed", seeds(range(4), 24))
def test_dc(seed):
    case, weights = badly_scaled(seed, loops=3)
    check(case, weights, enumerated(case, weights), "dc")


@pytest.mark.parametrize("seed", seeds(range(4), 12))
def test_sine(seed):
    case, weights = badly_scaled(seed, loops=0)
    capped = case | {"branch": case["branch"].copy()}
    most = case["baseMVA"] / case["branch"][:, 3]  # at 90 degrees
    capped["branch"][:, 5] = np.where(case["branch"][:, 5] > 0, np.minimum(case["branch"][:, 5], most), most)
    check(case, weights, enumerated(capped, weights), "sine")


def test_the_exact_oracle_agrees_with_the_plain_one_on_an_ordinary_grid():
    case = random_case(1, 5, 3, set())
    case["branch"][:, 8] = 0
    oracle = Oracle(case)
    assert max(oracle.shed([line]) for line in oracle.lines) > 1
    assert [exact_shed(case, [n]) for n in oracle.lines] == pytest.approx([oracle.shed([n]) for n in oracle.lines])
