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

from gridshed.arrays import Flags, Floats, Ints, sums
from gridshed.grid.graph import Graph
from gridshed.grid.network import Network
from gridshed.physics.tolerances import RELATIVE_GAP, Tolerances
from gridshed.settings import Settings

UNIT, NEGATIVE_LOAD, SHED, LINK = range(4)


@dataclass(frozen=True)
class Outage:
    """What is lost, by its indices in a `Problem`. `EquipmentRows` holds the same by table row."""

    lines: tuple[int, ...] = ()
    units: tuple[int, ...] = ()
    others: tuple[int, ...] = ()  # the controls of links and negative loads
    buses: tuple[int, ...] = ()  # only to name them: all that is on them is among the above
    loads: tuple[tuple[int, float], ...] = ()  # a bus's shed control, and how much of its load is tripped

    @classmethod
    def joining(cls, outages: Iterable["Outage"]) -> "Outage":
        kinds = zip(*(vars(outage).values() for outage in outages), strict=True)
        return cls(*(tuple(sorted(set().union(*kind))) for kind in kinds))

    def __or__(self, other: "Outage") -> "Outage":
        return self.joining((self, other))

    @property
    def controls(self) -> tuple[int, ...]:
        """Those that are held at 0."""
        return self.units + self.others


@dataclass(frozen=True, eq=False)
class Controls:
    """Units come first, so a unit's index is its control's index. Every range includes 0.

    A unit's range reaches below 0 if it may draw power, as a pump or an external grid does.
    """

    kind: Ints
    places: Graph  # from the bus that each feeds to the one that it draws on, which is -1 except for links
    lower: Floats
    upper: Floats
    scheduled: Floats
    cost: Floats  # the value of load for a shed, else 0

    def __len__(self) -> int:
        return len(self.kind)

    @property
    def into_bus(self) -> Ints:
        return self.places.start

    @property
    def out_of_bus(self) -> Ints:
        return self.places.end


@dataclass(frozen=True, eq=False)
class Variation:
    """How the other hours with the same lines and controls differ, for work that they share."""

    sources: tuple[int, ...] = ()  # controls that are a source in some of them
    rated_lines: tuple[int, ...] = ()  # lines whose ratings are not the same in all
    peak: "Problem | None" = None  # its solution is a good start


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
    is_exempt: Flags  # by bus: its load is not counted while it is cut off
    graph: Graph
    reactance: Floats  # x times tap; 0 for a tie
    shift: Floats  # radians
    shift_range: Floats  # how far the operator may move it either way
    rating: Floats  # inf for unlimited
    min_angle: Floats  # on the from bus's angle less the to bus's
    max_angle: Floats
    controls: Controls
    warnings: tuple[str, ...]
    relative_gap: float = RELATIVE_GAP  # how far a non-convex model need close a gap
    variation: Variation = Variation()

    @property
    def from_bus(self) -> Ints:
        return self.graph.start

    @property
    def to_bus(self) -> Ints:
        return self.graph.end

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
    def tolerances(self) -> Tolerances:
        sheds = self.controls.kind == SHED
        return Tolerances.of(self.base_mva, self.controls.upper[sheds], self.controls.cost[sheds], self.relative_gap)

    @property
    def visible_power(self) -> float:
        """Less than this is not worth showing, whatever its weight."""
        return self.tolerances.resolution / min(self.least_weight, 1.0) / 2

    @cached_property
    def leverage(self) -> Floats:
        """By line, the most that one per unit of overload can cost.

        Shrinking a whole dispatch by some share takes that share off every flow, and sheds that share of the load.
        """
        sizes = np.abs(self.flow_limits)
        weakest = sizes[sizes > 0].min(initial=np.inf)
        return np.asarray(self.blackout_cost / np.maximum(sizes.min(axis=0), weakest))

    @cached_property
    def is_weighted(self) -> bool:
        return bool((self.controls.cost[self.controls.kind == SHED] != 1).any())

    @property
    def incidence(self) -> sparse.csc_array:
        return self.graph.incidence

    @property
    def injection(self) -> sparse.csc_array:
        return self.controls.places.incidence

    @cached_property
    def weight(self) -> Floats:
        """By bus, the value of its load."""
        return sums(self.controls.into_bus, self.controls.cost, self.bus_count)

    @cached_property
    def least_weight(self) -> float:
        return float(self.controls.cost[self.controls.kind == SHED].min(initial=np.inf))

    def supply(self, outage: Outage) -> Floats:
        """By control, the most that it can give. Neither a shed nor a link gives anything."""
        return np.where(np.isin(self.controls.kind, (UNIT, NEGATIVE_LOAD)), self.control_upper(outage), 0.0)

    @cached_property
    def is_source(self) -> Flags:
        """By control: a unit with any Pmax, or a negative load."""
        is_source = np.isin(self.controls.kind, (UNIT, NEGATIVE_LOAD)) & (self.controls.upper > 0)
        is_source[: len(self.unit_rows)] |= self.network.generators.max_mw[self.unit_rows] > 0
        return is_source

    @cached_property
    def may_feed(self) -> Flags:
        """By control: a link, or a source in this hour or another. No outage makes a source of anything else."""
        may_feed = self.is_source | (self.controls.kind == LINK)
        may_feed[list(self.variation.sources)] = True
        return np.asarray(may_feed)

    @property
    def similar(self) -> "Problem | None":
        """Another hour with just the same equations."""
        peak = self.variation.peak
        is_alike = peak and peak.controls.places is self.controls.places and peak.reactance is self.reactance
        return peak if is_alike else None

    @cached_property
    def link_controls(self) -> Ints:
        return np.flatnonzero(self.controls.kind == LINK)

    @cached_property
    def with_cut_off(self) -> "Problem":
        """The same, with load that is cut off counted as any other."""
        return replace(self, is_exempt=np.zeros_like(self.is_exempt)) if self.is_exempt.any() else self

    def in_service(self, outage: Outage) -> Flags:
        closed = np.ones(self.line_count, dtype=bool)
        closed[list(outage.lines)] = False
        return closed

    def islands(self, outage: Outage) -> Ints:
        return self.graph.islands_without(outage.lines)

    def control_lower(self, outage: Outage) -> Floats:
        lower = self.controls.lower.copy()
        lower[list(outage.controls)] = 0
        for control, tripped in outage.loads:
            lower[control] = max(lower[control], min(tripped, self.controls.upper[control]))
        return lower

    def control_upper(self, outage: Outage) -> Floats:
        upper = self.controls.upper.copy()
        upper[list(outage.controls)] = 0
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
