"""Under dc, no outage sheds more in a mixture of hours than in the worst of them."""

from contextlib import suppress

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.clock import Clock
from gridshed.physics.problem import Problem
from gridshed.scenarios import Scenarios

_MOST_DIMENSIONS = 5  # in more, the hull is slow to find and holds most of the hours
_FLAT = 1e-12  # of the load: a smaller departure from a plane is rounding


def coordinates(scenarios: Scenarios, hours: Ints, clock: Clock) -> Floats | None:
    """Places for hours of one family, such that every outage's cost is convex in the place. None if there are none.

    Under dc the loads, ratings and controls' ranges are the right-hand side of a linear programme. So a mixture of two
    hours' dispatches is a dispatch for the same mixture of their data, at the same mixture of their costs.
    """
    if scenarios.reference.settings.model != "dc" or len(hours) < 3:
        return None
    origin = _right_side(peak := scenarios.at(int(hours[scenarios.load_mw[hours].argmax()])))
    axes, places = np.zeros((0, len(origin))), np.zeros((len(hours), _MOST_DIMENSIONS))
    for at, hour in enumerate(hours.tolist()):
        problem = scenarios.at(hour, with_schedule=False)
        if clock.expired or not _are_comparable(problem, peak):
            return None
        step = _right_side(problem) - origin
        rest = step - (axes @ step) @ axes
        if np.abs(rest).max(initial=0) > _FLAT * peak.load.sum():
            if len(axes) == _MOST_DIMENSIONS:
                return None
            rest -= (axes @ rest) @ axes
            axes = np.vstack([axes, rest / np.linalg.norm(rest)])
        places[at, : len(axes)] = axes @ step
    return places[:, : len(axes)]


def corners(places: Floats) -> Ints:
    """The rows at the corners of the places' convex hull, where any convex function has its maximum."""
    from scipy.spatial import ConvexHull, QhullError  # slow to import

    if places.shape[1] < 2:
        return np.unique([places[:, 0].argmin(), places[:, 0].argmax()]) if places.shape[1] else np.zeros(1, dtype=int)
    with suppress(QhullError):
        return np.sort(ConvexHull(np.linalg.svd(places - places.mean(axis=0), full_matrices=False)[0]).vertices)
    return np.arange(len(places))


def _right_side(problem: Problem) -> Floats:
    rating = problem.rating[list(problem.variation.rated_lines)]
    return np.concatenate([problem.controls.lower, problem.controls.upper, np.where(np.isinf(rating), 0.0, rating)])


def _are_comparable(problem: Problem, other: Problem) -> bool:
    """A mixture of a limit and no limit is none, and load that is exempt in one hour must be so in the other."""
    has_same_sources = not problem.is_exempt.any() or (problem.is_source == other.is_source).all()
    return bool(has_same_sources and (np.isinf(problem.rating) == np.isinf(other.rating)).all())
