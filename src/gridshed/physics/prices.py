"""Lower bounds under dc, from the prices of a solve with the same lines out but other loads and limits."""

import numpy as np

from gridshed.arrays import Floats
from gridshed.physics.problem import Outage, Problem


def priced(problem: Problem, outage: Outage, bus_prices: Floats) -> float:
    """The part of the dual objective that depends on the loads and the controls' ranges.

    The rest depends on the lines alone, so it can be taken from the solve: its cost, less this.
    """
    controls = problem.controls
    paid = controls.cost + bus_prices[controls.into_bus] - np.append(bus_prices, 0)[controls.out_of_bus]
    at_best = np.minimum(paid * problem.control_lower(outage), paid * problem.control_upper(outage))
    return float(at_best.sum() - bus_prices @ problem.load)
