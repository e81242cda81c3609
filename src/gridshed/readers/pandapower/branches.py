"""The branches of a pandapower net. pandapower itself works out impedances, taps and shifts."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gridshed.readers.builder import Builder, Row
from gridshed.readers.libraries import stated

_ENDS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
    "impedance": ("from_bus", "to_bus"),
}
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_SWITCH_R_OVER_X = 2  # pandapower's default


def elements(net: Any, table: str) -> Iterator[tuple[str, str, Row]]:
    """Each row's place, its name (the place, if it has none) and its values."""
    frame = net.get(table)
    for index, row in zip(frame.index, frame.to_dict("records"), strict=True) if frame is not None else ():
        name = str(row.get("name")).strip()
        place = f"{table} {index}"
        yield place, place if name in ("", "None", "nan", "<NA>") else name, row


def add_branches(grid: Builder, net: Any) -> None:
    """In the order lines, transformers, three-winding transformers, impedances, then switches with an impedance."""
    for table, ends in _ENDS.items():
        for place, _, row in elements(net, table):
            for end in ends:
                with grid.faults.collecting():
                    grid.bus(place, row[end])
    grid.faults.raise_any()
    opened = {
        (f"{_SWITCHED[row['et']]} {row['element']}", row["bus"])
        for _, _, row in elements(net, "switch")
        if row["et"] in _SWITCHED and not row["closed"]
    }
    electrical = _electrical(net)
    for table, ends in _ENDS.items():
        for position, (place, name, row) in enumerate(elements(net, table)):
            is_there = bool(row["in_service"]) and stated(row, "parallel", 1) != 0
            closed = [is_there and (place, row[end]) not in opened for end in ends]
            if table == "trafo3w":
                grid.add_three_winding(
                    place, name, _windings(row, electrical[table][position :: len(net[table])], closed)
                )
            else:
                rating = line_ratings(row, _capacity_mva(grid, table, place, row))
                columns = _columns(electrical[table][position]) | rating
                grid.add_branch(place, row[ends[0]], row[ends[1]], name=name, in_service=all(closed), **columns)
            if stated(row, "parallel", 1) > 1:
                grid.note("Parallel circuits in one row fail together; give each its own row to part them", name)
            if stated(row, "xft_pu", 0) != stated(row, "xtf_pu", 0):
                grid.note("Asymmetric impedances take their from-to value both ways", name)
    for place, name, row in elements(net, "switch"):
        if row["et"] == "b":
            _add_bus_switch(grid, place, name, row)


def _electrical(net: Any) -> dict[str, np.ndarray]:
    """By table, MATPOWER's branch rows, from a copy with nothing switched out so that none is dropped."""
    import pandapower
    from pandapower.converter.pypower import to_ppc

    whole = pandapower.create_empty_network(sn_mva=net.sn_mva, f_hz=net.f_hz)
    for table in ("bus", *_ENDS):
        whole[table] = net[table].assign(in_service=True)
        if "parallel" in whole[table]:
            whole[table]["parallel"] = whole[table]["parallel"].replace(0, 1)
    if "trafo_characteristic_table" in net:
        whole["trafo_characteristic_table"] = net["trafo_characteristic_table"].copy()
    pandapower.create_ext_grid(whole, whole.bus.index[0])
    rows = to_ppc(whole, calculate_voltage_angles=True, check_connectivity=False, init="flat", mode="pf")["branch"].real
    sizes = [len(net[table]) * (3 if table == "trafo3w" else 1) for table in _ENDS]
    if len(rows) != sum(sizes):
        raise ValueError(f"{sum(sizes)} branches became {len(rows)}")
    return dict(zip(_ENDS, np.split(rows, np.cumsum(sizes)[:-1]), strict=True))


def _columns(branch: np.ndarray) -> Row:
    r, x, b, tap, shift = branch[[2, 3, 4, 8, 9]].tolist()
    return {"resistance_pu": r, "reactance_pu": x, "charging_pu": b, "tap": tap or 1.0, "shift_deg": shift}


def _windings(row: Row, branches: np.ndarray, closed: list[bool]) -> list[Row]:
    windings = []
    for side, branch, is_closed in zip(("hv", "mv", "lv"), branches, closed, strict=True):
        columns = _columns(branch)
        if side != "hv":  # pandapower runs these from the star point
            tap = columns["tap"]
            columns |= {column: columns[column] * tap**2 for column in ("resistance_pu", "reactance_pu")}
            columns |= {
                "charging_pu": columns["charging_pu"] / tap**2,
                "tap": 1 / tap,
                "shift_deg": -columns["shift_deg"],
            }
        rating = line_ratings(row, row[f"sn_{side}_mva"])
        windings.append(columns | rating | {"from_bus": row[f"{side}_bus"], "in_service": is_closed})
    return windings


def _capacity_mva(grid: Builder, table: str, place: str, row: Row) -> float:
    if table == "impedance":
        return 0.0  # its sn_mva is only a base
    if table == "line":
        each = math.sqrt(3) * grid.bus(place, row["from_bus"])["base_kv"] * stated(row, "max_i_ka", 0)
    else:
        each = row["sn_mva"]
    return float(each) * stated(row, "df", 1) * stated(row, "parallel", 1)


def line_ratings(row: Row, capacity_mva: float) -> Row:
    """Rating B is the limit after an outage, for which pandapower has two spellings."""
    ratings = {"rate_a_mw": capacity_mva * (stated(row, "max_loading_percent", 0) or 100) / 100}
    after = stated(row, "max_loading_percent_nminus1", 0) or stated(row, "max_loading_nminus1_percent", 0)
    return ratings | ({"rate_b_mw": capacity_mva * after / 100} if after else {})


def _add_bus_switch(grid: Builder, place: str, name: str, row: Row) -> None:
    ohms, kv = stated(row, "z_ohm", 0), grid.bus(place, row["bus"])["base_kv"]
    if ohms > 0:
        x = ohms * grid.base_mva / kv**2 / math.hypot(1, _SWITCH_R_OVER_X)
        grid.add_branch(
            place, row["bus"], row["element"], name=name, in_service=bool(row["closed"]), reactance_pu=x,
            resistance_pu=_SWITCH_R_OVER_X * x, rate_a_mw=math.sqrt(3) * kv * stated(row, "in_ka", 0),
        )  # fmt: skip
    elif row["closed"]:
        grid.add_closed_switch(place, row["bus"], row["element"])
