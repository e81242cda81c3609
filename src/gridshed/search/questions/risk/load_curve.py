"""The hours of a risk study, as stretches along which every state's cost is convex."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridshed.arrays import Floats, sums
from gridshed.clock import Clock
from gridshed.scenarios import Scenarios
from gridshed.search.checks.extreme_hours import coordinates, corners


@dataclass(frozen=True, eq=False)
class Span:
    """Hours that lie on one straight line and have the same ratings, from the lowest load to the highest."""

    hours: tuple[int, ...]
    place: Floats  # from 0 to 1
    share: Floats  # of the whole study's duration

    @classmethod
    def of_one(cls, hour: int, share: float = 1.0) -> "Span":
        return cls((hour,), np.zeros(1), np.full(1, share))


@dataclass(frozen=True, eq=False)
class LoadCurve:
    """Each different hour once. Unless they lie on one `line`, each is a span by itself."""

    hours: tuple[int, ...]
    share: Floats
    line: Span | None
    corners: tuple[int, ...] = ()  # a state that sheds nothing in these hours sheds nothing in any

    @classmethod
    def of(cls, scenarios: Scenarios, clock: Clock) -> "LoadCurve":
        hours, load = np.unique(scenarios.first_alike), scenarios.load_mw
        share = sums(scenarios.first_alike, scenarios.duration_h)[hours] / scenarios.duration_h.sum()
        if len(hours) == 1:
            return cls((int(hours[0]),), share, Span.of_one(int(hours[0])))
        places = None if np.ptp(scenarios.family) else coordinates(scenarios, hours, clock)
        if places is None or places.shape[1] != 1 or scenarios.reference.variation.rated_lines:
            at_corners = () if places is None else tuple(hours[corners(places)].tolist())
            return cls(tuple(hours.tolist()), share, None, at_corners if 2 * len(at_corners) < len(hours) else ())
        order = np.argsort(places[:, 0], kind="stable")
        order = order if load[hours[order[0]]] <= load[hours[order[-1]]] else order[::-1]
        place = np.abs(places[order, 0] - places[order[0], 0])
        return cls(tuple(hours.tolist()), share, Span(tuple(hours[order].tolist()), place / place[-1], share[order]))

    @classmethod
    def of_some(cls, hours: Sequence[int]) -> "LoadCurve":
        """Each counts whole."""
        return cls(tuple(hours), np.ones(len(hours)), None)

    @property
    def in_order(self) -> "Span | LoadCurve":
        """Its `hours` and their `share`, in the order that a *place* counts them."""
        return self.line or self

    def spans(self) -> list[Span]:
        return [self.line] if self.line else list(map(Span.of_one, self.hours, self.share.tolist()))
