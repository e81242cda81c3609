"""What the AC model needs that the lossless ones do not."""

import importlib.util

import numpy as np

from gridshed.arrays import Flags, Ints
from gridshed.errors import Faults, listing, missing_extra
from gridshed.grid.network import Network


def require_ac(network: Network) -> None:
    """Refuse a case without usable voltage or reactive limits, or an install without Ipopt."""
    buses, units, faults = network.buses, network.generators, Faults()

    def refuse(rows: Flags, numbers: Ints, message: str) -> None:
        if rows.any():
            faults.add(f"{network.name}: {message.format(listing(numbers[rows]))}, or use the sine or dc model.")

    low, high, live = buses.min_voltage_pu, buses.max_voltage_pu, network.live_buses
    stated = np.isfinite(low) & np.isfinite(high) & (high > 0)
    message = "the AC model needs voltage limits, which are missing at bus {}. Give each a finite Vmin and Vmax"
    refuse(live & ~stated, buses.number, message)
    refuse(live & stated & (low > high), buses.number, "Vmin is above Vmax at bus {}. Swap them")
    refuse(live & stated & (low > 2), buses.number, "Vmin is above 2 at bus {}. Give voltage limits in per unit")

    low, high, live = units.min_mvar, units.max_mvar, network.live_generators
    numbers = np.arange(1, len(units) + 1)
    stated = ~(np.isnan(low) | np.isnan(high))
    if not (low[live].any() or high[live].any()):  # zeros throughout are how a case for dc studies leaves them out
        stated[:] = False
    message = "the AC model needs reactive limits, which are missing for generator {}. Give each a Qmin and Qmax"
    refuse(live & ~stated, numbers, message)
    refuse(live & stated & (low > high), numbers, "Qmin is above Qmax for generator {}. Swap them")

    if network.unread_reactive:
        remedy = "Switch them off, or replace each with a generator of 0 MW, or use the sine or dc model."
        faults.add(f"{network.name}: the AC model lacks {listing(network.unread_reactive)}. {remedy}")
    if importlib.util.find_spec("casadi") is None:
        faults.add(*missing_extra("The AC model", "ac").problems)
    faults.raise_any()
