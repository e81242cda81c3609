"""The projection for theta: a quadratic programme over the polyhedron of angle limits."""

import clarabel
import numpy as np
from scipy import sparse

from gridshed.arrays import Floats, Ints
from gridshed.compiled import entry_point
from gridshed.grid.graph import incidence
from gridshed.palm_method.model import Model

_TOLERANCES = (1e-12, 1e-10, 1e-8, 1e-6)  # limits that close a loop can keep the solver from the tightest


@entry_point
def within_limits(model: Model, theta: Floats) -> bool:
    for line in range(len(model.admittance)):
        across = theta[model.from_bus[line]] - theta[model.to_bus[line]]
        if across < model.least_angle[line] or across > model.most_angle[line]:
            return False
    return True


def nearest_angles(model: Model, target: Floats) -> Floats | None:
    """The nearest angles within every line's limits, lost lines included, or None if the solver finds none.

    A limit joins the programme once it is broken. A point that is nearest under some limits and meets them all
    is nearest under all, so the programmes stay small.
    """
    ahead, behind = np.concatenate([model.from_bus, model.to_bus]), np.concatenate([model.to_bus, model.from_bus])
    slack = np.concatenate([model.most_angle, -model.least_angle]) - (target[ahead] - target[behind])
    move, held = np.zeros(len(target)), np.zeros(len(slack), dtype=bool)
    while (broken := (move[ahead] - move[behind] > slack) & ~held).any():
        held |= broken
        buses, ends = np.unique(np.concatenate([ahead[held], behind[held]]), return_inverse=True)
        shortest = _shortest_move(len(buses), ends.reshape(2, -1), slack[held])
        if shortest is None:
            return None
        move[buses] = shortest
    return target + move


def _shortest_move(bus_count: int, ends: Ints, slack: Floats) -> Floats | None:
    """Minimise |move| subject to `move[ends[0]] - move[ends[1]] <= slack`."""
    scale = -float(slack.min())  # so that the solver's accuracy is relative to the move, however small
    rows = sparse.csc_array(incidence(bus_count, ends[0], ends[1]).T)
    distance = sparse.eye_array(bus_count, format="csc")
    programme = distance, np.zeros(bus_count), rows, slack / scale, [clarabel.NonnegativeConeT(len(slack))]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    for tolerance in _TOLERANCES:
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
        solution = clarabel.DefaultSolver(*programme, settings).solve()
        if solution.status == clarabel.SolverStatus.Solved:
            return scale * np.array(solution.x)
    return None
