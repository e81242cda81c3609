"""Candidates from the transport relaxation, which keeps the lines' limits and drops the angles.

By max-flow min-cut, its shed is the largest deficit of any set of buses less what its boundary can still bring in.
"""

from collections import defaultdict
from itertools import combinations

import numpy as np
from scipy import sparse

from gridshed.arrays import Flags, Floats, sums
from gridshed.clock import Clock
from gridshed.physics.problem import LINK, SHED, Outage, Problem
from gridshed.physics.solvers.lp import LinearProgramme
from gridshed.scope.elements import Chosen, Elements, lone_lines

_MOST_NODES = 1500
_MOST_IN_SERIES = 30


def _deficits(problem: Problem) -> Floats:
    supply = problem.supply(Outage()).clip(max=problem.load.sum())
    return problem.load - np.bincount(problem.controls.into_bus, supply, problem.bus_count)


class Strandings:
    """Lines and pairs of lines that cut off more load than supply. It takes one pass over the graph."""

    def __init__(self, problem: Problem, elements: Elements, allowed: Flags) -> None:
        deficit, island, forest = _deficits(problem), problem.graph.island, problem.graph.forest
        self._forest, self._beyond = forest, forest.totals_below(deficit)
        self._whole = sums(island, deficit)[island[problem.from_bus]]
        # A part that has no supply at all, and whose load is exempt, does not count.
        self._beyond *= forest.totals_below(problem.load - deficit + ~problem.is_exempt) > 0
        self._cycles = problem.graph.cycles
        self._element = {line: element for line, element in lone_lines(elements).items() if allowed[element]}
        stranded = _stranded(self._beyond, self._whole) * (self._cycles == 0)
        worst_first = np.argsort(-stranded, kind="stable")[: np.count_nonzero(stranded > 1e-9)].tolist()
        self.bridges = [self._element[line] for line in worst_first if line in self._element]  # the worst first

    def worst_pair(self) -> Chosen:
        """Two lines that lie on just the same loops form a cut. Empty if no such cut strands any load."""
        alike: dict[int, list[int]] = defaultdict(list)
        for line in self._element:
            alike[int(self._cycles[line])].append(line)
        beyond, forest = self._beyond.tolist(), self._forest
        pairs = [pair for word, lines in alike.items() if word for pair in combinations(lines[:_MOST_IN_SERIES], 2)]

        def between(first: int, second: int) -> float:
            if forest.closes_loop[first] or forest.closes_loop[second]:
                return float(beyond[first] + beyond[second])
            if forest.is_beyond(first, second):
                return float(beyond[second] - beyond[first])
            return float(beyond[first] + (-1 if forest.is_beyond(second, first) else 1) * beyond[second])

        stranded = _stranded(np.array([between(*pair) for pair in pairs]), self._whole[[pair[0] for pair in pairs]])
        worst = pairs[stranded.argmax()] if stranded.max(initial=0) > 1e-9 else ()
        return tuple(sorted(self._element[line] for line in worst))


def _stranded(part: Floats, whole: Floats) -> Floats:
    """The deficit that is added when an island with the deficit `whole` loses a `part`."""
    return np.asarray(part.clip(min=0) + (whole - part).clip(min=0) - whole.clip(min=0))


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
    feed = problem.line_count + np.cumsum(controls.kind != SHED) - 1
    members += [(feed[item], e) for e, outage in enumerate(elements) for item in outage.controls]
    feeds = edges.shape[0]
    losses = sparse.csr_array((np.ones(len(members)), np.reshape(members, (-1, 2)).T), shape=(feeds, len(elements)))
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
    whole = buses + len(elements)
    solution = milp.solve_whole(whole, clock, mip_max_nodes=_MOST_NODES)
    if not solution.value_valid:
        return ()
    return tuple(np.flatnonzero(np.array(solution.col_value[buses:whole]) > 0.5)[:size].tolist())
