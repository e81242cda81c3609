"""How near its limit each line is in one dispatch."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gridshed.describe.megawatts import to_mw
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Problem


def lossless_loading(problem: Problem, dispatch: Dispatch) -> Callable[[int], dict[str, Any]]:
    """From a line's index to its `limit_mw`, `loading_percent` and `binding`."""
    least, most = (problem.neutral if dispatch.neutral else problem).flow_limits
    flows = dispatch.flows
    limits = np.abs(np.where(flows >= 0, most, least))
    binding = np.minimum(most - flows, flows - least) * problem.base_mva < 1e-3

    def fields(line: int) -> dict[str, Any]:
        limit = float(limits[line])
        return {
            "limit_mw": to_mw(problem, limit) if limit < np.inf else None,
            "loading_percent": round(100 * abs(float(flows[line]) / limit), 4) if 0 < limit < np.inf else None,
            "binding": bool(binding[line]),
        }

    return fields
