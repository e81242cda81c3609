"""Guesses at the worst pairs: two lines that back each other up, and that overload others when both are lost."""

import numpy as np
from scipy import sparse

from gridshed.arrays import Ints
from gridshed.search.screens.large_grid.root import LargeRoot

_LEAST_COUPLING = 0.01  # the product of the shares that each line takes of the other's flow
_MOST_WEIGHED = 20_000


def bad_pairs(root: LargeRoot) -> Ints:
    """Rows of two elements, by the falling sum of the overloads that the root's dispatch would suffer."""
    recourses, linear, own = root.recourses, root.linear, root.own_response
    lines, cycles = len(own), linear.cycles
    flow, is_lone = root.value[:lines], root.members.only_line >= 0
    element = np.full(lines, -1)
    element[root.members.only_line[is_lone]] = np.flatnonzero(is_lone)
    ends = np.append(recourses.start[:lines], recourses.stop[lines - 1])
    effects = sparse.csr_array((recourses.effect[: ends[-1]], recourses.line[: ends[-1]], ends), shape=(lines, lines))

    a, b, mutual = np.repeat(np.arange(lines), np.diff(ends)), effects.indices.astype(np.int64), effects.data
    can_fail, product = (element >= 0) & (cycles != 0), own[a] * own[b]
    is_coupled = (mutual**2 > _LEAST_COUPLING * np.abs(product)) & (
        np.abs(product - mutual**2) > 1e-6 * np.abs(product)
    )
    kept = np.flatnonzero(can_fail[a] & can_fail[b] & (cycles[a] != cycles[b]) & is_coupled)
    kept = kept[np.unique((np.minimum(a, b) * lines + np.maximum(a, b))[kept], return_index=True)[1]]
    pairs, mutual = np.column_stack([a[kept], b[kept]]), mutual[kept, None]
    amounts = (flow[pairs] * own[pairs[:, ::-1]] + mutual * flow[pairs[:, ::-1]]) / (product[kept, None] - mutual**2)
    strain = (np.abs(amounts) * recourses.top[pairs]).sum(axis=1)
    largest_use = np.argsort(-strain * np.abs(flow[pairs]).sum(axis=1) * (strain > 1), kind="stable")[:_MOST_WEIGHED]
    pairs, amounts = pairs[largest_use], amounts[largest_use]

    lost = sparse.csr_array((amounts.ravel(), pairs.ravel(), 2 * np.arange(len(pairs) + 1)), shape=(len(pairs), lines))
    change = (lost @ effects).tocoo()
    pair, line, after = change.row, change.col, flow[change.col] + change.data
    overload = np.maximum(after - linear.upper[line], linear.lower[line] - after)
    counts = (overload > 0) & (line != pairs[pair, 0]) & (line != pairs[pair, 1])
    total = np.bincount(pair[counts], overload[counts], len(pairs)).round(6)
    return np.asarray(element[pairs[np.argsort(-total, kind="stable")[: np.count_nonzero(total)]]])
