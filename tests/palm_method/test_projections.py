from itertools import combinations

import numpy as np
import pytest
from dense_palm import project_theta
from palm_models import dense_incidence, model_of, random_model
from scipy.optimize import Bounds, LinearConstraint, minimize

from gridshed.palm_method.angles import nearest_angles, within_limits
from gridshed.palm_method.projections import nearest_gamma, nearest_z


def general_solver(target, constraint, bounds=None):
    def half_square(x):
        return 0.5 * (x - target) @ (x - target), x - target

    start, options = np.zeros(len(target)), {"ftol": 1e-14, "maxiter": 500}
    return minimize(
        half_square, start, jac=True, method="SLSQP", bounds=bounds, constraints=constraint, options=options
    ).x


def projected_z(model, target):
    z = np.full(len(target), np.nan)
    nearest_z(model, target, z, np.zeros(len(z), dtype=np.int64))
    return z


@pytest.mark.parametrize("seed", range(10))
def test_gamma_equals_brute_force_ties_included(seed):
    rng = np.random.default_rng(seed)
    target = rng.integers(-1, 3, 7) / 2 if seed % 2 else rng.standard_normal(7)
    for k in range(1, 8):
        choices = [1.0 - np.isin(range(7), lost) for lost in combinations(range(7), k)]
        earliest_best = min(choices, key=lambda gamma: ((gamma - target) ** 2).sum())
        assert nearest_gamma(target, k).tolist() == earliest_best.tolist()


@pytest.mark.parametrize("losses", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_z_equals_a_general_solver(seed, losses):
    model, rng = random_model(seed, losses=losses, redispatch=("none", "full")[seed % 2]), np.random.default_rng(seed)
    count = len(model.injection)
    total = LinearConstraint(np.ones(count), -np.inf if losses else 0, 0)
    targets = [spread * rng.standard_normal(count) for spread in (0.01, 0.3, 0.3, 3)]
    for target in [*targets, np.zeros(count), np.ones(count), -np.ones(count), -model.injection, -2 * model.injection]:
        z = projected_z(model, target)
        assert z == pytest.approx(general_solver(target, total, Bounds(model.least_z, model.most_z)), abs=1e-6)
        assert (z.sum() if losses else abs(z.sum())) < 1e-14
        assert ((model.least_z <= z) & (z <= model.most_z)).all()


@pytest.mark.parametrize("seed", range(12))
def test_angles_equal_a_general_solver_with_active_limits(seed):
    model = random_model(seed, max_angle=30, angle_limits=True)
    target, lines = 2 * np.random.default_rng(seed).standard_normal(len(model.injection)), dense_incidence(model)
    assert not within_limits(model, target)
    expected = general_solver(target, LinearConstraint(lines.T, model.least_angle, model.most_angle))
    assert nearest_angles(model, target) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("spread", [0.02, 0.1, 30])
def test_angles_on_a_meshed_grid_equal_an_exact_solver(spread):
    model = model_of("case118", max_angle=1)
    target = spread * np.random.default_rng(1).standard_normal(118)
    expected = project_theta(target, dense_incidence(model), model.least_angle, model.most_angle)
    assert np.abs(expected - target).max() > 0.01
    assert nearest_angles(model, target) == pytest.approx(expected, abs=1e-6 * spread)


def test_angles_inside_stay_and_angles_barely_outside_barely_move():
    model = model_of("case14")
    theta = np.pi / 2 * np.eye(14)[7]  # bus 8 hangs on bus 7 alone
    assert within_limits(model, theta)
    assert nearest_angles(model, theta).tolist() == theta.tolist()
    theta[7] += 2e-10
    assert (nearest_angles(model, theta) - theta)[6:8] == pytest.approx([1e-10, -1e-10], rel=1e-4)
