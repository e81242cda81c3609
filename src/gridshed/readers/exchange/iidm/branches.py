"""Lines and two-winding transformers in the file's order, then tie lines, then three-winding transformers."""

from collections.abc import Iterator
from typing import NamedTuple

from gridshed.readers.builder import Builder, Row
from gridshed.readers.exchange.iidm.items import Item, of_kind
from gridshed.readers.exchange.iidm.topology import Terminal, Topology
from gridshed.readers.exchange.quantities import BASE_MVA
from gridshed.readers.exchange.ratings import Levels, Quantity, levels, tightest

BOUNDARY_LINES = ("boundaryLine", "danglingLine")  # the name changed in version 1.16
_LIMITS: dict[str, Quantity] = {
    "currentLimits": "current",
    "apparentPowerLimits": "power",
    "activePowerLimits": "power",
}


class _Tapped(NamedTuple):
    """A winding at its present taps. The ratio raises the voltage on the way from the bus to the impedance."""

    ratio: float
    shift_deg: float
    r: float
    x: float
    b: float


def add_branches(grid: Builder, topology: Topology, items: list[Item]) -> None:
    adders = {
        "line": _add_line,
        "twoWindingsTransformer": _add_two_winding,
        "tieLine": _add_tie_line,
        "threeWindingsTransformer": _add_three_winding,
    }
    for kinds in (("line", "twoWindingsTransformer"), ("tieLine",), ("threeWindingsTransformer",)):
        for item in of_kind(items, *kinds):
            with grid.faults.collecting():
                adders[item.kind](grid, topology, item)


def half_ids(tie: Item) -> list[str]:
    return [uid for side in "12" for kind in BOUNDARY_LINES if (uid := tie.get(f"{kind}Id{side}"))]


def _add_line(grid: Builder, topology: Topology, line: Item) -> None:
    start, end = topology.terminal(line, "1"), topology.terminal(line, "2")
    impedance = _line_columns(
        start, end, line.number("r"), line.number("x"), line.number("b1", 0), line.number("b2", 0)
    )
    _add(grid, line, start, end, impedance | _ratings_of_both_sides(line, start, end))


def _add_tie_line(grid: Builder, topology: Topology, tie: Item) -> None:
    if tie.get("x_1"):  # until version 1.9 the halves were attributes of the tie line
        start, end = topology.terminal(tie, "1"), topology.terminal(tie, "2")
        r, x = (tie.number(f"{part}_1") + tie.number(f"{part}_2") for part in "rx")
        charging = [tie.number(f"b1_{half}", 0) + tie.number(f"b2_{half}", 0) for half in "12"]
        ratings = _ratings_of_both_sides(tie, start, end)
    else:
        halves = [topology.equipment[uid] for uid in half_ids(tie) if uid in topology.equipment]
        if len(halves) != 2:
            raise tie.error("it needs two boundary lines that the file has. Add them, or correct the references.")
        start, end = map(topology.terminal, halves)
        r, x = (halves[0].number(part) + halves[1].number(part) for part in "rx")
        charging = [half.number("b", 0) for half in halves]
        ratings = tightest([*_limits(halves[0], "", start), *_limits(halves[1], "", end)])
    _add(grid, tie, start, end, _line_columns(start, end, r, x, *charging) | ratings)


def _line_columns(start: Terminal, end: Terminal, r: float, x: float, *charging: float) -> Row:
    """Between buses of different nominal voltage, the change of base acts as a ratio."""
    per_ohm = BASE_MVA / (end.kv * end.kv)
    return {
        "resistance_pu": r * per_ohm, "reactance_pu": x * per_ohm, "tap": end.kv / start.kv,
        "charging_pu": sum(b * end.kv * end.kv / BASE_MVA for b in charging),
    }  # fmt: skip


def _add_two_winding(grid: Builder, topology: Topology, item: Item) -> None:
    start, end = topology.terminal(item, "1"), topology.terminal(item, "2")
    ratio = (item.scale("ratedU2") / end.kv) / (item.scale("ratedU1") / start.kv)
    columns = _winding_columns(_at_taps(grid, item, "", ratio), end.kv)
    _add(grid, item, start, end, columns | _ratings_of_both_sides(item, start, end))


def _add_three_winding(grid: Builder, topology: Topology, item: Item) -> None:
    star_kv, windings = item.scale("ratedU0", item.number("ratedU1")), []
    for side in "123":
        end = topology.terminal(item, side)
        columns = _winding_columns(_at_taps(grid, item, side, end.kv / item.scale(f"ratedU{side}")), star_kv)
        ratings = tightest(_limits(item, side, end))
        windings.append(columns | ratings | {"from_bus": end.bus, "in_service": end.connected, "charging_pu": 0.0})
    grid.add_three_winding(item.label, item.id, windings)


def _winding_columns(winding: _Tapped, impedance_kv: float) -> Row:
    ohms = impedance_kv * impedance_kv / BASE_MVA
    return {
        "resistance_pu": winding.r / ohms, "reactance_pu": winding.x / ohms, "charging_pu": winding.b * ohms,
        "tap": 1 / winding.ratio, "shift_deg": -winding.shift_deg,
    }  # fmt: skip


def _at_taps(grid: Builder, item: Item, side: str, ratio: float) -> _Tapped:
    shift, r, x, b = 0.0, item.number(f"r{side}"), item.number(f"x{side}"), item.number(f"b{side}", 0)
    for changer in item.children(f"ratioTapChanger{side}", f"phaseTapChanger{side}"):
        step = _present_step(grid, changer)
        ratio, shift = ratio * step.scale("rho", 1), shift + step.number("alpha", 0)
        r, x, b = (value * (1 + step.number(part, 0) / 100) for value, part in zip((r, x, b), "rxb", strict=True))
    return _Tapped(ratio, shift, r, x, b)


def _present_step(grid: Builder, changer: Item) -> Item:
    steps = changer.children("step")
    if steps and not changer.get("tapPosition"):
        grid.note("Tap changers with no position are taken at neutral, or else at their lowest step", changer.label)
        return next((step for step in steps if (step.number("rho", 1), step.number("alpha", 0)) == (1, 0)), steps[0])
    index = changer.whole("tapPosition") - changer.whole("lowTapPosition", 0)
    if not 0 <= index < len(steps):
        raise changer.error(f"it has no step at position {changer.get('tapPosition')}. Correct the position.")
    return steps[index]


def _add(grid: Builder, item: Item, start: Terminal, end: Terminal, columns: Row) -> None:
    in_service = start.connected and end.connected
    grid.add_branch(item.label, start.bus, end.bus, name=item.id, in_service=in_service, **columns)


def _ratings_of_both_sides(item: Item, start: Terminal, end: Terminal) -> Row:
    return tightest([*_limits(item, "1", start), *_limits(item, "2", end)])


def _limits(item: Item, side: str, terminal: Terminal) -> Iterator[Levels]:
    """Those of the selected groups or, if none is selected, of all. Until version 1.11 there were no groups."""
    groups = item.children(f"operationalLimitsGroup{side}")
    selected = [item.get(f"selectedOperationalLimitsGroupId{side}")]
    selected += item.listed(f"selectedOperationalLimitsGroupIds{side}")
    groups = [group for group in groups if group.id in selected] or groups
    for kind, quantity in _LIMITS.items():
        for limits in (*item.children(kind + side), *(each for group in groups for each in group.children(kind))):
            timed = [each for each in limits.children("temporaryLimit") if each.number("acceptableDuration", 1)]
            values = [each.number("value", 0) for each in timed]
            yield levels(quantity, terminal.kv, limits.number("permanentLimit", 0), values)
