import numpy as np
import pytest
from grids import branch, bus, network, tables, unit
from numpy.linalg import norm
from palm_models import dense_incidence, model_of, point_at, random_model, random_variables
from scipy import sparse

from gridshed.palm_method import lipschitz, norms, objective

RHO = 7.0
GRADIENTS = {"gamma": objective.gamma_gradient, "z": objective.z_gradient, "theta": objective.theta_gradient}


def gradient_in(name, model, variables):
    gradient = np.full(len(variables[name]), np.nan)
    GRADIENTS[name](model, point_at(model, **variables), RHO, gradient)
    return gradient


def constant_for(name, model, variables):
    point = point_at(model, **variables)
    if name == "theta":
        q = lipschitz.q_norm(model, point.gamma)
        return lipschitz.theta_constant(model, point, RHO, lipschitz.incidence_norm(model), q)
    return lipschitz.gamma_constant(model, point, RHO) if name == "gamma" else RHO


def differences(function, variables, name, step=1e-6):
    moves = step * np.eye(len(variables[name]))
    ends = [[function(variables | {name: variables[name] + sign * move}) for move in moves] for sign in (1, -1)]
    return np.subtract(*ends) / (2 * step)


@pytest.mark.parametrize("seed", range(12))
def test_gradients_equal_finite_differences(seed):
    model = random_model(seed)
    variables, lines = random_variables(model, np.random.default_rng(seed)), dense_incidence(model)

    def plain_objective(at):
        flows = model.admittance * at["gamma"][model.element] * np.sin(lines.T @ at["theta"] - model.shift)
        return -at["z"][model.is_load].sum() + RHO / 2 * norm(lines @ flows - model.injection - at["z"]) ** 2

    value = plain_objective(variables)
    assert objective.objective(model, point_at(model, **variables), RHO)[0] == pytest.approx(value, rel=1e-12)
    for name in GRADIENTS:
        expected = differences(plain_objective, variables, name)
        assert gradient_in(name, model, variables) == pytest.approx(expected, abs=1e-8 * abs(value))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("name", GRADIENTS)
def test_lipschitz_bounds_hold_on_random_pairs(name, seed):
    model, rng = random_model(seed), np.random.default_rng(seed)
    for distance in np.geomspace(1e-3, 3, 12):
        here = random_variables(model, rng)
        move = distance * rng.standard_normal(len(here[name]))
        change = gradient_in(name, model, here | {name: here[name] + move}) - gradient_in(name, model, here)
        assert norm(change) <= constant_for(name, model, here) * norm(move) * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_l1_is_the_curvature_and_its_floor_lies_below(seed):
    model = random_model(seed)
    variables = random_variables(model, np.random.default_rng(seed))
    curvature = norm(differences(lambda at: gradient_in("gamma", model, at), variables, "gamma", 1.0), 2)
    assert curvature <= constant_for("gamma", model, variables) <= curvature * (1 + 1e-9)
    assert 0 < lipschitz.gamma_constant_floor(model, point_at(model, **variables), RHO) <= curvature * (1 + 1e-12)


def test_l3_holds_where_a_step_of_its_printed_derivation_fails():
    """On a star with one strong line, an entry of Q sin is several times |Q|."""
    leaves = range(2, 103)
    lines = [branch(1, leaf, x=1.0 if leaf == 2 else 10.0) for leaf in leaves]
    model = model_of(network(tables([bus(1, kind=3), *map(bus, leaves)], [unit(1, 0, 0)], lines)))
    variables = {"gamma": np.ones(101), "z": np.zeros(102), "theta": np.pi / 2 * np.eye(102)[0]}
    weighted = dense_incidence(model) * model.admittance
    q = weighted.T @ weighted
    assert np.abs(q @ point_at(model, **variables).sine).max() > 4 * norm(q, 2)
    hessian = differences(lambda at: gradient_in("theta", model, at), variables, "theta")
    assert norm(hessian, 2) <= constant_for("theta", model, variables)


@pytest.mark.parametrize("case", ["case14", "case300"])
@pytest.mark.parametrize("scale", [1e-100, 1.0])
def test_norms_are_tight_and_never_low(case, scale):
    model = model_of(case)
    matrix = dense_incidence(model) * model.admittance * scale
    assert 1 <= norms.squared_norm(sparse.csc_array(matrix)) / norm(matrix, 2) ** 2 <= 1 + 1e-9


@pytest.mark.parametrize("share", [0, 0.5, 1 - 1e-8])
def test_a_low_estimate_of_a_norm_is_not_believed(monkeypatch, share):
    monkeypatch.setattr(norms, "eigsh", lambda gram, **_: [share * norm(gram.toarray(), 2)])
    matrix = dense_incidence(model_of("case300"))
    assert 1 <= norms.squared_norm(sparse.csc_array(matrix)) / norm(matrix, 2) ** 2 <= 2
