"""`worst` against one independent solve for every set."""

import pytest
from grids import network, random_case, random_features
from oracle import Oracle
from repeats import seeds

import gridshed
from gridshed.search import strategy


def check(case, k, **options):
    oracle = Oracle(case, **options)
    result = gridshed.worst(network(case), k, time_limit=0, **options)
    assert result.base_shed_mw == pytest.approx(oracle.shed(), abs=0.01)
    for row, true_worst in zip(result.results, oracle.worst(k), strict=True):
        assert row.lower_mw - 1e-3 <= true_worst <= row.upper_mw + 1e-3
        assert row.status == "proven"
        assert row.shed_mw == pytest.approx(true_worst, abs=0.01)
        assert len(row.lines) <= row.k
        assert oracle.shed(row.lines) == pytest.approx(row.shed_mw, abs=0.01)
        for spared in row.lines:
            assert oracle.shed(set(row.lines) - {spared}) < row.shed_mw - 1e-4, f"line {spared} is idle"


def options_for(seed, model):
    angle_limits = "angles" in random_features(seed)
    return {"model": model, "redispatch": ("full", "none")[seed % 2], "angle_limits": angle_limits}


@pytest.mark.parametrize("seed", seeds(range(8), 36))
def test_dc(seed, monkeypatch):
    if seed % 4 >= 2:
        monkeypatch.setattr(strategy, "MOST_TABLED_LINES", 0)
    check(random_case(seed), 3 if seed % 3 == 0 else 2, **options_for(seed, "dc"))


@pytest.mark.parametrize("seed", seeds([100_000, 100_003, 100_007], 18, first=100_000))
def test_sine(seed):
    case = random_case(seed, bus_count=5, extra_lines=2)
    check(case, 2, max_angle=(90, 90, 12)[seed // 3 % 3], **options_for(seed, "sine"))


@pytest.mark.parametrize("seed", seeds([0], 4))
def test_sine_at_wide_angles(seed):
    case = random_case(seed, bus_count=5, extra_lines=3, features=set(), rating=(0, 0))
    case["branch"][:, 3] *= 8
    check(case, 2, model="sine", redispatch="full")
