"""Which hours a search goes through, and in what order."""

from dataclasses import dataclass
from math import isqrt

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.clock import Clock
from gridshed.scenarios import Scenarios
from gridshed.search.checks.extreme_hours import coordinates, corners

_MOST_FEATURES = 24


@dataclass(frozen=True, eq=False)
class StudiedHours:
    """No set costs more in any of the scenarios than it does in one of the `hours`."""

    scenarios: Scenarios
    hours: tuple[int, ...]  # those that share an anchor are together, and high loads come first
    left_out: tuple[int, ...]  # those between the others, which matter only to a set that lacks a dispatch in some
    anchor: dict[int, int]  # by hour, a similar one of its family whose witness is a good start

    @classmethod
    def extremes(cls, scenarios: Scenarios, clock: Clock) -> "StudiedHours":
        places = ((hours, coordinates(scenarios, hours, clock)) for hours in _by_family(scenarios))
        return cls._among(scenarios, [hours if own is None else hours[corners(own)] for hours, own in places])

    @classmethod
    def every(cls, scenarios: Scenarios) -> "StudiedHours":
        return cls._among(scenarios, _by_family(scenarios))

    @classmethod
    def _among(cls, scenarios: Scenarios, families: list[Ints]) -> "StudiedHours":
        features, load, hours = _features(scenarios), scenarios.load_mw, np.concatenate(families)
        anchors = np.concatenate([own[_nearest_centres(features[own], isqrt(len(own)) // 6 + 1)] for own in families])
        order = np.lexsort((hours, -load[hours], anchors, -load[anchors]))
        left_out = tuple(np.setdiff1d(scenarios.first_alike, hours).tolist())
        anchor = dict(zip(hours.tolist(), anchors.tolist(), strict=True))
        return cls(scenarios, tuple(hours[order].tolist()), left_out, anchor)


def _by_family(scenarios: Scenarios) -> list[Ints]:
    """Each different hour once."""
    hours = np.unique(scenarios.first_alike)
    return [hours[scenarios.family[hours] == family] for family in np.unique(scenarios.family)]


def _features(scenarios: Scenarios) -> Floats:
    """By hour, a few figures in MW that are close for similar hours."""
    features = np.where(np.isfinite(scenarios.figures), scenarios.figures, 0.0)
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
    return np.asarray(distance.argmin(axis=0)[distance.argmin(axis=1)])
