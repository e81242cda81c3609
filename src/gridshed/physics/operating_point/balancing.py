"""Turns a case's stated outputs into a schedule that meets each island's demand."""

import copy
from dataclasses import dataclass

import numpy as np

from gridshed.arrays import Flags, Floats, Ints, sums
from gridshed.grid import sharing
from gridshed.grid.graph import first_buses
from gridshed.grid.network import (
    EXTERNAL_GRID,
    FIXED_UNIT,
    REFERENCE_BUS,
    SLACK_UNIT,
    VOLTAGE_BUS,
    Links,
    Network,
    graph_of,
)
from gridshed.grid.power_flow import DcPowerFlow
from gridshed.physics.ac.power_flow import PowerFlow

_NEGLIGIBLE_MW = 1e-6
_MOST_POWER_FLOWS = 12


@dataclass(frozen=True, eq=False)
class Schedule:
    output_mw: Floats  # by generator row; negative where a unit draws power
    shared_mw: float  # the imbalance that fell to units away from the reference buses
    shunt_mw: Floats  # by bus row, what shunts draw in a lossless model; 0 wherever they can be ignored
    are_losses_estimated: bool = False


class Balancer:
    """Arrays are in MW, by generator row unless they say otherwise."""

    def __init__(self, network: Network) -> None:
        units, live = network.generators, network.live_generators
        self._network, self._island, self._bus = network, graph_of(network).island, network.bus_rows(units.bus)
        self._link_ends = network.bus_rows(network.links.from_bus), network.bus_rows(network.links.to_bus)
        self._demand = self._demand_of(network.buses.load_mw, network.links)
        self._external, self._slack, self._fixed = (
            live & units.with_role(role) for role in (EXTERNAL_GRID, SLACK_UNIT, FIXED_UNIT)
        )
        self._power_flows: dict[bytes, DcPowerFlow] = {}  # by their slack buses; all hours share them
        self._stated = np.where(live, units.output_mw, 0.0)
        self._least, self._most = np.minimum(units.min_mw, 0), np.maximum(units.max_mw, 0)

    @property
    def _ordinary(self) -> Flags:
        return self._network.live_generators & ~(self._external | self._slack | self._fixed)

    @property
    def _at_reference(self) -> Flags:
        return np.asarray(self._ordinary & (self._network.buses.kind[self._bus] == REFERENCE_BUS))

    def _demand_of(self, load_mw: Floats, links: Links) -> Floats:
        """By bus row, with what links carry away."""
        sent, (start, end) = np.where(self._network.live_links, links.schedule_mw, 0.0), self._link_ends
        carried = sums(start, sent, len(load_mw)) - sums(end, sent, len(load_mw))
        return np.where(self._network.live_buses, load_mw, 0.0) + carried

    def _power_flow(self, slack: Flags) -> DcPowerFlow:
        if (key := slack.tobytes()) not in self._power_flows:
            self._power_flows[key] = DcPowerFlow(self._network, slack)
        return self._power_flows[key]

    def lossless(self, rating_mw: Floats) -> Schedule:
        """`rating_mw` is by branch row. No island's schedule overloads a line where the case's own dc flow does not."""
        output, shared = self._balanced()
        slack_buses, takers = self._own_slacks()
        slack_count = np.bincount(self._island, slack_buses)
        no_shunts = drawn = np.zeros(len(self._demand))
        shunts = np.where(self._network.live_buses, self._network.buses.shunt_mw, 0.0)
        has_surplus = np.bincount(self._island, self._injected(output)) > 10 * _NEGLIGIBLE_MW
        if not (shared.any() or has_surplus.any() or shunts.any() or (slack_count > 1).any()):
            return Schedule(output, 0.0, drawn)
        flow = self._power_flow(np.zeros_like(slack_buses))
        is_unfit = (has_surplus | ~flow.fits(self._injected(output), rating_mw)) & (slack_count > 0)
        for counted in (no_shunts, shunts):  # some tools count what shunts draw, and some do not
            if not is_unfit.any():
                break
            missing = self._power_flow(slack_buses).taken_up(self._injected(self._stated) - counted)
            own, is_possible = self._own_outputs(missing, takers)
            is_better = is_unfit & is_possible & flow.fits(self._injected(own) - counted, rating_mw)
            output = np.where(is_better[self._island[self._bus]], own, output)
            drawn = np.where(is_better[self._island], counted, drawn)
            shared[is_better], is_unfit[is_better] = 0, False
        return Schedule(output, float(shared.sum()), drawn)

    def with_losses(self, flow: PowerFlow) -> Schedule:
        """Covers the losses of an AC power flow."""
        output, shared = self._balanced()
        # Units away from the slack bus change the losses as they take them up, so this is repeated until it settles.
        for _ in range(_MOST_POWER_FLOWS):
            losses, estimated = flow.losses_mw(self._injected(output))
            previous, (output, shared) = output, self._balanced(losses)
            if estimated.any() or np.abs(output - previous).max(initial=0) < 1e-4:
                break
        return Schedule(output, float(shared.sum()), np.zeros(len(self._demand)), bool(estimated.any()))

    def following(self, usual: Schedule, load_mw: Floats, links: Links, cap_mw: Floats, given_mw: Floats) -> "Balancer":
        """For the snapshot that another hour makes. `cap_mw` and `given_mw` are NaN where the hour states none.

        External grids and slack units take up the change first, and the other running units then move pro rata.
        An island in which the hour changes nothing stays as the case states it.
        """
        is_capped, is_given, island = ~np.isnan(cap_mw), ~np.isnan(given_mw), self._island[self._bus]
        other = copy.copy(self)
        other._demand = self._demand_of(load_mw, links)
        other._most = np.where(is_capped, cap_mw.clip(min=0), self._most)
        # A unit may stay above the case's own Pmax, but not above one that the hour sets.
        has_new_cap = (other._most != self._most) | self._slack & (cap_mw <= 0)
        is_changed = sums(self._island, np.abs(other._demand - self._demand)) > _NEGLIGIBLE_MW
        is_changed[island[has_new_cap | is_given & (given_mw != self._stated)]] = True
        other._slack = self._slack & ~(is_capped & is_changed[island])  # with a cap, it is a unit like any other

        most = np.where(has_new_cap, other._most, np.maximum(self._most, usual.output_mw))
        output = np.where(is_given, given_mw, np.minimum(usual.output_mw, most))
        least, most = np.where(other._slack, -np.inf, self._least), np.where(other._slack, np.inf, most)

        def missing() -> Floats:
            return sums(self._island, usual.shunt_mw - other._injected(output))

        for first in filter(np.any, (self._external & ~is_given, self._slack & ~is_given)):
            output += _shares(missing(), island, *np.where(first, [output - least, most - output], 0))
        size, lacking = np.where(is_given | self._fixed, 0, output.clip(min=0)), missing()
        output += sharing.shares(lacking, island, np.where(size > 0, most - output, 0), size)
        output -= sharing.shares(-lacking, island, size)
        other._stated = np.where(is_changed[island], output, self._stated)
        return other

    def _injected(self, output: Floats) -> Floats:
        return np.bincount(self._bus, output, len(self._demand)).astype(float) - self._demand

    def _balanced(self, losses_mw: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """The outputs, and by island the MW that fell to units away from the reference bus."""
        output = np.where(self._at_reference, np.minimum(self._stated, self._most), self._stated)
        missing = losses_mw - np.bincount(self._island, self._injected(output)).astype(float)
        island, others = self._island[self._bus], self._ordinary & ~self._at_reference

        def take_up(movers: Flags, least: Floats | float, most: Floats | float) -> Floats:
            if not (movers.any() and np.abs(missing).max() >= _NEGLIGIBLE_MW):
                return np.zeros(len(missing))
            moves = _shares(missing, island, np.where(movers, output - least, 0), np.where(movers, most - output, 0))
            taken = np.bincount(island, moves, len(missing))
            output[:] += moves
            missing[:] -= taken
            return np.abs(taken)

        take_up(self._external, self._least, self._most)
        take_up(self._slack, -np.inf, np.inf)
        take_up(self._at_reference, 0, self._most)
        take_up(self._at_reference, self._least, self._most)
        shared = take_up(others, 0, self._most) + take_up(self._fixed, 0, -np.inf)
        take_up(self._at_reference, np.inf, self._stated)  # back above Pmax, if the case itself has it there
        return output, shared

    def _own_slacks(self) -> tuple[Flags, Flags]:
        """The bus rows that balance the case's own dc flow, and the units that move there.

        An island with no unit at a reference bus takes its first voltage-controlled bus, as MATPOWER does.
        """
        unscheduled = self._external | self._slack
        takers = unscheduled | self._at_reference & ~np.isin(self._bus, self._bus[unscheduled])
        spare = self._ordinary & (self._network.buses.kind[self._bus] == VOLTAGE_BUS)
        spare &= ~np.isin(self._island[self._bus], self._island[self._bus[takers]])
        if spare.any():
            candidates = np.unique(self._bus[spare])
            takers |= spare & np.isin(self._bus, candidates[first_buses(self._island[candidates])])
        return sums(self._bus, takers, len(self._demand)) > 0, takers

    def _own_outputs(self, missing: Floats, takers: Flags) -> tuple[Floats, Flags]:
        """Outputs that add `missing` at each bus row, and by island whether the units can.

        A unit may go below its minimum, since what it then draws stands for the losses that dc flows leave out.
        """
        down = np.where(self._external, self._stated - self._least, np.inf)
        up = np.where(self._slack, np.inf, self._most - self._stated)
        moves = _shares(np.nan_to_num(missing), self._bus, np.where(takers, down, 0), np.where(takers, up, 0))
        is_unmet = ~(np.abs(missing - np.bincount(self._bus, moves, len(missing))) < 10 * _NEGLIGIBLE_MW)
        return self._stated + moves, np.bincount(self._island, is_unmet) == 0


def _shares(missing: Floats, group: Ints, room_down: Floats, room_up: Floats) -> Floats:
    return sharing.moves(np.where(np.abs(missing) < _NEGLIGIBLE_MW, 0, missing), group, room_down, room_up)
