from dataclasses import replace

import dense_palm
import numpy as np
import pytest
from numpy.linalg import norm
from palm_models import dense_incidence, model_of, random_model

from gridshed.clock import Clock
from gridshed.palm_method import algorithm
from gridshed.palm_method.iteration import GAMMA_MOVE, OBJECTIVE, PRIMAL, THETA_MOVE, Z_MOVE
from gridshed.palm_method.model import Steps
from gridshed.palm_method.starts import STARTS, start_point


def run(model, k, count, rho=1e5, r=(1.1, 1.1, 1.1), start="flat", tolerance=0):
    return algorithm.Palm(model, Steps(rho, *r), tolerance).run(k, start_point(model, start), count, Clock())


def assert_same_iterates(model, grid, k, count, start="flat", accuracy=1e-8, **steps):
    first = start_point(model, start)
    expected = list(dense_palm.iterates(grid, k, count, theta=first.theta, **steps))
    for reached in (1, 2, 3, 10, count):
        found = run(model, k, reached, start=start, **steps)
        for ours, theirs in zip(found.point[:3], expected[reached - 1], strict=False):
            assert norm(ours - theirs) <= accuracy * norm(theirs)
    assert found.trace[:, OBJECTIVE] == pytest.approx([each[3] for each in expected], rel=100 * accuracy)
    for variable, column in enumerate((GAMMA_MOVE, Z_MOVE, THETA_MOVE)):
        moves = norm(np.diff([first[variable], *(each[variable] for each in expected)], axis=0), axis=1)
        assert found.trace[:, column] == pytest.approx(moves, rel=1e4 * accuracy, abs=1e-13)
    return found


@pytest.mark.parametrize(("case", "k", "count"), [("case14", 1, 200), ("case14", 5, 1000), ("case118", 5, 40)])
def test_iterates_equal_the_dense_transcription(case, k, count):
    found = assert_same_iterates(model_of(case), dense_palm.paper_grid(case), k, count)
    if (case, k) == ("case14", 5):
        assert np.count_nonzero(found.trace[1:, GAMMA_MOVE]) > 1  # so the shortcut has had to give way


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("steps", [{"rho": 10.0}, {"rho": 1e4, "r": (1.01, 3.0, 1.5)}])
def test_iterates_equal_with_other_starts_and_steps(start, steps):
    assert_same_iterates(model_of("case14"), dense_palm.paper_grid("case14"), 3, 150, start, **steps)


@pytest.mark.parametrize(("losses", "redispatch"), [(True, "none"), (False, "full"), (True, "full")])
def test_iterates_equal_with_the_extensions(losses, redispatch):
    room = np.zeros(14)
    room[[0, 1, 7]] = [3.324 - 2.19, 1.0, 1.0]  # buses 3 and 6 have units too, but are net loads
    grid = replace(dense_palm.paper_grid("case14"), losses=losses, room=room * (redispatch == "full"))
    found = assert_same_iterates(model_of("case14", losses, redispatch=redispatch), grid, 3, 150, "random")
    assert norm(found.point.z - run(model_of("case14"), 3, 150, start="random").point.z) > 1e-3


def test_iterates_equal_with_active_angle_limits():
    model, grid = model_of("case14", max_angle=2), replace(dense_palm.paper_grid("case14"), widest=np.radians(2))
    found = assert_same_iterates(model, grid, 3, 60, "dc", accuracy=1e-6)
    assert np.abs(dense_incidence(model).T @ found.point.theta).max() == pytest.approx(np.radians(2), abs=1e-9)


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("seed", range(15))
def test_the_objective_never_rises_after_the_first_iterate(seed, start):
    tight = {"max_angle": 4, "angle_limits": True} if seed % 4 == 1 else {}
    model = random_model(seed, losses=seed % 5 == 0, redispatch=("none", "full", "10%")[seed % 3], **tight)
    found = run(model, 1 + seed % 4, 40 if tight else 400, rho=10.0 ** (seed % 7), r=(1.001,) * 3, start=start)
    values = found.trace[:, OBJECTIVE]
    assert (np.diff(values) <= 1e-11 * np.abs(values[1:])).all()
    assert values[-1] < values[0] or start == "flat"  # from where one step can reach the blackout
    assert len(found.lost) == 1 + seed % 4


@pytest.mark.parametrize("rho", [1e4, 1e5, 1e6])
@pytest.mark.parametrize(("case", "count", "printed"), [("case14", 1000, 3.5e-3), ("case118", 2000, 1.3e-2)])
def test_the_papers_residuals_are_met(case, count, printed, rho):
    trace = run(model_of(case), 5, count, rho).trace
    assert len(trace) == count
    assert trace[-1, PRIMAL] <= printed
    assert trace[-1, GAMMA_MOVE:].max() <= 1.2e-5
    assert (np.diff(trace[:, OBJECTIVE]) <= 1e-12).all()


def test_a_run_ends_at_the_first_iteration_within_the_tolerance():
    whole, early = (run(model_of("case14"), 5, 300, tolerance=tolerance) for tolerance in (0, 1e-6))
    assert (early.converged, whole.converged) == (True, False)
    assert len(early.trace) == 1 + np.flatnonzero(whole.trace[:, GAMMA_MOVE:].max(axis=1) < 1e-6)[0]


def test_pausing_for_the_clock_changes_nothing(monkeypatch):
    whole = run(model_of("case14"), 5, 100)
    monkeypatch.setattr(algorithm, "LINE_VISITS_BETWEEN_CLOCK_CHECKS", 60)
    assert run(model_of("case14"), 5, 100).trace.tolist() == whole.trace.tolist()


@pytest.mark.parametrize("seed", range(12))
def test_the_dc_start_solves_the_linear_power_flow(seed):
    model = random_model(seed)
    lines, theta = dense_incidence(model), start_point(model, "dc").theta
    assert lines @ (model.admittance * (lines.T @ theta - model.shift)) == pytest.approx(model.injection, abs=1e-9)
