"""gridshed's own case tables: their names, headings and version. Headings are the `Network`'s column names."""

from dataclasses import fields
from typing import Any

from gridshed.grid.network import Branches, Buses, Generators, JoinedBuses, Links, Loads
from gridshed.readers.spreadsheets.sheets import Layout

VERSION = 3  # version 2 has no switches or joined buses, and version 1 also no roles, and no labels but names
TABLE_NAMES = {
    "case": ("case", "settings"),
    "buses": ("buses", "bus", "nodes", "busses"),
    "lines": ("lines", "line", "branches", "branch"),
    "generators": ("generators", "generator", "gens", "gen", "units"),
    "loads": ("loads", "load"),
    "load_ids": ("loadids",),
    "joined_buses": ("joinedbuses",),
    "links": ("links", "link", "hvdc", "dcline", "dcbranch"),
}
_STATUS = ("status", "active", "br_status", "gen_status")
_ENDS = {"from_bus": ("from", "fbus", "bus_from"), "to_bus": ("to", "tbus", "bus_to"), "in_service": _STATUS}
_AT_BUS = ("node", "bus_id", "bus_number")
_RATING = ("rating", "rating_mw", "rating_mva", "limit", "limit_mw")
_LOAD = {
    "load_mw": ("load", "pd", "pd_mw", "p_mw", "demand", "demand_mw", "mw_load"),
    "load_mvar": ("qd", "qd_mvar", "q_mvar", "mvar_load"),
}
_LIMITS = {
    "max_mw": ("pmax", "pmax_mw", "max_p_mw", "capacity", "capacity_mw"),
    "min_mw": ("pmin", "pmin_mw", "min_p_mw"),
}

# A table may well hold these beside the usual heading, as `uid` beside `id`, so they give way to it.
_RTS_GMLC = (
    "uid", "gen_uid", "mw_load", "mvar_load", "mw_shunt_g", "mvar_shunt_b", "v_mag", "v_angle", "lng", "cont_rating",
    "lte_rating", "ste_rating", "tr_ratio", "mw_inj", "mvar_inj", "qmin_mvar", "qmax_mvar", "v_setpoint_pu",
)  # fmt: skip
_YIELDING = (*_RTS_GMLC, "bus_id", "bus_number")


def _layout(table: Any, required: tuple[str, ...], others: dict[str, tuple[str, ...]]) -> Layout:
    own: dict[str, tuple[str, ...]] = {column.name: () for column in fields(table) if column.name != "number"}
    return Layout(own | others, required, yielding=_RTS_GMLC if table is Buses else _YIELDING)


LAYOUTS = {
    "case": Layout({"format_version": ("version",), "base_mva": ()}),
    "buses": _layout(Buses, ("bus",), _LOAD | {
        "bus": ("number", "id", "bus_i", "bus_id", "bus_number", "node"), "kind": ("type", "bus_type"),
        "name": ("bus_name",), "base_kv": ("kv",), "shunt_mw": ("gs", "mw_shunt_g"),
        "shunt_mvar": ("bs", "mvar_shunt_b"), "voltage_pu": ("vm", "v_mag"), "angle_deg": ("va", "v_angle"),
        "min_voltage_pu": ("vmin",), "max_voltage_pu": ("vmax",), "in_service": _STATUS,
        "x": ("longitude", "lon", "lng"), "y": ("latitude", "lat"),
    }),
    "lines": _layout(Branches, ("from_bus", "to_bus"), _ENDS | {
        "id": ("line", "branch", "number", "uid"), "reactance_pu": ("x", "x_pu", "reactance", "br_x"),
        "resistance_pu": ("r", "r_pu", "resistance", "br_r"), "charging_pu": ("b", "b_pu", "br_b"),
        "reactance_ohm": ("x_ohm",), "resistance_ohm": ("r_ohm",),
        "rate_a_mw": ("rate_a", *_RATING, "capacity", "capacity_mw", "cont_rating"),
        "rate_b_mw": ("rate_b", "lte_rating"), "rate_c_mw": ("rate_c", "ste_rating"),
        "tap": ("ratio", "tap_ratio", "tr_ratio"), "shift_deg": ("shift", "angle"),
        "min_angle_deg": ("angmin",), "max_angle_deg": ("angmax",), "circuit": ("ckt",),
    }),
    "generators": _layout(Generators, ("bus", "max_mw"), _LIMITS | {
        "id": ("generator", "gen", "unit", "number", "uid", "gen_uid"), "bus": ("gen_bus", *_AT_BUS),
        "output_mw": ("output", "pg", "pg_mw", "p_mw", "schedule_mw", "scheduled_mw", "mw_inj"),
        "output_mvar": ("qg", "q_mvar", "mvar_inj"), "min_mvar": ("qmin", "qmin_mvar"),
        "max_mvar": ("qmax", "qmax_mvar"), "voltage_pu": ("vg", "v_setpoint_pu"), "in_service": _STATUS,
    }),
    "loads": Layout(_LOAD | {"bus": _AT_BUS, "in_service": _STATUS, "name": (), "id": ("load_id",)}, ("bus", "load_mw"),
                    yielding=_YIELDING),
    "load_ids": _layout(Loads, ("bus", "load_mw"), {}),
    "joined_buses": _layout(JoinedBuses, ("bus", "into"), {}),
    # RTS-GMLC's own MATPOWER case takes a link's "MW Load" as its limit both ways, and schedules it at 0.
    "links": _layout(Links, ("from_bus", "to_bus"), _ENDS | _LIMITS | {
        "schedule_mw": ("p_mw", "pf"), "rating_mw": (*_RATING, "mw_load"), "id": ("uid",),
    }),
}  # fmt: skip
