"""How much each unit may give, under each `--redispatch` rule."""

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.network import REFERENCE_BUS, Network
from gridshed.physics.ac.needs import require_ac
from gridshed.physics.ac.power_flow import PowerFlow
from gridshed.physics.topology import islands_of
from gridshed.settings import Settings

_NEGLIGIBLE_MW = 1e-6
_MOST_POWER_FLOWS = 12


def unit_caps(network: Network, settings: Settings) -> tuple[Floats, Floats, tuple[str, ...]]:
    """The balanced schedule and the cap in MW, by generator row, and any warning."""
    if settings.is_lossless:
        (schedule, overflow_mw), estimated = balanced_schedule(network), False
    else:
        require_ac(network)
        schedule, overflow_mw, estimated = _schedule_with_losses(network)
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
    rough = (
        "The AC power flow of the case's own schedule does not converge, so its losses are estimated from linear "
        "flows. --redispatch full may suit this case better."
    )
    return schedule, cap, (warning,) * bool(overflow_mw > 1e-3) + (rough,) * estimated


def _schedule_with_losses(network: Network) -> tuple[Floats, float, bool]:
    """As `balanced_schedule`, covering the losses of an AC power flow; and whether those are only estimated."""
    island, demand = _islands_and_demand(network)
    flow, unit_bus = PowerFlow(network, island), network.bus_rows(network.generators.bus)
    schedule, overflow = balanced_schedule(network)
    # Units away from the slack bus change the losses as they take them up, so this is repeated until it settles.
    for _ in range(_MOST_POWER_FLOWS):
        losses, estimated = flow.losses_mw(np.bincount(unit_bus, schedule, len(demand)) - demand)
        previous, (schedule, overflow) = schedule, balanced_schedule(network, losses)
        if estimated.any() or np.abs(schedule - previous).max(initial=0) < 1e-4:
            break
    return schedule, overflow, bool(estimated.any())


def _islands_and_demand(network: Network) -> tuple[Ints, Floats]:
    """By bus row. The demand is in MW, and includes what links are scheduled to carry away."""
    buses, links, lines = network.buses, network.links, network.live_branches
    ends = (network.bus_rows(end[lines]) for end in (network.branches.from_bus, network.branches.to_bus))
    island = islands_of(len(buses), *ends)
    demand = np.where(network.live_buses, buses.load_mw, 0.0)
    sent = np.where(network.live_links, links.schedule_mw, 0.0)
    np.add.at(demand, network.bus_rows(links.from_bus), sent)
    np.subtract.at(demand, network.bus_rows(links.to_bus), sent)
    return island, demand


def balanced_schedule(network: Network, losses_mw: Floats | float = 0.0) -> tuple[Floats, float]:
    """Outputs that meet each island's load and losses, and the MW the reference buses could not take."""
    buses, units, live = network.buses, network.generators, network.live_generators
    island, demand = _islands_and_demand(network)
    island_demand = np.bincount(island, demand) + losses_mw

    unit_bus = network.bus_rows(units.bus)
    at_reference = buses.kind[unit_bus] == REFERENCE_BUS
    output = np.where(live, np.maximum(units.output_mw, 0), 0.0)
    capacity = np.clip(units.max_mw, 0, np.abs(demand).sum() + np.abs(losses_mw).sum() + output.sum())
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
