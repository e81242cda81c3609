"""What a power flow makes of a case that does not mark its dead buses, or say who balances its schedule."""

from collections.abc import Container
from dataclasses import replace

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.grid.graph import islands_of
from gridshed.grid.network import (
    EXTERNAL_GRID,
    ISOLATED_BUS,
    ORDINARY_UNIT,
    REFERENCE_BUS,
    SLACK_UNIT,
    Network,
    graph_of,
)
from gridshed.grid.power_flow import DcPowerFlow
from gridshed.readers.builder import Builder, note_text
from gridshed.readers.units import with_slacks_marked

_NEGLIGIBLE_MW = 1e-6
_LARGEST_REAL_UNIT_MW = 10_000  # PowSyBl leaves larger ones out of the sharing


def finished(grid: Builder, exempt: Container[str] = ()) -> Network:
    """`exempt` names the units that take no share of an imbalance."""
    return _with_imbalance_shared(without_dead_parts(grid), exempt)


def _islands_across_links(network: Network) -> Ints:
    graph, links = graph_of(network), network.links
    start, end = (
        network.bus_rows(bus[network.live_links & (links.schedule_mw != 0)]) for bus in (links.from_bus, links.to_bus)
    )
    return islands_of(graph.bus_count, np.append(graph.start, start), np.append(graph.end, end))


def without_dead_parts(grid: Builder) -> Network:
    """Load that open switches cut off from every supply is not served to begin with, so no outage sheds it."""
    network = with_slacks_marked(grid.finish())
    buses, units = network.buses, network.generators
    island, unit_bus = _islands_across_links(network), network.bus_rows(units.bus)
    supplies = network.live_generators & ((units.max_mw > 0) | (units.output_mw > 0) | units.with_role(SLACK_UNIT))
    supplied = np.isin(island, np.concatenate([island[unit_bus[supplies]], island[buses.load_mw < 0]]))
    loaded = np.isin(island, island[buses.load_mw > 0])
    if not supplied.any():  # then nothing tells the live part from the dead
        return network
    dead = loaded & ~supplied
    dead_numbers = set(buses.number[dead].tolist())
    loads = [(each["place"], each["load_mw"]) for each in grid.loads if each["bus"] in dead_numbers and each["load_mw"]]
    alone = (np.bincount(island)[island] == 1) & ~loaded & (loaded & supplied).any()
    cut_off = network.live_generators & alone[unit_bus] & (units.output_mw != 0)
    idle = [(f"G{row + 1} {units.name[row]}", units.output_mw[row]) for row in np.flatnonzero(cut_off).tolist()]
    found = {"Loads with no path to any supply are left out": loads, "Generators joined to nothing are left out": idle}
    return replace(
        network,
        buses=buses.changed(kind=np.where(dead, ISOLATED_BUS, buses.kind)),
        generators=units.changed(in_service=units.in_service & ~cut_off),
        warnings=(*network.warnings, *(note_text(message, items) for message, items in found.items() if items)),
    )


def _with_imbalance_shared(network: Network, exempt: Container[str]) -> Network:
    """A power flow puts the imbalance on a slack bus or, as PowSyBl does by default, on all units by their size.

    The file does not say which its author ran. The slack bus stands unless only sharing keeps within the ratings.
    """
    units, live = network.generators, network.live_generators
    island, unit_bus = graph_of(network).island, network.bus_rows(units.bus)
    stated = np.where(live, units.output_mw, 0.0)
    missing = -np.bincount(island, _injections(network, stated))
    at_reference = live & (network.buses.kind[unit_bus] == REFERENCE_BUS)
    may_share = (stated != 0) & (units.min_mw <= stated) & (stated <= units.max_mw)
    may_share &= (units.max_mw <= _LARGEST_REAL_UNIT_MW) & np.array([name not in exempt for name in units.name], bool)
    at_slack, shared = stated.copy(), stated.copy()
    slack_copes = np.zeros(len(missing), dtype=bool)
    for number in np.flatnonzero(np.abs(missing) > _NEGLIGIBLE_MW):
        here = live & (island[unit_bus] == number)
        if (here & (units.with_role(EXTERNAL_GRID) | units.with_role(SLACK_UNIT))).any():
            continue
        ordinary = here & units.with_role(ORDINARY_UNIT)
        slack = ordinary & at_reference
        no_floor = np.minimum(units.min_mw[slack], 0)
        at_slack[slack], slack_copes[number] = _spread(stated[slack], no_floor, units.max_mw[slack], missing[number])
        sharing = ordinary & may_share
        moved, fits = _spread(stated[sharing], units.min_mw[sharing], units.max_mw[sharing], missing[number])
        shared[sharing] = moved if fits else stated[sharing]
    if (shared == stated).all() or not network.branches.rate_a_mw.any():
        return network
    flow, rating = DcPowerFlow(network), np.where(network.branches.rate_a_mw > 0, network.branches.rate_a_mw, np.inf)
    slack_fits, shared_fits = (flow.fits(_injections(network, outputs), rating) for outputs in (at_slack, shared))
    is_better = ~(slack_copes & slack_fits) & shared_fits
    changed = is_better[island[unit_bus]] & (shared != stated)
    if not changed.any():
        return network
    note = (
        f"The schedule is {np.abs(shared - stated)[changed].sum():,.1f} MW out of balance, which the reference bus "
        "cannot take within the limits. The running units share it in proportion to their Pmax."
    )
    outputs = np.where(changed, shared, units.output_mw)
    return replace(network, generators=units.changed(output_mw=outputs), warnings=(*network.warnings, note))


def _spread(output: Floats, least_mw: Floats, most_mw: Floats, missing_mw: float) -> tuple[Floats, bool]:
    """Outputs that take up `missing_mw` in proportion to `most_mw`, and whether all of it fits. None changes sign.

    These outputs are in the grid's checksum, so `grid.sharing`, whose last digits differ, cannot serve.
    """
    size = most_mw.clip(min=0)
    least, most = np.where(output < 0, least_mw, np.maximum(least_mw, 0)), np.where(output < 0, 0, size)
    target = output.sum() + missing_mw
    for _ in range(len(output) + 1):
        missing_mw = target - output.sum()
        weight = np.where(output < most if missing_mw > 0 else output > least, size, 0)
        weight = np.isinf(weight) if np.isinf(weight).any() else weight
        if abs(missing_mw) <= _NEGLIGIBLE_MW or not weight.any():
            break
        output = np.clip(output + missing_mw * weight / weight.sum(), least, most)
    return output, abs(missing_mw) <= _NEGLIGIBLE_MW


def _injections(network: Network, outputs: Floats) -> Floats:
    links, injection = network.links, np.where(network.live_buses, -network.buses.load_mw, 0.0)
    sent = np.where(network.live_links, links.schedule_mw, 0.0)
    for buses, mw in ((network.generators.bus, outputs), (links.to_bus, sent), (links.from_bus, -sent)):
        np.add.at(injection, network.bus_rows(buses), mw)
    return injection
