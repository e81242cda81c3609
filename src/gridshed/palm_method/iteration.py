"""The compiled loop. It hands back to `algorithm` for the two rare, costly steps: new lines, and the angle QP."""

import math
from typing import NamedTuple, Self

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.compiled import entry_point, kernel
from gridshed.palm_method.angles import within_limits
from gridshed.palm_method.lipschitz import gamma_constant_floor, theta_constant
from gridshed.palm_method.model import Model, Point, Steps
from gridshed.palm_method.objective import (
    evaluate,
    gamma_gradient,
    objective,
    theta_gradient,
    update_mismatch,
    z_gradient,
)
from gridshed.palm_method.projections import nearest_z

OBJECTIVE, SHED, PRIMAL, GAMMA_MOVE, Z_MOVE, THETA_MOVE = TRACE_COLUMNS = range(6)
PAUSED, CONVERGED, NEEDS_LINES, NEEDS_ANGLES = range(4)


class Scratch(NamedTuple):
    by_element: Floats
    target: Floats  # by bus: the paper's v, then its w
    moved: Floats
    free: Ints

    @classmethod
    def of(cls, model: Model) -> Self:
        buses = len(model.injection)
        return cls(np.zeros(model.element_count), np.zeros(buses), np.zeros(buses), np.zeros(buses, dtype=np.int64))


@entry_point
def advance(
    model: Model,
    point: Point,
    steps: Steps,
    norms: tuple[float, float],
    tolerance: float,
    lines_are_chosen: bool,
    scratch: Scratch,
    trace: Floats,
) -> tuple[int, int]:
    """Fill rows of `trace` (iterations, columns), which starts at zero. Returns how many, and why no more.

    `norms` is |E|^2 and |Q|. `lines_are_chosen` says that the first row's gamma step has been taken.
    After NEEDS_ANGLES the next row lacks only `finish`, and `scratch.target` holds the angles to project.
    """
    for done in range(len(trace)):
        if (done > 0 or not lines_are_chosen) and _lines_may_change(model, point, steps, scratch.by_element):
            return done, NEEDS_LINES
        z_gradient(model, point, steps.rho, scratch.target)
        _descend(point.z, steps.r2 * steps.rho, scratch.target)
        nearest_z(model, scratch.target, scratch.moved, scratch.free)
        trace[done, Z_MOVE] = _move(point.z, scratch.moved)
        update_mismatch(model, point)

        theta_gradient(model, point, steps.rho, scratch.target)
        _descend(point.theta, steps.r3 * theta_constant(model, point, steps.rho, norms[0], norms[1]), scratch.target)
        if not within_limits(model, scratch.target):
            return done, NEEDS_ANGLES
        if finish(model, point, steps.rho, tolerance, scratch.target, trace[done]):
            return done + 1, CONVERGED
    return len(trace), PAUSED


@entry_point
def finish(model: Model, point: Point, rho: float, tolerance: float, theta: Floats, row: Floats) -> bool:
    """End an iteration at the angles `theta`, and tell whether every dual residual is under the tolerance."""
    row[THETA_MOVE] = _move(point.theta, theta)
    evaluate(model, point)
    row[OBJECTIVE], row[SHED], row[PRIMAL] = objective(model, point, rho)
    return bool(row[GAMMA_MOVE] < tolerance and row[Z_MOVE] < tolerance and row[THETA_MOVE] < tolerance)


@kernel
def _lines_may_change(model: Model, point: Point, steps: Steps, gradient: Floats) -> bool:
    """In u = gamma - gradient / a, a live line drops below a lost one only if its gradient is larger by `a`.

    So while no gradients differ by a floor on `a`, the step leaves gamma as it is, and L1 is not needed.
    """
    gamma_gradient(model, point, steps.rho, gradient)
    highest_live, lowest_lost = -math.inf, math.inf
    for element in range(len(gradient)):
        if point.gamma[element]:
            highest_live = max(highest_live, gradient[element])
        else:
            lowest_lost = min(lowest_lost, gradient[element])
    return highest_live - lowest_lost > (1 - 1e-9) * steps.r1 * gamma_constant_floor(model, point, steps.rho)


@kernel
def _descend(values: Floats, weight: float, gradient: Floats) -> None:
    """Overwrite `gradient` with `values - gradient / weight`. A weight of zero comes only with a zero gradient."""
    length = 1 / weight if weight > 0 else 0.0
    for index in range(len(values)):
        gradient[index] = values[index] - length * gradient[index]


@kernel
def _move(values: Floats, moved: Floats) -> float:
    """Copy `moved` to `values`, and return the distance."""
    squares = 0.0
    for index in range(len(values)):
        squares += (moved[index] - values[index]) ** 2
        values[index] = moved[index]
    return math.sqrt(squares)
