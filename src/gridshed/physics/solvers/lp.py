"""A thin layer over HiGHS in which only `optimal` and `infeasible` are answers."""

from dataclasses import dataclass
from enum import Enum
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from gridshed.arrays import Flags, Floats, Ints
from gridshed.clock import Clock
from gridshed.physics.solvers.highs_thread import run_highs

# Smaller models solve in well under a second, and are not worth a callback on every iteration.
_INTERRUPTIBLE_ROWS = 4000
_RETRIES: tuple[dict[str, Any], ...] = ({"presolve": "on"}, {"presolve": "off", "solver": "ipm"})


class Ending(Enum):
    OPTIMAL = 1
    INFEASIBLE = 2
    UNKNOWN = 3


@dataclass(frozen=True)
class Solution:
    ending: Ending
    objective: float = np.nan
    values: Any = None
    row_duals: Any = None
    column_duals: Any = None
    # `least <= the true optimum <= most`, from a `CheckedProgramme`.
    least: float = -np.inf
    most: float = np.inf


class LinearProgramme:
    """Minimise `cost @ x` with `x` within `columns` and `matrix @ x` within `rows`."""

    def __init__(self, cost: Floats, columns: tuple[Floats, Floats], matrix: Any, rows: tuple[Floats, Floats]) -> None:
        matrix = sparse.csc_array(matrix)
        matrix.eliminate_zeros()
        self.highs = highspy.Highs()  # type: ignore[no-untyped-call]
        # Devex pricing starts at once from a given basis; steepest edge first computes a weight for each row.
        self.set_options(output_flag=False, threads=1, simplex_dual_edge_weight_strategy=1)
        self.set_options(small_matrix_value=1e-12)
        status = self.highs.passModel(
            *(matrix.shape[1], matrix.shape[0], matrix.nnz, 1, 1, 0.0),  # by column; minimise; no offset
            *(cost, *columns, *rows),
            *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
            np.zeros(matrix.shape[1], dtype=np.int32),
        )
        self._was_rejected = status == highspy.HighsStatus.kError

    def set_options(self, **options: Any) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def bound_columns(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self.highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def bound_rows(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        for row, low, high in zip(rows.tolist(), lower.tolist(), upper.tolist(), strict=True):
            self.highs.changeRowBounds(row, low, high)

    def set_cost(self, cost: Floats) -> None:
        self.highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def add_rows(self, matrix: Any, lower: Floats, upper: Floats) -> None:
        rows = sparse.csr_array(matrix)
        starts, columns = rows.indptr.astype(np.int32), rows.indices.astype(np.int32)
        self.highs.addRows(len(lower), lower, upper, rows.nnz, starts, columns, rows.data)

    def basis(self) -> Any:
        return self.highs.getBasis()

    def basis_of(self, basic_columns: Flags, upper_columns: Flags, basic_rows: Flags) -> Any:
        """A guess at a basis. HiGHS mends it if it is singular."""
        kinds = highspy.HighsBasisStatus
        status = np.array([kinds.kLower, kinds.kUpper, kinds.kBasic], dtype=object)
        basis = highspy.HighsBasis()
        basis.col_status = status[np.where(basic_columns, 2, upper_columns)].tolist()
        basis.row_status = status[2 * basic_rows].tolist()
        basis.valid = True
        return basis

    def restart(self, basis: Any) -> None:
        """Forget earlier solves, and start from `basis`."""
        self.highs.clearSolver()
        if basis is not None and basis.valid:
            self.highs.setBasis(basis)

    def is_too_late(self, clock: Clock) -> bool:
        """Ask before `restart`, which factorises the basis and cannot be interrupted."""
        return self.highs.getNumRow() >= _INTERRUPTIBLE_ROWS and clock.expired

    def solve(self, clock: Clock, insist: bool = True) -> Solution:
        """With `insist`, a solve that fails or ends infeasible is tried again from scratch, by other methods too."""
        ending = self._run(clock)
        if insist and ending is Ending.INFEASIBLE:
            basis = self.basis()
            self.highs.clearSolver()
            ending = self._run(clock)
            if ending is Ending.INFEASIBLE:
                self.restart(basis)
        for options in _RETRIES:
            if insist and ending is Ending.UNKNOWN and not clock.expired:
                self.highs.clearSolver()
                self.set_options(**options)
                ending = self._run(clock)
                self.set_options(presolve="choose", solver="choose")
        if ending is not Ending.OPTIMAL:
            return Solution(ending)
        solution = self.highs.getSolution()
        values, row_duals, column_duals = map(np.array, (solution.col_value, solution.row_dual, solution.col_dual))
        return Solution(ending, self.highs.getObjectiveValue(), values, row_duals, column_duals)

    def solve_whole(self, count: int, clock: Clock, **options: Any) -> Any:
        """HiGHS's best solution with the first `count` columns as whole numbers. It need not be optimal, or valid."""
        kinds = np.full(count, highspy.HighsVarType.kInteger)
        self.highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), kinds)
        self.set_options(**options)
        self.run_until(clock, self.highs.cbMipInterrupt)
        return self.highs.getSolution()

    def run_until(self, clock: Clock, *callbacks: Any) -> None:
        def stop_if_expired(event: Any) -> None:
            event.interrupt(clock.expired)

        # Some phases make no callbacks, but do heed the limit. It counts all of this model's runs together.
        self.set_options(time_limit=self.highs.getRunTime() + clock.remaining + 0.01)
        for callback in callbacks:
            callback.subscribe(stop_if_expired)
        try:
            run_highs(self.highs)
        finally:
            for callback in callbacks:
                callback.clear()

    def _run(self, clock: Clock) -> Ending:
        if self._was_rejected:  # HiGHS would go on to call the empty model that it kept optimal
            return Ending.UNKNOWN
        if self.highs.getNumRow() < _INTERRUPTIBLE_ROWS:
            run_highs(self.highs)
        elif self.is_too_late(clock):
            return Ending.UNKNOWN
        else:
            self.run_until(clock, self.highs.cbSimplexInterrupt, self.highs.cbIpmInterrupt)
        status = self.highs.getModelStatus()
        if status in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kModelEmpty):
            return Ending.OPTIMAL
        return Ending.INFEASIBLE if status == highspy.HighsModelStatus.kInfeasible else Ending.UNKNOWN
