"""How near its limit each line is in one dispatch."""

from dataclasses import dataclass

import numpy as np

from gridshed.arrays import Flags, Floats
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Problem


@dataclass(frozen=True, eq=False)
class Loading:
    """By line, per unit."""

    carried: Floats
    limit: Floats
    binding: Flags

    @classmethod
    def of(cls, problem: Problem, dispatch: Dispatch) -> "Loading":
        """Under a lossless model."""
        flows, (least, most) = dispatch.flows, (problem.neutral if dispatch.neutral else problem).flow_limits
        binding = np.minimum(most - flows, flows - least) * problem.base_mva < 1e-3
        return cls(np.abs(flows), np.abs(np.where(flows >= 0, most, least)), binding)

    def percent(self, line: int) -> float | None:
        limit = float(self.limit[line])
        return round(100 * (float(self.carried[line]) / limit), 4) if 0 < limit < np.inf else None
