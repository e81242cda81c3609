"""The penalised objective H and its partial gradients (the paper's Lemma 2), each in one pass over the lines.

Every gradient is a product with the mismatch c, so the paper's m-by-m matrices are never formed.
"""

import math

from gridshed.arrays import Floats
from gridshed.compiled import entry_point
from gridshed.palm_method.model import Model, Point


@entry_point
def evaluate(model: Model, point: Point) -> None:
    """Bring the derived arrays of `point` up to date with its variables."""
    for bus in range(len(point.z)):
        point.outflow[bus] = 0.0
    for line in range(len(model.admittance)):
        start, end = model.from_bus[line], model.to_bus[line]
        angle = point.theta[start] - point.theta[end] - model.shift[line]
        point.sine[line], point.cosine[line] = math.sin(angle), math.cos(angle)
        flow = point.gamma[model.element[line]] * model.admittance[line] * point.sine[line]
        point.outflow[start] += flow
        point.outflow[end] -= flow
    update_mismatch(model, point)


@entry_point
def update_mismatch(model: Model, point: Point) -> None:
    """All that needs doing when only z has moved."""
    for bus in range(len(point.z)):
        point.mismatch[bus] = point.outflow[bus] - (model.injection[bus] + point.z[bus])


@entry_point
def objective(model: Model, point: Point, rho: float) -> tuple[float, float, float]:
    """H, the shed 1'z_d, and the primal residual |c|."""
    shed = squares = 0.0
    for bus in range(len(point.z)):
        shed += point.z[bus] * model.is_load[bus]
        squares += point.mismatch[bus] ** 2
    return 0.5 * rho * squares - shed, shed, math.sqrt(squares)


@entry_point
def gamma_gradient(model: Model, point: Point, rho: float, gradient: Floats) -> None:
    """rho diag(sin) D E' c, summed over each element's lines."""
    for element in range(len(gradient)):
        gradient[element] = 0.0
    for line in range(len(model.admittance)):
        across = point.mismatch[model.from_bus[line]] - point.mismatch[model.to_bus[line]]
        gradient[model.element[line]] += rho * model.admittance[line] * point.sine[line] * across


@entry_point
def z_gradient(model: Model, point: Point, rho: float, gradient: Floats) -> None:
    """-[1; 0] - rho c."""
    for bus in range(len(gradient)):
        gradient[bus] = -rho * point.mismatch[bus] - model.is_load[bus]


@entry_point
def theta_gradient(model: Model, point: Point, rho: float, gradient: Floats) -> None:
    """rho E diag(cos) Gamma D E' c."""
    for bus in range(len(gradient)):
        gradient[bus] = 0.0
    for line in range(len(model.admittance)):
        start, end = model.from_bus[line], model.to_bus[line]
        slope = point.gamma[model.element[line]] * model.admittance[line] * point.cosine[line]
        pull = rho * slope * (point.mismatch[start] - point.mismatch[end])
        gradient[start] += pull
        gradient[end] -= pull
