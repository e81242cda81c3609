"""The result of `risk`."""

from collections.abc import Iterator
from dataclasses import dataclass

from gridshed.results.causes import CauseFigures
from gridshed.results.headline import OutageSet
from gridshed.results.members import Members
from gridshed.results.planning import PlanningResult
from gridshed.results.status import Status
from gridshed.results.terms import Loss


@dataclass(frozen=True, kw_only=True)
class Contribution:
    """The expected shed that making one element outage-proof would save. It is None for one that is always out."""

    lines: tuple[int, ...]
    generators: tuple[int, ...]
    buses: tuple[int, ...]
    substations: tuple[str, ...]
    links: tuple[int, ...]
    loads: tuple[int, ...]
    groups: tuple[str, ...]
    unavailability: float
    saved_mw: float | None
    saved_lower_mw: float | None
    saved_upper_mw: float | None
    saved_mwh: float | None


@dataclass(frozen=True, kw_only=True)
class LikelyOutage(Loss):
    """A minimal set. With `hours`, `shed_mw` and its causes are those of the peak hour."""

    rank: int
    probability: float  # that all of it is out, whatever else is
    mean_shed_mw: float  # over the hours; `lower_mw <= the true mean <= upper_mw`
    lower_mw: float
    upper_mw: float
    risk_mw: float  # the probability times that mean
    equal_sets: int  # this one, and those that differ from it only by identical units at the same bus


@dataclass(frozen=True, kw_only=True, repr=False)
class RiskResult(PlanningResult):
    """Each figure is an estimate between proven bounds. The two intervals are statistics, and no proof."""

    command = "risk"
    lolp: float
    lolp_lower: float
    lolp_upper: float
    edns_mw: float
    edns_lower_mw: float
    edns_upper_mw: float
    lole_h: float
    lole_lower_h: float
    lole_upper_h: float
    eens_mwh: float
    eens_lower_mwh: float
    eens_upper_mwh: float
    edns_interval_mw: tuple[float, ...] | None  # 95%; None unless the rarer states were sampled
    eens_interval_mwh: tuple[float, ...] | None
    status: Status
    states: int  # that were visited
    unvisited_probability: float
    samples: int
    contributions: tuple[Contribution, ...]  # the highest first
    ranking: tuple[LikelyOutage, ...]

    def outage_sets(self) -> Iterator[OutageSet]:
        yield from (row.as_set(f"Rank {row.rank}", "ranking", at) for at, row in enumerate(self.ranking))
        if not self.ranking:
            yield OutageSet(label="No outage", shed_mw=None, lost=Members(), causes=CauseFigures())

    def main_set(self) -> OutageSet:
        return next(self.outage_sets())
