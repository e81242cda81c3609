"""Which hours of a year a search goes through, and in what order."""

from contextlib import suppress
from dataclasses import dataclass, replace
from math import isqrt

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.clock import Clock
from gridshed.physics.year import Year

_MOST_DIMENSIONS = 5  # in more, the hull is slow to find and holds most of the hours
_FLAT = 1e-12  # of the largest load or limit: a smaller departure from a plane is rounding
_MOST_FEATURES = 24


@dataclass(frozen=True, eq=False)
class StudiedHours:
    """No set costs more in any hour of the `year` than it does in one of the `hours`."""

    year: Year
    hours: tuple[int, ...]  # those that share an anchor are together, and high loads come first
    left_out: tuple[int, ...]  # those between the others, which matter only to a set that lacks a dispatch in some
    anchor: dict[int, int]  # by hour, a similar one whose witness is a good start

    @classmethod
    def of(cls, year: Year, clock: Clock) -> "StudiedHours":
        hours = np.unique(first_alike(year))
        places = coordinates(year, hours, clock)
        kept = hours if places is None else hours[corners(places)]
        return replace(cls._among(year, kept), left_out=tuple(np.setdiff1d(hours, kept).tolist()))

    @classmethod
    def every(cls, year: Year) -> "StudiedHours":
        return cls._among(year, np.unique(first_alike(year)))

    @classmethod
    def _among(cls, year: Year, hours: Ints) -> "StudiedHours":
        anchors = hours[_nearest_centres(_features(year)[hours], isqrt(len(hours)) // 6 + 1)]
        order = np.lexsort((hours, -year.load_mw[hours], anchors, -year.load_mw[anchors]))
        return cls(year, tuple(hours[order].tolist()), (), dict(zip(hours.tolist(), anchors.tolist(), strict=True)))


def first_alike(year: Year) -> Ints:
    """For each hour, the first one with just the same data."""
    data, first = np.hstack([year.hours.series, year.hours.max_mw, year.hours.output_mw]), dict[bytes, int]()
    return np.array([first.setdefault(row.tobytes(), hour) for hour, row in enumerate(data)])


def coordinates(year: Year, hours: Ints, clock: Clock) -> Floats | None:
    """Places for the hours, such that every outage's cost is a convex function of the place. None if there are none.

    Under dc the loads and the controls' ranges are the right-hand side of a linear programme. So a mixture of two
    hours' dispatches is a dispatch for the same mixture of their data, at the same mixture of their costs.
    """
    peak = year.at(year.peak)
    if peak.settings.model != "dc" or len(hours) < 3:
        return None
    origin = np.concatenate([peak.controls.lower, peak.controls.upper])
    axes, places = np.zeros((0, len(origin))), np.zeros((len(hours), _MOST_DIMENSIONS))
    for at, hour in enumerate(hours.tolist()):
        problem = year.at(hour, with_schedule=False)
        if clock.expired or (peak.settings.exclude_cut_off and (problem.is_source != peak.is_source).any()):
            return None
        step = np.concatenate([problem.controls.lower, problem.controls.upper]) - origin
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


def _features(year: Year) -> Floats:
    """By hour, a few figures in MW that are close for similar hours."""
    hours = year.hours
    features = np.hstack([hours.series * abs(hours.load_shapes).sum(axis=0), hours.max_mw, hours.output_mw])
    features = np.nan_to_num(features, posinf=0.0)
    if features.shape[1] <= _MOST_FEATURES:
        return features
    return features @ np.random.default_rng(0).standard_normal((features.shape[1], _MOST_FEATURES))


def _nearest_centres(points: Floats, count: int) -> Ints:
    """For each point, the row of the most central one in its cluster, from a few rounds of k-means."""
    by_size = np.argsort(points.sum(axis=1), kind="stable")
    centres = points[by_size[np.linspace(0, len(points) - 1, count + 2).astype(int)[1:-1]]]
    for _ in range(10):
        distance = (centres**2).sum(axis=1) - 2 * points @ centres.T
        cluster = distance.argmin(axis=1)
        centres = np.array([points[cluster == each].mean(axis=0) for each in np.unique(cluster)])
    distance = (points**2).sum(axis=1)[:, None] - 2 * points @ centres.T + (centres**2).sum(axis=1)
    return distance.argmin(axis=0)[distance.argmin(axis=1)]
