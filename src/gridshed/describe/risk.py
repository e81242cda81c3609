"""The rows of a risk study's result."""

import re

import numpy as np

from gridshed.arrays import Floats, Ints, sums
from gridshed.describe.describer import Describer
from gridshed.describe.equipment import member_fields
from gridshed.physics.problem import Problem
from gridshed.results.rows.risk import AreaLoss, BusLoss, Contribution, LikelyOutage
from gridshed.scenarios import Scenarios
from gridshed.search.proof import Evaluation
from gridshed.search.questions.risk.leaders import Leader
from gridshed.search.questions.risk.tally import Expectation

_DAY = re.compile(r".*?\d{4}-\d\d-\d\d")
_LONGEST_DAY_H = 25 + 1e-6


def days_of(scenarios: Scenarios) -> Ints | None:
    """By hour, a number for its day. None unless every label has a date, and no day's rows stand for more than it."""
    dates = [found[0] for label in scenarios.labels if (found := _DAY.match(label or ""))]
    day = np.unique(dates, return_inverse=True)[1]
    return day if len(day) == len(scenarios) and sums(day, scenarios.duration_h).max() <= _LONGEST_DAY_H else None


def by_place(problem: Problem, cost: Floats | None, hours: float) -> tuple[tuple[AreaLoss, ...], tuple[BusLoss, ...]]:
    """From the expected cost by bus. The highest come first."""
    if cost is None:
        return (), ()
    buses, shed = problem.network.buses, sums(problem.bus_rows, problem.base_mva * cost, len(problem.network.buses))
    areas, area = np.unique(buses.area, return_inverse=True)

    def falling(mw: Floats) -> list[tuple[int, float]]:
        return [(at, float(mw[at])) for at in np.argsort(-mw, kind="stable").tolist() if mw[at] > 0]

    by_area = (AreaLoss(area=int(areas[at]), edns_mw=mw, eens_mwh=mw * hours) for at, mw in falling(sums(area, shed)))
    return tuple(by_area), tuple(
        BusLoss(bus=int(buses.number[n]), name=buses.name[n], area=int(buses.area[n]), edns_mw=mw, eens_mwh=mw * hours)
        for n, mw in falling(shed)
    )


def contribution(
    describer: Describer, element: int, chance: float, saving: Expectation | None, base_mva: float, hour_count: float
) -> Contribution:
    return Contribution(
        **member_fields(describer.members((element,))),
        groups=describer.groups((element,)),
        unavailability=chance,
        saved_mw=base_mva * saving.estimate if saving else None,
        saved_lower_mw=base_mva * saving.lower if saving else None,
        saved_upper_mw=base_mva * saving.upper if saving else None,
        saved_mwh=base_mva * saving.estimate * hour_count if saving else None,
    )


def likely_outage(
    rank: int, leader: Leader, describer: Describer, at_peak: Evaluation, problem: Problem
) -> LikelyOutage:
    lower_mw, upper_mw = problem.base_mva * leader.lower, problem.base_mva * leader.upper
    is_tight = leader.upper - leader.lower <= problem.tolerances.resolution
    mean_mw = round((lower_mw + upper_mw) / 2, 4) if is_tight and lower_mw > 0.01 else upper_mw
    mean_mw = min(max(mean_mw, lower_mw), upper_mw)
    return LikelyOutage(
        rank=rank,
        **describer.loss(at_peak),
        probability=leader.probability,
        mean_shed_mw=mean_mw,
        lower_mw=lower_mw,
        upper_mw=upper_mw,
        risk_mw=leader.probability * mean_mw,
        equal_sets=leader.equals,
    )
