"""The conventions of the dc and sine models, on grids small enough to work out by hand."""

import math

import numpy as np
import pytest
from grids import branch, bus, link, network, random_case, tables, unit
from oracle import Oracle
from searching import problem_of

import gridshed
from gridshed.clock import Clock
from gridshed.physics import physics_for
from gridshed.physics.problem import Outage
from gridshed.physics.sine.relaxation import envelope

BOTH = pytest.mark.parametrize("model", ["dc", "sine"])


def two_buses(*lines, load=100, units=((1, 100, 300),), links=()):
    return network(tables([bus(1, kind=3), bus(2, load)], [unit(*each) for each in units], lines, links))


def shed(grid, out=(), **options):
    result = gridshed.shed(grid, out, **options)
    assert result.status == "proven"
    return pytest.approx(result.shed_mw, abs=1e-3)


def test_a_sine_line_carries_at_most_its_susceptance():
    grid = two_buses(branch(1, 2, x=1.0, tap=2.0))
    assert shed(grid, model="dc") == 0
    assert shed(grid) == 50
    assert shed(grid, max_angle=30) == 75


@BOTH
def test_ratings(model):
    line = branch(1, 2)
    line[5:8] = 40, 70, 0
    grid = two_buses(line)
    assert [shed(grid, model=model, rating=rating) for rating in ("A", "b", "C", "none")] == [60, 30, 0, 0]
    assert shed(grid, model=model, rating_scale=1.5) == 40
    assert "no rate C values" in gridshed.shed(grid, model=model, rating="C").warnings[0]


def test_angle_limits_apply_only_on_request_and_one_zero_is_a_limit():
    grid = two_buses(branch(1, 2, x=0.5, angles=(-10, 10)))
    assert shed(grid, model="dc") == 0
    assert shed(grid, model="dc", angle_limits=True) == 100 - 200 * math.radians(10)
    assert shed(grid, angle_limits=True) == 100 - 200 * math.sin(math.radians(10))
    assert shed(two_buses(branch(1, 2, angles=(-30, 0))), angle_limits=True) == 100
    assert shed(two_buses(branch(1, 2, angles=(0, 0))), angle_limits=True) == 0


@BOTH
def test_redispatch_rules(model):
    grid = two_buses(branch(1, 2), units=((1, 10, 300), (2, 30, 80)))
    assert [shed(grid, [1], model=model, redispatch=rule) for rule in ("none", "10%", "100%", "full")] == [
        70,
        62,
        20,
        20,
    ]


def test_what_the_reference_bus_cannot_take_is_shared_by_room():
    result = gridshed.shed(two_buses(branch(1, 2), units=((1, 10, 20), (2, 20, 40), (2, 20, 80))))
    assert [each.scheduled_mw for each in result.units] == pytest.approx([20, 30, 50])
    assert "--redispatch full" in result.warnings[0]


@BOTH
def test_hvdc_runs_to_its_schedule_or_its_limits(model):
    grid = two_buses(branch(1, 2), links=[link(1, 2, 30, 20, 45)])
    assert [shed(grid, [1], model=model, redispatch=rule) for rule in ("none", "full")] == [70, 55]


@BOTH
def test_shifters_go_to_neutral_only_when_nothing_is_feasible(model):
    grid = two_buses(branch(1, 2, rating=60), branch(1, 2, rating=60, shift=40), branch(1, 2, rating=60), load=150)
    stuck = gridshed.shed(grid, [3], model=model, redispatch="full")
    assert stuck.shed_mw == pytest.approx(30)
    assert "neutral" in stuck.warnings[-1]
    lost_shifter = gridshed.shed(grid, [2], model=model, redispatch="full")
    assert (lost_shifter.shed_mw, lost_shifter.warnings) == (pytest.approx(30), ())


@BOTH
def test_losing_a_line_can_help(model):
    grid = two_buses(branch(1, 2, rating=10), branch(1, 2, rating=200))
    assert (shed(grid, model=model), shed(grid, [1], model=model)) == (80, 0)


@pytest.mark.parametrize("seed", range(12))
def test_the_sine_dispatch_satisfies_the_equations_and_the_bound_holds(seed):
    case = random_case(seed, 7, 4)
    case["branch"][:, 3] *= 3
    problem, outage = problem_of(case, "sine"), Outage((seed % 5,))
    found = physics_for(problem).solve(outage, Clock())
    closed = problem.in_service(outage)
    angle = found.angles[problem.from_bus] - found.angles[problem.to_bus] - problem.shift * (not found.neutral)
    assert np.sin(angle)[closed] == pytest.approx((problem.reactance * found.flows)[closed], abs=1e-7)
    assert problem.incidence @ found.flows == pytest.approx(problem.injection @ found.controls - problem.load, abs=1e-6)
    assert np.all(np.abs(found.flows) <= problem.rating + 1e-6)
    reference = Oracle(case, "sine").shed(problem.line_rows[list(outage.lines)] + 1)
    assert 100 * found.bound <= reference + 1e-3
    assert 100 * found.cost == pytest.approx(reference, abs=0.01)


def test_the_envelope_is_the_exact_range():
    rng = np.random.default_rng(0)
    reactance, slope = rng.uniform(0.05, 1, 200) * rng.choice([-1, 1], 200), rng.random(200)
    least, most = np.sort(rng.uniform(-np.pi / 2, np.pi / 2, (2, 200)) / reactance, axis=0)
    stretch = np.linspace(least, most, 4001)
    values = np.sin(reactance * stretch) / reactance - slope * stretch
    low, high = envelope(reactance, slope, least, most)
    assert np.all((low <= values + 1e-12) & (values <= high + 1e-12))
    assert (low, high) == (pytest.approx(values.min(axis=0), abs=1e-5), pytest.approx(values.max(axis=0), abs=1e-5))


@BOTH
def test_an_answer_does_not_depend_on_earlier_solves(model):
    problem, clock = problem_of(random_case(5, 12, 8), model), Clock()
    used = physics_for(problem)
    for line in range(problem.line_count):
        used.solve(Outage((line,)), clock)
    again, fresh = (physics.solve(Outage((2, 7)), clock) for physics in (used, physics_for(problem)))
    assert np.array_equal(again.flows, fresh.flows)
