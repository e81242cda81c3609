"""The dc flows after an outage and before the operator acts, whatever the problem's model.

`pro_rata.py` says how each island is balanced. An island with no supply carries nothing.
"""

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.grid.dc import DcEquations, Undetermined
from gridshed.physics.dc.pro_rata import ProRata
from gridshed.physics.problem import Outage, Problem

_MOST_UPDATED = 24  # lines; beyond this a new factorisation is as quick, and keeps memory linear
_LEAST_DIVERTED = 1e-6  # an update that divides by less than this loses too many digits


class ContingencyFlows:
    """Factorises the intact grid once. Threads may share it."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._pro_rata = problem, ProRata(problem)
        self._intact = _factorised(problem, Outage())

    def after(self, outage: Outage) -> Floats | None:
        """Per unit by line, 0 on lost lines. None if the equations have no single solution."""
        problem, lost = self._problem, np.array(sorted(set(outage.lines)), dtype=np.int64)
        island = problem.islands(outage)
        injected, supplied = self._pro_rata.injections(outage, island)
        flows = self._updated(injected, self._beyond_a_forest(lost, island))
        if flows is None:
            afresh = _factorised(problem, outage)
            if afresh is None:
                return None
            flows = afresh[0].flows(injected) + afresh[1]
        flows[lost] = 0
        return flows if supplied.all() else np.where(supplied[island[problem.from_bus]], flows, 0.0)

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
        (equations, circulating), joins = self._intact, self._problem.incidence
        flows = equations.flows(injected) + circulating
        if not len(removed):
            return flows
        transfers = equations.flows(joins[:, removed].toarray())
        left, diverted, right = np.linalg.svd(np.eye(len(removed)) - transfers[removed])
        if diverted[-1] < _LEAST_DIVERTED:
            return None
        return np.asarray(flows + transfers @ (flows[removed] @ left / diverted @ right))


def _factorised(problem: Problem, outage: Outage) -> tuple[DcEquations, Floats] | None:
    """With the flows that the phase shifts drive."""
    try:
        equations = DcEquations(problem.graph, problem.reactance, problem.in_service(outage))
        return equations, equations.circulation(problem.shift)
    except Undetermined:
        return None
