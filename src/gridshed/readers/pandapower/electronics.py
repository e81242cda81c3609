"""The FACTS devices and dc grids of a pandapower net. They come last, so other equipment keeps its numbers."""

import math
from collections import defaultdict
from typing import Any

from gridshed.errors import InputError
from gridshed.readers.builder import Builder, Row
from gridshed.readers.hvdc import Converter, DcLine, Node, add_dc_grids, add_reactive_source
from gridshed.readers.libraries import stated
from gridshed.readers.pandapower.branches import elements, line_ratings

_NOT_MODELLED = ("vsc_stacked", "vsc_bipolar", "source_dc")


def add_electronics(grid: Builder, net: Any) -> None:
    for table in (*_NOT_MODELLED, "tcsc", "svc", "ssc"):
        for place, name, row in (each for each in elements(net, table) if each[2]["in_service"]):
            with grid.faults.collecting():
                if table in _NOT_MODELLED:
                    raise InputError(f"{grid.name}, {place}: this kind is not modelled. Use a vsc or a dcline for it.")
                (_add_series if table == "tcsc" else _add_compensator)(grid, place, name, row)
    _add_dc_grids(grid, net)


def _siemens(row: Row, angle: str = "thyristor_firing_angle_degree") -> float:
    """Of a thyristor-controlled reactor beside a capacitor. It is positive where the two act as a reactor."""
    fired = math.radians(row[angle])
    return float((2 * (math.pi - fired) + math.sin(2 * fired)) / (math.pi * row["x_l_ohm"]) + 1 / row["x_cvar_ohm"])


def _add_series(grid: Builder, place: str, name: str, row: Row) -> None:
    if row["controllable"]:
        raise InputError(
            f"{grid.name}, {place}: holding a flow at a set point is not modelled. "
            "Copy thyristor_firing_angle_degree from res_tcsc, and set controllable to False."
        )
    reactance = grid.base_mva / (_siemens(row) * grid.bus(place, row["from_bus"])["base_kv"] ** 2)
    grid.add_branch(place, row["from_bus"], row["to_bus"], name=name, reactance_pu=reactance)


def _add_compensator(grid: Builder, place: str, name: str, row: Row) -> None:
    """An `ssc` states no limits."""
    square, is_svc = grid.bus(place, row["bus"])["base_kv"] ** 2, "x_l_ohm" in row
    if not row["controllable"]:
        siemens = _siemens(row) if is_svc else (1 - row["vm_internal_pu"]) / row["x_ohm"]
        grid.add_shunt(place, row["bus"], 0, -siemens * square)
        return
    least, most = (
        (-_siemens(row, f"{end}_angle_degree") * square for end in ("min", "max")) if is_svc else (-math.inf, math.inf)
    )
    add_reactive_source(grid, place, name, row["bus"], least, most, voltage_pu=row["set_vm_pu"])


def _add_dc_grids(grid: Builder, net: Any) -> None:
    loads = defaultdict[float, float](float)
    for _, _, row in elements(net, "load_dc"):
        loads[row["bus_dc"]] += row["p_dc_mw"] * stated(row, "scaling", 1) * bool(row["in_service"])
    nodes, dead = dict[float, Node](), set[float]()
    for place, _, row in elements(net, "bus_dc"):
        number = int(place.split()[1])
        nodes[number] = Node(place, row["vn_kv"], loads[number] * bool(row["in_service"]))
        dead |= set() if row["in_service"] else {number}
    converters, lines = [], []
    for place, name, row in elements(net, "vsc"):
        in_service, holds_voltage = (
            bool(row["in_service"]) and row["bus_dc"] not in dead,
            row["control_mode_dc"] != "p_mw",
        )
        if in_service and (row["control_mode_ac"] == "slack" or not row["controllable"]):
            raise InputError(
                f"{grid.name}, {place}: a converter that is a slack or not controllable is not modelled. "
                "Make it control its power or the dc voltage, or use a dcline."
            )
        drawn = 0.0 if holds_voltage else -row["control_value_dc"]
        limits = (-math.inf, math.inf) if holds_voltage else (min(drawn, 0), max(drawn, 0))
        given = -row["control_value_ac"]
        mvar = (min(given, 0), max(given, 0)) if row["control_mode_ac"] == "q_mvar" else (-math.inf, math.inf)
        site = place, name, row["bus"], row["bus_dc"]
        converters.append(Converter(*site, in_service, holds_voltage, drawn, *limits, mvar))
        if in_service and not holds_voltage:
            grid.note("Converters state no rating, so they cannot rise above their set power", name)
    for place, name, row in elements(net, "line_dc"):
        ends, circuits = (row["from_bus_dc"], row["to_bus_dc"]), stated(row, "parallel", 1)
        kv = nodes[ends[0]].base_kv if ends[0] in nodes else 0
        ratings = line_ratings(row, kv * stated(row, "max_i_ka", 0) * stated(row, "df", 1) * circuits)
        in_service = bool(row["in_service"] and circuits and dead.isdisjoint(ends))
        resistance = row["r_ohm_per_km"] * row["length_km"] / (circuits or 1)
        lines.append(DcLine(place, name, ends, in_service, resistance, tuple(ratings.values())))
    add_dc_grids(grid, nodes, converters, lines)
