"""The Lipschitz constants L1 and L3 of the partial gradients. L2 is rho."""

import math

import numpy as np
from scipy import sparse

from gridshed.arrays import Floats, Ints
from gridshed.compiled import entry_point
from gridshed.palm_method.model import Model, Point
from gridshed.palm_method.norms import squared_norm


def gamma_constant(model: Model, point: Point, rho: float) -> float:
    """L1. The paper's (D E'E D) o (sin sin') is A'A for A = E D diag(sin)."""
    return rho * squared_norm(_weighted_incidence(model, model.admittance * point.sine, model.element))


@entry_point
def gamma_constant_floor(model: Model, point: Point, rho: float) -> float:
    """At most L1, since no diagonal entry of A'A exceeds its norm. Never used as a step size."""
    largest = 0.0
    for line in range(len(model.admittance)):
        if model.is_alone[line]:
            largest = max(largest, abs(model.admittance[line] * point.sine[line]))
    return 2 * rho * largest**2


def incidence_norm(model: Model) -> float:
    """|E|^2."""
    lines = np.arange(len(model.admittance))
    return squared_norm(_weighted_incidence(model, np.ones(len(lines)), lines))


def q_norm(model: Model, gamma: Floats) -> float:
    """|Q|, for Q = Gamma D E'E D Gamma."""
    lines = np.arange(len(model.admittance))
    return squared_norm(_weighted_incidence(model, model.admittance * gamma[model.element], lines))


@entry_point
def theta_constant(model: Model, point: Point, rho: float, e_squared: float, q: float) -> float:
    """L3 = rho |E|^2 (2 |Q| + |R|), for R = Gamma D E'(P + z). docs/derivations/paper.md shows why it is a bound."""
    squares = 0.0
    for line in range(len(model.admittance)):
        start, end = model.from_bus[line], model.to_bus[line]
        across = (model.injection[start] + point.z[start]) - (model.injection[end] + point.z[end])
        squares += (point.gamma[model.element[line]] * model.admittance[line] * across) ** 2
    return rho * e_squared * (2 * q + math.sqrt(squares))


def _weighted_incidence(model: Model, weight: Floats, column: Ints) -> sparse.csc_array:
    places = np.concatenate([model.from_bus, model.to_bus]), np.tile(column, 2)
    return sparse.csc_array((np.concatenate([weight, -weight]), places), shape=(len(model.injection), len(weight)))
