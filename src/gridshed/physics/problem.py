"""The operator's problem: the in-service grid in per unit, under one set of `Settings`.

Buses, lines and units are indexed from 0 here; the `*_rows` arrays lead back to the `Network`.
A *control* is anything the operator can move: a unit, a negative load, the shed at a bus, an HVDC link.
Every lossless model asks: minimise `cost @ control` subject to `incidence @ flow = injection @ control - load`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from gridshed.arrays import Flags, Floats, Ints
from gridshed.network import Network
from gridshed.physics.schedule import unit_caps
from gridshed.physics.topology import incidence, islands_of
from gridshed.settings import Settings

UNIT, NEGATIVE_LOAD, SHED, LINK = range(4)


@dataclass(frozen=True)
class Outage:
    lines: tuple[int, ...] = ()
    units: tuple[int, ...] = ()

    @classmethod
    def joining(cls, outages: Iterable["Outage"]) -> "Outage":
        lines: set[int] = set()
        units: set[int] = set()
        for outage in outages:
            lines.update(outage.lines)
            units.update(outage.units)
        return cls(tuple(sorted(lines)), tuple(sorted(units)))

    def __or__(self, other: "Outage") -> "Outage":
        return self.joining((self, other))


@dataclass(frozen=True, eq=False)
class Controls:
    """Units come first, so a unit's index is its control's index. Every range includes 0."""

    kind: Ints
    into_bus: Ints
    out_of_bus: Ints  # -1 except for links
    lower: Floats
    upper: Floats
    scheduled: Floats
    cost: Floats  # the value of load for a shed, else 0

    def __len__(self) -> int:
        return len(self.kind)


@dataclass(frozen=True, eq=False)
class Problem:
    as_read: Network
    network: Network  # with its load scaled, and without what is already out
    settings: Settings
    bus_rows: Ints
    line_rows: Ints
    unit_rows: Ints
    link_rows: Ints
    load: Floats  # by bus, never negative
    from_bus: Ints
    to_bus: Ints
    reactance: Floats  # x times tap; 0 for a tie
    shift: Floats  # radians
    rating: Floats  # inf for unlimited
    min_angle: Floats  # on the from bus's angle less the to bus's
    max_angle: Floats
    controls: Controls
    warnings: tuple[str, ...]

    @property
    def bus_count(self) -> int:
        return len(self.load)

    @property
    def line_count(self) -> int:
        return len(self.from_bus)

    @property
    def base_mva(self) -> float:
        return self.network.base_mva

    @cached_property
    def blackout_cost(self) -> float:
        """The cost of shedding everything, which no outage exceeds."""
        return float(self.controls.cost @ np.where(self.controls.kind == SHED, self.controls.upper, 0))

    @cached_property
    def is_weighted(self) -> bool:
        return bool((self.controls.cost[self.controls.kind == SHED] != 1).any())

    @cached_property
    def incidence(self) -> sparse.csc_array:
        return incidence(self.bus_count, self.from_bus, self.to_bus)

    @cached_property
    def injection(self) -> sparse.csc_array:
        return incidence(self.bus_count, self.controls.into_bus, self.controls.out_of_bus)

    def in_service(self, outage: Outage) -> Flags:
        closed = np.ones(self.line_count, dtype=bool)
        closed[list(outage.lines)] = False
        return closed

    def islands(self, outage: Outage) -> Ints:
        closed = self.in_service(outage)
        return islands_of(self.bus_count, self.from_bus[closed], self.to_bus[closed])

    def control_upper(self, outage: Outage) -> Floats:
        upper = self.controls.upper.copy()
        upper[list(outage.units)] = 0
        return upper

    @cached_property
    def flow_limits(self) -> tuple[Floats, Floats]:
        """Each line's least and most flow, from its rating and every angle limit. They can cross."""
        low, high = self.min_angle - self.shift, self.max_angle - self.shift
        if self.settings.model == "sine":
            widest = np.radians(self.settings.max_angle)
            unreachable = (low > widest) | (high < -widest)
            low, high = np.sin(np.clip(low, -widest, widest)), np.sin(np.clip(high, -widest, widest))
            low, high = np.where(unreachable, 1.0, low), np.where(unreachable, -1.0, high)
        tie = self.reactance == 0
        reactance = np.where(tie, 1.0, self.reactance)
        least = np.where(tie, -np.inf, np.where(reactance > 0, low, high) / reactance)
        most = np.where(tie, np.inf, np.where(reactance > 0, high, low) / reactance)
        return np.maximum(least, -self.rating), np.minimum(most, self.rating)

    @cached_property
    def can_idle(self) -> bool:
        """Whether equal angles and no flow are allowed, in which case every outage is feasible."""
        return not self.shift.any() and bool(np.all((self.min_angle <= 0) & (self.max_angle >= 0)))

    @cached_property
    def neutral(self) -> "Problem":
        """The fall-back when nothing is feasible: shifters at neutral, angle limits widened to include 0."""
        return replace(
            self,
            shift=np.zeros(self.line_count),
            min_angle=np.minimum(self.min_angle, 0),
            max_angle=np.maximum(self.max_angle, 0),
        )


def build_problem(
    as_read: Network, settings: Settings, out_rows: Outage | None = None, load_values: Floats | None = None
) -> Problem:
    """`out_rows` holds the table rows of equipment that is already out. `load_values` is by bus row."""
    network = _with_load_scaled(as_read, settings.load_scale)
    # The schedule is set before anything goes out, so it makes no difference which outage came first.
    schedule, cap, warnings = unit_caps(network, settings)
    network = _without(network, out_rows) if out_rows else network
    branches, base = network.branches, network.base_mva
    bus_rows, lines = np.flatnonzero(network.live_buses), np.flatnonzero(network.live_branches)
    units, links = np.flatnonzero(network.live_generators), np.flatnonzero(network.live_links)
    index_of_row = np.cumsum(network.live_buses) - 1

    def bus_index(numbers: Ints) -> Ints:
        return index_of_row[network.bus_rows(numbers)]

    demand = network.buses.load_mw[bus_rows]
    loads, sources = np.flatnonzero(demand > 0), np.flatnonzero(demand < 0)
    sent = network.links.schedule_mw[links]
    least, most = sent, sent
    if settings.redispatch == "full":
        least, most = network.links.min_mw[links], network.links.max_mw[links]

    sizes = [len(units), len(sources), len(loads), len(links)]
    kind = np.repeat([UNIT, NEGATIVE_LOAD, SHED, LINK], sizes)
    one_ended = len(kind) - len(links)
    cost = np.zeros(len(kind))
    cost[kind == SHED] = 1.0 if load_values is None else load_values[bus_rows[loads]]
    controls = Controls(
        kind=kind,
        into_bus=np.concatenate(
            [bus_index(network.generators.bus[units]), sources, loads, bus_index(network.links.to_bus[links])]
        ),
        out_of_bus=np.concatenate([np.full(one_ended, -1), bus_index(network.links.from_bus[links])]),
        lower=np.concatenate([np.zeros(one_ended), np.minimum(least, 0)]) / base,
        upper=np.concatenate([cap[units], -demand[sources], demand[loads], np.maximum(most, 0)]) / base,
        scheduled=np.concatenate([schedule[units], -demand[sources], np.zeros(len(loads)), sent]) / base,
        cost=cost,
    )

    rating = _ratings_mw(network, settings)[lines] / base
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
        from_bus=bus_index(branches.from_bus[lines]),
        to_bus=bus_index(branches.to_bus[lines]),
        reactance=(branches.reactance_pu * branches.tap)[lines],
        shift=np.radians(branches.shift_deg[lines]),
        rating=rating,
        min_angle=np.radians(branches.min_angle_deg[lines]) if settings.angle_limits else -unlimited,
        max_angle=np.radians(branches.max_angle_deg[lines]) if settings.angle_limits else unlimited,
        controls=controls,
        warnings=(*network.warnings, *warnings, *_caveats(network, settings, rating)),
    )


def _with_load_scaled(network: Network, scale: float) -> Network:
    """A negative load is an injection, and stays as it is."""
    if scale == 1:
        return network
    buses = network.buses
    factor = np.where(buses.load_mw >= 0, scale, 1.0)
    return replace(network, buses=buses.changed(load_mw=factor * buses.load_mw, load_mvar=factor * buses.load_mvar))


def _without(network: Network, rows: Outage) -> Network:
    lines, units = network.branches.in_service.copy(), network.generators.in_service.copy()
    lines[list(rows.lines)] = units[list(rows.units)] = False
    branches, generators = network.branches.changed(in_service=lines), network.generators.changed(in_service=units)
    return replace(network, branches=branches, generators=generators)


def _ratings_mw(network: Network, settings: Settings) -> Floats:
    if settings.rating == "none":
        return np.full(len(network.branches), np.inf)
    stated = getattr(network.branches, f"rate_{settings.rating.lower()}_mw")
    return np.where(stated > 0, stated * settings.rating_scale, np.inf)


def _caveats(network: Network, settings: Settings, rating: Floats) -> list[str]:
    caveats = []
    if settings.rating != "none" and len(rating) and np.isinf(rating).all():
        angles = " but the angles" if settings.model != "dc" or settings.angle_limits else ""
        caveats.append(f"The case has no rate {settings.rating} values, so nothing{angles} limits the flows.")
    if not network.load_mw:
        caveats.append("The case has no load, so no outage can shed any.")
    drawn = network.generators.output_mw[network.live_generators].clip(max=0)
    if drawn.any():
        caveats.append(
            f"{np.count_nonzero(drawn)} unit(s) are scheduled to draw {-drawn.sum():,.1f} MW in all. "
            "Units run from 0 upwards here, so that is not counted as load."
        )
    return caveats
