"""What every grid must satisfy, whichever format it came from."""

from collections.abc import Callable

import numpy as np

from gridshed.arrays import Flags
from gridshed.errors import Faults, InputError
from gridshed.grid.network import ROLES, Network, Table

Place = Callable[[str, int], str]
"""Names a row for the user, given a table (`buses`, `branches`, `generators`, `links`) and a 0-based row."""

_ROW_NOUNS = {"buses": "bus", "branches": "branch", "generators": "generator", "links": "HVDC link"}
_MAY_BE_UNKNOWN = {"x", "y", "min_voltage_pu", "max_voltage_pu", "min_mvar", "max_mvar"}
_MAY_BE_INFINITE = {
    *("rate_a_mw", "rate_b_mw", "rate_c_mw", "min_angle_deg", "max_angle_deg"),
    *("min_mw", "max_mw", "min_mvar", "max_mvar", "min_voltage_pu", "max_voltage_pu"),
}
# No real quantity comes near this, and solvers silently treat far larger ones as infinite.
_LARGEST = 1e12


def row_place(table: str, row: int) -> str:
    return f"{_ROW_NOUNS[table]} row {row + 1}"


def checked(network: Network, place: Place = row_place) -> Network:
    """Return `network`, or raise every fault in it at once."""
    if not len(network.buses):
        raise InputError(f"{network.name} has no buses. Give a case with a bus table.")
    faults = Faults()

    def refuse(table: str, rows: Flags, values: np.ndarray, message: str) -> None:
        for row in np.flatnonzero(rows):
            faults.add(f"{network.name}, {place(table, int(row))}: {message.format(values[row])}")

    if not 1 / _LARGEST < network.base_mva < _LARGEST:
        faults.add(f"{network.name}: the base power is {network.base_mva}. Use a positive MVA, often 100.")
    buses, branches = network.buses, network.branches
    for name in _ROW_NOUNS:
        table: Table = getattr(network, name)
        for column, values in table.columns().items():
            if column in ("bus", "from_bus", "to_bus"):
                message = "bus {} is not in the bus table. Add it, or correct the number."
                refuse(name, ~np.isin(values, buses.number), values, message)
            elif not isinstance(values, tuple) and values.dtype == float:
                bad = np.isnan(values) & (column not in _MAY_BE_UNKNOWN)
                bad |= (np.abs(values) > _LARGEST) & (column not in _MAY_BE_INFINITE)
                refuse(name, bad, values, f"{column} is {{}}. Give a number of ordinary size.")

    repeated = np.ones(len(buses), dtype=bool)
    repeated[np.unique(buses.number, return_index=True)[1]] = False
    refuse("buses", repeated, buses.number, "bus {} is a duplicate. Give each bus its own number.")
    unknown_kind = ~np.isin(buses.kind, (1, 2, 3, 4))
    refuse("buses", unknown_kind, buses.kind, "the bus type is {}. Use 1, 2, 3 (reference) or 4 (isolated).")
    refuse("branches", branches.tap <= 0, branches.tap, "the tap ratio is {}. Use a positive ratio.")
    for rating in (branches.rate_a_mw, branches.rate_b_mw, branches.rate_c_mw):
        refuse("branches", rating < 0, rating, "a rating is {}. Use a positive one, or 0 for unlimited.")
    looped = (branches.from_bus == branches.to_bus) & branches.in_service
    refuse("branches", looped, branches.from_bus, "both ends are bus {}. Correct one, or switch it off.")
    crossed = branches.min_angle_deg > branches.max_angle_deg
    refuse("branches", crossed, branches.min_angle_deg, "the least angle, {}, is above the most. Swap them.")
    roles = np.array(network.generators.role, dtype=object)
    unknown_role = ~np.isin(roles, ROLES)
    refuse("generators", unknown_role, roles, "the role is {!r}. Use external, slack or fixed, or leave it blank.")
    faults.raise_any()
    return network
