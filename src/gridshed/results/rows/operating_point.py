"""The grid after one outage: its rows in the result of `shed`, and their tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from gridshed.errors import listing
from gridshed.results.causes import figures_unless_all_zero
from gridshed.results.terms import Line, Terms
from gridshed.results.words.tables import MOST_DETAILS, MOST_PRINTED, Block, Paragraph, Table
from gridshed.results.words.wording import mw

_VISIBLE_MW = 0.005
_FLOW_HEADERS = ("Line", "<Buses", "<Name", "<Between", "Flow MW")
_MOVE_HEADERS = ("Bus", "<Bus name", "<Name", "Scheduled MW", "Output MW")


@dataclass(frozen=True, kw_only=True)
class Island:
    buses: tuple[int, ...]
    load_mw: float
    capacity_mw: float  # what its units and negative loads may give
    shed_mw: float | None
    state: str | None = None  # AC model: energised, no load, no source, no operating point or unresolved
    cut_off_mw: float = 0.0  # part of `shed_mw`
    shared_shed_mw: float = 0.0  # the part that is the island's as a whole, and no particular bus's


@dataclass(frozen=True, kw_only=True)
class BusShed:
    bus: int
    name: str
    load_mw: float
    shed_mw: float
    cut_off_mw: float = 0.0  # part of `shed_mw`


@dataclass(frozen=True, kw_only=True)
class UnitOutput:
    generator: int
    bus: int
    name: str
    scheduled_mw: float
    output_mw: float
    output_mvar: float | None = None  # this and the next are for the AC model
    reactive_limit: str | None = None  # "min" or "max", if that one binds


@dataclass(frozen=True, kw_only=True)
class LineFlow(Line):
    flow_mw: float  # from `from_bus` to `to_bus`
    limit_mw: float | None  # in that direction, from the rating or an angle limit; in the AC model, the MVA rating
    loading_percent: float | None
    binding: bool
    flow_mvar: float | None = None  # this and the rest are for the AC model
    delivered_mw: float | None = None  # at `to_bus`
    delivered_mvar: float | None = None


@dataclass(frozen=True, kw_only=True)
class Overload(Line):
    """By the dc flows after the outage, before the operator acts."""

    flow_mw: float
    limit_mw: float  # its rating
    loading_percent: float


@dataclass(frozen=True, kw_only=True)
class BusVoltage:
    bus: int
    name: str
    voltage_pu: float
    angle_deg: float  # from the island's first bus
    served_mw: float
    served_mvar: float
    shunt_share: float | None  # the part that is switched in
    limit: str | None  # "min" or "max", if that voltage limit binds


def shed_columns(parts: Sequence[tuple[float | None, float]], excludes_cut_off: bool) -> list[tuple[str, str]]:
    """By row, the cells "Shed MW" and "Cut off", from all the load that is off and the part that is cut off."""
    counted = (None if off is None else max(off - cut_off * excludes_cut_off, 0) for off, cut_off in parts)
    return list(zip(map(mw, counted), figures_unless_all_zero([cut_off for _, cut_off in parts]), strict=True))


def islands_table(islands: Sequence[Island], excludes_cut_off: bool) -> Table:
    def state(island: Island) -> str:
        return f"blacked out: {island.state}" if (island.state or "").startswith("no ") else island.state or ""

    sheds = shed_columns([(each.shed_mw, each.cut_off_mw) for each in islands], excludes_cut_off)
    rows = [
        (listing(i.buses), mw(i.load_mw), mw(i.capacity_mw), *shed, state(i))
        for i, shed in zip(islands, sheds, strict=True)
    ]
    return Table("Islands", ("<Buses", "Load MW", "Available MW", "Shed MW", "Cut off", "<State"), rows, MOST_PRINTED)


def shed_table(buses: Sequence[BusShed], islands: Sequence[Island], excludes_cut_off: bool) -> Table:
    """Where the shed is an island's as a whole, its buses are listed only for what is cut off at them."""
    shared = [island for island in islands if island.shared_shed_mw]
    members = {bus for island in shared for bus in island.buses}
    places: list[tuple[object, str, float, float, float]] = [
        ("any", f"in the island of buses {listing(each.buses, 3)}", each.load_mw, each.shared_shed_mw, 0)
        for each in shared
    ]
    for each in buses:
        if off := each.cut_off_mw if each.bus in members else each.shed_mw:
            places.append((each.bus, each.name, each.load_mw, off, each.cut_off_mw))
    return load_shed_table(places, excludes_cut_off, MOST_PRINTED)


def load_shed_table(
    places: Sequence[tuple[object, str, float, float, float]], excludes_cut_off: bool, most: int
) -> Table:
    """A place is a bus, its name, its load, what of that is off, and what of that is cut off."""
    sheds = shed_columns([place[3:] for place in places], excludes_cut_off)
    rows = [(bus, name, mw(load), *shed) for (bus, name, load, *_), shed in zip(places, sheds, strict=True)]
    return Table("Load shed", ("Bus", "<Name", "Load MW", "Shed MW", "Cut off"), rows, most)


def _flow_cells(row: LineFlow | Overload, terms: Terms) -> tuple[object, ...]:
    return row.line, row.label, row.name, terms.ends(row), mw(row.flow_mw)


def overloads_table(overloads: Sequence[Overload], terms: Terms) -> Table:
    rows = [(*_flow_cells(e, terms), mw(e.limit_mw), f"{e.loading_percent:,.1f}%") for e in overloads]
    headers = (*_FLOW_HEADERS, "Rating MW", "Loading")
    note = "These are dc flows, with each island balanced pro rata. The diagram shows the grid after the operator acts."
    return Table("Overloads before the operator acts", headers, rows, MOST_PRINTED, note)


def moved_most_first(units: Sequence[UnitOutput]) -> list[UnitOutput]:
    moved = [unit for unit in units if abs(unit.output_mw - unit.scheduled_mw) > _VISIBLE_MW]
    return sorted(moved, key=lambda unit: -abs(unit.output_mw - unit.scheduled_mw))


def moves_table(units: Sequence[UnitOutput], terms: Terms) -> Table:
    rows = [(f"G{unit.generator}", *_move_cells(unit, terms)) for unit in moved_most_first(units)]
    return Table("The units that move most", ("<Unit", *_MOVE_HEADERS), rows, MOST_DETAILS)


def moves_by_direction(units: Sequence[UnitOutput], terms: Terms) -> Iterator[Table]:
    for title, is_raised in (("Units backed down", False), ("Units raised", True)):
        moved = (unit for unit in moved_most_first(units) if (unit.output_mw > unit.scheduled_mw) == is_raised)
        rows = [(unit.generator, *_move_cells(unit, terms)) for unit in moved]
        yield Table(title, ("Unit", *_MOVE_HEADERS), rows, MOST_PRINTED)


def _move_cells(unit: UnitOutput, terms: Terms) -> tuple[object, ...]:
    return unit.bus, terms.bus_name(unit.bus), unit.name, mw(unit.scheduled_mw), mw(unit.output_mw)


def lossless_limits(flows: Sequence[LineFlow], terms: Terms) -> Table:
    rows = [(*_flow_cells(f, terms), mw(f.limit_mw)) for f in flows if f.binding]
    return Table("Lines at their limit", (*_FLOW_HEADERS, "Limit MW"), rows, MOST_PRINTED)


def ac_limits(
    flows: Sequence[LineFlow], voltages: Sequence[BusVoltage], units: Sequence[UnitOutput], terms: Terms
) -> Iterator[Block]:
    def limit(flow: LineFlow) -> str:
        return "rating" if (flow.loading_percent or 0) > 99.9 else "angle"

    binding = (flow for flow in flows if flow.binding)
    lines = [(*_flow_cells(f, terms), mw(f.flow_mvar), mw(f.limit_mw) if f.limit_mw else "", limit(f)) for f in binding]
    headers = (*_FLOW_HEADERS, "Flow Mvar", "Rating MVA", "<Limit")
    yield Table("Lines at their limit", headers, lines, MOST_PRINTED)
    in_order = _lowest_first(voltages)
    buses = [_voltage_cells(bus) for bus in in_order if bus.limit]
    yield Table("Voltages at their limit", ("Bus", "<Name", "Per unit", "<Limit"), buses, MOST_PRINTED)
    limited = [(u.generator, u.bus, u.name, mw(u.output_mvar), u.reactive_limit) for u in units if u.reactive_limit]
    yield Table("Units at their reactive limit", ("Unit", "Bus", "<Name", "Mvar", "<Limit"), limited, MOST_PRINTED)
    if in_order:
        low, high = (f"{bus.voltage_pu:.4f} at bus {bus.bus}" for bus in (in_order[0], in_order[-1]))
        yield Paragraph(f"Voltages run from {low} to {high}.", is_set_apart=True)


def voltages_table(voltages: Sequence[BusVoltage], note: str) -> Table:
    rows = [_voltage_cells(bus) for bus in _lowest_first(voltages)]
    return Table("The lowest voltages", ("Bus", "<Name", "Per unit", "<At limit"), rows, MOST_DETAILS, note)


def _lowest_first(voltages: Sequence[BusVoltage]) -> list[BusVoltage]:
    return sorted(voltages, key=lambda bus: round(bus.voltage_pu, 4))


def _voltage_cells(bus: BusVoltage) -> tuple[object, ...]:
    return bus.bus, bus.name, f"{bus.voltage_pu:.4f}", bus.limit or ""
