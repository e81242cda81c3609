"""The switches and terminals of an IIDM document."""

from gridshed.grid.switchgear import Kind, Switch, Switchgear, Terminal
from gridshed.readers.exchange.dc_grids import Owners
from gridshed.readers.exchange.iidm.branches import half_ids
from gridshed.readers.exchange.iidm.items import Item, of_kind
from gridshed.readers.exchange.iidm.topology import NOT_EQUIPMENT, fictitious_id, level_id

_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("line", "tieLine", "twoWindingsTransformer", "threeWindingsTransformer"), "line"),
    **dict.fromkeys(("shunt", "shuntCompensator", "staticVarCompensator"), "shunt"),
    "busbarSection": "busbar",
}


def switchgear_of(items: list[Item], converters: Owners) -> Switchgear:
    terminals, switches = [], []
    owners: dict[str, list[tuple[Kind, str]]] = {}
    for converter, link in converters:
        owners.setdefault(converter, []).append(("link", link))
    owners |= {half: [("line", tie.id)] for tie in of_kind(items, "tieLine") for half in half_ids(tie)}
    for item in items:
        level = level_id(item, "")
        if item.kind in ("switch", "internalConnection"):
            one, other = (_node(item, level, side) for side in "12")
            # A fault does not spread in bus-breaker topology, which leaves out the kinds of most switches.
            is_breaker = bool(item.get("bus1")) or (item.get("kind") == "BREAKER" and not item.flag("fictitious"))
            switches.append(Switch(item.id, (one, other), is_breaker, not item.flag("open")))
        elif item.kind in ("bus", "inj"):
            node = _node(item, level, "") or f"{level}/{item.id}"
            terminals += [Terminal(node, "busbar", item.id, item.id, level)] * bool(item.id)
            if item.number("fictitiousP0", 0):
                terminals.append(Terminal(node, "injection", fictitious_id(item), fictitious_id(item), level))
        elif item.kind not in NOT_EQUIPMENT:
            for side in ("", "1", "2", "3"):
                level = level_id(item, side)
                node = at = _node(item, level, side)
                if not item.get(f"node{side}"):
                    if not (at or item.get(f"connectableBus{side}")):
                        continue
                    node = f"end {side} of {item.kind} {item.id}"
                    switches += [Switch("", (node, at), True, True)] * bool(at)
                for kind, owner in owners.get(item.id, [(_KINDS.get(item.kind, "injection"), item.id)]):
                    terminals.append(Terminal(node, kind, item.id, owner, level, int(side or 1) - 1))
    return Switchgear(tuple(terminals), tuple(switches))


def _node(item: Item, level: str, side: str) -> str:
    point = item.whole(f"node{side}") if item.get(f"node{side}") else item.get(f"bus{side}")
    return "" if point == "" else f"{level}/{point}"
