"""The dc power flow that a case's own tool would run: each slack bus holds its angle, and gives whatever that takes."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridshed.arrays import Flags, Floats, Ints
from gridshed.grid.graph import first_buses, incidence
from gridshed.grid.network import Network

_TIE_REACTANCE = 1e-7
_ROUNDING_MW = 1e-4


class OwnFlow:
    """Arrays are by bus row, in MW."""

    def __init__(self, network: Network, island: Ints) -> None:
        branches, lines = network.branches, network.live_branches
        ends = (network.bus_rows(end[lines]) for end in (branches.from_bus, branches.to_bus))
        reactance = (branches.reactance_pu * branches.tap)[lines]
        self._network, self._island = network, island
        self._joins = incidence(len(island), *ends)
        self._susceptance = network.base_mva / np.where(reactance == 0, _TIE_REACTANCE, reactance)
        self._shift = np.radians(branches.shift_deg[lines])

    def taken_up(self, injected: Floats, slack: Flags) -> Floats:
        """What each slack bus adds to its injection."""
        return np.where(slack, self._joins @ self._flows(injected, slack) - injected, 0)

    def fits(self, injected: Floats, rating_mw: Floats) -> Flags:
        """By island, whether balanced injections keep every line within its rating, which is by branch row."""
        flows = self._flows(injected, np.zeros(len(injected), dtype=bool))
        overloaded = ~(np.abs(flows) <= rating_mw[self._network.live_branches] + _ROUNDING_MW)
        return np.bincount(self._island, abs(self._joins) @ overloaded) == 0

    def _flows(self, injected: Floats, slack: Flags) -> Floats:
        """By line in service. They are NaN if series capacitors leave the angles undetermined."""
        held, first = slack.copy(), first_buses(self._island)
        held[first[~np.isin(self._island[first], self._island[slack])]] = True
        angle, free = np.where(slack, np.radians(self._network.buses.angle_deg), 0), np.flatnonzero(~held)
        weights = sparse.diags_array(self._susceptance, shape=(len(self._shift),) * 2)
        matrix = (self._joins @ weights @ self._joins.T).tocsc()
        unmet = injected + self._joins @ (self._susceptance * self._shift) - matrix @ angle
        try:
            angle[free] = splu(matrix[free][:, free].tocsc()).solve(unmet[free])
        except RuntimeError:
            angle[free] = np.nan
        return self._susceptance * (self._joins.T @ angle - self._shift)
