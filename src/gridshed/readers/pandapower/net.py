"""A pandapower net as a `Network`. Bus numbers are the net's bus indices."""

import json
import math
from typing import Any

from gridshed.errors import InputError
from gridshed.grid.network import (
    EXTERNAL_GRID,
    FIXED_UNIT,
    ISOLATED_BUS,
    LOAD_BUS,
    ORDINARY_UNIT,
    REFERENCE_BUS,
    SLACK_UNIT,
    VOLTAGE_BUS,
    Network,
)
from gridshed.readers.builder import Builder, Row
from gridshed.readers.libraries import calling, stated
from gridshed.readers.pandapower.branches import add_branches, elements
from gridshed.readers.units import fixed_at, guess_note, is_pumped_hydro, speaks_of_shedding

_NOT_MODELLED = ("tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "line_dc", "load_dc", "source_dc", "controller")
_LOADS = ("load", "asymmetric_load", "motor", "ward", "xward")
_UNITS = ("ext_grid", "gen", "sgen", "asymmetric_sgen", "storage")


def from_net(net: Any, name: str) -> Network:
    with calling("pandapower", name):
        grid = Builder(name, float(net.sn_mva))
        if net.bus.empty:
            raise InputError(f"{name} has no buses. Give a net with some.")
        for number, (place, own_name, row) in zip(net.bus.index.tolist(), elements(net, "bus"), strict=True):
            grid.add_bus(
                place, int(number), name="" if own_name == place else own_name, base_kv=stated(row, "vn_kv"),
                kind=LOAD_BUS if row["in_service"] else ISOLATED_BUS, **_position(row.get("geo")),
                min_voltage_pu=stated(row, "min_vm_pu"), max_voltage_pu=stated(row, "max_vm_pu"),
                zone=_zone(row.get("zone")),
            )  # fmt: skip
        for table in (*_LOADS, "shunt", *_UNITS, "dcline"):
            add = _add_load if table in _LOADS else _add_unit if table in _UNITS else _ADDERS[table]
            for place, own_name, row in elements(net, table):
                with grid.faults.collecting():
                    add(grid, table, place, own_name, row)
        add_branches(grid, net)
        for table in _NOT_MODELLED:
            for _, own_name, row in elements(net, table):
                if row.get("in_service", True):
                    grid.note(f"The net's {table} elements are not modelled", own_name)
    return grid.finish()


def _zone(zone: object) -> str:
    return "" if str(zone) in ("None", "nan", "<NA>") else str(zone).removesuffix(".0")


def _position(geo: Any) -> Row:
    try:
        x, y = (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"][:2]
        return {"x": float(x), "y": float(y)}
    except (TypeError, ValueError, KeyError, RecursionError):
        return {}


def _power(table: str, row: Row) -> complex:
    """With the table's own sign, and scaled."""
    if table == "motor":
        mw = row["pn_mech_mw"] / row["efficiency_percent"] * row["loading_percent"]
        power = complex(mw, mw * math.tan(math.acos(row["cos_phi"])))
    elif table.endswith("ward"):
        power = complex(row["ps_mw"] + row["pz_mw"], row["qs_mvar"] + row["qz_mvar"])
    elif table.startswith("asymmetric"):
        power = sum((complex(row[f"p_{phase}_mw"], row[f"q_{phase}_mvar"]) for phase in "abc"), 0j)
    else:
        power = 0j if table == "ext_grid" else complex(row["p_mw"], stated(row, "q_mvar", 0))
    return power * stated(row, "scaling", 1)


def _add_load(grid: Builder, table: str, place: str, name: str, row: Row) -> None:
    if row["in_service"]:
        power = _power(table, row)
        grid.add_load(place, row["bus"], power.real, power.imag, load_id=name)


def _add_unit(grid: Builder, table: str, place: str, name: str, row: Row) -> None:
    power, bus, in_service = _power(table, row), grid.bus(place, row["bus"]), bool(row["in_service"])
    is_slack = table == "ext_grid" or _flag(row, "slack", False)
    least, most = stated(row, "min_p_mw", -math.inf if is_slack else 0), stated(row, "max_p_mw")
    mvar_limits = stated(row, "min_q_mvar"), stated(row, "max_q_mvar")
    if table == "storage":  # which pandapower counts with the sign of a load
        power, least, most, mvar_limits = -power, 0, -stated(row, "min_p_mw"), (-mvar_limits[1], -mvar_limits[0])
        if power.real < 0 and in_service and not is_pumped_hydro(row.get("type")):
            grid.add_load(place, row["bus"], -power.real, -power.imag)
            power = 0j
    if in_service and not is_slack and speaks_of_shedding(f"{name}, {row.get('type')}"):
        grid.note(guess_note("names"), f"{name} (giving {power.real:,.1f} MW)" if power.real else name)
        in_service = False
    if table not in ("ext_grid", "gen"):
        mvar_limits = tuple(power.imag if math.isnan(limit) else limit for limit in mvar_limits)  # type: ignore[assignment]
    elif in_service:
        bus["kind"] = max(bus["kind"], REFERENCE_BUS if is_slack else VOLTAGE_BUS)
        if table == "ext_grid":
            bus["angle_deg"] = stated(row, "va_degree", 0)

    role, note = _role(table, row, is_slack, power.real, most)
    if note and in_service:
        grid.note(note, name)
    if math.isnan(most):
        most = math.inf if role == EXTERNAL_GRID else max(power.real, 0)
    grid.add_generator(
        place, row["bus"], name=name, in_service=in_service, voltage_pu=stated(row, "vm_pu", 1), role=role,
        output_mw=power.real, min_mw=least, max_mw=most,
        output_mvar=power.imag, min_mvar=mvar_limits[0], max_mvar=mvar_limits[1],
    )  # fmt: skip


def _role(table: str, row: Row, is_slack: bool, output: float, most: float) -> tuple[str, str]:
    """A unit's role, and a note if that assumes something."""
    if is_slack and most == 0 and not stated(row, "min_p_mw", 0):  # limits that were never filled in
        return SLACK_UNIT, ""
    if table == "ext_grid":
        return EXTERNAL_GRID, "External grids with no max_p_mw can supply any amount" * math.isnan(most)
    is_controllable = _flag(row, "controllable", table == "gen")
    if is_controllable and not math.isnan(most):
        return ORDINARY_UNIT, ""
    if is_slack:
        return SLACK_UNIT, ""
    if is_controllable:
        return FIXED_UNIT, "Generators with no stated maximum cannot rise above their schedule"
    return FIXED_UNIT, "Units that are not controllable cannot rise above their schedule" * (most > max(output, 0))


def _flag(row: Row, column: str, default: bool) -> bool:
    return bool(stated(row, column, default))


def _add_shunt(grid: Builder, table: str, place: str, name: str, row: Row) -> None:
    if row["in_service"]:
        bus_kv = grid.bus(place, row["bus"])["base_kv"]
        scale = stated(row, "step", 1) * (bus_kv / stated(row, "vn_kv", bus_kv)) ** 2
        grid.add_shunt(place, row["bus"], row["p_mw"] * scale, -row["q_mvar"] * scale)
        if row.get("step_dependency_table") is True:
            grid.note("Shunts' step tables are not applied", name)


def _add_link(grid: Builder, table: str, place: str, name: str, row: Row) -> None:
    """The link carries what arrives. Its losses are drawn at the sending end, so both ends are as in pandapower."""
    sent, in_service = row["p_mw"], bool(row["in_service"])
    most = stated(row, "max_p_mw", abs(sent))
    lost = abs(sent) * stated(row, "loss_percent", 0) / 100 + stated(row, "loss_mw", 0)
    sender, arriving = (row["from_bus"], sent - lost) if sent > 0 else (row["to_bus"], sent + lost)
    grid.add_link(
        place, row["from_bus"], row["to_bus"], name=name, in_service=in_service, schedule_mw=arriving,
        min_mw=stated(row, "min_p_mw", -most if sent < 0 else 0), max_mw=most if sent >= 0 else 0,
    )  # fmt: skip
    if lost and in_service:
        grid.add_generator(place, sender, name=f"losses of {name}", **fixed_at(-lost))


_ADDERS = {"shunt": _add_shunt, "dcline": _add_link}
