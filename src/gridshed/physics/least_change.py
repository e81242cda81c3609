"""Of the many dispatches with the least shed, one near the schedule, so that what moves has a reason to."""

from dataclasses import replace

import numpy as np

from gridshed.arrays import sums
from gridshed.clock import Clock
from gridshed.grid.graph import Graph
from gridshed.physics import physics_for
from gridshed.physics.causes import exempt_cost
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Controls, Outage, Problem

_PRICE_OF_RAISING = 1e-4


def near_schedule(problem: Problem, outage: Outage, optimum: Dispatch, clock: Clock) -> Dispatch:
    """Splits each unit at its schedule and charges a little for the upper part. Falls back on `optimum`."""
    controls, upper = problem.controls, problem.control_upper(outage)
    scheduled = controls.scheduled.clip(min=0)
    units = np.flatnonzero((upper > scheduled)[: len(problem.unit_rows)])
    if not (len(units) and optimum.resolved):
        return optimum
    doubled = np.concatenate([np.arange(len(controls)), units])
    columns = {name: getattr(controls, name)[doubled] for name in ("kind", "lower", "upper", "scheduled", "cost")}
    places = Graph(problem.bus_count, controls.into_bus[doubled], controls.out_of_bus[doubled])
    split = Controls(places=places, **columns)
    split.upper[units], split.upper[len(controls) :] = scheduled[units], (upper - scheduled)[units]
    split.lower[len(controls) :] = 0
    split.cost[len(controls) :] = _PRICE_OF_RAISING * min(controls.cost[controls.cost > 0], default=0)
    opened = optimum.ac.opened if optimum.ac else ()  # the search for a line to open is slow, and already done
    as_operated = outage | Outage(opened)
    found = physics_for(replace(problem.with_cut_off, controls=split)).solve(as_operated, clock, tighten=False)
    joined = sums(doubled, found.controls)
    cost = float(controls.cost @ joined)
    least = optimum.cost + exempt_cost(problem, outage)
    is_dearer = cost - least > 2 * problem.tolerances.negligible(least)
    if not found.resolved or found.neutral != optimum.neutral or is_dearer or (found.ac and found.ac.opened):
        return optimum
    ac = replace(found.ac, opened=opened) if found.ac else None
    return replace(optimum, controls=joined, flows=found.flows, angles=found.angles, ac=ac)
