"""The dc equations: a line's flow times its reactance is the angle across it, less its phase shift."""

import threading
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridshed.arrays import Flags, Floats, Ints, quotient
from gridshed.grid.graph import Graph, first_buses, incidence

_EARTH = 100.0  # the susceptance that fixes one angle an island. It carries nothing once the island is balanced.
_ROUNDING_ANGLE = 1e-8


class Undetermined(Exception):
    """Injections do not determine the flows: reactances cancel, or the shifts round a loop of ties do not add up."""


class DcEquations:
    """Factorised once, and safe to share between threads. Each island's first bus takes up any imbalance.

    A *tie* is a line with no reactance, and holds its buses at one angle. Its flow is the drop in a second potential,
    so a loop of ties divides its flow as equal small reactances would. The unknowns are the angles, then those
    potentials. A line's flow is `gain * (unknown[head] - unknown[tail]) - susceptance * shift`, and a tail of -1 is 0.
    """

    def __init__(self, graph: Graph, reactance: Floats, closed: Flags | None = None, most_error: float = 1e-4) -> None:
        """Lines that are not `closed` carry nothing. `most_error` is what a solve may lose, on values of about 1."""
        closed = np.ones(len(reactance), dtype=bool) if closed is None else closed
        buses, self._is_tie, self._graph = graph.bus_count, closed & (reactance == 0), graph
        self.susceptance = quotient(closed, reactance)
        followers = np.delete(np.arange(buses), first_buses(graph.keeping(self._is_tie).island))
        potential = np.full(buses, -1)
        potential[followers] = buses + np.arange(len(followers))
        self.size, at_start, at_end = buses + len(followers), potential[graph.start], potential[graph.end]
        self.head: Ints = np.where(self._is_tie, np.maximum(at_start, at_end), graph.start)
        self.tail: Ints = np.where(self._is_tie, np.minimum(at_start, at_end), graph.end)
        self.gain: Floats = np.where(self._is_tie, np.sign(at_start - at_end), self.susceptance)
        self._readout = sparse.csc_array(incidence(self.size, self.head, self.tail) * self.gain)

        outflow, earthed = incidence(self.size, graph.start, graph.end), first_buses(graph.keeping(closed).island)
        same_angles = self._readout[:, self._is_tie] @ outflow[:, self._is_tie].T
        earth = sparse.csc_array((np.full(len(earthed), _EARTH), (earthed, earthed)), shape=(self.size,) * 2)
        matrix = sparse.csc_array(outflow @ self._readout.T + same_angles + earth)
        try:
            self.factors: Any = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True})
        except RuntimeError:
            raise Undetermined from None
        probe = np.random.default_rng(0).standard_normal(self.size)
        if not np.abs(self.factors.solve(matrix @ probe) - probe).max(initial=0) < most_error:
            raise Undetermined
        self._flows_of, self._lock = self._readout.T, threading.Lock()

    def angles(self, injected: Floats, shift: Floats) -> Floats:
        return self._solve(injected, shift)[: len(injected)]

    def flows(self, injected: Floats, shift: Floats | None = None) -> Floats:
        """By line. Without `shift`, `injected` may have several columns."""
        flows = self._flows_of @ self._solve(injected, shift)
        return np.asarray(flows if shift is None else flows - self.susceptance * shift)

    def circulation(self, shift: Floats) -> Floats:
        """The flows that the shifts drive by themselves."""
        nothing = np.zeros(self._graph.bus_count)
        across = self._graph.incidence.T @ self.angles(nothing, shift)
        if (np.abs(across - shift)[self._is_tie] > _ROUNDING_ANGLE).any():
            raise Undetermined
        return self.flows(nothing, shift)

    def sensitivities(self, lines: Ints) -> tuple[Floats, Floats]:
        """A column for each of `lines`: what an injection at each bus adds to its flow; and its column of Y.

        The *response* Y is symmetric, and phase shifts s change the flows by -Y s.
        """
        state = np.ascontiguousarray(self._solved(self._readout[:, lines].toarray(order="F")))
        response = -(self._flows_of @ state)
        response[lines, np.arange(len(lines))] += self.susceptance[lines]
        return state[: self._graph.bus_count], response

    def _solve(self, injected: Floats, shift: Floats | None) -> Floats:
        right_side = np.zeros((self.size, *injected.shape[1:]), order="F") if shift is None else self._readout @ shift
        right_side[: len(injected)] += injected
        return self._solved(right_side)

    def _solved(self, right_side: Floats) -> Floats:
        with self._lock:  # SciPy does not promise that threads may share a factorisation
            return np.asarray(self.factors.solve(right_side))
