"""Bounds and statuses when a run is stopped, and when a model leaves gaps or fails."""

from dataclasses import replace
from itertools import combinations, count

import pytest
from grids import network, random_case
from oracle import Oracle
from searching import replace_solve

import gridshed
from gridshed.clock import Clock
from gridshed.physics.dc.physics import DcPhysics
from gridshed.physics.dispatch import unresolved

DC = {"model": "dc", "redispatch": "full", "time_limit": 0, "workers": 1}
CASE = random_case(3, features=set())
GRID = network(CASE)


@pytest.fixture(scope="module")
def sheds():
    oracle = Oracle(CASE)
    return {lines: oracle.shed(lines) for size in range(3) for lines in combinations(oracle.lines, size)}


def minimal(sheds):
    gains = {s: mw - max(sheds[p] for n in range(len(s)) for p in combinations(s, n)) for s, mw in sheds.items() if s}
    return sorted((s for s in gains if gains[s] > 0.01), key=sheds.get, reverse=True)


def check_ranking(sheds):
    result = gridshed.worst(GRID, 2, top=3, **DC)
    listed = [row.lines for row in result.ranking]
    for row in result.ranking:
        assert row.lower_mw - 1e-3 <= sheds[row.lines] <= row.upper_mw + 1e-3
    assert all(sheds[s] <= result.ranking_cutoff_mw + 1e-3 for s in minimal(sheds) if s not in listed)
    if result.ranking_status == "proven":
        assert [row.shed_mw for row in result.ranking] == pytest.approx(
            [sheds[s] for s in minimal(sheds)[:3]], abs=0.01
        )
    return result.ranking_status


def check_margin(sheds):
    target = max(sheds.values())
    fewest = min(len(s) for s, mw in sheds.items() if mw > target - 0.005)
    result = gridshed.margin(GRID, target, **DC)
    assert result.lower_k <= fewest <= (result.k or 99)
    assert result.status != "proven" or result.k == result.lower_k
    return result.status


def check_hardening(sheds):
    def left_by(plan):
        return max(mw for s, mw in sheds.items() if not set(s) & set(plan))

    rows, lines = gridshed.harden(GRID, 2, 2, **DC).results, {line for s in sheds for line in s}
    for row in rows:
        best = min(map(left_by, combinations(lines, row.budget)))
        assert len(row.protected) <= row.budget
        assert row.lower_mw - 1e-3 <= best <= left_by(row.protected) <= row.upper_mw + 1e-3
        assert row.status != "proven" or left_by(row.protected) == pytest.approx(best, abs=0.02)
    return max((row.status for row in rows), key=["proven", "bounded", "stopped"].index)


CHECKS = pytest.mark.parametrize("check", [check_ranking, check_margin, check_hardening])


@CHECKS
def test_stopped_at_any_point(check, sheds, monkeypatch):
    """The clock expires at its Nth reading, for ever larger N."""
    statuses, remaining = [], Clock.remaining.fget
    for readings in (int(1.35**power) for power in count()):
        read = count()
        stopped = property(lambda clock: remaining(clock) if next(read) < readings else 0.0)  # noqa: B023
        monkeypatch.setattr(Clock, "remaining", stopped)
        statuses.append(check(sheds))
        if next(read) < readings:
            break
    assert (statuses[0], statuses[-1]) == ("stopped", "proven")


def distort(monkeypatch, change):
    def distorted(problem, outage, tighten, solve):
        return change(solve(), outage, tighten, problem)

    replace_solve(monkeypatch, DcPhysics, distorted)


@CHECKS
def test_a_gap_that_stays_open_is_never_proven(check, sheds, monkeypatch):
    distort(monkeypatch, lambda found, *_: replace(found, cost=1.1 * found.cost, bound=0.8 * found.bound))
    assert check(sheds) == "bounded"


@CHECKS
def test_a_gap_that_closes_is_proven(check, sheds, monkeypatch):
    def loose(found, outage, tighten, problem):
        excess = 0.3 * (sum(outage.lines) % 3)
        return found if tighten else replace(found, cost=found.cost + excess, bound=0.5 * found.bound)

    distort(monkeypatch, loose)
    assert check(sheds) == "proven"


@CHECKS
def test_a_failed_solve_is_never_a_value(check, sheds, monkeypatch):
    worst = {s for s, mw in sheds.items() if mw > max(sheds.values()) - 0.01}

    def failing(found, outage, tighten, problem):
        return unresolved(problem) if tuple(problem.line_rows[list(outage.lines)] + 1) in worst else found

    distort(monkeypatch, failing)
    assert check(sheds) == "bounded"
    listed = gridshed.shed(GRID, outages={"fails": min(worst), "solves": [1]}, **DC)
    assert [(row.name, row.shed_mw is None) for row in listed.ranking] == [("solves", False), ("fails", True)]
    assert any("not solved" in warning for warning in listed.warnings)
