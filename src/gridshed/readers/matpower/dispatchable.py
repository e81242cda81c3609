"""MATPOWER writes a dispatchable load as a generator with a negative Pmin and a Pmax of 0."""

from dataclasses import replace

import numpy as np

from gridshed.errors import listing
from gridshed.grid.network import FIXED_UNIT, Network


def with_dispatchable_loads(network: Network) -> Network:
    """Moves what each one draws to its bus's load. Its row stays, idle, so that generators keep their numbers."""
    buses, units, live = network.buses, network.generators, network.live_generators
    is_load = live & (units.min_mw < 0) & (units.max_mw == 0) & (units.output_mw <= 0)
    if not is_load.any():
        return network
    # With a reactive range on one side of 0, it keeps its power factor. Any other range is a unit's, and stays so.
    has_factor = is_load & ((units.min_mvar == 0) | (units.max_mvar == 0))
    mw, mvar = units.output_mw, units.output_mvar
    if not mw[live].any() and np.isfinite(units.min_mw[is_load]).all():  # no schedule, so the whole demand counts
        mw, mvar = units.min_mw, np.nan_to_num(units.min_mvar + units.max_mvar, posinf=0, neginf=0)
    rows = network.bus_rows(units.bus)
    drawn_mw = -np.bincount(rows[is_load], mw[is_load], len(buses))
    drawn_mvar = -np.bincount(rows[has_factor], mvar[has_factor], len(buses))
    idle = {name: np.where(is_load, 0, getattr(units, name)) for name in ("output_mw", "min_mw")}
    idle |= {name: np.where(has_factor, 0, getattr(units, name)) for name in ("output_mvar", "min_mvar", "max_mvar")}
    note = (
        f"Dispatchable loads count as {drawn_mw.sum():,.1f} MW of load, of the {-units.min_mw[is_load].sum():,.1f} MW "
        f"that they could draw: {listing(f'G{row + 1}' for row in np.flatnonzero(is_load))}."
    )
    return replace(
        network,
        buses=buses.changed(load_mw=buses.load_mw + drawn_mw, load_mvar=buses.load_mvar + drawn_mvar),
        generators=units.changed(**idle, role=np.where(is_load, FIXED_UNIT, units.role)),
        warnings=(*network.warnings, note),
    )
