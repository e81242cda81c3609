"""Candidates from the transport relaxation, which keeps the lines' limits and drops the angles.

By max-flow min-cut, its shed is the largest deficit of any set of buses less what its boundary can still bring in.
"""

import highspy
import numpy as np
from scipy import sparse

from gridshed.arrays import Flags, Floats
from gridshed.clock import Clock
from gridshed.physics.forest import Forest
from gridshed.physics.lp import LinearProgramme
from gridshed.physics.problem import LINK, SHED, Outage, Problem
from gridshed.scope.elements import Chosen, Elements, lone_lines

MOST_LINES_FOR_A_QUICK_MILP = 500
_MOST_NODES = 1500


def _deficits(problem: Problem) -> Floats:
    controls = problem.controls
    supply = np.where(np.isin(controls.kind, (SHED, LINK)), 0, controls.upper).clip(max=problem.load.sum())
    return problem.load - np.bincount(controls.into_bus, supply, problem.bus_count)


def stranding_elements(problem: Problem, elements: Elements, allowed: Flags) -> list[int]:
    """Bridges that cut off more load than supply, the worst first. It takes one pass over the graph."""
    forest = Forest(problem.bus_count, problem.from_bus, problem.to_bus, problem.in_service(Outage()))
    deficit, island = _deficits(problem), problem.islands(Outage())
    beyond, whole = forest.totals_below(deficit), np.bincount(island, deficit)[island[problem.from_bus]]
    stranded = beyond.clip(min=0) + (whole - beyond).clip(min=0) - whole.clip(min=0)
    stranded[forest.cycle_hashes() != 0] = 0
    lone = lone_lines(elements)
    worst_first = np.argsort(-stranded, kind="stable")[: np.count_nonzero(stranded > 1e-9)].tolist()
    return [lone[line] for line in worst_first if line in lone and allowed[lone[line]]]


def transport_worst(problem: Problem, elements: Elements, allowed: Flags, size: int, clock: Clock) -> Chosen:
    """The best set that a MILP finds within a fixed number of nodes.

    Columns: whether each bus is in the starved set, whether each element is lost, and each *feed's* use. A feed is
    a line, link or unit that can bring power in.
    """
    controls, buses, ample = problem.controls, problem.bus_count, problem.load.sum()
    least, most = problem.flow_limits
    feeding = np.flatnonzero(controls.kind != SHED)
    # A line or link has to be counted in both directions; a unit's other end is nowhere, so it only feeds.
    edges = sparse.vstack([problem.incidence.T, problem.injection[:, feeding].T], format="csr")
    brought = np.maximum(controls.upper, -controls.lower * (controls.kind == LINK))
    capacity = np.concatenate([np.maximum(most, -least), brought[feeding]])
    members = [(item, e) for e, outage in enumerate(elements) for item in outage.lines]
    members += [(problem.line_count + item, e) for e, outage in enumerate(elements) for item in outage.units]
    feeds = edges.shape[0]
    losses = sparse.csr_array((np.ones(len(members)), np.transpose(members)), shape=(feeds, len(elements)))
    two_way = np.flatnonzero(np.diff(edges.indptr) == 2)
    use = sparse.eye_array(feeds, format="csr")
    matrix = sparse.block_array([
        [-edges, losses, use],
        [edges[two_way], losses[two_way], use[two_way]],
        [None, np.ones((1, len(elements))), None],
    ])  # fmt: skip
    cost = np.concatenate([-problem.load, np.zeros(len(elements)), capacity.clip(0, ample)])
    upper = np.concatenate([np.ones(buses), allowed, np.ones(feeds)])
    count = feeds + len(two_way)
    rows = (np.zeros(count + 1), np.append(np.full(count, np.inf), size))
    milp = LinearProgramme(cost, (np.zeros(len(cost)), upper), matrix, rows)
    whole = np.arange(buses + len(elements), dtype=np.int32)
    milp.highs.changeColsIntegrality(len(whole), whole, np.full(len(whole), highspy.HighsVarType.kInteger))
    milp.set_options(mip_max_nodes=_MOST_NODES)
    milp.run_until(clock, milp.highs.cbMipInterrupt)
    solution = milp.highs.getSolution()
    if not solution.value_valid:
        return ()
    return tuple(np.flatnonzero(np.array(solution.col_value[buses : len(whole)]) > 0.5)[:size].tolist())
