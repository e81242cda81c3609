"""A linear programme whose answers are checked, and not taken on HiGHS's tolerances.

HiGHS accepts a point that breaks a limit by 1e-7. Where a line carries a millionth of a transfer, or load has a large
weight, that is worth megawatts.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from gridshed.arrays import Floats, Ints
from gridshed.clock import Clock
from gridshed.physics.problem import Problem
from gridshed.physics.solvers.lp import Ending, LinearProgramme, Solution

_ROUNDING = 4e-15  # of the largest value: smaller errors are those of double precision itself
_MOST_REFINEMENTS = 3


def beyond_rounding(errors: Floats, values: Floats) -> Floats:
    return np.asarray(errors * (errors > _ROUNDING * np.abs(values).max(initial=0)))


def cost_of_errors(
    problem: Problem, lines: Ints, angle_error: Floats, imbalance: float, room: Floats, prices: Floats
) -> float:
    """What errors that no price accounts for may cost. The arrays are by line, but for the balances' `prices`.

    An error moves flows by about its own size. That matters on a line with less `room` to its limit, and it also
    has to be made up for at some bus.
    """
    reactance = np.abs(problem.reactance[lines])
    error = max(imbalance, (angle_error / np.where(reactance > 0, reactance, 1.0)).max(initial=0))
    overload = (problem.leverage[lines] * (error - room).clip(min=0)).max(initial=0)
    return float(overload + error * max(np.abs(prices).max(initial=0), problem.controls.cost.max(initial=0)))


class CheckedProgramme(LinearProgramme):
    """Its solutions have `least` and `most`, which are equal where the errors are negligible.

    The first columns are the flows on `lines`, and the first rows their angle equations. A relaxation, of which only
    `least` is used, gives no lines.
    """

    def __init__(
        self,
        cost: Floats,
        columns: tuple[Floats, Floats],
        matrix: Any,
        rows: tuple[Floats, Floats],
        problem: Problem,
        lines: Ints,
    ) -> None:
        super().__init__(cost, columns, matrix, rows)
        self._cost, self._matrix, self._problem, self._lines = cost, sparse.csr_array(matrix), problem, lines
        self._columns, self._rows = np.array(columns), np.array(rows)
        self._refined_basis: Any = None

    def bound_columns(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        super().bound_columns(columns, lower, upper)
        self._columns[:, columns] = lower, upper

    def bound_rows(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        super().bound_rows(rows, lower, upper)
        self._rows[:, rows] = lower, upper

    def set_cost(self, cost: Floats) -> None:
        super().set_cost(cost)
        self._cost = cost

    def add_rows(self, matrix: Any, lower: Floats, upper: Floats) -> None:
        super().add_rows(matrix, lower, upper)
        self._matrix = sparse.vstack([self._matrix, sparse.csr_array(matrix)], format="csr")
        self._rows = np.hstack([self._rows, [lower, upper]])

    def basis(self) -> Any:
        return self._refined_basis or super().basis()

    def lower_bound(self, clock: Clock) -> float:
        """On the optimum, with no refinement. Minus infinity if the solve fails, or nothing is feasible."""
        solution = super().solve(clock)
        if solution.ending is not Ending.OPTIMAL:
            return -np.inf
        return solution.objective - self._overstated(solution, self._matrix @ solution.values)

    def _overstated(self, solution: Solution, activity: Floats) -> float:
        """Weak duality: no point gains more than each variable does by moving to the end that its price favours."""
        total = 0.0
        for point, (lower, upper), price in (
            (solution.values, self._columns, solution.column_duals),
            (activity, self._rows, solution.row_duals),
        ):
            distance = np.abs(point - np.where(price > 0, lower, upper))
            total += np.abs(price) @ np.where(np.isinf(distance), np.abs(point), distance)
        return float(total)

    def solve(self, clock: Clock, insist: bool = True) -> Solution:
        self._refined_basis = None
        solution = super().solve(clock, insist)
        if solution.ending is not Ending.OPTIMAL:
            return solution
        solution, breach = self._checked(solution)
        for _ in range(_MOST_REFINEMENTS):
            if solution.least == solution.most:
                break
            refined = self._refined(solution, breach, clock)
            if refined.ending is not Ending.OPTIMAL:
                break
            solution, breach = self._checked(refined)
            if not breach:
                break
        return solution

    def _checked(self, solution: Solution) -> tuple[Solution, float]:
        """The solution with its bounds, and the most by which it breaks a limit, beyond rounding."""
        values, count = solution.values, len(self._lines)
        objective, activity = float(self._cost @ values), self._matrix @ values
        outside = [
            np.maximum(np.maximum(lower - point, point - upper), 0)
            for point, (lower, upper) in ((values, self._columns), (activity, self._rows))
        ]
        understated = np.abs(solution.column_duals) @ outside[0] + np.abs(solution.row_duals) @ outside[1]
        overstated = self._overstated(solution, activity)
        of_columns, of_rows = (beyond_rounding(errors, values) for errors in outside)
        breach = max(of_columns.max(initial=0), of_rows.max(initial=0))
        if breach:
            imbalance = max(of_columns[count:].max(initial=0), of_rows[count:].max(initial=0))
            room = np.minimum(values - self._columns[0], self._columns[1] - values)[:count].clip(min=0)
            room -= of_columns[:count]
            room[solution.column_duals[:count] != 0] = np.inf  # these have their prices
            prices = solution.row_duals[count:]
            understated += cost_of_errors(self._problem, self._lines, of_rows[:count], imbalance, room, prices)
        negligible = self._problem.tolerances.negligible(objective)
        least = objective - overstated * (overstated > negligible)
        most = objective + understated * (understated > negligible)
        return replace(solution, objective=objective, least=float(least), most=float(most)), breach

    def _refined(self, solution: Solution, breach: float, clock: Clock) -> Solution:
        """Iterative refinement: solve for the correction, magnified so that HiGHS's tolerances no longer hide it."""
        values = solution.values
        zoom = 1 / (max(breach, 1e-7 * np.abs(values).max(initial=0)) or 1.0)
        columns, rows = zoom * (self._columns - values), zoom * (self._rows - self._matrix @ values)
        correction = LinearProgramme(self._cost, (columns[0], columns[1]), self._matrix, (rows[0], rows[1]))
        if solution.least < solution.objective:
            correction.set_options(dual_feasibility_tolerance=1e-10)
        if correction.is_too_late(clock):
            return Solution(Ending.UNKNOWN)
        correction.restart(self.basis())
        found = correction.solve(clock, insist=False)
        if found.ending is not Ending.OPTIMAL:
            return found
        self._refined_basis = correction.basis()
        return replace(found, values=np.clip(values + found.values / zoom, *self._columns))
