"""Which buses stand together as one substation."""

from collections import defaultdict

import numpy as np

from gridshed.grid.graph import islands_of
from gridshed.grid.network import Network


def substations_of(network: Network) -> dict[str, tuple[int, ...]]:
    """Bus rows by name. A bus that the case puts in none goes with those that transformers and ties join it to.

    If none of them has a substation either, theirs is called by the number of the first bus at the highest voltage.
    """
    buses, lines = network.buses, network.branches
    start, end = network.bus_rows(lines.from_bus), network.bus_rows(lines.to_bus)
    is_transformer = (lines.tap != 1) | (lines.shift_deg != 0) | (lines.device != 0)
    is_transformer |= ~np.isclose(buses.base_kv[start], buses.base_kv[end], equal_nan=True)
    is_local = is_transformer | (lines.reactance_pu == 0)
    site = islands_of(len(buses), start[is_local], end[is_local]).tolist()
    own, name_of_site = set(buses.substation), dict[int, str]()
    for row in np.lexsort((-buses.base_kv, np.array(buses.substation) == "")).tolist():
        number = str(buses.number[row])
        name_of_site.setdefault(site[row], buses.substation[row] or (f"bus {number}" if number in own else number))
    members = defaultdict(list)
    for row, name in enumerate(buses.substation):
        members[name or name_of_site[site[row]]].append(row)
    return {name: tuple(rows) for name, rows in members.items()}
