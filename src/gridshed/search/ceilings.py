"""Upper bounds for sizes whose proof is out of reach."""

import numpy as np

from gridshed.arrays import Flags
from gridshed.clock import Clock
from gridshed.physics.problem import NEGATIVE_LOAD, SHED, UNIT, Problem
from gridshed.search.elements import Elements, outage_of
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


def lowered_ceiling(search: Search, allowed: Flags, size: int, floor: float, ceiling: float, clock: Clock) -> float:
    """A bound on the sets of exactly `size`, from proofs at budgets above `floor`: the higher, the cheaper."""
    while ceiling > _CLOSE_ENOUGH * floor + 1e-3 and not clock.expired:
        budget = floor + 0.4 * (ceiling - floor)
        attempt = clock.share(0.4)
        search.progress(f"Trying to bound sets of {size} at {search.mw(budget):,.0f} MW", None)
        sweep = search.sweep(Exceed(budget), search.order(budget, attempt, allowed), size)
        sweep.run(attempt)
        if sweep.complete and not sweep.goal.done:
            ceiling = budget
        else:
            floor = budget
    return ceiling
