"""The intact grid's linear equations, factorised and laid out for the kernels."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from gridshed.arrays import Floats, Ints
from gridshed.grid.dc import DcEquations, Undetermined
from gridshed.grid.graph import incidence
from gridshed.grid.sharing import moves
from gridshed.physics.causes import surely_exempt
from gridshed.physics.problem import SHED, Outage, Problem
from gridshed.physics.sine.tangent import bend_range, tangent_of
from gridshed.search import strategy
from gridshed.search.checks.kernels.data import Factors, Grid

_MARGIN = 10  # tolerances by which a witness keeps inside every line's limits


def linearised(problem: Problem, flows: Floats) -> Problem:
    """The reactances and shifts of the sine model's tangent at `flows`. Its `flow_limits` mean nothing."""
    slope, offset = tangent_of(problem.reactance, flows)
    return replace(problem, reactance=slope, shift=problem.shift + offset)


class LinearGrid:
    """The dc equations, with the controls and the limits.

    Flows around a loop of ties are free, so the tie that closes each such loop becomes one more control. The loop's
    other ties must then keep their buses' angles equal, and may not leave the equations. A phase shifter that may
    move is a control too: it acts as a transfer between its line's ends, which is taken off that line's own flow.
    """

    def __init__(self, problem: Problem, tangent_at: Floats | None = None) -> None:
        """With `tangent_at`, the sine model is linearised at those flows."""
        if not problem.bus_count:
            raise Undetermined
        true = problem
        self._problem = problem = problem if tangent_at is None else linearised(problem, tangent_at)
        buses, lines, controls, graph = problem.bus_count, problem.line_count, problem.controls, problem.graph
        start, end, is_tie, island = graph.start, graph.end, problem.reactance == 0, graph.island
        ties, (in_tie_loop, closes) = graph.keeping(is_tie), np.zeros((2, lines), dtype=bool)
        in_tie_loop[is_tie], closes[is_tie] = ties.cycles != 0, ties.forest.closes_loop
        if problem.shift[in_tie_loop].any():
            raise Undetermined
        self._closing, self.cycles = np.flatnonzero(closes), np.zeros(lines, dtype=np.uint64)
        self.cycles[~closes] = graph.keeping(~closes).cycles
        self.equations = equations = DcEquations(graph, problem.reactance, ~closes, most_error=1e-8)
        size, head, tail, susceptance = equations.size, equations.head, equations.tail, equations.susceptance

        self._shifters = shifters = np.flatnonzero((problem.shift_range > 0) & ~is_tie & (self.cycles != 0))
        into = np.concatenate([controls.into_bus, end[self._closing], start[shifters]])
        out_of = np.concatenate([controls.out_of_bus, start[self._closing], end[shifters]])
        added, reach = len(into) - len(controls), np.abs(susceptance * problem.shift_range)[shifters]
        shifted = np.append(np.full(len(into) - len(shifters), -1), shifters)
        self._taken_off = incidence(lines, shifted, np.full(len(into), -1))
        self._injection = incidence(buses, into, out_of)
        self.cost_scale = float(controls.cost.max(initial=0)) or 1.0
        cost = np.pad(controls.cost / self.cost_scale, (0, added))
        out_of_island = np.where(out_of >= 0, island[out_of], -1)
        self._totals = sparse.vstack([incidence(island.max() + 1, island[into], out_of_island), cost[None, :]], "csr")

        self._reach, self._island, self._is_exempt = reach, island, surely_exempt(true, Outage())
        self._tolerance = _tolerance(true, self.cost_scale)
        self._take_limits_of(true)

        line_control = np.full(lines, -1)
        line_control[self._closing] = len(controls) + np.arange(len(self._closing))
        is_shed = np.pad(controls.kind == SHED, (0, added))
        jitter = 1 + 0.05 * np.random.default_rng(0).random(len(into))  # no ties, so the simplex cannot cycle
        passive = bool(np.all(problem.reactance >= 0))
        response, transfer = self._tables() if 0 < lines <= strategy.MOST_TABLED_LINES else (np.zeros((0, 0)),) * 2
        factors = _factors(equations.factors)
        self.grid = Grid(
            factors=factors,
            head=head.astype(np.uint32),
            tail=np.where(tail < 0, size, tail).astype(np.uint32),
            head_unknown=factors.unknown[head],
            tail_unknown=factors.unknown[tail],  # -1, for none, is the spare
            gain=equations.gain,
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
            tolerance=self._tolerance,
            is_large=strategy.is_large(problem),
            sine=problem.settings.model == "sine",
            tangent=tangent_at is not None,
            passive=passive and tangent_at is None,
            monotone=passive and bool(np.all(out_of[: len(into) - len(shifters)] < 0)),
        )

    def _take_limits_of(self, problem: Problem) -> None:
        """All that differs from hour to hour."""
        self.load, self._hour, controls, (least, most) = problem.load, problem, problem.controls, problem.flow_limits
        self._island_load, margin = np.append(np.bincount(self._island, problem.load), 0.0), _MARGIN * self._tolerance
        self.control_lower = np.concatenate([controls.lower, least[self._closing], -self._reach])
        self.control_upper = np.concatenate([controls.upper, most[self._closing], self._reach])
        balances = np.zeros(len(self._island_load) - 1)
        self.lower = np.concatenate([least + margin, balances, [-np.inf]])
        self.upper = np.concatenate([most - margin, balances, [np.inf]])
        # By bus, what is not counted once it is cut off; and what the intact grid leaves out already.
        cost = problem.weight * problem.load * problem.is_exempt
        self.load_cost, self.uncounted = cost * ~self._is_exempt / self.cost_scale, float(cost[self._is_exempt].sum())

    def at(self, problem: Problem) -> "LinearGrid":
        """The same equations in another hour."""
        if problem is self._hour:
            return self
        other = copy.copy(self)
        other._take_limits_of(problem)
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
        control = np.concatenate(
            [controls, flows[self._closing], (self.equations.susceptance * shifts)[self._shifters]]
        )
        control = np.clip(control, self.control_lower, self.control_upper)
        return control, self.quantities(control)

    def quantities(self, control: Floats) -> Floats:
        flow = self.equations.flows(self._injection @ control - self.load, self._problem.shift)
        flow[self._shifters] -= control[len(control) - len(self._shifters) :]
        return np.concatenate([flow, self._totals @ control - self._island_load])

    def flows_from(self, change: Floats) -> Floats:
        """The change of flows for a change of the controls. Each island's earthed bus takes any imbalance."""
        return np.asarray(self.equations.flows(self._injection @ change) - self._taken_off @ change)

    def largest_bend(self, low: Floats, high: Floats) -> Floats:
        """By line, over the flows from `low` to `high`."""
        return np.asarray(
            np.abs(bend_range(self.grid.reactance, self.grid.slope, self.grid.offset, low, high)).max(axis=0)
        )

    def weighted_squares(self, lines: Ints) -> Floats:
        """For every line i, the sum over `lines` of Y[i, j]^2 |x[j]|."""
        return self.response_to(lines) ** 2 @ np.abs(self._problem.reactance[lines])

    def flows_from_buses(self, buses: Ints) -> Floats:
        """A column for each bus: the flows when it gives one unit of power to its island's earthed bus."""
        return self.equations.flows(incidence(len(self.load), buses, np.full(len(buses), -1)).toarray())

    def response_to(self, lines: Ints) -> Floats:
        """Those columns of Y."""
        return self.equations.sensitivities(lines)[1]

    def _tables(self) -> tuple[Floats, Floats]:
        flows = self.equations.flows(self._injection.toarray()) - self._taken_off.toarray()
        response = self.response_to(np.arange(len(flows)))
        return np.ascontiguousarray(response), np.ascontiguousarray(np.vstack([flows, self._totals.toarray()]).T)


def _tolerance(problem: Problem, largest_weight: float) -> float:
    """Small against the load and the weakest line, and under large weights as small as rounding allows."""
    sizes = np.abs(problem.flow_limits)
    scale = min(1.0, problem.load.sum() or 1.0, 1e4 * sizes[sizes > 0].min(initial=np.inf))
    return float(np.clip(problem.tolerances.negligible() / largest_weight, 1e-10 * scale, 2e-9 * scale))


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
