"""Where one dispatch leaves load unserved, and where that choice of buses means nothing."""

from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.describe.figures import to_mw
from gridshed.physics.causes import Forced
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import SHED, Problem


class IslandFields(TypedDict):
    shed_mw: float | None
    cut_off_mw: float
    shared_shed_mw: float


UNSOLVED_ISLAND = IslandFields(shed_mw=None, cut_off_mw=0.0, shared_shed_mw=0.0)


@dataclass(frozen=True, eq=False)
class Unserved:
    """Per unit."""

    island: Ints  # by bus, as are the next two
    by_bus: Floats  # with what is cut off, whether or not the settings count that
    cut_off: Floats
    shared: Floats  # by island: the shed that is no particular bus's

    @classmethod
    def of(cls, problem: Problem, forced: Forced, dispatch: Dispatch) -> "Unserved":
        """A shed is shared if supply alone accounts for it, and the operator has a choice of equally valued loads."""
        controls, island, count = problem.controls, forced.island, len(forced.shortfall)
        by_bus = problem.injection @ (dispatch.controls * (controls.kind == SHED))
        noise, left = problem.visible_power / 50, problem.load - forced.cut_off
        shed, shared = np.bincount(island, by_bus - forced.cut_off, count), np.zeros(count)
        weight = np.bincount(controls.into_bus, controls.cost, problem.bus_count)
        for each in np.flatnonzero((shed > noise) & (shed < forced.shortfall + noise)):
            loads = (island == each) & (left > noise)
            if loads.sum() > 1 and not np.ptp(weight[loads]) and shed[each] < left[loads].sum() - noise:
                shared[each] = shed[each]
        return cls(island, by_bus, forced.cut_off, shared)

    @property
    def own(self) -> Floats:
        """By bus, without what its island shares."""
        return np.where(self.shared[self.island] > 0, self.cut_off, self.by_bus)

    def island_fields(self, problem: Problem, island: int) -> IslandFields:
        inside = self.island == island
        return IslandFields(
            shed_mw=to_mw(problem, self.by_bus[inside].sum()),
            cut_off_mw=to_mw(problem, self.cut_off[inside].sum()),
            shared_shed_mw=to_mw(problem, self.shared[island]),
        )
