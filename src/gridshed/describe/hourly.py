"""One outage's shed in every hour, and the energy that this adds up to."""

from typing import Any

import numpy as np

from gridshed.clock import Clock
from gridshed.describe.figures import cause_fields
from gridshed.describe.megawatts import to_mw
from gridshed.describe.ranking import bounds_of
from gridshed.grid.network import EquipmentRows
from gridshed.progress import Progress
from gridshed.results.rows.hourly import HourlyShed
from gridshed.scenarios import Scenarios
from gridshed.scope.locating import outage_at
from gridshed.search.questions.lists import each_hour


def hourly_fields(
    scenarios: Scenarios, lost: EquipmentRows, clock: Clock, workers: int | None, progress: Progress
) -> dict[str, Any]:
    """Solve the outage in every hour, and return the fields of `PlanningResult` with the hours and their energy."""
    peak = scenarios.reference
    solved = each_hour(scenarios, outage_at(peak, lost), clock, workers, progress)
    rows = tuple(
        HourlyShed(
            hour=str(label),
            load_mw=to_mw(peak, load_mw / peak.base_mva),
            shed_mw=to_mw(peak, each.evaluation.cost) if each.evaluation.resolved else None,
            **cause_fields(peak, each.cut_off, each.shortfall, each.plain),
            **bounds_of(peak, each.evaluation, each.was_cut_short),
        )
        for label, load_mw, each in zip(scenarios.labels, scenarios.load_mw.tolist(), solved, strict=True)
    )
    bounds = np.array([(each.evaluation.bound, each.evaluation.cost) for each in solved])
    least, most = (to_mw(peak, end) for end in scenarios.duration_h @ bounds)
    return {
        "hours": rows,
        "energy_mwh": most if all(each.evaluation.resolved for each in solved) else None,
        "energy_lower_mwh": least,
        "energy_upper_mwh": most,
        "hours_shedding": sum(bool(each.evaluation.bound > 2 * peak.tolerances.negligible()) for each in solved),
    }
