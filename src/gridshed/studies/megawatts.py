"""From the problem's per unit to the MW of a result."""

from gridshed.physics.problem import Problem

_PLACES = 6


def to_mw(problem: Problem, per_unit: float) -> float:
    return round(float(per_unit) * problem.base_mva, _PLACES) + 0.0  # adding 0.0 turns -0.0 into 0.0
