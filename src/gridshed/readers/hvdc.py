"""HVDC as links: those that lose power, and grids of rated converters and dc lines."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gridshed.errors import InputError
from gridshed.grid.graph import islands_of
from gridshed.grid.network import ISOLATED_BUS
from gridshed.readers.builder import Builder, Row
from gridshed.readers.units import fixed_at

# Only the ratios of a dc grid's resistances matter. With reactances this small, the sine model's flows are linear too.
_LARGEST_REACTANCE = 1e-3


def after_losses(sent_mw: float, fixed_mw: float, share: float) -> float:
    """What arrives, with the sign of what is sent."""
    return math.copysign(max(abs(sent_mw) * (1 - share) - fixed_mw, 0), sent_mw)


def add_losses(grid: Builder, place: str, name: str, sender: int, lost_mw: float) -> None:
    """A link carries what arrives. With its losses drawn at the sending end, both ends are as in the source."""
    if lost_mw:
        grid.add_generator(place, sender, name=f"losses of {name}", **fixed_at(-lost_mw))


def add_reactive_source(
    grid: Builder, place: str, name: str, bus: int, least: float, most: float, **more: float
) -> None:
    """Only the AC model has a use for it."""
    grid.add_generator(place, bus, name=name, **fixed_at(0) | {"min_mvar": least, "max_mvar": most} | more)


@dataclass(frozen=True)
class Node:
    """A dc bus. `units` holds the columns of the generators on it."""

    place: str
    base_kv: float
    load_mw: float = 0.0
    units: Sequence[Row] = ()


@dataclass(frozen=True)
class Converter:
    """Powers are drawn from the ac bus."""

    place: str
    name: str
    bus: int
    node: float
    in_service: bool
    holds_voltage: bool  # and so takes up the balance of its dc grid
    drawn_mw: float
    min_mw: float
    max_mw: float
    mvar_limits: tuple[float, float] | None = None  # the least and most that it can give, if it can give any


@dataclass(frozen=True)
class DcLine:
    place: str
    name: str
    ends: tuple[float, float]
    in_service: bool
    resistance: float
    ratings_mw: tuple[float, ...]  # A, B and C, or the first of them; 0 for unlimited


def add_dc_grids(
    grid: Builder, nodes: Mapping[float, Node], converters: Sequence[Converter], lines: Sequence[DcLine]
) -> None:
    """Two converters with only lines between them are one link. Any other dc grid gets buses and lines of its own."""
    used = [(each.place, each.node) for each in converters] + [(each.place, n) for each in lines for n in each.ends]
    if unknown := [f"{place}: there is no dc bus {node:.15g}" for place, node in used if node not in nodes]:
        raise InputError(*(f"{grid.name}, {each}. Add it, or correct it." for each in unknown))
    dead = [each for each in converters if grid.bus(each.place, each.bus)["kind"] == ISOLATED_BUS]
    converters = [replace(each, in_service=False) if each in dead else each for each in converters]
    converters, system = _balanced(nodes, converters, lines), _systems(nodes, lines)
    for index in sorted(set(system.values())):
        own_nodes = {number: node for number, node in nodes.items() if system[number] == index}
        own = [each for each in converters if each.node in own_nodes]
        own_lines = [each for each in lines if each.ends[0] in own_nodes]
        is_bare = not any(node.load_mw or node.units for node in own_nodes.values())
        if is_bare and len(own) == 2 and own_nodes.keys() == {each.node for each in own}:
            _add_link(grid, own[0], own[1], [each for each in own_lines if each.in_service])
        elif own or not is_bare:
            _add_grid(grid, own_nodes, own, own_lines)
    for converter in (each for each in converters if each.in_service):
        grid.note("Converters and their dc lines are taken to have no losses", converter.name)
        if converter.mvar_limits:
            add_reactive_source(grid, converter.place, converter.name, converter.bus, *converter.mvar_limits)


def _systems(nodes: Mapping[float, Node], lines: Sequence[DcLine]) -> dict[float, int]:
    at = {number: position for position, number in enumerate(nodes)}
    ends = np.array([[at[end] for end in line.ends] for line in lines], dtype=np.int64).reshape(-1, 2)
    return dict(zip(nodes, islands_of(len(nodes), *ends.T).tolist(), strict=True))


def _balanced(nodes: Mapping[float, Node], converters: Sequence[Converter], lines: Sequence[DcLine]) -> list[Converter]:
    """Those that hold the voltage share what the others leave over."""
    system = _systems(nodes, [line for line in lines if line.in_service])
    missing, holders = defaultdict[int, float](float), defaultdict[int, int](int)
    for number, node in nodes.items():
        missing[system[number]] += node.load_mw - sum(unit["output_mw"] * unit["in_service"] for unit in node.units)
    for each in (each for each in converters if each.in_service):
        missing[system[each.node]] -= each.drawn_mw
        holders[system[each.node]] += each.holds_voltage
    share = {index: missing[index] / count for index, count in holders.items() if count}
    return [
        replace(each, drawn_mw=each.drawn_mw + each.holds_voltage * share.get(system[each.node], 0))
        for each in converters
    ]


def _add_link(grid: Builder, start: Converter, end: Converter, lines: Sequence[DcLine]) -> None:
    is_back_to_back = start.node == end.node
    capacity = math.inf if is_back_to_back else _capacity_mw(lines)
    least, most = max(start.min_mw, -end.max_mw, -capacity), min(start.max_mw, -end.min_mw, capacity)
    grid.add_link(
        start.place, start.bus, end.bus, name=f"{start.name} to {end.name}",
        in_service=start.in_service and end.in_service and (is_back_to_back or bool(lines)),
        schedule_mw=min(max(start.drawn_mw, least), most), min_mw=least, max_mw=most,
    )  # fmt: skip


def _capacity_mw(parallel: Sequence[DcLine]) -> float:
    """They share by their conductance, so the first to fill limits them all."""
    if perfect := [line.ratings_mw[0] or math.inf for line in parallel if not line.resistance]:
        return sum(perfect)
    drop = min(((line.ratings_mw[0] or math.inf) * line.resistance for line in parallel), default=0)
    return round(sum(drop / line.resistance for line in parallel), 9)


def _add_grid(
    grid: Builder, nodes: Mapping[float, Node], converters: Sequence[Converter], lines: Sequence[DcLine]
) -> None:
    buses, area = {}, grid.bus(converters[0].place, converters[0].bus).get("area", 1) if converters else 1
    for number, node in nodes.items():
        name = f"dc bus {number:.15g}"
        buses[number] = grid.add_next_bus(node.place, name=name, base_kv=node.base_kv, load_mw=node.load_mw, area=area)
        grid.note("The dc buses of grids with several terminals are added, and the AC model does not apply", name)
        for unit in node.units:
            grid.add_generator(node.place, buses[number], **unit)
    for each in converters:
        grid.add_link(
            each.place, each.bus, buses[each.node], name=each.name, in_service=each.in_service,
            schedule_mw=min(max(each.drawn_mw, each.min_mw), each.max_mw), min_mw=each.min_mw, max_mw=each.max_mw,
        )  # fmt: skip
    scale = _LARGEST_REACTANCE / (max((line.resistance for line in lines), default=0) or 1)
    for line in lines:
        ratings = {f"rate_{letter}_mw": mw for letter, mw in zip("abc", line.ratings_mw, strict=False)}
        grid.add_branch(
            line.place, buses[line.ends[0]], buses[line.ends[1]], name=line.name, in_service=line.in_service,
            reactance_pu=scale * line.resistance, **ratings,
        )  # fmt: skip
