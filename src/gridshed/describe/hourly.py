"""One outage's shed in every hour, and the energy that this adds up to."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from gridshed.clock import Clock
from gridshed.describe.figures import BoundFields, bounds_of, shed_fields, to_mw
from gridshed.grid.network import EquipmentRows
from gridshed.request.inputs import Request
from gridshed.results.planning import PlanningResult
from gridshed.results.rows.hourly import HourlyShed
from gridshed.results.status import weakest
from gridshed.scenarios import Scenarios
from gridshed.scope.locating import outage_at
from gridshed.search.questions.lists import each_hour

R = TypeVar("R", bound=PlanningResult)


class EveryHour:
    def __init__(self, scenarios: Scenarios, lost: EquipmentRows, clock: Clock, request: Request) -> None:
        self._scenarios, peak = scenarios, scenarios.reference
        self._solved = each_hour(scenarios, outage_at(peak, lost), clock, request.workers, request.progress)
        self.rows = rows = tuple(
            HourlyShed(
                hour=str(scenarios.labels[hour]),
                load_mw=to_mw(peak, scenarios.load_mw[hour] / peak.base_mva),
                **shed_fields(peak, each),
                **bounds_of(peak, each.evaluation, each.was_cut_short),
                duration_h=float(scenarios.duration_h[hour]),
            )
            for hour, each in enumerate(self._solved)
        )
        self.worst = max(range(len(rows)), key=lambda at: (rows[at].shed_mw or 0, scenarios.load_mw[at]))

    def widened(self, own: BoundFields) -> BoundFields:
        """From the bounds in the worst hour found to those on the worst hour's shed, whichever hour that is."""
        others = [*self.rows[: self.worst], *self.rows[self.worst + 1 :]]
        rivals = [each for each in others if each.upper_mw > own["upper_mw"]]
        return BoundFields(
            lower_mw=max([own["lower_mw"], *(each.lower_mw for each in others)]),
            upper_mw=max([own["upper_mw"], *(each.upper_mw for each in rivals)]),
            status=weakest([own["status"], *(each.status for each in rivals)]),
        )

    def added_to(self, result: R) -> R:
        peak, found = self._scenarios.reference, [each.evaluation for each in self._solved]
        bounds = np.array([(each.bound, each.cost) for each in found])
        least, most = (to_mw(peak, end) for end in self._scenarios.duration_h @ bounds)
        return replace(
            result,
            hours=self.rows,
            energy_mwh=most if all(each.resolved for each in found) else None,
            energy_lower_mwh=least,
            energy_upper_mwh=most,
            hours_shedding=sum(bool(each.bound > 2 * peak.tolerances.negligible()) for each in found),
        )
