"""What the switchgear of an IIDM or CGMES model means for the lines that a search takes out."""

from collections import defaultdict
from collections.abc import Iterable

from gridshed.errors import listing
from gridshed.grid.switchgear import Switchgear
from gridshed.readers.builder import Builder

_SPREADING = (
    "No breaker parts these lines from other equipment, which is lost with them only in a PowSyBl list. "
    "For a search to lose it too, give such a list as --groups"
)


def join_unparted_lines(grid: Builder, gear: Switchgear) -> None:
    """Lines with no breaker between them fail as one."""
    rows_of, seen = defaultdict(list), set[str]()
    for row in grid.branches:
        if row["in_service"]:
            rows_of[row.get("model_id") or row["name"]].append(row)
    # With fewer breakers than lines, a model has left most of them out.
    has_its_breakers = sum(switch.is_breaker for switch in gear.switches) >= len(rows_of)
    for name in (name for name in rows_of if name not in seen):
        zone = gear.on(gear.faulted(end.node for end in gear.called.get(name, ())))
        lines = {each.owner for each in zone if each.kind == "line" and each.owner in rows_of}
        seen |= lines
        rows = [row for line in sorted(lines) for row in rows_of[line]]
        label = listing(dict.fromkeys(row["name"] for row in rows), 3).replace(", ", " + ")
        beside = _neighbours(gear, (each.node for each in zone if each.kind not in ("line", "shunt")))
        spreads = any(owner in rows_of and owner not in lines for owners in beside for owner in owners)
        if len(lines) > 1 and not _is_chain(gear, lines):
            if has_its_breakers and not any(row.get("device") for row in rows):  # a row can be in only one device
                grid.fail_together(rows)
                grid.note("Lines with no breaker between them fail together", label)
            else:
                spreads = True
        if spreads:
            grid.note(_SPREADING, label)


def _neighbours(gear: Switchgear, nodes: Iterable[str]) -> set[frozenset[str]]:
    """For the bus of each node, the ids of the equipment on it."""
    return {frozenset(each.owner for each in gear.on(gear.joined(node)) if each.kind != "busbar") for node in nodes}


def _is_chain(gear: Switchgear, lines: set[str]) -> bool:
    """Whether they are in series with nothing tapped off, so that the loss of any one is the loss of all."""
    buses = _neighbours(gear, (end.node for line in lines for end in gear.called[line]))
    joints = sum(len(owners) == 2 and owners <= lines for owners in buses)
    return joints >= len(lines) - 1 and all(len(gear.called[line]) == 2 for line in lines)
