"""A pandapower net as a `Network`. Bus numbers are the net's bus indices."""

import cmath
import json
import math
from functools import partial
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
from gridshed.readers.hvdc import add_losses, after_losses
from gridshed.readers.libraries import calling, stated
from gridshed.readers.pandapower.branches import add_branches, elements
from gridshed.readers.pandapower.electronics import add_electronics
from gridshed.readers.units import guess_note, is_pumped_hydro, speaks_of_shedding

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
        adders = dict.fromkeys(_LOADS, _add_load) | {"shunt": partial(_add_shunt, net)}
        for table, add in (adders | dict.fromkeys(_UNITS, _add_unit) | {"dcline": _add_link}).items():
            for place, own_name, row in elements(net, table):
                with grid.faults.collecting():
                    add(grid, table, place, own_name, row)
        add_branches(grid, net)
        add_electronics(grid, net)
        if any("rate_b_mw" in row for row in grid.branches):  # the others keep their usual limit, as in pandapower
            for row in grid.branches:
                row.setdefault("rate_b_mw", row.get("rate_a_mw", 0))
        if {"min_vm_nminus1_pu", "max_vm_nminus1_pu"} & set(net.bus):
            grid.warnings.append("The AC model holds min_vm_pu and max_vm_pu, and not the limits for after an outage.")
        for _, own_name, row in elements(net, "controller"):
            if row.get("in_service", True):
                grid.note("Controllers are not run, so taps and set points stay as the net has them", own_name)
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
        if cmath.isnan(power := _power(table, row)):
            raise InputError(f"{grid.name}, {place}: its power is missing. Give a number, or 0.")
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
    if table == "storage" and in_service and max(power.real, most if role == ORDINARY_UNIT else 0) > 0:
        grid.note("Storage is taken to have no energy limit", name)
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


def _add_shunt(net: Any, grid: Builder, table: str, place: str, name: str, row: Row) -> None:
    if not row["in_service"]:
        return
    bus, steps = row["bus"], stated(row, "step", 1)
    bus_kv = grid.bus(place, bus)["base_kv"]
    scale = (bus_kv / stated(row, "vn_kv", bus_kv)) ** 2
    if _flag(row, "step_dependency_table", False):
        wanted = stated(row, "id_characteristic_table"), steps
        rows = (each for _, _, each in elements(net, "shunt_characteristic_table"))
        row, steps = next((each for each in rows if (each["id_characteristic"], each["step"]) == wanted), {}), 1
        if not row:
            raise InputError(f"{grid.name}, {place}: its step is not in shunt_characteristic_table. Add it.")
    grid.add_shunt(place, bus, row["p_mw"] * (steps * scale), -row["q_mvar"] * (steps * scale))


def _add_link(grid: Builder, table: str, place: str, name: str, row: Row) -> None:
    sent, in_service = row["p_mw"], bool(row["in_service"])
    fixed, percent = stated(row, "loss_mw", 0), stated(row, "loss_percent", 0)
    most, lost = stated(row, "max_p_mw", abs(sent)), abs(sent) * percent / 100 + fixed
    sender, arriving = (row["from_bus"], sent - lost) if sent > 0 else (row["to_bus"], sent + lost)
    limits = {"min_mw": stated(row, "min_p_mw", -most if sent < 0 else 0), "max_mw": most if sent >= 0 else 0}
    grid.add_link(
        place, row["from_bus"], row["to_bus"], name=name, in_service=in_service, schedule_mw=arriving,
        **{limit: after_losses(mw, fixed, percent / 100) for limit, mw in limits.items()},
    )  # fmt: skip
    add_losses(grid, place, name, sender, lost * in_service)
