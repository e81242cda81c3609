"""The operator's problem: the in-service grid in per unit, under one set of `Settings`.

Buses, lines and units are indexed from 0 here; the `*_rows` arrays lead back to the `Network`.
A *control* is anything the operator can move: a unit, a negative load, the shed at a bus, an HVDC link.
Every lossless model asks: minimise `cost @ control` subject to `incidence @ flow = injection @ control - load`.
"""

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

    def __or__(self, other: "Outage") -> "Outage":
        return Outage(tuple(sorted({*self.lines, *other.lines})), tuple(sorted({*self.units, *other.units})))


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
    network: Network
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


def build_problem(network: Network, settings: Settings) -> Problem:
    branches, base = network.branches, network.base_mva
    bus_rows, lines = np.flatnonzero(network.live_buses), np.flatnonzero(network.live_branches)
    units, links = np.flatnonzero(network.live_generators), np.flatnonzero(network.live_links)
    index_of_row = np.cumsum(network.live_buses) - 1

    def bus_index(numbers: Ints) -> Ints:
        return index_of_row[network.bus_rows(numbers)]

    demand = network.buses.load_mw[bus_rows]
    loads, sources = np.flatnonzero(demand > 0), np.flatnonzero(demand < 0)
    schedule, cap, warnings = unit_caps(network, settings)
    sent = network.links.schedule_mw[links]
    least, most = sent, sent
    if settings.redispatch == "full":
        least, most = network.links.min_mw[links], network.links.max_mw[links]

    sizes = [len(units), len(sources), len(loads), len(links)]
    kind = np.repeat([UNIT, NEGATIVE_LOAD, SHED, LINK], sizes)
    one_ended = len(kind) - len(links)
    controls = Controls(
        kind=kind,
        into_bus=np.concatenate(
            [bus_index(network.generators.bus[units]), sources, loads, bus_index(network.links.to_bus[links])]
        ),
        out_of_bus=np.concatenate([np.full(one_ended, -1), bus_index(network.links.from_bus[links])]),
        lower=np.concatenate([np.zeros(one_ended), np.minimum(least, 0)]) / base,
        upper=np.concatenate([cap[units], -demand[sources], demand[loads], np.maximum(most, 0)]) / base,
        scheduled=np.concatenate([schedule[units], -demand[sources], np.zeros(len(loads)), sent]) / base,
        cost=(kind == SHED).astype(float),
    )

    rating = _ratings_mw(network, settings)[lines] / base
    unlimited = np.full(len(lines), np.inf)
    return Problem(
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
