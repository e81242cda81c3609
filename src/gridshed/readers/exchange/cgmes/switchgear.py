"""The switches and terminals of a CGMES model."""

from collections import defaultdict

from gridshed.grid.switchgear import Kind, Switch, Switchgear, Terminal
from gridshed.readers.exchange.cgmes.branches import LINES, ordered_terminals
from gridshed.readers.exchange.cgmes.injections import POWER_KEYS, SHUNTS
from gridshed.readers.exchange.cgmes.links import CONVERTERS
from gridshed.readers.exchange.cgmes.model import Model, Resource
from gridshed.readers.exchange.cgmes.topology import (
    SWITCHES,
    is_closed,
    is_connected,
    level_of_terminal,
    terminals_of,
    topological_id,
)
from gridshed.readers.exchange.dc_grids import Owners

_KINDS: dict[str, Kind] = {
    **dict.fromkeys((*LINES, "PowerTransformer"), "line"),
    **dict.fromkeys(CONVERTERS, "link"),
    **dict.fromkeys(POWER_KEYS, "injection"),
    **dict.fromkeys((*SHUNTS, "StaticVarCompensator"), "shunt"),
    "BusbarSection": "busbar",
}
_BREAKERS = ("Breaker", "DisconnectingCircuitBreaker")
_NODE = "Terminal.ConnectivityNode"


def switchgear_of(model: Model, converters: Owners) -> Switchgear:
    """A model with no breakers, or with equipment on no connectivity node, is taken to have a breaker at every end."""
    equipment = model.of_kind(*_KINDS)
    placed = [each for item in equipment for each in terminals_of(item) if topological_id(each)]
    is_detailed = bool(model.of_kind(*_BREAKERS)) and all(_NODE in each.values for each in placed)

    def node_of(terminal: Resource) -> str:
        node = terminal.values.get(_NODE, "")
        return (node if is_detailed else topological_id(terminal) or node) or terminal.id

    terminals, switches, owners = [], [], defaultdict(list)
    for converter, link in converters:
        owners[converter].append(link)
    for item in model.of_kind(*SWITCHES):
        if len(ends := [node_of(each) for each in terminals_of(item)]) == 2 and ends[0] != ends[1]:
            switches.append(
                Switch(item.id, (ends[0], ends[1]), item.kind in _BREAKERS or not is_detailed, is_closed(item))
            )
    for item in equipment:
        kind = _KINDS[item.kind]
        for winding, end in enumerate(ordered_terminals(item)):
            node, level = node_of(end), level_of_terminal(end)
            if not (is_connected(end) and (is_detailed or kind == "busbar")):
                switches.append(Switch("", (end.id, node), True, is_connected(end)))
                node = end.id
            for owner in owners.get(item.id, [item.id]):
                terminals.append(Terminal(node, kind, item.id, owner, level.id if level else "", winding))
    if not is_detailed:
        terminals += [Terminal(node.id, "busbar", node.id, node.id) for node in model.of_kind("TopologicalNode")]
    return Switchgear(tuple(terminals), tuple(switches))
