"""Graph facts shared by the models."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gridshed.arrays import Ints


def islands_of(bus_count: int, from_bus: Ints, to_bus: Ints) -> Ints:
    """Each bus's island, numbered from 0 in order of first bus."""
    graph = sparse.coo_array((np.ones(len(from_bus)), (from_bus, to_bus)), shape=(bus_count, bus_count))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def first_buses(island: Ints) -> Ints:
    return np.unique(island, return_index=True)[1]


def incidence(bus_count: int, plus: Ints, minus: Ints) -> sparse.csc_array:
    """One column an item, with +1 at `plus` and -1 at `minus`; a negative bus means no entry."""
    buses = np.concatenate([plus, minus])
    items = np.tile(np.arange(len(plus)), 2)
    signs = np.repeat([1.0, -1.0], len(plus))
    real = buses >= 0
    return sparse.csc_array((signs[real], (buses[real], items[real])), shape=(bus_count, len(plus)))
