"""Cone programmes with boxed unknowns, and bounds on them that hold however the solver ends.

An *expression* is a sparse matrix with a column for each unknown. The first unknown is the constant 1.
"""

from collections.abc import Sequence
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from gridshed.arrays import Floats
from gridshed.clock import Clock

Expression = Any

_ROUNDING = 1e-13  # allowed for, relative to the size of the terms in a bound
_CLEARLY_INFEASIBLE = 1e-7


def scaled(factors: Any, expression: Expression) -> Expression:
    """Each row times its factor."""
    values = expression.data * np.repeat(factors, np.diff(expression.indptr))
    return sparse.csr_array((values, expression.indices.copy(), expression.indptr.copy()), shape=expression.shape)


class Conic:
    def __init__(
        self, zero: Sequence[Expression], positive: Sequence[Expression], cones: Sequence[Sequence[Expression]]
    ) -> None:
        """In each of `cones`, row by row, the first expression is at least the length of the others."""
        blocks = [sparse.vstack(zero), sparse.vstack(positive)]
        self._kinds = [clarabel.ZeroConeT(blocks[0].shape[0]), clarabel.NonnegativeConeT(blocks[1].shape[0])]
        for parts in cones:
            count = parts[0].shape[0]
            cone_by_cone = np.arange(len(parts) * count).reshape(len(parts), count).T.ravel()
            blocks.append(sparse.vstack(parts, format="csr")[cone_by_cone])
            self._kinds += [clarabel.SecondOrderConeT(len(parts))] * count
        self._rows = sparse.vstack(blocks, format="csc")
        self._rows.eliminate_zeros()
        self._starts = np.cumsum([block.shape[0] for block in blocks])[:-1]
        self._widths = [len(parts) for parts in cones]
        self._matrix, self._offsets = -self._rows[:, 1:], self._rows[:, [0]].toarray().ravel()

    def least(self, cost: Floats, box: tuple[Floats, Floats], clock: Clock) -> tuple[float, Floats]:
        """A lower bound on `cost @ x` within the box, infinite if nothing is feasible; and the solver's last x."""
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-9
        scale, square = np.abs(cost).max() or 1.0, sparse.csc_array((len(cost) - 1,) * 2)
        solver = clarabel.DefaultSolver(square, cost[1:] / scale, self._matrix, self._offsets, self._kinds, settings)
        solver.set_termination_callback(lambda _: clock.expired)
        solution = solver.solve()
        prices = self._within_dual_cone(np.nan_to_num(np.array(solution.z), posinf=0, neginf=0))
        is_infeasible = self._bound(0 * cost, prices, box) > _CLEARLY_INFEASIBLE * np.abs(prices).max()
        return np.inf if is_infeasible else self._bound(cost, prices * scale, box), np.append(1, solution.x)

    def _within_dual_cone(self, prices: Floats) -> Floats:
        _, positive, *cones = np.split(prices, self._starts)
        positive.clip(min=0, out=positive)
        for block, width in zip(cones, self._widths, strict=True):
            each = block.reshape(-1, width)
            each[:, 0] = np.maximum(each[:, 0], np.linalg.norm(each[:, 1:], axis=1))
        return prices

    def _bound(self, cost: Floats, prices: Floats, box: tuple[Floats, Floats]) -> float:
        """Any prices in the dual cone make `prices @ rows @ x >= 0` for feasible x, so taking that from the cost and
        minimising over the box gives a bound. With no cost, a positive value proves that nothing is feasible.
        """
        low, high = box
        reduced = cost - self._rows.T @ prices
        rounding = _ROUNDING * (abs(self._rows).T @ np.abs(prices)) @ np.maximum(-low, high)
        bound = float(np.minimum(reduced * low, reduced * high).sum() - rounding)
        return bound if np.isfinite(bound) else -np.inf
