"""One outage under the AC model."""

from concurrent.futures import ThreadPoolExecutor

import casadi
import numpy as np
import pytest
from ac_oracle import ac_problem, assert_obeys_ac_equations, built_in, least_shed, power_flow_outputs, random_ac_case
from ac_support import RunsOut, shed
from grids import branch, bus, link, random_features, tables, unit
from repeats import effort, repeats, seeds

from gridshed.clock import Clock
from gridshed.physics import physics_for
from gridshed.physics.ac import cone, opening, polar
from gridshed.physics.ac.circuit import circuit_of
from gridshed.physics.ac.islands import Effort, flat_start, solve_islands
from gridshed.physics.problem import Outage

RTS = "case24_ieee_rts"


def states(result):
    return {island.buses: island.state for island in result.islands}


def two_buses(load=100.0, x=0.1, **line):
    return tables([bus(1, kind=3), bus(2, load)], [unit(1, load, 1000)], [branch(1, 2, x, **line)])


@pytest.mark.parametrize(
    ("out", "published", "published_bound"),
    [((19, 23), 194.0, 194.0), ((11, 16, 17), 330.19, 329.21), ((21, 22, 23, 27), 528.28, 528.28)],
)
def test_published_values_which_leave_out_charging_taps_and_shunts(out, published, published_bound):
    """From Sundar and co-authors, github.com/kaarthiksundar/acopf-n-k."""
    case = built_in(RTS)
    case["bus"][:, 4:6] = case["branch"][:, [4, 8]] = 0
    result = shed(case, out)
    assert result.shed_mw == pytest.approx(published, abs=0.01)
    assert published_bound - 0.01 <= result.lower_mw <= result.shed_mw


@pytest.mark.parametrize(("name", "out"), [(RTS, (27,)), (RTS, (21, 22, 23, 27)), (RTS, (2, 7)), ("case30", (10,))])
def test_the_least_shed_agrees_with_an_optimal_power_flow(name, out):
    case = built_in(name)
    case["bus"][:, 4:6] = 0
    expected = least_shed(case, out)
    assert expected > 0.1
    assert shed(case, out).shed_mw == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("name", "out", "redispatch"),
    [
        (RTS, (11, 16, 17), "full"),
        (RTS, (19, 23, "G23"), "10%"),
        (RTS, (3, 11, 13, 16, 17), "full"),
        ("case14", (1,), "none"),
        ("case118", (7, 32, 38), "none"),
        ("case300", (181, 268), "none"),
    ],
)
def test_reported_points_obey_the_equations(name, out, redispatch):
    case = built_in(name)
    result = shed(case, out, redispatch=redispatch)
    assert result.shed_mw > 1
    assert result.voltages
    assert_obeys_ac_equations(case, result)


@pytest.mark.parametrize("seed", seeds(range(6), 16))
def test_reported_points_obey_the_equations_on_random_grids(seed):
    case = random_ac_case(seed, features=random_features(seed) - {"ties", "hvdc", "islands"})
    result = shed(case, [3 + seed % 5], redispatch=("full", "none")[seed % 2])
    assert result.shed_mw is not None
    assert_obeys_ac_equations(case, result)


@pytest.mark.parametrize("seed", seeds(range(7), 24))
def test_the_cone_bound_never_exceeds_ipopt(seed, monkeypatch):
    """On the solvers' own values, since a result caps one by the other."""
    monkeypatch.setattr(cone, "MOST_SOLVES", 40)
    case = random_ac_case(seed) if seed % 8 else built_in(RTS)
    options = {"angle_limits": seed % 3 == 0, "max_angle": (90, 8)[seed % 5 == 1], "rating_scale": 0.7}
    problem = ac_problem(case, redispatch="full", **options).neutral if seed % 2 else ac_problem(case, **options)
    circuit = max(circuit_of(problem, Outage((seed % 7,))).linked_islands(), key=lambda part: len(part.buses))
    point, _ = polar.Polar(circuit).solve(flat_start(circuit), Clock())
    relaxation = cone.Cone(circuit)
    bound = relaxation.solve(Clock()).bound
    if point is None:
        assert relaxation.narrowed_bound(Clock()) == np.inf
    else:
        assert max(bound, relaxation.narrowed_bound(Clock())) <= circuit.cost @ point.control + 1e-7


def test_the_cone_is_exact_on_one_line():
    """With no resistance or reactive load, the most that arrives is v2 sqrt(v1^2 - v2^2) / x."""
    case = two_buses(500, x=0.5)
    case["bus"][:, 3] = case["branch"][:, 2] = 0
    result = shed(case)
    assert result.status == "proven"
    assert result.shed_mw == pytest.approx(500 - 100 * 0.9 * np.sqrt(1.1**2 - 0.9**2) / 0.5, abs=1e-3)
    assert [each.limit for each in result.voltages] == ["max", "min"]
    assert result.units[0].reactive_limit is None


def test_derivatives_match_automatic_differentiation():
    circuit = circuit_of(ac_problem(random_ac_case(4, features={"ties", "shifters", "hvdc", "parallel"})), Outage())
    programme, rng = polar.Polar(circuit).programme, np.random.default_rng(0)
    jacobian, hessian = programme.derivatives["jac_g"], programme.derivatives["hess_lag"]
    x, weights = casadi.MX.sym("x", jacobian.size1_in(0)), rng.normal(size=jacobian.size1_out(0))
    rows, at = jacobian(x, [])[0], rng.uniform(0.5, 1.5, x.numel())
    exact = casadi.Function("f", [x], [casadi.jacobian(rows, x), casadi.hessian(casadi.dot(weights, rows), x)[0]])(at)
    assert jacobian(at, [])[1].full() == pytest.approx(exact[0].full())
    assert hessian(at, [], 1, weights).full() == pytest.approx(np.triu(exact[1].full()))


@pytest.mark.parametrize("name", ["case9", "case14", RTS, "case118", "case300"])
def test_the_schedule_is_that_of_an_ac_power_flow(name):
    case = built_in(name)
    case["gen"][:, 8] += 1000  # so that the reference bus has room
    problem, at = ac_problem(case), case["gen"][:, 0].astype(int)
    caps = problem.controls.upper[: len(at)] * problem.base_mva
    assert np.bincount(at, caps) == pytest.approx(np.bincount(at, power_flow_outputs(case)), abs=1e-3)


def test_a_schedule_without_a_power_flow_is_estimated_and_says_so():
    problem = ac_problem(two_buses(900, x=0.2))
    assert any("does not converge" in warning for warning in problem.warnings)
    assert problem.controls.upper[0] > 9


def test_each_kind_of_island_says_how_it_fares():
    buses = [bus(1, 10, 3), bus(2, 20), bus(3), bus(4, 5), bus(5, 30)]
    case = tables(buses, [unit(1, 10, 50), unit(3, 0, 50), unit(4, 35, 50)], [branch(4, 5)])
    case["branch"] = np.tile(case["branch"], (2, 1))
    case["branch"][:, 4] = 3  # each has far more charging than the unit can absorb, so opening one does not help
    result = shed(case)
    assert states(result) == {(1,): "energised", (2,): "no source", (3,): "no load", (4, 5): "no operating point"}
    assert (result.shed_mw, result.status) == (55, "proven")
    assert [each.bus for each in result.voltages] == [1]
    assert any("bus 4, 5 has no operating point" in warning for warning in result.warnings)


def test_narrowing_proves_a_blackout_that_the_plain_cone_misses():
    problem, outage = ac_problem(built_in(RTS), redispatch="full"), Outage((2, 4, 15, 16))
    assert cone.Cone(circuit_of(problem, outage)).solve(Clock()).bound < 3
    [answer] = solve_islands(circuit_of(problem, outage), Clock(), Effort(True, 0.0))
    assert answer.supply == "no operating point"
    assert answer.bound == pytest.approx(problem.blackout_cost)


def failing_first(monkeypatch, count):
    solve, calls = polar.Programme.solve, []

    def fail(self, start, *arguments, **options):
        calls.append(start)
        # It even claims success, which the check of the point has to see through.
        return (start, True) if len(calls) <= count else solve(self, start, *arguments, **options)

    monkeypatch.setattr(polar.Programme, "solve", fail)
    monkeypatch.setattr(cone, "MOST_SOLVES", 20)


@pytest.mark.parametrize("failures", [1, 2, 3])
def test_a_failed_solve_is_retried_from_other_starts(monkeypatch, failures):
    failing_first(monkeypatch, failures)
    assert shed(built_in(RTS), [10]).shed_mw == pytest.approx(41.436, abs=0.01)


def test_a_solve_that_keeps_failing_is_neither_a_blackout_nor_zero(monkeypatch):
    failing_first(monkeypatch, 100)
    result = shed(built_in(RTS), [10])
    assert (result.shed_mw, result.status, result.upper_mw) == (None, "bounded", 2850)
    assert result.lower_mw == 0, "with no operating point a line could be opened, which the cone's 41 MW leaves out"
    assert list(states(result).values()) == ["unresolved"]


@pytest.mark.parametrize("looks", [0, 4, 12, 25, 30, 36])
def test_bounds_hold_wherever_the_clock_stops_the_solvers(looks):
    clock = RunsOut(looks)
    dispatch = physics_for(ac_problem(built_in(RTS), redispatch="full")).solve(Outage((9,)), clock)
    assert dispatch.bound <= 0.41437
    assert dispatch.cost >= 0.41435
    assert clock.looks > -12, "a solver ran on"
    assert looks > 4 or not dispatch.resolved


def test_a_tie_is_the_limit_of_a_short_line():
    def ring(x):
        lines = [
            branch(1, 2, x, 60, tap=1.02),
            branch(1, 3, 0.2, 30),
            branch(2, 3, 0.1),
            branch(4, 3, x),
            branch(4, 3, x),
        ]
        return shed(tables([bus(1, kind=3), bus(2, 20), bus(3, 40), bus(4, 50)], [unit(1, 100, 200)], lines))

    assert ring(0).shed_mw == pytest.approx(ring(1e-5).shed_mw, abs=0.01)
    assert ring(0).shed_mw > 20


def test_a_link_feeds_one_island_while_another_that_it_could_reach_is_blacked_out():
    buses = [bus(1, kind=3), bus(2, 50), bus(3, 7), bus(4)]
    case = tables(
        buses, [unit(1, 40, 100), unit(2, 0, 10)], [branch(3, 4)], [link(1, 2, 30, 0, 30), link(1, 3, 7, 0, 9)]
    )
    case["branch"] = np.tile(case["branch"], (2, 1))
    case["branch"][:, 4] = 1  # two cables, so that opening one does not help
    result = shed(case)
    assert states(result) == {(1,): "energised", (2,): "energised", (3, 4): "no operating point"}
    assert result.shed_mw == pytest.approx(10 + 7, abs=1e-3)
    assert result.status == "proven"


def test_shifters_go_to_neutral_only_when_nothing_else_is_feasible():
    case = two_buses(50, rating=60)
    for shift, is_neutral in ((2, False), (40, True)):
        result = shed(case | {"branch": np.vstack([case["branch"], branch(1, 2, rating=60, shift=shift)])})
        assert result.shed_mw == 0
        assert any("neutral" in warning for warning in result.warnings) == is_neutral


def test_each_kind_of_limit_is_reported_when_it_binds():
    rated, short_of_reactive = shed(two_buses(rating=50)), two_buses()
    assert rated.flows[0].binding
    assert rated.flows[0].loading_percent == pytest.approx(100)
    short_of_reactive["gen"][0, 3] = 10
    assert shed(short_of_reactive).units[0].reactive_limit == "max"
    narrow = shed(two_buses(), max_angle=2)
    assert narrow.flows[0].binding
    assert narrow.voltages[1].angle_deg == pytest.approx(-2)
    easy = shed(two_buses(rating=200))
    assert not (easy.flows[0].binding or easy.units[0].reactive_limit or any(each.limit for each in easy.voltages))


def test_units_stay_near_their_schedule_when_nothing_is_shed():
    result = shed(built_in(RTS), [3])
    assert sum(abs(each.output_mw - each.scheduled_mw) for each in result.units) < 20
    assert not any(each.limit for each in result.voltages)


def test_weights_choose_what_is_shed():
    case = tables([bus(1, kind=3), bus(2, 40), bus(3, 40)], [unit(1, 50, 50)], [branch(1, 2), branch(1, 3)])
    for dear, cheap in ((2, 3), (3, 2)):
        result = shed(case, weights={dear: 1000, cheap: 10})
        assert [each.bus for each in result.shed_by_bus] == [cheap]
        assert result.shed_mw == pytest.approx(10 * result.unweighted_mw, abs=1e-3)


@repeats
def test_threads_and_order_do_not_change_answers(monkeypatch):
    monkeypatch.setattr(cone, "MOST_SOLVES", effort(10, cone.MOST_SOLVES))
    monkeypatch.setattr(opening, "MOST_SOLVED_LINES", effort(0, opening.MOST_SOLVED_LINES))
    problem = ac_problem(built_in(RTS), redispatch="full", rating_scale=0.7)

    def solve(line):
        dispatch = physics_for(problem).solve(Outage((line,)), Clock())
        return dispatch.cost, dispatch.bound

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, range(8))) == [solve(line) for line in reversed(range(8))][::-1]
