"""Node-breaker data, from revision 34. Open switches can divide a bus, or cut equipment off from it."""

from collections import defaultdict
from collections.abc import Iterator

from scipy.cluster.hierarchy import DisjointSet

from gridshed.grid.network import ISOLATED_BUS, LOAD_BUS
from gridshed.readers.builder import Builder
from gridshed.readers.psse.records import Record, Sections

Node = tuple[int, int]
"""A substation's number, and the node's within it."""

# By section: the terminals' type codes, the field that identifies the equipment, and its bus fields.
_EQUIPMENT = {
    "load": ("L", "loadid", ("ibus",)),
    "fixshunt": ("F", "shntid", ("ibus",)),
    "generator": ("M", "machid", ("ibus",)),
    "indmach": ("I", "imid", ("ibus",)),
    "acline": ("B", "ckt", ("ibus", "jbus")),
    "sysswd": ("B", "ckt", ("ibus", "jbus")),
    "transformer": ("23", "ckt", ("ibus", "jbus", "kbus")),
    "swshunt": ("S", "shntid", ("ibus",)),
    "twotermdc": ("D", "name", ("ipr", "ipi")),
    "vscdc": ("V", "name", ("ibus1", "ibus2")),
    "facts": ("A", "name", ("ibus", "jbus")),
    "ntermdcconv": ("N", "name", ("ib",)),
}


def place_buses(grid: Builder, sections: Sections) -> None:
    sites = {site.whole("isub"): (site.number("long", 0), site.number("lati", 0)) for site in sections["sub"]}
    for node in sections["subnode"]:
        x, y = sites.get(node.whole("isub"), (0, 0))
        if x or y:
            grid.bus(node.place, node.bus("ibus")).update(x=x, y=y)


def apply_switches(grid: Builder, sections: Sections) -> None:
    """Move equipment to new buses where open switches part it from its own."""
    bus_at = {_node(node): node.bus("ibus") for node in sections["subnode"]}
    joined = _joined_nodes(sections, bus_at)
    parts: dict[int, dict[Node, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for terminal in sections["subterm"]:
        if _node(terminal) not in bus_at:
            raise terminal.error(f"node {terminal.whole('inode')} is not in its substation. Add it, or correct it.")
        parts[terminal.bus("ibus")][joined[_node(terminal)]].append(terminal)
    moved: dict[tuple[object, ...], int] = {}
    number_of: dict[Node, int] = {}
    for bus, terminals_by_part in parts.items():
        main, *others = sorted(terminals_by_part, key=lambda part: _weight(terminals_by_part[part]), reverse=True)
        number_of[main] = bus
        for part in others:
            number_of[part] = _add_section(grid, bus, terminals_by_part[part])
            moved.update({_terminal_key(terminal): number_of[part] for terminal in terminals_by_part[part]})
    names = {site.whole("isub"): site.text("name") for site in sections["sub"]}
    for (site, _), bus in (*bus_at.items(), *number_of.items()):
        grid.put_in_substation(f"substation {site}", bus, site, names.get(site, ""))
    for section, (types, id_field, bus_fields) in _EQUIPMENT.items() if moved else ():
        for record in sections[section]:
            for field, key in list(_record_keys(record, types, id_field, bus_fields)):
                if key in moved:
                    record.values.setdefault(f"listed_{field}", record.values[field])
                    record.values[field] = str(moved[key])
    for one, other in _closed_switches(sections):
        if bus_at.get(one) != bus_at.get(other):
            ends = (number_of.get(joined[node], bus_at[node]) for node in (one, other))
            grid.add_closed_switch(f"substation {one[0]}", *ends)


def _node(record: Record, field: str = "inode") -> Node:
    return record.whole("isub"), record.whole(field)


def _closed_switches(sections: Sections) -> Iterator[tuple[Node, Node]]:
    live = {_node(node) for node in sections["subnode"] if node.whole("stat", 1)}
    for switch in sections["subswd"]:
        ends = _node(switch), _node(switch, "jnode")
        if switch.whole("stat", 1) and live.issuperset(ends):
            yield ends


def _joined_nodes(sections: Sections, bus_at: dict[Node, int]) -> DisjointSet:
    joined = DisjointSet(bus_at)
    for one, other in _closed_switches(sections):
        if bus_at[one] == bus_at[other]:
            joined.merge(one, other)
    return joined


def _weight(terminals: list[Record]) -> tuple[int, int]:
    """The part with the most branches keeps the bus's number."""
    return sum(terminal.text("type") in ("B", "2", "3") for terminal in terminals), len(terminals)


def _add_section(grid: Builder, bus: int, terminals: list[Record]) -> int:
    whole, node = grid.bus(terminals[0].place, bus), terminals[0].whole("inode")
    copied = ("base_kv", "area", "zone", "owner", "voltage_pu", "angle_deg", "min_voltage_pu", "max_voltage_pu")
    has_unit = any(terminal.text("type").upper() == "M" for terminal in terminals)
    number = grid.add_next_bus(
        terminals[0].place, name=f"{whole['name'] or bus} node {node}", **{key: whole[key] for key in copied},
        kind=whole["kind"] if has_unit or whole["kind"] == ISOLATED_BUS else LOAD_BUS, part_of=bus,
    )  # fmt: skip
    grid.note("Open substation switches divide buses", f"{number} (node {node}) from {bus}")
    return number


def _terminal_key(terminal: Record) -> tuple[object, ...]:
    others = sorted(filter(None, (terminal.bus("jbus", 0), terminal.bus("kbus", 0))))
    return terminal.text("type").upper(), terminal.text("eqid", "1"), terminal.bus("ibus"), *others


def _record_keys(
    record: Record, types: str, id_field: str, bus_fields: tuple[str, ...]
) -> Iterator[tuple[str, tuple[object, ...]]]:
    buses = {field: bus for field in bus_fields if (bus := record.bus(field, 0))}
    for field, bus in buses.items():
        others = sorted(other for name, other in buses.items() if name != field) if id_field == "ckt" else []
        for code in types:
            yield field, (code, record.text(id_field, "1"), bus, *others)
