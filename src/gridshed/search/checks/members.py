"""The elements, laid out for the kernels."""

import numpy as np
from scipy import sparse

from gridshed.physics.problem import Problem
from gridshed.scope.elements import Elements
from gridshed.search.checks.kernels.data import Members
from gridshed.search.checks.twins import twin_classes


def members_of(problem: Problem, elements: Elements) -> Members:
    items = [[*e.lines, *(problem.line_count + control for control in e.controls)] for e in elements]
    ends, load_cost = np.zeros((0, 2), dtype=np.int64), np.zeros(0)
    if problem.is_exempt.any():
        controls = problem.controls
        into = np.where(problem.may_feed, controls.into_bus, -1)
        ends = np.column_stack([np.append(problem.from_bus, into), np.append(problem.to_bus, controls.out_of_bus)])
        load_cost = np.zeros(problem.bus_count)  # each root fills in its hour's
    item, side = np.nonzero(ends >= 0)
    feeds = sparse.csr_array((np.ones(len(item)), (ends[item, side], item)), shape=(len(load_cost), len(ends)))
    return Members(
        start=np.cumsum([0, *map(len, items)], dtype=np.int64),
        item=np.array([item for each in items for item in each], dtype=np.int64),
        only_line=np.array([-1 if e.controls or len(e.lines) != 1 else e.lines[0] for e in elements], dtype=np.int64),
        twin=twin_classes(problem, elements),
        ends=ends.astype(np.int64),
        feed_start=feeds.indptr.astype(np.int64),
        feed=feeds.indices.astype(np.int64),
        load_cost=load_cost,
    )
