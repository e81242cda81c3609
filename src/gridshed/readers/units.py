"""What several readers must tell about generators: slacks with no limits, stand-ins for shedding, fixed powers."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from gridshed.grid.network import FIXED_UNIT, ORDINARY_UNIT, REFERENCE_BUS, SLACK_UNIT, Network

_SHEDDING = re.compile(
    r"(?<![a-z])(?:(?:load ?)?shed(?:ding|der)?|un(?:served|met|supplied)|(?:not|non) ?(?:served|supplied)"
    r"|(?:lost|curtailed) ?load|loss of load|(?:load|demand) ?curtail(?:ment)?|voll)(?![a-z])"
)


def with_slacks_marked(network: Network) -> Network:
    """A Pmax of 0 at a reference bus was never filled in, if the unit is scheduled to run or nothing else there can."""
    units, live = network.generators, network.live_generators
    at_reference = network.buses.kind[network.bus_rows(units.bus)] == REFERENCE_BUS
    is_supplied = np.isin(units.bus, units.bus[live & ((units.max_mw > 0) | units.with_role(SLACK_UNIT))])
    unfilled = live & at_reference & units.with_role(ORDINARY_UNIT) & (units.max_mw == 0)
    unfilled &= (units.output_mw > 0) | ~is_supplied & (units.min_mw == 0)
    if not unfilled.any():
        return network
    return replace(network, generators=units.changed(role=np.where(unfilled, SLACK_UNIT, units.role)))


def speaks_of_shedding(text: object) -> bool:
    """True of `LoadShedding_3` and `VOLL`, but not of `Watershed`.

    Optimisers let load be shed through a dear generator at its bus. Counted as supply, it would hide every shed.
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[_-]", " ", str(text))
    return bool(_SHEDDING.search(spaced.casefold()))


def is_pumped_hydro(kind: object) -> bool:
    """Whether storage of this carrier or type is a pump when it charges. Other storage is then load."""
    return bool(re.search(r"pump|hydro(?!gen)|(?<![a-z])p(?:hs|sh)(?![a-z])", str(kind).casefold()))


def guess_note(reason: str) -> str:
    return f"Generators are guessed from their {reason} to stand for load shedding, and are left out of service"


def fixed_at(mw: float) -> dict[str, Any]:
    """The columns of a unit that only gives or draws a set active power."""
    return {"output_mw": mw, "max_mw": max(mw, 0), "min_mvar": 0, "max_mvar": 0, "role": FIXED_UNIT}
