"""The AC model behind the interface that all models share."""

import numpy as np

from gridshed.clock import Clock
from gridshed.physics.ac.circuit import circuit_of
from gridshed.physics.ac.islands import Effort
from gridshed.physics.ac.opening import solve_or_open
from gridshed.physics.dispatch import AcState, Dispatch, Supply
from gridshed.physics.problem import Outage, Problem


class AcPhysics:
    """Keeps nothing between solves."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def solve(self, outage: Outage, clock: Clock, tighten: bool = True) -> Dispatch:
        problem = self._problem
        whole = circuit_of(problem, outage)
        lost, effort = list(outage.lines), Effort(tighten, problem.tolerances.resolution / 2)
        unit_buses = problem.controls.into_bus[list(outage.units)]
        disturbed = np.concatenate([problem.from_bus[lost], problem.to_bus[lost], unit_buses])
        outcomes = [solve_or_open(part, disturbed, clock, effort) for part in whole.linked_islands()]
        answers = [answer for outcome in outcomes for answer in outcome.answers]
        opened = tuple(sorted(line for outcome in outcomes for line in outcome.opened))
        control = whole.blackout
        voltage, angle, reactive, share = np.zeros((4, problem.bus_count))
        sent, returned = np.zeros((2, problem.line_count), dtype=complex)
        at_angle_limit = np.zeros(problem.line_count, dtype=bool)
        supply = np.empty(problem.bus_count, dtype=object)
        for answer in answers:
            part, point = answer.circuit, answer.point
            supply[part.buses] = answer.supply
            if point is not None:
                control[part.controls] = point.control
                voltage[part.buses], angle[part.buses] = point.voltage, point.angle
                reactive[part.buses], share[part.buses] = point.reactive, point.shunt_share
                sent[part.lines], returned[part.lines] = part.flows(point)
                across, (low, high) = part.series_angles(point), part.angle_range
                at_angle_limit[part.lines] = ~part.is_tie & (np.minimum(across - low, high - across) < 1e-6)
        served = -(whole.injection @ control - whole.load).imag
        cost = float(whole.cost @ control)
        state = AcState(tuple(supply), voltage, reactive, served, share, sent, returned, at_angle_limit, opened)
        return Dispatch(
            cost=cost,
            bound=min(sum(outcome.bound for outcome in outcomes), cost),
            controls=control[: len(problem.controls)],
            flows=sent.real,
            angles=angle,
            resolved=all(answer.supply is not Supply.UNRESOLVED for answer in answers),
            neutral=any(answer.neutral for answer in answers),
            ac=state,
        )
