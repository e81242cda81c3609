"""gridshed's own case tables: their names, headings and version. Headings are the `Network`'s column names."""

from dataclasses import fields
from typing import Any

from gridshed.network import Branches, Buses, Generators, Links
from gridshed.readers.spreadsheets.sheets import Layout

VERSION = 2  # version 1 has no role for generators, and is otherwise the same
TABLE_NAMES = {
    "case": ("case", "settings"),
    "buses": ("buses", "bus", "nodes", "busses"),
    "lines": ("lines", "line", "branches", "branch"),
    "generators": ("generators", "generator", "gens", "gen", "units"),
    "loads": ("loads", "load"),
    "links": ("links", "link", "hvdc", "dcline"),
}
_STATUS = ("status", "active", "br_status", "gen_status")
_ENDS = {"from_bus": ("from", "fbus", "bus_from"), "to_bus": ("to", "tbus", "bus_to"), "in_service": _STATUS}
_LOAD = {"load_mw": ("load", "pd", "pd_mw", "p_mw", "demand", "demand_mw"), "load_mvar": ("qd", "qd_mvar", "q_mvar")}
_LIMITS = {
    "max_mw": ("pmax", "pmax_mw", "max_p_mw", "capacity", "capacity_mw"),
    "min_mw": ("pmin", "pmin_mw", "min_p_mw"),
}


def _layout(table: Any, required: tuple[str, ...], others: dict[str, tuple[str, ...]]) -> Layout:
    own: dict[str, tuple[str, ...]] = {column.name: () for column in fields(table) if column.name != "number"}
    return Layout(own | others, required)


LAYOUTS = {
    "case": Layout({"format_version": ("version",), "base_mva": ()}),
    "buses": _layout(Buses, ("bus",), _LOAD | {
        "bus": ("number", "id", "bus_i", "bus_id", "bus_number", "node"), "kind": ("type", "bus_type"),
        "name": ("bus_name",), "base_kv": ("kv",), "shunt_mw": ("gs",), "shunt_mvar": ("bs",), "voltage_pu": ("vm",),
        "angle_deg": ("va",), "min_voltage_pu": ("vmin",), "max_voltage_pu": ("vmax",), "in_service": _STATUS,
        "x": ("longitude", "lon"), "y": ("latitude", "lat"),
    }),
    "lines": _layout(Branches, ("from_bus", "to_bus"), _ENDS | {
        "id": ("line", "branch", "number"), "reactance_pu": ("x", "x_pu", "reactance", "br_x"),
        "resistance_pu": ("r", "r_pu", "resistance", "br_r"), "charging_pu": ("b", "b_pu", "br_b"),
        "reactance_ohm": ("x_ohm",), "resistance_ohm": ("r_ohm",),
        "rate_a_mw": ("rate_a", "rating", "rating_mw", "rating_mva", "limit", "limit_mw", "capacity", "capacity_mw"),
        "rate_b_mw": ("rate_b",), "rate_c_mw": ("rate_c",), "tap": ("ratio", "tap_ratio"),
        "shift_deg": ("shift", "angle"), "min_angle_deg": ("angmin",), "max_angle_deg": ("angmax",),
        "circuit": ("ckt",),
    }),
    "generators": _layout(Generators, ("bus", "max_mw"), _LIMITS | {
        "id": ("generator", "gen", "unit", "number"), "bus": ("gen_bus", "node"), "in_service": _STATUS,
        "output_mw": ("output", "pg", "pg_mw", "p_mw", "schedule_mw", "scheduled_mw"), "output_mvar": ("qg", "q_mvar"),
        "min_mvar": ("qmin",), "max_mvar": ("qmax",), "voltage_pu": ("vg",),
    }),
    "loads": Layout(_LOAD | {"bus": ("node",), "in_service": _STATUS, "name": (), "id": ()}, ("bus", "load_mw")),
    "links": _layout(Links, ("from_bus", "to_bus"), _ENDS | _LIMITS | {"schedule_mw": ("p_mw", "pf"), "id": ()}),
}  # fmt: skip
