"""The lightly loaded dispatch: spend an allowance of shed on unloading the lines. It is only ever a starting point."""

from dataclasses import dataclass
from typing import NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from gridshed.arrays import Floats, Ints
from gridshed.clock import Clock
from gridshed.physics.dc.physics import flow_matrix
from gridshed.physics.problem import Problem

# Loading above each of these shares of a line's limit is charged quadratically, this steeply.
_KNEES, _STEEPNESS = (0.45, 0.75), (30.0, 3000.0)
_HAZARD_KNEE, _HAZARD_STEEPNESS = 0.7, 10_000.0  # the same, for the loading after an outage


class Start(NamedTuple):
    """A dispatch of the intact grid."""

    controls: Floats
    flows: Floats
    shifts: Floats  # by line, the move from its setting


@dataclass(frozen=True, eq=False)
class Hazards:
    """After some outage, each `line` carries its own flow and a `share` of an `item`'s: a line's, or a control's."""

    line: Ints
    item: Ints
    share: Floats


NO_HAZARDS = Hazards(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))


def light_dispatch(
    problem: Problem, limits: tuple[Floats, Floats], most_cost: float, clock: Clock, hazards: Hazards = NO_HAZARDS
) -> Start | None:
    """From a quadratic programme. Columns: flows, controls, angles, moves of the shifters, loading over each knee."""
    lines, controls = problem.line_count, problem.controls
    least, most = limits
    limited = np.flatnonzero(np.isfinite(least) & np.isfinite(most) & (most > least))
    centre, half = (most[limited] + least[limited]) / 2, (most[limited] - least[limited]) / 2
    # Big flows are risky on any line, since they have to go elsewhere when it is lost.
    scale = np.full(lines, np.percentile(half, 25) if len(limited) else 1.0)
    scale[limited] = np.minimum(half, scale[limited])

    shifters, fixed = np.flatnonzero(problem.shift_range), flow_matrix(problem)
    equations = sparse.hstack([fixed, -sparse.eye_array(fixed.shape[0], format="csc")[:, shifters]])
    is_kept = np.isin(hazards.line, limited)
    line, item, share = hazards.line[is_kept], hazards.item[is_kept], hazards.share[is_kept]
    columns = sparse.eye_array(equations.shape[1] + len(_KNEES) * len(limited) + len(line), format="csr")
    watched = np.concatenate([np.tile(np.arange(len(limited)), len(_KNEES)), np.searchsorted(limited, line)])
    flows = sparse.vstack([columns[limited]] * len(_KNEES) + [columns[line] + columns[item] * share[:, None]])
    loading = sparse.diags_array(1 / half[watched], shape=(len(watched),) * 2) @ flows
    control, over = columns[lines : lines + len(controls)], columns[equations.shape[1] :]
    moves = columns[fixed.shape[1] : equations.shape[1]]
    sizes = [len(limited)] * len(_KNEES) + [len(line)]
    knee, steepness = np.repeat([*_KNEES, _HAZARD_KNEE], sizes), np.repeat([*_STEEPNESS, _HAZARD_STEEPNESS], sizes)
    offset, ample = (centre / half)[watched], 10 * (problem.load.sum() + 1)
    blocks = [
        (equations @ columns[: equations.shape[1]], np.concatenate([problem.shift, -problem.load])),
        (loading - over, knee + offset),
        (-loading - over, knee - offset),
        (over[: len(limited)], 1 - knee[: len(limited)]),
        (moves, problem.shift_range[shifters]),
        (-moves, problem.shift_range[shifters]),
        (control, controls.upper.clip(max=ample)),
        (-control, -controls.lower.clip(min=-ample)),
        (sparse.csr_array(controls.cost[None, :]) @ control, np.array([most_cost])),
    ]
    matrix = sparse.vstack([block for block, _ in blocks], format="csc")
    of_angles = np.full(problem.bus_count + len(shifters), 1e-8)
    curvature = np.concatenate([scale**-2.0, np.zeros(len(controls)), of_angles, steepness])
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.max_iter = False, 1, 60
    settings.direct_solve_method, settings.iterative_refinement_enable = "qdldl", False
    settings.tol_gap_rel, settings.tol_feas = 1e-3, 1e-6
    cones = [
        clarabel.ZeroConeT(equations.shape[0]),
        clarabel.NonnegativeConeT(matrix.shape[0] - equations.shape[0]),
    ]
    solver = clarabel.DefaultSolver(
        sparse.diags_array(curvature, format="csc"),
        np.zeros(len(curvature)),
        matrix,
        np.concatenate([right for _, right in blocks]),
        cones,
        settings,
    )
    solver.set_termination_callback(lambda _: clock.expired)
    solution = solver.solve()
    point = np.array(solution.x)
    if "Infeasible" in str(solution.status) or clock.expired or not np.isfinite(point).all():
        return None
    shifts = np.bincount(shifters, moves @ point, lines).astype(float)
    return Start(point[lines : lines + len(controls)], point[:lines], shifts)
