"""The dc model: one linear programme, restarted from the intact grid's basis for each outage."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from gridshed.arrays import Floats
from gridshed.clock import Clock
from gridshed.grid.graph import first_buses
from gridshed.physics.dispatch import Dispatch, unresolved
from gridshed.physics.problem import Outage, Problem
from gridshed.physics.solvers.checked_lp import CheckedProgramme
from gridshed.physics.solvers.lp import Ending, LinearProgramme, Solution

# Shared by threads, since the first solve of a large grid takes as long as fifty others.
_INTACT_BASES: WeakKeyDictionary[Problem, Any] = WeakKeyDictionary()


class FlowProgramme:
    """Columns: flows, controls, angles. Rows: each line's `angle - x flow = shift`, then each bus's balance.

    With `slack`, a line's equation may be off by any amount in its range, which is widened to include 0.
    """

    def __init__(self, problem: Problem, slack: tuple[Floats, Floats] | None = None) -> None:
        self._problem, self._slack = problem, slack
        controls = problem.controls
        least, most = problem.flow_limits
        self._angle_range = angle_range = np.full(problem.bus_count, np.inf)
        angle_range[first_buses(problem.graph.island)] = 0
        # Slack has columns of its own, which rest at 0, so that a solve starts from the dc power flow.
        room = np.concatenate([-slack[0], slack[1]]).clip(min=0) if slack else np.zeros(0)
        self._columns = (
            np.concatenate([least, controls.lower, -angle_range, np.zeros(len(room))]),
            np.concatenate([most, controls.upper, angle_range, room]),
        )
        right = np.concatenate([problem.shift, -problem.load])
        play = np.pad(problem.shift_range, (0, problem.bus_count))
        self._rows = right - play, right + play
        cost = np.pad(controls.cost, (problem.line_count, problem.bus_count + len(room)))
        matrix = flow_matrix(problem)
        if slack:
            each_line = sparse.eye_array(len(right), problem.line_count)
            matrix = sparse.hstack([matrix, each_line, -each_line])
        checked = np.arange(0 if slack else problem.line_count)
        self._lp = CheckedProgramme(cost, self._columns, matrix, self._rows, problem, checked)

    def solve(self, outage: Outage, clock: Clock) -> Solution:
        lp = self._lp
        if lp.is_too_late(clock):
            return Solution(Ending.UNKNOWN)
        similar = self._problem.similar
        if similar is not None and similar not in _INTACT_BASES:
            FlowProgramme(similar, self._slack).solve(Outage(), clock)
        if similar is not None and similar in _INTACT_BASES:
            _INTACT_BASES[self._problem] = _INTACT_BASES[similar]
        if self._problem not in _INTACT_BASES:
            lp.restart(power_flow_basis(lp, self._problem, self._problem.line_count, self._angle_range))
            if lp.solve(clock).ending is Ending.UNKNOWN and clock.expired:
                return Solution(Ending.UNKNOWN)
            _INTACT_BASES[self._problem] = lp.basis()
        lines = np.array(outage.lines, dtype=np.int64)
        controls = np.array([*outage.controls, *dict(outage.loads)], dtype=np.int64)
        columns = np.concatenate([lines, self._problem.line_count + controls])
        ends = self._problem.control_lower(outage), self._problem.control_upper(outage)
        lp.bound_columns(columns, *(np.concatenate([np.zeros(len(lines)), end[controls]]) for end in ends))
        lp.bound_rows(lines, np.full(len(lines), -np.inf), np.full(len(lines), np.inf))
        try:
            lp.restart(_INTACT_BASES[self._problem])
            return lp.solve(clock)
        finally:
            lp.bound_columns(columns, self._columns[0][columns], self._columns[1][columns])
            lp.bound_rows(lines, self._rows[0][lines], self._rows[1][lines])

    def split(self, solution: Solution) -> list[Floats]:
        """Flows, controls and angles."""
        lines = self._problem.line_count
        return np.split(solution.values, [lines, lines + len(self._problem.controls)])


def power_flow_basis(lp: LinearProgramme, problem: Problem, lines: int, angle_range: Floats) -> Any:
    """A start in which flows and angles follow from the controls. It saves the simplex a pivot for each of them."""
    controls, free_angle = problem.controls, angle_range > 0
    first_angle = lines + len(controls)
    basic, at_upper = np.zeros((2, lp.highs.getNumCol()), dtype=bool)
    basic[:lines], basic[first_angle : first_angle + len(free_angle)] = True, free_angle
    owed = 0.0  # units are on or off, such that the running total follows the schedule
    for control in np.flatnonzero(controls.scheduled > 0).tolist():
        owed += controls.scheduled[control]
        if owed > controls.upper[control] / 2:
            at_upper[lines + control] = True
            owed -= controls.upper[control]
    return lp.basis_of(basic, at_upper, np.concatenate([np.zeros(lines, dtype=bool), ~free_angle]))


def flow_matrix(problem: Problem) -> sparse.csc_array:
    return _shared_flow_matrix(problem.similar).copy() if problem.similar else _flow_matrix(problem)


def _flow_matrix(problem: Problem) -> sparse.csc_array:
    ohm = sparse.diags_array(-problem.reactance, shape=(problem.line_count,) * 2)
    blocks = [[ohm, None, problem.incidence.T], [problem.incidence, -problem.injection, None]]
    return sparse.block_array(blocks, format="csc")


_shared_flow_matrix = lru_cache(1)(_flow_matrix)


class DcPhysics:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._programme = FlowProgramme(problem)

    @cached_property
    def _neutral(self) -> "DcPhysics":
        return DcPhysics(self._problem.neutral)

    def solve(self, outage: Outage, clock: Clock, tighten: bool = True) -> Dispatch:
        solution = self._programme.solve(outage, clock)
        if solution.ending is Ending.INFEASIBLE and not self._problem.can_idle:
            return replace(self._neutral.solve(outage, clock), neutral=True)
        if solution.ending is not Ending.OPTIMAL:
            return unresolved(self._problem)
        flows, controls, angles = self._programme.split(solution)
        bound, cost = (min(max(end, 0.0), self._problem.blackout_cost) for end in (solution.least, solution.most))
        of_limits = solution.column_duals[: len(flows)]
        return Dispatch(cost, bound, controls, flows, angles, limit_prices=of_limits, prices=solution.row_duals)
