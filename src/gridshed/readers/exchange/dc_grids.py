"""HVDC links from converters and the dc conductors between them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from scipy.cluster.hierarchy import DisjointSet

from gridshed.readers.builder import Builder


@dataclass(frozen=True)
class Converter:
    name: str
    bus: int
    in_service: bool
    dc_nodes: tuple[str, ...]  # of the terminals that are connected
    set_mw: float | None  # drawn from the ac bus; None where the converter holds the dc voltage instead
    solved_mw: float = 0.0
    id: str = ""


Owners = list[tuple[str, str]]
"""The id of each converter, with that of a link or exchange that it is part of."""


def add_dc_grids(
    grid: Builder,
    converters: Sequence[Converter],
    conductors: Iterable[Sequence[str]],
    grounded: set[str],
    line_at: Mapping[str, str] | None = None,
    system_id: str = "",
) -> Owners:
    """`conductors` gives the dc nodes that each line or closed switch joins, and `line_at` a dc line's id by node.

    The links of a system with more than two converters share `system_id`.
    """
    poles = DisjointSet(node for converter in converters for node in converter.dc_nodes)
    for nodes in conductors:
        for node in nodes:
            poles.add(node)
            poles.merge(nodes[0], node)
    earthed = {poles[node] for node in grounded if node in poles}
    on_poles = [{poles[node] for node in converter.dc_nodes} for converter in converters]
    line_on = {poles[node]: uid for node, uid in (line_at or {}).items() if node in poles}
    systems = DisjointSet(range(len(converters)))
    first_on: dict[str, int] = {}
    for index, own in enumerate(on_poles):
        for pole in own - earthed:
            systems.merge(first_on.setdefault(pole, index), index)
    members = defaultdict(list)
    for index, converter in enumerate(converters):
        members[systems[index]].append((converter, on_poles[index]))
    owners: Owners = []
    for system in members.values():
        if len(system) == 2:
            first, second = (converter for converter, _ in system)
            lines = sorted(line_on[pole] for pole in system[0][1] - earthed if pole in line_on)
            sent_mw = first.set_mw or -(second.set_mw or 0) or first.solved_mw
            owners += _add_link(grid, first, second, sent_mw, *lines[:1])
        else:
            owners += _add_system(grid, system, system_id)
    return owners


def _add_system(grid: Builder, system: list[tuple[Converter, set[str]]], system_id: str) -> Owners:
    """Each converter that sets its power is linked to the one that takes up the balance on its pole."""
    live = [(converter, poles) for converter, poles in system if converter.in_service]
    balancing = [(converter, poles) for converter, poles in live if converter.set_mw is None]
    if not balancing and any((converter.set_mw or 0) > 0 for converter, _ in live):
        balancing = [(converter, poles) for converter, poles in live if (converter.set_mw or 0) < 0]
    setting = [pair for pair in live if pair not in balancing]
    if not (setting and balancing):  # the far end is in a neighbour's model
        for converter, _ in live:
            drawn = converter.set_mw or converter.solved_mw
            grid.add_fixed_injection(converter.name, converter.bus, -drawn, 0.0, model_id=converter.id)
            grid.note("Converters with no far end in the case count as fixed imports or exports", converter.name, drawn)
        return [(converter.id, converter.id) for converter, _ in live]
    used, owners = Counter[Converter](), []
    for converter, poles in setting:
        partner, _ = max(balancing, key=lambda other: (len(other[1] & poles), -used[other[0]]))
        used[partner] += 1
        owners += _add_link(grid, converter, partner, converter.set_mw or 0.0, system_id)
        message = "HVDC with more than two converters is read as links to those that hold its voltage"
        grid.note(message, converter.name, converter.set_mw)
    return owners


def _add_link(grid: Builder, start: Converter, end: Converter, sent_mw: float, model_id: str = "") -> Owners:
    name = f"{start.name} to {end.name}"
    grid.add_link(
        name, start.bus, end.bus, name=name, model_id=model_id, in_service=start.in_service and end.in_service,
        schedule_mw=sent_mw, min_mw=min(sent_mw, 0), max_mw=max(sent_mw, 0),
    )  # fmt: skip
    return [(each.id, model_id or name) for each in (start, end)]
