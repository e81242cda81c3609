"""Upper bounds for sizes whose proof is out of reach."""

from dataclasses import replace

import numpy as np

from gridshed.arrays import Flags
from gridshed.clock import Clock
from gridshed.physics import physics_for
from gridshed.physics.problem import NEGATIVE_LOAD, SHED, UNIT, Outage, Problem
from gridshed.scope.elements import Elements, outage_of
from gridshed.search.engine import Search
from gridshed.search.goals import Exceed

_CLOSE_ENOUGH = 1.05


def local_supply_ceiling(problem: Problem, elements: Elements, allowed: Flags) -> float:
    """A cost that no outage exceeds: each bus can always serve itself from its own units, with no line in use."""
    if not (problem.can_idle and problem.settings.is_lossless):
        return problem.blackout_cost
    controls = problem.controls
    with_units = (index for index in np.flatnonzero(allowed).tolist() if elements[index].units)
    upper = problem.control_upper(outage_of(elements, with_units))
    supplies = np.isin(controls.kind, (UNIT, NEGATIVE_LOAD))
    unmet = problem.load - np.bincount(controls.into_bus[supplies], upper[supplies], problem.bus_count)
    return float(controls.cost @ np.where(controls.kind == SHED, unmet[controls.into_bus].clip(min=0), 0))


def thin_flow_ceiling(problem: Problem, elements: Elements, allowed: Flags, size: int, clock: Clock) -> float:
    """A cost that no outage of at most `size` exceeds, from one dispatch whose flows are all small.

    It is the argument of `kernels.screen.allowance`: if the lost elements carry F, no flow changes by more than F,
    and at most F more is shed.
    """
    least, most = problem.flow_limits
    is_monotone = problem.settings.is_lossless and np.all(problem.reactance >= 0) and not len(problem.link_rows)
    weakest = np.minimum(most, -least).min(initial=np.inf)
    if not (is_monotone and 0 < weakest < np.inf):
        return problem.blackout_cost
    candidates = [elements[index] for index in np.flatnonzero(allowed).tolist()]
    lines_lost = sum(sorted(len(element.lines) for element in candidates)[-size:])
    thin = replace(problem, rating=np.minimum(problem.rating, 0.999 * weakest / (lines_lost + 1)))
    dispatch = physics_for(thin).solve(Outage(), clock, tighten=False)
    flows = np.abs(dispatch.flows)
    carried = sum(
        sorted(flows[list(e.lines)].sum() + np.abs(dispatch.controls[list(e.units)]).sum() for e in candidates)[-size:]
    )
    if not dispatch.resolved or dispatch.neutral or carried > weakest - flows.max():
        return problem.blackout_cost
    return float(dispatch.cost + carried * problem.controls.cost.max(initial=0))


def lowered_ceiling(search: Search, allowed: Flags, size: int, floor: float, ceiling: float, clock: Clock) -> float:
    """A bound on the sets of exactly `size`, from proofs at budgets above `floor`: the higher, the cheaper."""
    while ceiling > _CLOSE_ENOUGH * floor + 1e-3 and not clock.expired:
        budget = floor + 0.6 * (ceiling - floor)
        search.progress(f"Trying to bound sets of {size} at {search.mw(budget):,.0f} MW", None)
        sweep = search.sweep(Exceed(budget), search.order(budget, clock, allowed), size)
        sweep.run(clock)
        if sweep.complete and not sweep.goal.done:
            ceiling = budget
        else:
            floor = budget
    return ceiling
