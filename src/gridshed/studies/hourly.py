"""One outage's shed in every hour, and the energy that this adds up to."""

from typing import Any

from gridshed.clock import Clock
from gridshed.physics.problem import Outage
from gridshed.physics.year import Year
from gridshed.progress import Progress
from gridshed.results.hourly import HourlyShed
from gridshed.studies.causes import cause_fields
from gridshed.studies.megawatts import to_mw
from gridshed.studies.ranking import bounds_of


def hourly_fields(year: Year, outage: Outage, clock: Clock, workers: int | None, progress: Progress) -> dict[str, Any]:
    """Solve the outage in every hour, and return the fields of `PlanningResult` with the hours and their energy."""
    from gridshed.search.by_hour import solve_by_hour  # loads Numba

    peak, solved = year.at(year.peak), solve_by_hour(year, outage, clock, workers, progress)
    rows = tuple(
        HourlyShed(
            hour=label,
            load_mw=to_mw(peak, load_mw / peak.base_mva),
            shed_mw=to_mw(peak, each.evaluation.cost) if each.evaluation.resolved else None,
            **cause_fields(peak, each.cut_off, each.shortfall, each.plain),
            **bounds_of(peak, each.evaluation, each.was_cut_short),
        )
        for label, load_mw, each in zip(year.labels, year.load_mw.tolist(), solved, strict=True)
    )
    least, most = (to_mw(peak, sum(getattr(each.evaluation, end) for each in solved)) for end in ("bound", "cost"))
    return {
        "hours": rows,
        "energy_mwh": most if all(each.evaluation.resolved for each in solved) else None,
        "energy_lower_mwh": least,
        "energy_upper_mwh": most,
        "hours_shedding": sum(bool(each.evaluation.bound > 2 * peak.tolerances.negligible()) for each in solved),
    }
