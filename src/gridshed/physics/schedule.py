"""How much each unit may give, under each `--redispatch` rule."""

import numpy as np

from gridshed.arrays import Floats
from gridshed.network import REFERENCE_BUS, Network
from gridshed.physics.topology import islands_of
from gridshed.settings import Settings

_NEGLIGIBLE_MW = 1e-6


def unit_caps(network: Network, settings: Settings) -> tuple[Floats, Floats, tuple[str, ...]]:
    """The balanced schedule and the cap in MW, by generator row, and any warning."""
    schedule, overflow_mw = balanced_schedule(network)
    capacity = np.where(network.live_generators, np.maximum(network.generators.max_mw, 0), 0)
    if settings.redispatch == "full":
        return schedule, capacity, ()
    cap = schedule
    if settings.headroom > 0:
        cap = np.minimum(schedule + settings.headroom * capacity, capacity)
    warning = (
        f"The schedule is out of balance by {overflow_mw:,.1f} MW more than the reference bus can take, "
        "so the other units share that by their room. --redispatch full may suit this case better."
    )
    return schedule, cap, (warning,) if overflow_mw > 1e-3 else ()


def balanced_schedule(network: Network) -> tuple[Floats, float]:
    """Outputs that meet each island's load without losses, and the MW the reference buses could not take."""
    buses, units, links = network.buses, network.generators, network.links
    lines, live = network.live_branches, network.live_generators
    ends = (network.bus_rows(end[lines]) for end in (network.branches.from_bus, network.branches.to_bus))
    island = islands_of(len(buses), *ends)
    demand = np.where(network.live_buses, buses.load_mw, 0.0)
    sent = np.where(network.live_links, links.schedule_mw, 0.0)
    np.add.at(demand, network.bus_rows(links.from_bus), sent)
    np.subtract.at(demand, network.bus_rows(links.to_bus), sent)
    island_demand = np.bincount(island, demand)

    unit_bus = network.bus_rows(units.bus)
    at_reference = buses.kind[unit_bus] == REFERENCE_BUS
    output = np.where(live, np.maximum(units.output_mw, 0), 0.0)
    capacity = np.clip(units.max_mw, 0, np.abs(demand).sum() + output.sum())
    output[at_reference] = np.minimum(output, capacity)[at_reference]
    overflow = 0.0
    for number in np.unique(island[unit_bus[live]]):
        here = live & (island[unit_bus] == number)
        first, others = here & at_reference, here & ~at_reference
        missing = island_demand[number] - output[here].sum()
        output[first], missing = _spread(output[first], capacity[first], missing)
        output[others], unmet = _spread(output[others], capacity[others], missing)
        overflow += abs(missing - unmet)
    return output, overflow


def _spread(output: Floats, capacity: Floats, missing: float) -> tuple[Floats, float]:
    """Share `missing` MW among units by their room; also returns what did not fit."""
    room = np.maximum(capacity - output, 0) if missing > 0 else output
    if room.sum() < _NEGLIGIBLE_MW:
        return output, missing
    taken = float(np.clip(missing, -room.sum(), room.sum()))
    return np.maximum(output + taken * room / room.sum(), 0), missing - taken
