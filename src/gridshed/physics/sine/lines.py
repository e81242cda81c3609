"""The lines that one outage leaves, as the sine model sees them."""

import numpy as np
from scipy import sparse

from gridshed.arrays import Floats
from gridshed.grid.graph import first_buses
from gridshed.physics.problem import Outage, Problem


class SineLines:
    """A line's state is its *stretch* `u = (angle - shift) / x`, and its flow is `sin(x u) / x`.

    The stretch is what the dc model would call the flow. It stays meaningful for a tie, where `x = 0` and the
    flow equals the stretch, and it turns every rating and angle limit into a plain range.
    """

    def __init__(self, problem: Problem, outage: Outage) -> None:
        self.problem = problem
        self.closed = closed = problem.in_service(outage)
        self.reactance = problem.reactance[closed]
        self.shift, self.shift_range = problem.shift[closed], problem.shift_range[closed]
        self.graph, self.island = problem.graph.keeping(closed), problem.islands(outage)
        self.incidence = self.graph.incidence
        self.least, self.most = (self.stretch_at(limit[closed]) for limit in problem.flow_limits)
        self.control_lower, self.control_upper = problem.control_lower(outage), problem.control_upper(outage)
        self.angle_range = np.full(problem.bus_count, np.inf)
        self.angle_range[first_buses(self.island)] = 0

    def __len__(self) -> int:
        return len(self.reactance)

    def flow_at(self, stretch: Floats) -> Floats:
        return stretch * np.sinc(self.reactance * stretch / np.pi)

    def stretch_at(self, flow: Floats) -> Floats:
        return stretch_at(self.reactance, flow)

    def diagonal(self, values: Floats) -> sparse.dia_array:
        return sparse.diags_array(values, shape=(len(self), len(self)))


def stretch_at(reactance: Floats, flow: Floats) -> Floats:
    tie = reactance == 0
    safe = np.where(tie, 1.0, reactance)
    return np.where(tie, flow, np.arcsin(np.clip(safe * flow, -1, 1)) / safe)
