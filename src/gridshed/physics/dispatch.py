"""What every model offers: the least shed of one outage, between two bounds."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from gridshed.arrays import Flags, Floats
from gridshed.clock import Clock
from gridshed.physics.problem import SHED, Outage, Problem

Complexes = NDArray[np.complex128]


class Supply(StrEnum):
    """How an island fares under the AC model. The three that begin with "no" are blackouts."""

    ENERGISED = "energised"
    NO_LOAD = "no load"
    NO_SOURCE = "no source"
    INFEASIBLE = "no operating point"
    UNRESOLVED = "unresolved"


@dataclass(frozen=True, eq=False)
class AcState:
    """What an AC operating point adds to a `Dispatch`. The arrays hold 0 wherever the grid is not energised."""

    supply: tuple[Supply, ...]  # by bus, as are the next four
    voltage: Floats
    reactive_output: Floats
    reactive_load: Floats  # as served
    shunt_share: Floats
    sent: Complexes  # by line, the power entering at the from end
    returned: Complexes  # and at the to end
    at_angle_limit: Flags
    opened: tuple[int, ...] = ()  # lines opened to give an island an operating point; `supply` is for what that leaves


@dataclass(frozen=True, eq=False)
class Dispatch:
    """Per unit. `bound <= the least possible cost <= cost` always holds."""

    cost: float
    bound: float
    controls: Floats
    flows: Floats
    angles: Floats
    resolved: bool = True  # False: no operating point was found, and the arrays black out what lacks one
    neutral: bool = False  # nothing was feasible until the phase shifters went to neutral
    ac: AcState | None = None
    limit_prices: Floats | None = None  # by line: not 0 where more room on it would lower the cost
    prices: Floats | None = None  # under dc: the duals of each line's angle equation, then of each bus's balance


def unresolved(problem: Problem, bound: float = 0.0) -> Dispatch:
    blackout = np.where(problem.controls.kind == SHED, problem.controls.upper, 0.0)
    flows, angles = np.zeros(problem.line_count), np.zeros(problem.bus_count)
    return Dispatch(problem.blackout_cost, bound, blackout, flows, angles, resolved=False)


class Physics(Protocol):
    """One thread's solver. An answer never depends on what was solved before it."""

    def solve(self, outage: Outage, clock: Clock, tighten: bool = True) -> Dispatch:
        """Without `tighten`, a non-convex model may skip the costly work of closing its gap."""
