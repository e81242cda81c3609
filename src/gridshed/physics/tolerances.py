"""How close is close enough, scaled to the grid and its weights. docs/derivations/proof.md states the rule."""

from dataclasses import dataclass

from gridshed.arrays import Floats

RELATIVE_GAP = 1e-4
_COARSEST_MW = 0.01
_ROUNDING_SHARE = 1e-6  # of a cost; weights make costs large, and the solvers' noise with them


@dataclass(frozen=True)
class Tolerances:
    """Costs, in per unit."""

    resolution: float  # the least difference in cost that matters
    relative_gap: float = RELATIVE_GAP

    @classmethod
    def of(cls, base_mva: float, loads: Floats, weights: Floats, relative_gap: float) -> "Tolerances":
        coarsest = _COARSEST_MW / base_mva
        resolution = min(coarsest, RELATIVE_GAP * loads.sum() or coarsest) * weights.min(initial=1.0)
        return cls(float(resolution), relative_gap)

    def gap(self, cost: float) -> float:
        """Bounds this close count as proven."""
        return max(self.resolution, self.relative_gap * cost)

    def slack(self, cost: float) -> float:
        """Sets within this of each other are tied. It gives witnesses room to clear the worst set's equals."""
        return max(0.3 * self.resolution, _ROUNDING_SHARE * cost)

    def guard(self, cost: float) -> float:
        """Added to every upper bound of a search. It covers the errors that are `negligible`."""
        return self.slack(cost) / 3

    def idle(self, cost: float) -> float:
        """An element that adds less than this to a set's cost is idle."""
        return self.slack(cost) / 6

    def negligible(self, cost: float = 0.0) -> float:
        """A solve that may be off by more than this has its bounds widened by that much."""
        return self.slack(cost) / 30
