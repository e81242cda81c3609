"""Opening one line where an island has no operating point."""

import numpy as np
import pytest
from ac_oracle import ac_problem, assert_obeys_ac_equations, built_in, least_shed, random_ac_case
from ac_support import RunsOut, shed
from grids import branch, bus, link, network, tables, unit
from repeats import effort, repeats, seeds

import gridshed
from gridshed.clock import Clock
from gridshed.describe.operating_point.ac import as_operated
from gridshed.physics import physics_for
from gridshed.physics.ac import cone, opening
from gridshed.physics.ac.circuit import circuit_of
from gridshed.physics.ac.islands import Effort, solve_islands
from gridshed.physics.problem import Outage

RTS = "case24_ieee_rts"


def cable(start, end):
    """With far more charging than a unit can absorb."""
    line = branch(start, end)
    line[4] = 3
    return line


def feeder(*lines, most=200):
    return tables([bus(1, kind=3), bus(2, 50), bus(3, 30)], [unit(1, 80, most)], lines)


def solve(case, lines=(), clock=None, tighten=True):
    return physics_for(ac_problem(case, redispatch="full")).solve(Outage(lines), clock or Clock(), tighten)


def test_a_cable_is_opened_and_named():
    case = feeder(branch(1, 2), branch(2, 3), cable(1, 3), branch(1, 2, status=0))
    result = shed(case)
    assert (result.shed_mw, result.status) == (0, "proven")
    assert (result.flows[2].flow_mw, result.flows[2].flow_mvar, result.flows[2].binding) == (0, 0, False)
    assert any("opens line 3 (1-3)" in warning for warning in result.warnings)
    assert any("opens line 3 (1-3)" in warning for warning in gridshed.worst(network(case), 1, model="ac").warnings)


def test_an_opening_may_cut_load_off():
    dispatch = solve(feeder(branch(1, 2), cable(2, 3)))
    assert (dispatch.bound, dispatch.cost) == pytest.approx((0.3, 0.3))
    assert dispatch.ac.supply == ("energised", "energised", "no source")
    assert as_operated(Outage(), dispatch) == Outage((1,))


def test_an_island_with_an_operating_point_opens_nothing_though_that_would_shed_less():
    case = feeder(branch(1, 2), branch(2, 3), branch(1, 3, rating=10))
    assert solve(case).ac.opened == ()
    assert solve(case).cost > solve(case, (2,)).cost + 0.1


def test_each_island_opens_its_own_line_but_linked_islands_share_one():
    buses = [bus(1, 10, 3), bus(2, 1), bus(3, 20, 2), bus(4, 2)]
    parts = buses, [unit(1, 11, 50), unit(3, 22, 50)], [cable(1, 2), cable(3, 4)]
    apart, linked = solve(tables(*parts)), solve(tables(*parts, [link(1, 3, 0, -5, 5)]))
    assert (apart.ac.opened, apart.cost) == ((0, 1), pytest.approx(0.03))
    assert (linked.ac.opened, linked.cost) == ((1,), pytest.approx(0.13))


def test_lines_that_are_not_tried_leave_only_the_shortfall_as_a_bound(monkeypatch):
    case = feeder(branch(1, 2), cable(2, 3), most=70)
    case["gen"][0, 1] = 70
    monkeypatch.setattr(opening, "MOST_SOLVED_LINES", 0)
    monkeypatch.setattr(opening, "LEAST_TRIES", 1)
    dispatch = solve(case)
    assert (dispatch.bound, dispatch.cost) == pytest.approx((0.1, 0.3))


@repeats
def test_bounds_hold_wherever_the_clock_stops():
    case, unhurried = feeder(branch(1, 2), cable(2, 3)), RunsOut(10**6)
    solve(case, clock=unhurried)
    for looks in np.linspace(0, 10**6 - unhurried.looks, effort(15, 40)).astype(int):
        dispatch = solve(case, clock=RunsOut(looks))
        assert dispatch.bound - 1e-7 <= 0.3 <= dispatch.cost + 1e-7


@pytest.mark.parametrize("seed", seeds(range(4), 8))
def test_random_grids_against_losing_each_line_in_turn(seed, monkeypatch):
    monkeypatch.setattr(cone, "MOST_SOLVES", 30)
    case = random_ac_case(seed, bus_count=5, features=[set(), {"ties"}, {"shifters"}, {"negative_load"}][seed % 4])
    case["branch"][2 + seed % 5, 4] = 6
    problem = ac_problem(case, redispatch="full")
    each = [
        solve_islands(circuit_of(problem, Outage((line,))), Clock(), Effort(True, 0.0))
        for line in range(problem.line_count)
    ]
    least = min(sum(answer.cost for answer in answers) for answers in each)
    quick, full = solve(case, tighten=False), solve(case)
    assert quick.ac.opened == full.ac.opened != ()
    assert max(quick.bound, full.bound) <= least + 1e-7
    assert full.cost == pytest.approx(least, abs=1e-4)


def test_the_cable_of_the_24_bus_grid():
    case = built_in(RTS)
    result = shed(case, [3, 13, 16, 17])
    assert (round(result.shed_mw, 2), result.status) == (307.44, "proven")
    assert any("opens line 10 (6-10)" in warning for warning in result.warnings)
    assert_obeys_ac_equations(case, result)


def test_the_24_bus_blackout_that_needs_narrowing_against_an_optimal_power_flow():
    """Opening the cable cuts off bus 6 and its 136 MW. The oracle takes only one island, so that bus is removed."""
    case = built_in(RTS)
    dispatch = solve(case, (2, 4, 15, 16), tighten=False)
    assert dispatch.ac.opened == (9,)
    case["bus"] = np.delete(case["bus"], 5, axis=0)
    case["branch"] = np.delete(case["branch"], [2, 4, 9, 15, 16], axis=0)
    assert 100 * dispatch.cost == pytest.approx(136 + least_shed(case, ()), abs=0.01)
