"""What PyPSA settles for each sub-network: its slack generator, and whether its angles mean anything."""

from dataclasses import replace

import numpy as np

from gridshed.arrays import Flags, Ints
from gridshed.errors import listing
from gridshed.grid.graph import islands_of
from gridshed.grid.network import FIXED_UNIT, REFERENCE_BUS, SLACK_UNIT, Network
from gridshed.readers.libraries import stated
from gridshed.readers.pypsa.tables import Tables, series

_SMALL_ANGLE = 2e-3  # radians; its sine differs from it by less than a millionth


def _islands(network: Network, lines: Flags) -> Ints:
    ends = (network.bus_rows(end[lines]) for end in (network.branches.from_bus, network.branches.to_bus))
    return islands_of(len(network.buses), *ends)


def with_slacks(network: Network, tables: Tables) -> Network:
    """In each island, the first generator whose control is Slack, or else the first of all."""
    units, bus = network.generators, network.bus_rows(network.generators.bus)
    island, rows = _islands(network, network.live_branches)[bus], list(tables.rows("generators").values())
    chosen: dict[int, int] = {}  # generators come first among the units
    for at in sorted(range(len(rows)), key=lambda at: rows[at]["control"] != "Slack"):
        if network.live_generators[at]:
            chosen.setdefault(island[at], at)
    kind, role = network.buses.kind.copy(), np.array(units.role, dtype=object)
    kind[bus[list(chosen.values())]] = REFERENCE_BUS
    role[(kind[bus] == REFERENCE_BUS) & (units.max_mw == 0)] = FIXED_UNIT  # solar at night has no limit left unfilled
    supplied = set(island[network.live_generators & (units.max_mw > 0)])
    has_set_points = any(series(row, "p_set", 0).any() for row in rows)
    has_costs = any(series(row, "marginal_cost", 0).any() for row in rows)
    for number, at in chosen.items():
        # A power flow needs no size for its slack. In a network that is there to be optimised, a size of 0 is meant.
        row = rows[at]
        is_sized = row["p_nom"] or stated(row, "p_nom_opt", 0) or row["p_nom_extendable"] or tables.is_optimised
        signs = (has_set_points, row["control"] == "Slack")
        is_for_power_flow = all(signs) if has_costs else any(signs) or number not in supplied
        if is_for_power_flow and not is_sized and (series(row, "p_max_pu") == 1).all() and row["sign"] > 0:
            role[at] = SLACK_UNIT
    warnings = network.warnings
    unsized = [
        name
        for at, name in enumerate(units.name[: len(rows)])
        if units.role[at] == role[at] == FIXED_UNIT and network.live_generators[at]
    ]
    if unsized:
        warnings += (f"Generators with no stated maximum cannot rise above their schedule: {listing(unsized)}.",)
    return replace(
        network, buses=network.buses.changed(kind=kind), generators=units.changed(role=role), warnings=warnings
    )


def with_small_angles(network: Network, live: Flags, has_no_scale: Flags) -> Network:
    """Shrinks the angles alike in each island of `live` lines with one that `has_no_scale`. Dc flows stay."""
    branches, island = network.branches, _islands(network, live)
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
