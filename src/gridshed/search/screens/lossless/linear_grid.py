"""The intact grid's linear equations, factorised and laid out for the kernels."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridshed.arrays import Floats, Ints
from gridshed.grid.forest import Forest
from gridshed.grid.graph import first_buses, incidence
from gridshed.grid.sharing import moves
from gridshed.physics.causes import Causes
from gridshed.physics.problem import SHED, Outage, Problem
from gridshed.physics.sine.tangent import bend_range, tangent_of
from gridshed.search.screens.lossless.kernels.data import Factors, Grid

LEAST_LARGE_LINES = 500  # from here on, recourses repay the work of finding them
MOST_TABLED_LINES = 2500  # larger grids use the sparse factors alone
_MARGIN = 10  # tolerances by which a witness keeps inside every line's limits


class NoLinearGrid(Exception):
    """Injections do not determine the flows, so witnesses cannot be used."""


def is_large(problem: Problem) -> bool:
    return problem.line_count >= max(LEAST_LARGE_LINES, 1)


def linearised(problem: Problem, flows: Floats) -> Problem:
    """The reactances and shifts of the sine model's tangent at `flows`. Its `flow_limits` mean nothing."""
    slope, offset = tangent_of(problem.reactance, flows)
    return replace(problem, reactance=slope, shift=problem.shift + offset)


class LinearGrid:
    """The unknowns are the bus angles, then the ties' flows.

    Flows around a loop of ties are free, so the tie that closes each such loop becomes one more control. The loop's
    other ties must then keep their buses' angles equal, and may not leave the equations. A phase shifter that may
    move is a control too: it acts as a transfer between its line's ends, which is taken off that line's own flow.
    """

    def __init__(self, problem: Problem, tangent_at: Floats | None = None) -> None:
        """With `tangent_at`, the sine model is linearised at those flows."""
        if not problem.bus_count:
            raise NoLinearGrid
        true, least_and_most = problem, problem.flow_limits
        self._problem = problem = problem if tangent_at is None else linearised(problem, tangent_at)
        buses, lines, controls = problem.bus_count, problem.line_count, problem.controls
        start, end, is_tie = problem.from_bus, problem.to_bus, problem.reactance == 0
        ties = Forest(buses, start, end, is_tie)
        in_tie_loop, self._closing = ties.cycle_hashes() != 0, np.flatnonzero(ties.closes_loop)
        if problem.shift[in_tie_loop].any():
            raise NoLinearGrid
        self.cycles = Forest(buses, start, end, ~ties.closes_loop).cycle_hashes()
        solved_ties = np.flatnonzero(is_tie & ~ties.closes_loop)
        size = buses + len(solved_ties)

        self._susceptance = susceptance = np.divide(1, problem.reactance, np.zeros(lines), where=~is_tie)
        head, tail, gain = start.copy(), end.copy(), susceptance.copy()
        head[solved_ties], tail[solved_ties], gain[solved_ties] = np.arange(buses, size), -1, 1.0
        self._readout = (incidence(size, head, tail) * gain).tocsc()  # flows are its transpose times the unknowns
        self._flows_of, island = self._readout.T, problem.islands(Outage())
        self._shifts_inject, self._shifts_take = self._readout @ problem.shift, susceptance * problem.shift
        self._lu = _factorise(self._equations(size, solved_ties, first_buses(island)))

        self._shifters = shifters = np.flatnonzero((problem.shift_range > 0) & ~is_tie & (self.cycles != 0))
        into = np.concatenate([controls.into_bus, end[self._closing], start[shifters]])
        out_of = np.concatenate([controls.out_of_bus, start[self._closing], end[shifters]])
        added, reach = len(into) - len(controls), np.abs(susceptance * problem.shift_range)[shifters]
        shifted = np.append(np.full(len(into) - len(shifters), -1), shifters)
        self._taken_off = incidence(lines, shifted, np.full(len(into), -1))
        self._injection = incidence(size, into, out_of)
        self.cost_scale = float(controls.cost.max(initial=0)) or 1.0
        cost = np.pad(controls.cost / self.cost_scale, (0, added))
        out_of_island = np.where(out_of >= 0, island[out_of], -1)
        self._totals = sparse.vstack([incidence(island.max() + 1, island[into], out_of_island), cost[None, :]], "csr")

        least, most = least_and_most
        self._added_lower, self._added_upper = (
            np.append(least[self._closing], -reach),
            np.append(most[self._closing], reach),
        )
        self._island, self._is_unfed = island, island[:0] > 0
        self._weight: Floats = np.zeros(0)
        if problem.settings.exclude_cut_off:
            causes = Causes(true, true.may_be_source)
            self._weight, self._is_unfed = causes.weight, ~causes.of(Outage()).has_source[island]
        self._take_loads_of(true)
        tolerance = _tolerance(true, self.cost_scale)
        least, most = least + _MARGIN * tolerance, most - _MARGIN * tolerance
        self.lower = np.concatenate([least, np.zeros(island.max() + 1), [-np.inf]])
        self.upper = np.concatenate([most, np.zeros(island.max() + 1), [np.inf]])

        line_control = np.full(lines, -1)
        line_control[self._closing] = len(controls) + np.arange(len(self._closing))
        is_shed = np.pad(controls.kind == SHED, (0, added))
        jitter = 1 + 0.05 * np.random.default_rng(0).random(len(into))  # no ties, so the simplex cannot cycle
        passive = bool(np.all(problem.reactance >= 0))
        response, transfer = self._tables() if 0 < lines <= MOST_TABLED_LINES else (np.zeros((0, 0)),) * 2
        factors = _factors(self._lu)
        self.grid = Grid(
            factors=factors,
            head=head.astype(np.uint32),
            tail=np.where(tail < 0, size, tail).astype(np.uint32),
            head_unknown=factors.unknown[head],
            tail_unknown=factors.unknown[tail],  # -1, for none, is the spare
            gain=gain,
            susceptance=susceptance,
            reactance=true.reactance.copy(),
            slope=problem.reactance.copy(),
            offset=problem.shift - true.shift,
            least_pivot=1e-6 * np.abs(np.where(is_tie, 100.0, susceptance)),
            removable=~in_tie_loop,
            line_control=line_control,
            line_balance=lines + island[start],
            into_bus=into.astype(np.uint32),
            out_of_bus=np.where(out_of < 0, size, out_of).astype(np.uint32),
            into_balance=lines + island[into],
            out_of_balance=np.where(out_of >= 0, lines + out_of_island, -1),
            shifter_line=shifters,
            cost=cost,
            effort_up=jitter * np.where(is_shed, 1.5, 1.0),
            effort_down=jitter * np.where(is_shed, 0.7, 1.0),
            response=response,
            transfer=transfer,
            sensitivity=np.ascontiguousarray(transfer.T),
            tolerance=tolerance,
            is_large=is_large(problem),
            sine=problem.settings.model == "sine",
            tangent=tangent_at is not None,
            passive=passive and tangent_at is None,
            monotone=passive and bool(np.all(out_of[: len(into) - len(shifters)] < 0)),
        )

    def _take_loads_of(self, problem: Problem) -> None:
        """All that differs from hour to hour."""
        self.load, self._loads_of = problem.load, problem
        self._island_load = np.append(np.bincount(self._island, problem.load), 0.0)
        self.control_lower = np.concatenate([problem.controls.lower, self._added_lower])
        self.control_upper = np.concatenate([problem.controls.upper, self._added_upper])
        # By bus, if load that is cut off is left out; and what the intact grid leaves out already.
        cost = self._weight * problem.load[: len(self._weight)]
        self.load_cost, self.uncounted = cost * ~self._is_unfed / self.cost_scale, float(cost[self._is_unfed].sum())

    def at(self, problem: Problem) -> "LinearGrid":
        """The same equations in another hour."""
        if problem is self._loads_of:
            return self
        other = copy.copy(self)
        other._take_loads_of(problem)
        return other

    def adapted(self, control: Floats, other: "LinearGrid") -> Floats:
        """Controls for this hour, from those of the `other`. Each island makes up its imbalance pro rata."""
        grid, low, high = self.grid, self.control_lower, self.control_upper
        is_unit, island = (grid.cost == 0) & (grid.out_of_balance < 0), grid.into_balance - len(grid.head)
        is_shed = (grid.cost > 0) & (other.control_upper > 0)
        control = np.clip(control * np.divide(high, other.control_upper, np.ones(len(high)), where=is_shed), low, high)
        missing = (self._island_load - self._totals @ control)[:-1]
        room_up = np.minimum(high - control, self.load.sum())
        return control + moves(missing, island, control * is_unit, room_up * is_unit)

    def witness(self, controls: Floats, flows: Floats, shifts: Floats) -> tuple[Floats, Floats]:
        """The kernels' controls for a dispatch, and the quantities that they lead to in the intact grid."""
        control = np.concatenate([controls, flows[self._closing], (self._susceptance * shifts)[self._shifters]])
        control = np.clip(control, self.control_lower, self.control_upper)
        return control, self.quantities(control)

    def quantities(self, control: Floats) -> Floats:
        right = self._injection @ control + self._shifts_inject
        right[: len(self.load)] -= self.load
        flow = self._flows_of @ self._lu.solve(right) - self._shifts_take
        flow[self._shifters] -= control[len(control) - len(self._shifters) :]
        return np.concatenate([flow, self._totals @ control - self._island_load])

    def flows_from(self, change: Floats) -> Floats:
        """The change of flows for a change of the controls. Each island's earthed bus takes any imbalance."""
        return self._readout.T @ self._lu.solve(self._injection @ change) - self._taken_off @ change

    def largest_bend(self, low: Floats, high: Floats) -> Floats:
        """By line, over the flows from `low` to `high`."""
        return np.abs(bend_range(self.grid.reactance, self.grid.slope, self.grid.offset, low, high)).max(axis=0)

    def weighted_squares(self, lines: Ints) -> Floats:
        """For every line i, the sum over `lines` of Y[i, j]^2 |x[j]|."""
        return self.response_to(lines) ** 2 @ np.abs(self._problem.reactance[lines])

    def flows_from_buses(self, buses: Ints) -> Floats:
        """A column for each bus: the flows when it gives one unit of power to its island's earthed bus."""
        right = np.zeros((self._readout.shape[0], len(buses)), order="F")
        right[buses, np.arange(len(buses))] = 1
        return self._readout.T @ self._lu.solve(right)

    def response_to(self, lines: Ints) -> Floats:
        """Those columns of Y."""
        columns = -(self._readout.T @ self._lu.solve(self._readout[:, lines].toarray()))
        columns[lines, np.arange(len(lines))] += self._susceptance[lines]
        return columns

    def _equations(self, size: int, ties: Ints, grounded: Ints) -> sparse.csc_array:
        problem, readout = self._problem, self._readout
        outflow = incidence(size, problem.from_bus, problem.to_bus)
        equal_angles = readout[:, ties] @ outflow[:, ties].T
        # Earthing one bus an island fixes its angle, and takes no power from a balanced dispatch.
        earth = sparse.csc_array((np.full(len(grounded), 100.0), (grounded, grounded)), shape=(size, size))
        return sparse.csc_array(outflow @ readout.T + equal_angles + earth)

    def _tables(self) -> tuple[Floats, Floats]:
        response = -(self._readout.T @ self._lu.solve(self._readout.toarray()))
        response[np.diag_indices_from(response)] += self._susceptance
        flows = self._readout.T @ self._lu.solve(self._injection.toarray()) - self._taken_off.toarray()
        return np.ascontiguousarray(response), np.ascontiguousarray(np.vstack([flows, self._totals.toarray()]).T)


def _tolerance(problem: Problem, largest_weight: float) -> float:
    """Small against the load and the weakest line, and under large weights as small as rounding allows."""
    sizes = np.abs(problem.flow_limits)
    scale = min(1.0, problem.load.sum() or 1.0, 1e4 * sizes[sizes > 0].min(initial=np.inf))
    return float(np.clip(problem.tolerances.negligible() / largest_weight, 1e-10 * scale, 2e-9 * scale))


def _factorise(equations: sparse.csc_array) -> Any:
    try:
        lu = splu(equations, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True})
    except RuntimeError:  # exactly singular: reactances cancel around a loop
        raise NoLinearGrid from None
    probe = np.random.default_rng(0).standard_normal(equations.shape[0])
    if not np.abs(lu.solve(equations @ probe) - probe).max() < 1e-8:
        raise NoLinearGrid
    return lu


def _factors(lu: Any) -> Factors:
    def compressed(triangle: Any) -> tuple[Any, Any, Floats]:
        triangle.eliminate_zeros()
        return triangle.indptr.astype(np.uint32), triangle.indices.astype(np.uint32), triangle.data

    def with_spare(permutation: Any) -> Any:
        return np.append(permutation, len(permutation)).astype(np.uint32)

    lower, upper = sparse.tril(lu.L, -1, format="csc"), sparse.triu(lu.U, 1, format="csr")
    pivots = 1 / lu.U.diagonal()
    entries = upper.tocsc().tocoo()
    row, column = entries.row[::-1].astype(np.uint32), entries.col[::-1].astype(np.uint32)
    backward = row, column, entries.data[::-1] * pivots[row]
    return Factors(
        *compressed(lower), *compressed(upper), *backward, pivots, with_spare(lu.perm_r), with_spare(lu.perm_c)
    )
