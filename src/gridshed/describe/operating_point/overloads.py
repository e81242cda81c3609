"""The lines above their rating after an outage, before the operator acts."""

import numpy as np

from gridshed.arrays import Floats
from gridshed.describe.equipment import line_fields
from gridshed.describe.figures import to_mw
from gridshed.physics.dc.contingency_flows import ContingencyFlows
from gridshed.physics.problem import Outage, Problem
from gridshed.results.rows.operating_point import Overload
from gridshed.scope.naming import LineNames

NO_FLOWS = "The dc equations have no single solution after this outage, so overloads cannot be given."


class Overloads:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._flows = problem, ContingencyFlows(problem)

    def worst_percent(self, outage: Outage) -> float | None:
        """None if no line has a rating, or the flows are not determined."""
        flows = self._flows.after(outage) if np.isfinite(self._problem.rating).any() else None
        return None if flows is None else round(float(self._percent(flows).max()), 4)

    def after(self, outage: Outage) -> tuple[Overload, ...] | None:
        """The worst first. None if the flows are not determined."""
        problem, flows = self._problem, self._flows.after(outage)
        if flows is None:
            return None
        percent = self._percent(flows)
        over = np.flatnonzero(np.abs(flows) - problem.rating > problem.visible_power / 50)
        names = LineNames(problem.network) if len(over) else None
        return tuple(
            Overload(
                **line_fields(names.describe(int(problem.line_rows[line]))),
                flow_mw=to_mw(problem, flows[line]),
                limit_mw=to_mw(problem, problem.rating[line]),
                loading_percent=round(float(percent[line]), 4),
            )
            for line in over[np.argsort(-percent[over].round(6), kind="stable")].tolist()
            if names
        )

    def _percent(self, flows: Floats) -> Floats:
        rating = self._problem.rating.clip(min=self._problem.visible_power / 50)  # that of an hour may be 0
        return np.asarray(100 * np.abs(flows) / rating)
