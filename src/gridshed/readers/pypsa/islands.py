"""What PyPSA settles for each sub-network: its slack generator, and whether its angles mean anything."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gridshed.arrays import Flags, Ints
from gridshed.errors import listing
from gridshed.grid.network import FIXED_UNIT, REFERENCE_BUS, SLACK_UNIT, Network

_SMALL_ANGLE = 2e-3  # radians; its sine differs from it by less than a millionth


class Candidate(NamedTuple):
    """A generator that could be its sub-network's slack."""

    row: int
    is_named_slack: bool
    is_unsized: bool  # p_nom was left at 0
    is_extendable: bool


def islands_of(network: Network) -> Ints:
    lines, count = network.live_branches, len(network.buses)
    ends = tuple(network.bus_rows(end[lines]) for end in (network.branches.from_bus, network.branches.to_bus))
    return connected_components(sparse.coo_array((np.ones(lines.sum()), ends), shape=(count, count)), directed=False)[1]


def with_slacks(network: Network, island: Ints, candidates: list[Candidate]) -> Network:
    """In each island, the first generator whose control is Slack, or else the first of all."""
    units, bus = network.generators, network.bus_rows(network.generators.bus)
    chosen: dict[int, Candidate] = {}
    for each in sorted(candidates, key=lambda each: not each.is_named_slack):
        if network.live_generators[each.row]:
            chosen.setdefault(island[bus[each.row]], each)
    kind, role = network.buses.kind.copy(), np.array(units.role, dtype=object)
    kind[[bus[each.row] for each in chosen.values()]] = REFERENCE_BUS
    role[(kind[bus] == REFERENCE_BUS) & (units.max_mw == 0)] = FIXED_UNIT  # solar at night has no limit left unfilled
    supplied = set(island[bus[network.live_generators & (units.max_mw > 0)]])
    for number, each in chosen.items():
        if each.is_unsized and not (each.is_extendable and number in supplied):
            role[each.row] = SLACK_UNIT
    return replace(network, buses=network.buses.changed(kind=kind), generators=units.changed(role=role))


def with_small_angles(network: Network, island: Ints, has_no_scale: Flags) -> Network:
    """Shrinks all the angles alike in each island with a line that `has_no_scale`. Dc flows stay as they are."""
    branches, live = network.branches, network.live_branches
    where = island[network.bus_rows(branches.from_bus)]
    moved_mw = np.abs(network.buses.load_mw).sum() + np.abs(network.generators.output_mw).sum()
    most_mw = np.where(branches.rate_a_mw > 0, branches.rate_a_mw, np.inf).clip(max=max(moved_mw, 1))
    widest = np.full(len(island), _SMALL_ANGLE)
    angles = np.abs(branches.reactance_pu * branches.tap) * most_mw / network.base_mva
    np.maximum.at(widest, where[live], angles[live])
    factor = np.where(np.isin(where, where[has_no_scale & live]), _SMALL_ANGLE / widest[where], 1.0)
    if (factor == 1).all():
        return network
    scaled = ("reactance_pu", "resistance_pu", "shift_deg", "min_angle_deg", "max_angle_deg")
    names = (branches.name[row] for row in np.flatnonzero(has_no_scale & live & (factor < 1)))
    note = (
        "Lines with v_nom left at 1, or on dc buses, have no true angles. Their islands' impedances are scaled down "
        f"together, so that sine flows equal dc flows: {listing(names)}."
    )
    branches = branches.changed(**{column: getattr(branches, column) * factor for column in scaled})
    return replace(network, branches=branches, warnings=(*network.warnings, note))
