"""The elements, laid out for the kernels."""

import numpy as np
from scipy import sparse

from gridshed.physics.causes import Causes
from gridshed.physics.problem import LINK, Outage, Problem
from gridshed.scope.elements import Elements
from gridshed.search.screens.lossless.kernels.data import Members
from gridshed.search.screens.lossless.linear_grid import cost_scale_of
from gridshed.search.screens.lossless.twins import twin_classes


def members_of(problem: Problem, elements: Elements) -> Members:
    items = [[*e.lines, *(problem.line_count + control for control in e.controls)] for e in elements]
    ends, load_cost = np.zeros((0, 2), dtype=np.int64), np.zeros(0)
    if problem.settings.exclude_cut_off:
        causes, controls = Causes(problem), problem.controls
        into = np.where(causes.is_source | (controls.kind == LINK), controls.into_bus, -1)
        ends = np.column_stack([np.append(problem.from_bus, into), np.append(problem.to_bus, controls.out_of_bus)])
        load_cost = causes.weight * (problem.load - causes.of(Outage()).cut_off) / cost_scale_of(problem)
    item, side = np.nonzero(ends >= 0)
    feeds = sparse.csr_array((np.ones(len(item)), (ends[item, side], item)), shape=(len(load_cost), len(ends)))
    return Members(
        start=np.cumsum([0, *map(len, items)], dtype=np.int64),
        item=np.array([item for each in items for item in each], dtype=np.int64),
        twin=twin_classes(problem, elements),
        ends=ends.astype(np.int64),
        feed_start=feeds.indptr.astype(np.int64),
        feed=feeds.indices.astype(np.int64),
        load_cost=load_cost,
    )
