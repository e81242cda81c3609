"""Lower bounds under dc: one solve's prices bound the cost of other outages and other hours, by weak duality."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridshed.arrays import Floats
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Outage, Problem

_NOISE = 1e-10  # of the largest price
_OVERWHELMING = 1e3  # times all that a bound can add up to


@dataclass(frozen=True, eq=False)
class Prices:
    """The bound is a sum over the buses, the controls and the lines, so each loss just takes its own term away.

    It counts load that is cut off, and holds wherever the shifters can stay at their settings.
    """

    of_buses: Floats
    of_controls: Floats
    of_lines: float  # their terms in all
    line_gain: Floats  # what each one's loss adds

    @classmethod
    def of(cls, problem: Problem, outage: Outage, dispatch: Dispatch, left_out: float) -> "Prices | None":
        """`left_out` is the part of the cost that the dispatch does not count. None if the prices say nothing."""
        if dispatch.prices is None or dispatch.neutral or dispatch.bound <= 0:
            return None
        noise, (least, most) = _NOISE * np.abs(dispatch.prices).max(), problem.flow_limits
        of_angles, of_buses = np.split(dispatch.prices * (np.abs(dispatch.prices) > noise), [problem.line_count])
        of_flows = problem.reactance * of_angles - problem.incidence.T @ of_buses
        limit = np.where(np.abs(of_flows) > noise, np.where(of_flows > 0, least, most), 0.0)
        terms = of_flows * limit + of_angles * problem.shift - np.abs(of_angles) * problem.shift_range
        # A bound that does not hold is made negative: with a line in service whose unlimited flow has a price,
        # or with one lost whose angle equation has.
        size = np.abs(terms[np.isfinite(terms)]).sum() + np.abs(of_buses).max() * _most_power(problem)
        terms = np.where(np.isfinite(terms), terms, -_OVERWHELMING * size)
        of_controls = problem.controls.cost + problem.injection.T @ of_buses
        found = cls(of_buses, of_controls, float(terms.sum()), -terms - (of_angles != 0) * _OVERWHELMING * size)
        error = found.bound(problem, outage) - left_out - dispatch.bound
        return found if abs(error) <= problem.tolerances.negligible() / 10 else None

    def bound(self, problem: Problem, outage: Outage) -> float:
        intact, gain = tabled([self], problem)
        return float(intact[0] + gain[[*outage.lines, *(problem.line_count + each for each in outage.controls)]].sum())


def tabled(several: Sequence[Prices], problem: Problem) -> tuple[Floats, Floats]:
    """Each one's bound on the intact grid; and a row for each line and then each control, with what its loss adds."""
    paid = np.reshape([each.of_controls for each in several], (len(several), len(problem.controls)))
    terms = np.minimum(paid * problem.controls.lower, paid * problem.controls.upper)
    intact = terms.sum(axis=1) + [each.of_lines - each.of_buses @ problem.load for each in several]
    of_lines = np.reshape([each.line_gain for each in several], (len(several), problem.line_count))
    return intact, np.hstack([of_lines, -terms]).T


def _most_power(problem: Problem) -> float:
    return float(problem.load.sum() + (problem.controls.upper - problem.controls.lower).sum())
