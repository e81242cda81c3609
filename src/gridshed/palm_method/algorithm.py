"""Algorithm 1 from a start to its end."""

from dataclasses import dataclass

import numpy as np

from gridshed.arrays import Floats
from gridshed.clock import Clock
from gridshed.palm_method.angles import nearest_angles
from gridshed.palm_method.iteration import (
    CONVERGED,
    GAMMA_MOVE,
    NEEDS_ANGLES,
    NEEDS_LINES,
    TRACE_COLUMNS,
    Scratch,
    advance,
    finish,
)
from gridshed.palm_method.lipschitz import gamma_constant, incidence_norm, q_norm
from gridshed.palm_method.model import Model, Point, Steps
from gridshed.palm_method.objective import evaluate, gamma_gradient
from gridshed.palm_method.projections import nearest_gamma
from gridshed.progress import Progress, silent

LINE_VISITS_BETWEEN_CLOCK_CHECKS = 1_000_000


class AngleProjectionError(ArithmeticError):
    """The QP solver gave no answer, so the iteration cannot go on."""


@dataclass(frozen=True, eq=False)
class Run:
    point: Point
    trace: Floats  # (iterations, TRACE_COLUMNS), never empty
    converged: bool

    @property
    def lost(self) -> list[int]:
        return np.flatnonzero(self.point.gamma == 0).tolist()


class Palm:
    def __init__(self, model: Model, steps: Steps, tolerance: float) -> None:
        self._model, self._steps, self._tolerance = model, Steps(*map(float, steps)), float(tolerance)
        self._scratch = Scratch.of(model)
        self._incidence_norm = incidence_norm(model)

    def compile(self, start: Point) -> None:
        """Have the compiler's wait now, by running no iterations."""
        self._advance(start, 0.0, False, np.zeros((0, len(TRACE_COLUMNS))))

    def run(self, k: int, start: Point, iterations: int, clock: Clock, progress: Progress = silent) -> Run:
        """Iterate with `k` elements lost: at least once, and until convergence, `iterations` or the clock."""
        model, rho = self._model, self._steps.rho
        point = Point.at(model, start.gamma, start.z, start.theta)
        evaluate(model, point)
        trace = np.zeros((iterations, len(TRACE_COLUMNS)))
        batch = max(LINE_VISITS_BETWEEN_CLOCK_CHECKS // len(model.admittance), 1)
        done, q, reason = 0, 0.0, NEEDS_LINES
        while done < iterations and reason != CONVERGED and not (done and clock.expired):
            progress(f"PALM, k = {k}", done / iterations)
            if reason == NEEDS_LINES:
                trace[done, GAMMA_MOVE] = self._choose_lines(point, k)
                if trace[done, GAMMA_MOVE] or not done:
                    q = q_norm(model, point.gamma)
            rows, reason = self._advance(point, q, reason == NEEDS_LINES, trace[done : done + batch])
            done += rows
            if reason == NEEDS_ANGLES:
                theta = nearest_angles(model, self._scratch.target)
                if theta is None:
                    raise AngleProjectionError(f"the angle projection failed at iteration {done + 1}")
                if finish(model, point, rho, self._tolerance, theta, trace[done]):
                    reason = CONVERGED
                done += 1
        return Run(point, trace[:done], reason == CONVERGED)

    def _advance(self, point: Point, q: float, lines_are_chosen: bool, trace: Floats) -> tuple[int, int]:
        norms = self._incidence_norm, q
        return advance(self._model, point, self._steps, norms, self._tolerance, lines_are_chosen, self._scratch, trace)

    def _choose_lines(self, point: Point, k: int) -> float:
        """Take the gamma step, and return its length."""
        model, steps, gradient = self._model, self._steps, self._scratch.by_element
        gamma_gradient(model, point, steps.rho, gradient)
        weight = steps.r1 * gamma_constant(model, point, steps.rho)
        # With no flow, as at the paper's start, L1 and the gradient are both zero.
        gamma = nearest_gamma(point.gamma - gradient / weight if weight else point.gamma, k)
        length = float(np.linalg.norm(gamma - point.gamma))
        point.gamma[:] = gamma
        evaluate(model, point)
        return length
