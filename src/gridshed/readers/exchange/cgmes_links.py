"""HVDC links from CGMES's converters and dc lines, which `powerio` lists but does not join up."""

from collections import defaultdict
from typing import Any

from scipy.cluster.hierarchy import DisjointSet

from gridshed.readers.builder import Builder, Row
from gridshed.readers.exchange.balanced import Tables


def add_links(grid: Builder, tables: Tables) -> None:
    """Two converters alone on their conductors are a link. Any other arrangement is named in a warning."""
    detail = tables["detailed_connectivity"]
    converters = [*detail.get("voltage_source_converters", ()), *detail.get("line_commutated_converters", ())]
    if not converters:
        return
    names = {_id(each["component"]): each.get("name") for each in detail["component_metadata"]}
    buses = {_id(each["component"]): each.get("calculated_bus") for each in detail["bus_breaker_buses"]}
    terminals = {_id(each["equipment"]): each for each in detail["terminals"] if each["terminal"] == 1}
    grounded = {_node(each["dc_terminal"]) for each in detail.get("dc_grounds", ())} | {""}
    closed = [each for each in detail.get("dc_switches", ()) if not each.get("open")]
    joined = DisjointSet()
    for part in (*converters, *detail.get("dc_lines", ()), *detail.get("dc_series_devices", ()), *closed):
        joined.add(_id(part["component"]))
        for node in {_node(part["dc_terminal1"]), _node(part["dc_terminal2"])} - grounded:
            joined.add(node)
            joined.merge(_id(part["component"]), node)
    groups = defaultdict(list)
    for converter in converters:
        groups[joined[_id(converter["component"])]].append(converter)
    for group in groups.values():
        uids = [_id(each["component"]) for each in group]
        name = " to ".join(names.get(uid) or uid for uid in uids)
        ends = [terminals.get(uid, {}) for uid in uids]
        numbers: list[Any] = [buses.get(_id(end.get("bus") or end.get("connectable_bus"))) for end in ends]
        if len(group) != 2 or None in numbers:
            grid.note("HVDC other than a link between two converters is not modelled, and carries nothing", name)
            continue
        sent = _set_power(group[0]) or -_set_power(group[1]) or float(group[0].get("active_power_at_pcc_mw") or 0)
        grid.add_link(
            name, *numbers, name=name, in_service=all(end["connected"] for end in ends),
            schedule_mw=sent, min_mw=min(sent, 0), max_mw=max(sent, 0),
        )  # fmt: skip


def _id(reference: Row | None) -> str:
    return reference["local_id"] if reference else ""


def _node(terminal: Row) -> str:
    is_open = terminal.get("connected") is False
    return "" if is_open else _id(terminal.get("dc_topological_node") or terminal.get("dc_node"))


def _set_power(converter: Row) -> float:
    """What a converter that controls power is set to draw from its ac bus, else 0."""
    if "active_power" not in (converter.get("control_mode") or ""):
        return 0.0
    target = float(converter.get("target_active_power_mw") or 0)
    return -abs(target) if converter.get("operating_mode") == "inverter" else target
