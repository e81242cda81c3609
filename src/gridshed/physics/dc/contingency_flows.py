"""The dc flows after an outage and before the operator acts, whatever the problem's model.

`pro_rata.py` says how each island is balanced. An island with no supply carries nothing.
"""

import threading

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridshed.arrays import Flags, Floats, Ints
from gridshed.grid.forest import Forest
from gridshed.grid.graph import first_buses, islands_of
from gridshed.physics.dc.pro_rata import ProRata
from gridshed.physics.problem import Outage, Problem

_MOST_UPDATED = 24  # lines; beyond this a new factorisation is as quick, and keeps memory linear
_LEAST_DIVERTED = 1e-6  # an update that divides by less than this loses too many digits
_CANCELLED = 1e-12  # a pivot this small beside its bus's susceptances is rounding error


class ContingencyFlows:
    """Factorises the intact grid once. Threads may share it."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._pro_rata = problem, ProRata(problem)
        closed = problem.in_service(Outage())
        self._island = problem.islands(Outage())
        self._intact = _Equations.of(problem, closed, self._island)
        self._loops = Forest(problem.bus_count, problem.from_bus, problem.to_bus, closed).cycle_hashes()

    def after(self, outage: Outage) -> Floats | None:
        """Per unit by line, 0 on lost lines. None if the equations have no single solution."""
        problem, lost = self._problem, np.array(sorted(set(outage.lines)), dtype=np.int64)
        island = problem.islands(outage) if self._may_split(lost) else self._island
        injected, supplied = self._pro_rata.injections(outage, island)
        flows = self._updated(injected, self._beyond_a_forest(lost, island))
        if flows is None:
            afresh = _Equations.of(problem, problem.in_service(outage), island)
            if afresh is None:
                return None
            flows = afresh.flows(injected)
        flows[lost] = 0
        return flows if supplied.all() else np.where(supplied[island[problem.from_bus]], flows, 0.0)

    def _may_split(self, lost: Ints) -> bool:
        """The hashes of a cut cancel, so lines whose hashes are independent hold no cut."""
        basis: list[int] = []
        for word in self._loops[lost].tolist():
            rest = word
            for other in basis:
                rest = min(rest, rest ^ other)
            if not rest:
                return True
            basis.append(rest)
        return False

    def _beyond_a_forest(self, lost: Ints, island: Ints) -> Ints:
        """The lost lines to take out of the equations.

        The others stay, to hold the islands together. They are bridges between balanced islands, so they carry nothing.
        """
        starts, ends = island[self._problem.from_bus[lost]], island[self._problem.to_bus[lost]]
        removed = np.zeros(len(lost), dtype=bool)
        for line in range(len(lost)):
            kept, merged = starts[line], ends[line]
            removed[line] = kept == merged
            starts[starts == merged] = ends[ends == merged] = kept
        return lost[removed]

    def _updated(self, injected: Floats, removed: Ints) -> Floats | None:
        """A line is as good as out if it carries just what is sent between its ends. None if this cannot be used."""
        if self._intact is None or len(removed) > _MOST_UPDATED or not self._problem.reactance[removed].all():
            return None
        flows = self._intact.flows(injected)
        if not len(removed):
            return flows
        transfers = self._intact.transfers(removed)
        left, diverted, right = np.linalg.svd(np.eye(len(removed)) - transfers[removed])
        if diverted[-1] < _LEAST_DIVERTED:
            return None
        return flows + transfers @ (flows[removed] @ left / diverted @ right)


class _Equations:
    """The factorised dc equations of the closed lines.

    Ties hold their buses at one angle. Their flows follow from a second potential on those buses, so that a loop of
    ties divides its flow as equal small reactances would.
    """

    @classmethod
    def of(cls, problem: Problem, closed: Flags, island: Ints) -> "_Equations | None":
        try:
            return cls(problem, closed, island)
        except RuntimeError:  # SuperLU's word for a singular matrix
            return None

    def __init__(self, problem: Problem, closed: Flags, island: Ints) -> None:
        self._problem, self._lock = problem, threading.Lock()
        is_tie, reactance = closed & (problem.reactance == 0), problem.reactance
        susceptance = np.divide(closed, reactance, out=np.zeros(len(closed)), where=reactance != 0)
        tied = islands_of(problem.bus_count, problem.from_bus[is_tie], problem.to_bus[is_tie])
        self._free, followers = (np.delete(np.arange(len(each)), first_buses(each)) for each in (island, tied))
        joins = problem.incidence.tocsr()
        across, along_ties = joins[self._free].T, joins[followers].multiply(is_tie).T
        self._readout = sparse.hstack([across.multiply(susceptance[:, None]), along_ties], format="csr")
        same_angle = sparse.hstack([along_ties.T @ across, sparse.csr_array((len(followers),) * 2)])
        matrix = sparse.vstack([across.T @ self._readout, same_angle], format="csc")
        self._lu = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True})
        scale = np.append(abs(across.T) @ (np.abs(susceptance) + is_tie), np.zeros(len(followers)))
        if (reactance < 0).any() and (np.abs(self._lu.U.diagonal())[self._lu.perm_c] < _CANCELLED * scale).any():
            raise RuntimeError("Reactances cancel.")

        driven = susceptance * problem.shift
        state = self._lu.solve(np.append(across.T @ driven, along_ties.T @ problem.shift))
        if (np.abs(across @ state[: len(self._free)] - problem.shift)[is_tie] > 1e-8).any():
            raise RuntimeError("The shifts round a loop of ties do not add up.")
        self._circulating = self._readout @ state - driven

    def flows(self, injected: Floats) -> Floats:
        return self._response(injected) + self._circulating

    def transfers(self, lines: Ints) -> Floats:
        """A column for each of `lines`: the flows when one per unit is sent between its ends."""
        injected, columns = np.zeros((self._problem.bus_count, len(lines))), np.arange(len(lines))
        injected[self._problem.from_bus[lines], columns] += 1
        injected[self._problem.to_bus[lines], columns] -= 1
        return self._response(injected)

    def _response(self, injected: Floats) -> Floats:
        right_side = np.zeros((self._lu.shape[0], *injected.shape[1:]))
        right_side[: len(self._free)] = injected[self._free]
        with self._lock:  # SciPy does not promise that threads may share a factorisation
            state = self._lu.solve(right_side)
        return self._readout @ state
