"""From per unit to the MW of a result: a shed, its bounds and its three causes."""

import math
from dataclasses import replace
from typing import TypedDict

from gridshed.physics.causes import forced_by, plain_shed
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Outage, Problem
from gridshed.results.status import Status
from gridshed.search.bounding import Bounded
from gridshed.search.proof import Evaluation, status_of

_PLACES_BELOW_RESOLUTION = 4


class ShedFields(TypedDict):
    shed_mw: float | None
    unweighted_mw: float | None
    cut_off_mw: float | None
    shortfall_mw: float | None
    congestion_mw: float | None


class BoundFields(TypedDict):
    lower_mw: float
    upper_mw: float
    status: Status


def to_mw(problem: Problem, per_unit: float) -> float:
    places = _PLACES_BELOW_RESOLUTION - math.floor(math.log10(1.001 * problem.tolerances.resolution * problem.base_mva))
    return round(float(per_unit) * problem.base_mva, places) + 0.0  # adding 0.0 turns -0.0 into 0.0


def shed_mw(problem: Problem, found: Evaluation | Dispatch) -> float | None:
    return to_mw(problem, found.cost) if found.resolved else None


def shed_fields(problem: Problem, found: Bounded) -> ShedFields:
    shortfall, congestion = found.shortfall, None
    if found.plain is not None:
        rest = max(found.plain - (found.cut_off - found.exempt), 0.0)
        if rest - shortfall < problem.visible_power / 50:  # a solver's noise is not congestion
            shortfall = rest = rest * bool(shortfall)
        congestion = to_mw(problem, rest - shortfall)
    return ShedFields(
        shed_mw=shed_mw(problem, found.evaluation),
        unweighted_mw=None if found.plain is None else to_mw(problem, found.plain),
        cut_off_mw=to_mw(problem, found.cut_off),
        shortfall_mw=to_mw(problem, shortfall),
        congestion_mw=congestion,
    )


def shed_fields_of_dispatch(problem: Problem, outage: Outage, dispatch: Dispatch) -> ShedFields:
    forced = forced_by(problem, outage)
    causes, plain = (forced.cut_off.sum(), forced.shortfall.sum()), plain_shed(problem, dispatch, forced.exempt)
    return shed_fields(problem, Bounded(Evaluation.of((), dispatch), *causes, forced.exempt, plain))


def bound_fields(problem: Problem, lower: float, upper: float, status: Status) -> BoundFields:
    return BoundFields(lower_mw=to_mw(problem, lower), upper_mw=to_mw(problem, upper), status=status)


def bounds_of(problem: Problem, evaluation: Evaluation, was_cut_short: bool = False) -> BoundFields:
    status = status_of(evaluation.is_tight(problem.tolerances), is_examined=not was_cut_short)
    return bound_fields(problem, evaluation.bound, evaluation.cost, status)


def bounds_over_hours(problem: Problem, evaluation: Evaluation, ceiling: float | None) -> BoundFields:
    """For a set's worst hour. Any other was cleared within the slack of it, or else is below the `ceiling`."""
    slack = problem.tolerances.slack(evaluation.cost) + problem.tolerances.guard(evaluation.cost)
    upper = evaluation.cost + slack if ceiling is None else max(ceiling, evaluation.cost)
    return bounds_of(problem, replace(evaluation, cost=upper), was_cut_short=ceiling is not None)
