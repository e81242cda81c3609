"""What every model offers: the least shed of one outage, between two bounds."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from gridshed.arrays import Floats
from gridshed.clock import Clock
from gridshed.physics.problem import SHED, Outage, Problem


@dataclass(frozen=True, eq=False)
class Dispatch:
    """Per unit. `bound <= the least possible cost <= cost` always holds."""

    cost: float
    bound: float
    controls: Floats
    flows: Floats
    angles: Floats
    resolved: bool = True  # False: no operating point was found, and the arrays describe a blackout
    neutral: bool = False  # nothing was feasible until the phase shifters went to neutral


def unresolved(problem: Problem, bound: float = 0.0) -> Dispatch:
    blackout = np.where(problem.controls.kind == SHED, problem.controls.upper, 0.0)
    flows, angles = np.zeros(problem.line_count), np.zeros(problem.bus_count)
    return Dispatch(problem.blackout_cost, bound, blackout, flows, angles, resolved=False)


def proof_tolerance(cost: float, base_mva: float) -> float:
    """Bounds this close count as proven: 0.01 MW or 0.01%, whichever is larger."""
    return max(0.01 / base_mva, 1e-4 * cost)


class Physics(Protocol):
    """One thread's solver. An answer never depends on what was solved before it."""

    def solve(self, outage: Outage, clock: Clock, tighten: bool = True) -> Dispatch:
        """Without `tighten`, a non-convex model may skip the costly work of closing its gap."""
