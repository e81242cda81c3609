"""Ipopt, through CasADi, for a linear objective and rows that are linear plus many small nonlinear terms.

Each kind of term is differentiated once, symbolically, and the copies are scattered into the sparse Jacobian and
Hessian. So the derivatives are exact, and setting up a programme takes milliseconds at any size.

Threads may solve at once: CasADi holds the GIL unless it was built thread-safe, and Ipopt locks around MUMPS.
"""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import casadi
import numpy as np
from scipy import sparse

from gridshed.arrays import Floats, Ints
from gridshed.clock import Clock

Formula = Callable[..., Sequence[Any]]
Bounds = tuple[Floats, Floats]

_BUILDING = threading.Lock()  # CasADi loads its plug-ins on first use
_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",  # or an ipopt.opt in the user's folder would be obeyed
    "tol": 1e-7,
    "constr_viol_tol": 1e-8,
    "acceptable_constr_viol_tol": 1e-8,
    "acceptable_tol": 1e-5,
    "acceptable_compl_inf_tol": 1e-6,
    "acceptable_iter": 5,
    "bound_relax_factor": 1e-10,
    "honor_original_bounds": "no",  # moving a voltage afterwards would unbalance a line of low impedance
    "max_iter": 300,
    "mumps_pivot_order": 0,  # AMD, which is quick on grids and has no random choices
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "mumps_mem_percent": 100,
    "min_refinement_steps": 0,
}


@dataclass(frozen=True, eq=False)
class Terms:
    """Copies of `formula(*variables, *constants)`, one to each column of the arrays. Its values add to `rows`."""

    formula: Formula
    variables: Ints
    constants: Floats
    rows: Ints  # -1 drops a value


class Programme:
    """Minimise `cost @ x` with `linear @ x + terms(x)` and `x` within bounds."""

    def __init__(self, cost: Floats, linear: sparse.coo_array, terms: Sequence[Terms]) -> None:
        with _BUILDING:
            self._size = len(cost)
            self._nlp, self.derivatives = _assemble(cost, linear, [each for each in terms if each.rows.size])

    def solve(self, start: Floats, columns: Bounds, rows: Bounds, clock: Clock, **options: Any) -> tuple[Floats, bool]:
        """The last iterate, which need not be feasible, and whether Ipopt took it for a local optimum."""
        with _BUILDING:
            watch = _Watch(clock)
            settings = {"ipopt": _OPTIONS | options, "iteration_callback": watch, **self.derivatives}
            quiet = dict.fromkeys(("print_time", "show_eval_warnings", "calc_lam_p", "inputs_check"), False)
            solver = casadi.nlpsol("least_shed", "ipopt", self._nlp, settings | quiet | {"no_nlp_grad": True})
        found = solver(x0=start, lbx=columns[0], ubx=columns[1], lbg=rows[0], ubg=rows[1])
        return found["x"].full().ravel(), bool(solver.stats()["success"])


class _Watch(casadi.Callback):
    """Ends a solve at the first iteration after the clock has expired."""

    def __init__(self, clock: Clock) -> None:
        super().__init__()
        self._clock = clock
        self.construct("watch", {})

    def get_n_in(self) -> int:
        return casadi.nlpsol_n_out()

    def get_sparsity_in(self, index: int) -> Any:
        return casadi.Sparsity(0, 0)

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: Any, results: Any) -> int:
        results[0].cast("d")[0] = float(self._clock.expired)
        return 0


@cache
def _differentiated(formula: Formula, variable_count: int, constant_count: int) -> tuple[Any, Any, Any]:
    """One term's values, Jacobian and weighted Hessian."""
    x, constants = casadi.SX.sym("x", variable_count), casadi.SX.sym("constants", constant_count)
    values = casadi.vertcat(*formula(*casadi.vertsplit(x), *casadi.vertsplit(constants)))
    weights = casadi.SX.sym("weights", values.numel())
    curvature = casadi.triu(casadi.hessian(casadi.dot(weights, values), x)[0])
    return (
        casadi.Function("values", [x, constants], [casadi.densify(values)], {"cse": True}),
        casadi.Function("slopes", [x, constants], [casadi.jacobian(values, x)], {"cse": True}),
        casadi.Function("curvature", [x, constants, weights], [curvature], {"cse": True}),
    )


def _assemble(cost: Floats, linear: sparse.coo_array, terms: list[Terms]) -> tuple[Any, dict[str, Any]]:
    height, width = linear.shape
    x, multipliers = casadi.MX.sym("x", width), casadi.MX.sym("multipliers", height)
    nothing, scale = casadi.MX.sym("parameters", 0), casadi.MX.sym("scale")
    coefficients = casadi.MX(casadi.DM(linear.data))
    values = [(linear.row, np.zeros_like(linear.row), coefficients * _pick(x, linear.col[:, None]))]
    slopes = [(linear.row, linear.col, coefficients)]
    curvatures = []
    for each in terms:
        value, slope, curvature = _differentiated(each.formula, len(each.variables), len(each.constants))
        count, inputs = each.rows.shape[1], (_pick(x, each.variables), casadi.DM(each.constants))
        weights = _pick(casadi.vertcat(0, multipliers), each.rows + 1)
        values.append((each.rows, np.zeros_like(each.rows), value.map(count)(*inputs)))
        row, column = slope.sparsity_out(0).get_triplet()
        slopes.append((each.rows[row], each.variables[column], slope.map(count)(*inputs)))
        first, second = (each.variables[side] for side in curvature.sparsity_out(0).get_triplet())
        curved = curvature.map(count)(*inputs, weights)
        curvatures.append((np.minimum(first, second), np.maximum(first, second), curved))

    gradient = casadi.DM(cost)
    objective, rows = casadi.dot(gradient, x), casadi.densify(_scatter(values, height, 1))
    derivatives = {
        "grad_f": casadi.Function("gradient", [x, nothing], [objective, casadi.MX(gradient)]),
        "jac_g": casadi.Function("jacobian", [x, nothing], [rows, _scatter(slopes, height, width)]),
        "hess_lag": casadi.Function("hessian", [x, nothing, scale, multipliers], [_scatter(curvatures, width, width)]),
    }
    return casadi.Function("programme", [x, nothing], [objective, rows], ["x", "p"], ["f", "g"]), derivatives


def _pick(vector: Any, places: Ints) -> Any:
    return casadi.reshape(vector.nz[places.ravel("F").tolist()], *places.shape)


def _scatter(pieces: Sequence[tuple[Ints, Ints, Any]], height: int, width: int) -> Any:
    """A sparse matrix from pieces that each give rows, columns and entries. Repeated places add up."""
    if not pieces:
        return casadi.MX(height, width)
    row, column = (np.concatenate([piece[side].ravel("F") for piece in pieces]).astype(np.int64) for side in (0, 1))
    entries = casadi.vertcat(*(casadi.sparsity_cast(e, casadi.Sparsity.dense(e.nnz())) for _, _, e in pieces))
    kept = row >= 0
    places, target = np.unique(column[kept] * height + row[kept], return_inverse=True)
    adding = casadi.Sparsity(len(places), len(row), [0, *np.cumsum(kept).tolist()], target.tolist())
    starts = np.searchsorted(places, np.arange(width + 1) * height)
    pattern = casadi.Sparsity(height, width, starts.tolist(), (places % height).tolist())
    return casadi.sparsity_cast(casadi.mtimes(casadi.DM(adding, 1.0), entries), pattern)
