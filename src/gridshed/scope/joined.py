"""Buses that closed switches join are one bus, until an option needs to tell their loads apart."""

from dataclasses import fields, replace

import numpy as np

from gridshed.arrays import quotient, sums
from gridshed.grid.network import LOAD_BUS, Buses, Network


def with_buses_parted(network: Network) -> Network:
    """Each bus that was merged takes its own load back, and hangs by a switch on the bus that it was merged into.

    All else stays on that bus, so every row keeps its number, and no flow or shed changes.
    """
    joined, buses = network.joined_buses, network.buses
    is_added = joined.bus != joined.into
    if not is_added.any():
        return network
    whole = network.bus_rows(joined.into)
    rows = np.concatenate([np.arange(len(buses)), whole[is_added]])
    columns = {column.name: np.array(getattr(buses, column.name), dtype=object)[rows] for column in fields(Buses)}
    own = {"number": joined.bus[is_added], "area": joined.area[is_added], "name": np.array(joined.name)[is_added]}
    for name, values in (own | {"kind": LOAD_BUS, "shunt_mw": 0, "shunt_mvar": 0, "part_of": 0}).items():
        columns[name][len(buses) :] = values
    parts = np.where(is_added, len(buses) + np.cumsum(is_added) - 1, whole)
    for name in ("load_mw", "load_mvar"):  # if the whole has been edited since, the parts keep their shares
        total, listed = getattr(buses, name)[whole], sums(whole, getattr(joined, name), len(buses))[whole]
        scaled = getattr(joined, name) * quotient(total, listed)
        columns[name][parts] = np.where(listed != 0, scaled, getattr(joined, name) + total * ~is_added)
    switches = network.branches.of(
        from_bus=joined.into[is_added], to_bus=joined.bus[is_added], reactance_pu=0, is_switch=True, name="switch"
    ).columns()
    branches = {name: [*values, *switches[name]] for name, values in network.branches.columns().items()}
    parted = replace(
        network, buses=Buses.of(**columns), branches=network.branches.of(**branches), joined_buses=joined.of(bus=[])
    )
    vars(parted)["checksum"] = network.checksum  # it is the same grid
    return parted
