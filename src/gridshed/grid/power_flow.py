"""The dc power flow of a whole network, as the case's own tool would run it. Arrays are in MW, by bus row."""

from contextlib import suppress

import numpy as np

from gridshed.arrays import Flags, Floats, sums
from gridshed.grid.dc import DcEquations, Undetermined
from gridshed.grid.graph import Graph
from gridshed.grid.network import Network, graph_of

_ROUNDING_MW = 1e-4


class DcPowerFlow:
    """Each `slack` bus holds its stated angle, and gives whatever that takes. Flows are NaN if undetermined."""

    def __init__(self, network: Network, slack: Flags | None = None) -> None:
        branches, self._live, self._base = network.branches, network.live_branches, network.base_mva
        self._graph = graph = graph_of(network)
        # A tie from an extra first bus holds each slack bus at its angle.
        self._held = held = np.zeros(0, dtype=np.int64) if slack is None else np.flatnonzero(slack)
        joined = Graph(graph.bus_count + 1, np.append(graph.start + 1, 0 * held), np.append(graph.end, held) + 1)
        reactance = np.append((branches.reactance_pu * branches.tap)[self._live], np.zeros(len(held)))
        shift = np.radians(np.append(branches.shift_deg[self._live], -network.buses.angle_deg[held]))
        self._equations, self._circulating = None, np.full(len(shift), np.nan)
        with suppress(Undetermined):
            self._equations = DcEquations(joined, reactance)
            self._circulating = self._base * self._equations.circulation(shift)

    def taken_up(self, injected: Floats) -> Floats:
        """What each slack bus adds to its injection."""
        return sums(self._held, self._flows(injected)[len(self._graph.start) :], len(injected))

    def fits(self, injected: Floats, rating_mw: Floats) -> Flags:
        """By island, whether every line is within its rating, which is by branch row."""
        graph = self._graph
        is_within = np.abs(self._flows(injected)[: len(graph.start)]) <= rating_mw[self._live] + _ROUNDING_MW
        return np.asarray(sums(graph.island[graph.start], ~is_within, graph.island.max(initial=-1) + 1) == 0)

    def _flows(self, injected: Floats) -> Floats:
        return self._circulating + (self._equations.flows(np.append(0.0, injected)) if self._equations else 0.0)
