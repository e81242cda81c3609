"""From the grid as read, and the settings, to the operator's problem."""

from dataclasses import replace

import numpy as np

from gridshed.arrays import Flags, Floats, Ints
from gridshed.grid.graph import Graph
from gridshed.grid.network import EquipmentRows, Network, switched
from gridshed.physics.operating_point.schedule import operating_point, stated_ratings
from gridshed.physics.problem import LINK, NEGATIVE_LOAD, SHED, UNIT, Controls, Problem
from gridshed.settings import Settings


def build_problem(
    as_read: Network,
    settings: Settings,
    out_rows: EquipmentRows | None = None,
    load_values: Floats | None = None,
    load_range: tuple[Floats, Floats] | None = None,
) -> Problem:
    """`out_rows` holds the table rows of equipment that is already out. The rest are by bus row.

    With `load_range`, a bus has the controls for any load in it and for its shunt, though they may have no room yet.
    """
    network = with_load_scaled(as_read, settings.load_scale)
    # The schedule is set before anything goes out, so it makes no difference which outage came first.
    point = operating_point(network, settings)
    network = _without(network, out_rows) if out_rows else network
    branches, base = network.branches, network.base_mva
    bus_rows, lines = np.flatnonzero(network.live_buses), np.flatnonzero(network.live_branches)
    units, links = np.flatnonzero(network.live_generators), np.flatnonzero(network.live_links)
    index_of_row = np.cumsum(network.live_buses) - 1

    def bus_index(numbers: Ints) -> Ints:
        return index_of_row[network.bus_rows(numbers)]

    demand = network.buses.load_mw[bus_rows]
    is_lost = np.isin(bus_rows, out_rows.buses if out_rows else ())
    least, most = (end[bus_rows] for end in load_range) if load_range else (demand, demand)
    loads, gives = np.flatnonzero(most > 0), (least < 0) & ~is_lost
    shunt = np.where(is_lost, 0, point.shunt_mw[bus_rows])
    may_draw = (network.buses.shunt_mw[bus_rows] * ~is_lost if load_range and settings.is_lossless else shunt) != 0
    sources = np.concatenate([np.flatnonzero(gives), np.flatnonzero(may_draw)])
    injected, no_shed = -np.concatenate([demand[gives].clip(max=0), shunt[may_draw]]), np.zeros(len(loads))
    outputs, transfers, full_shed = point.units, point.links, demand[loads].clip(min=0)

    sizes = [len(units), len(sources), len(loads), len(links)]
    kind = np.repeat([UNIT, NEGATIVE_LOAD, SHED, LINK], sizes)
    one_ended = len(kind) - len(links)
    cost = np.zeros(len(kind))
    cost[kind == SHED] = 1.0 if load_values is None else load_values[bus_rows[loads]]
    unit_bus, link_bus = bus_index(network.generators.bus[units]), bus_index(network.links.to_bus[links])
    into_bus = np.concatenate([unit_bus, sources, loads, link_bus])
    out_of_bus = np.concatenate([np.full(one_ended, -1), bus_index(network.links.from_bus[links])])
    controls = Controls(
        kind=kind,
        places=Graph(len(bus_rows), into_bus, out_of_bus),
        lower=np.concatenate([outputs.lower[units], injected.clip(max=0), no_shed, transfers.lower[links]]) / base,
        upper=np.concatenate([outputs.upper[units], injected.clip(min=0), full_shed, transfers.upper[links]]) / base,
        scheduled=np.concatenate([outputs.scheduled[units], injected, no_shed, transfers.scheduled[links]]) / base,
        cost=cost,
    )

    rating = limits_mw(stated_ratings(network, settings), settings)[lines] / base
    unlimited = np.full(len(lines), np.inf)
    return Problem(
        as_read=as_read,
        network=network,
        settings=settings,
        bus_rows=bus_rows,
        line_rows=lines,
        unit_rows=units,
        link_rows=links,
        load=np.maximum(demand, 0) / base,
        is_exempt=np.full(len(bus_rows), settings.exclude_cut_off),
        graph=Graph(len(bus_rows), bus_index(branches.from_bus[lines]), bus_index(branches.to_bus[lines])),
        reactance=(branches.reactance_pu * branches.tap)[lines],
        shift=np.radians(branches.shift_deg[lines]),
        shift_range=np.radians(settings.shifters) * _is_shifter(network)[lines],
        rating=rating,
        min_angle=np.radians(branches.min_angle_deg[lines]) if settings.angle_limits else -unlimited,
        max_angle=np.radians(branches.max_angle_deg[lines]) if settings.angle_limits else unlimited,
        controls=controls,
        warnings=(*network.warnings, *point.notes, *_caveats(network, settings, rating)),
    )


def with_load_scaled(network: Network, scale: float) -> Network:
    """A negative load is an injection, and stays as it is."""
    if scale == 1:
        return network
    buses = network.buses
    factor = np.where(buses.load_mw >= 0, scale, 1.0)
    return replace(network, buses=buses.changed(load_mw=factor * buses.load_mw, load_mvar=factor * buses.load_mvar))


def _without(network: Network, rows: EquipmentRows) -> Network:
    """A lost bus stays, with nothing to supply it, so that its load counts as cut off."""
    buses, rows = network.buses, with_all_on_buses(network, rows)
    is_lost = np.isin(np.arange(len(buses)), rows.buses)
    load = np.where(is_lost, buses.load_mw.clip(min=0), buses.load_mw)
    return replace(switched(network, rows, in_service=False), buses=buses.changed(load_mw=load))


def with_all_on_buses(network: Network, rows: EquipmentRows) -> EquipmentRows:
    """Adds the lines, units and links of the buses among `rows`."""
    if not rows.buses:
        return rows
    numbers, lines, links = network.buses.number[list(rows.buses)], network.branches, network.links

    def touching(*ends: Ints) -> tuple[int, ...]:
        return tuple(np.flatnonzero(np.isin(ends, numbers).any(axis=0)).tolist())

    return rows | EquipmentRows(
        lines=touching(lines.from_bus, lines.to_bus),
        units=touching(network.generators.bus),
        links=touching(links.from_bus, links.to_bus),
    )


def _is_shifter(network: Network) -> Flags:
    """pandapower gives a transformer's vector group as a shift too, and that cannot be moved."""
    shift = network.branches.shift_deg
    return np.asarray(shift % 30 != 0 if network.format == "pandapower" else shift != 0)


def limits_mw(rating_mw: Floats, settings: Settings) -> Floats:
    return np.full(len(rating_mw), np.inf) if settings.rating == "none" else rating_mw * settings.rating_scale


def _caveats(network: Network, settings: Settings, rating: Floats) -> list[str]:
    caveats = []
    if settings.rating != "none" and len(rating) and np.isinf(rating).all():
        angles = " but the angles" if settings.model != "dc" or settings.angle_limits else ""
        caveats.append(f"The case has no rate {settings.rating} values, so nothing{angles} limits the flows.")
    if settings.shifters and not (_is_shifter(network) & network.live_branches).any():
        caveats.append("--shifters changes nothing, since no line of the case has a phase shift.")
    if not network.load_mw:
        caveats.append("The case has no load, so no outage can shed any.")
    return caveats
