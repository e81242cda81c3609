"""From the problem's per unit to the MW of a result."""

import math

from gridshed.physics.problem import Problem

_PLACES_BELOW_RESOLUTION = 4


def to_mw(problem: Problem, per_unit: float) -> float:
    places = _PLACES_BELOW_RESOLUTION - math.floor(math.log10(1.001 * problem.tolerances.resolution * problem.base_mva))
    return round(float(per_unit) * problem.base_mva, places) + 0.0  # adding 0.0 turns -0.0 into 0.0
