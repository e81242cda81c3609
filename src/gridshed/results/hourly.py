"""One outage's shed in every hour."""

from dataclasses import dataclass

from gridshed.results.status import Status


@dataclass(frozen=True, kw_only=True)
class HourlyShed:
    """`lower_mw <= the least shed in this hour <= upper_mw`."""

    hour: str
    load_mw: float
    shed_mw: float | None  # None if the hour was not solved
    unweighted_mw: float | None
    cut_off_mw: float | None
    shortfall_mw: float | None
    congestion_mw: float | None
    lower_mw: float
    upper_mw: float
    status: Status
