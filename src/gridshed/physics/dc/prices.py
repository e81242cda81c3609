"""Lower bounds under dc: one solve's prices bound the cost of other outages and other hours, by weak duality."""

from dataclasses import dataclass

import numpy as np

from gridshed.arrays import Floats
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Outage, Problem

_NOISE = 1e-10  # of the largest price


@dataclass(frozen=True, eq=False)
class Prices:
    """The bound is a sum over the buses, the controls and the lines, so each loss just takes its own term away.

    It counts load that is cut off, and holds wherever the shifters can stay at their settings.
    """

    of_buses: Floats
    of_controls: Floats
    of_flows: Floats  # by line, as is the next
    of_angles: Floats

    @classmethod
    def of(cls, problem: Problem, outage: Outage, dispatch: Dispatch, left_out: float) -> "Prices | None":
        """`left_out` is the part of the cost that the dispatch does not count. None if the prices say nothing."""
        if dispatch.prices is None or dispatch.neutral or dispatch.bound <= 0:
            return None
        noise = _NOISE * np.abs(dispatch.prices).max()
        of_angles, of_buses = np.split(dispatch.prices * (np.abs(dispatch.prices) > noise), [problem.line_count])
        of_flows = problem.reactance * of_angles - problem.incidence.T @ of_buses
        of_controls = problem.controls.cost + problem.injection.T @ of_buses
        found = cls(of_buses, of_controls, of_flows * (np.abs(of_flows) > noise), of_angles)
        error = found.bound(problem, outage) - left_out - dispatch.bound
        return found if abs(error) <= problem.tolerances.negligible() / 10 else None

    def bound(self, problem: Problem, outage: Outage) -> float:
        """Minus infinity if the prices say nothing of this outage."""
        lost = [*outage.lines, *(problem.line_count + each for each in outage.controls)]
        bound, objections = (intact + by_item[lost].sum() for intact, by_item in self.terms(problem))
        return -np.inf if objections else float(bound)

    def terms(self, problem: Problem) -> tuple[tuple[float, Floats], tuple[float, Floats]]:
        """The bound, and the number of objections to it: each in the intact grid, and what each item's loss adds.

        The items are the lines, then the controls. The bound holds only if there is no objection. A line is one while
        it is in service if its unlimited flow has a price, and once it is lost if its angle equation has.
        """
        controls, (least, most) = problem.controls, problem.flow_limits
        limit = np.where(self.of_flows > 0, least, np.where(self.of_flows < 0, most, 0.0))
        is_unlimited, is_needed = np.isinf(limit), self.of_angles != 0
        of_lines = self.of_flows * np.where(is_unlimited, 0.0, limit) + self.of_angles * problem.shift
        of_lines -= np.abs(self.of_angles) * problem.shift_range
        terms = np.append(of_lines, np.minimum(self.of_controls * controls.lower, self.of_controls * controls.upper))
        objections = np.append(1.0 * is_needed - is_unlimited, np.zeros(len(controls)))
        return (terms.sum() - self.of_buses @ problem.load, -terms), (float(is_unlimited.sum()), objections)
