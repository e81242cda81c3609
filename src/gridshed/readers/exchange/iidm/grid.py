"""An IIDM document, of any version, as a `Network`."""

from collections import Counter
from dataclasses import replace
from xml.etree.ElementTree import Element

from gridshed.errors import InputError
from gridshed.grid.network import REFERENCE_BUS, Network
from gridshed.readers.builder import Builder
from gridshed.readers.exchange.iidm.branches import BOUNDARY_LINES, add_branches
from gridshed.readers.exchange.iidm.injections import add_injections
from gridshed.readers.exchange.iidm.items import Item, of_kind
from gridshed.readers.exchange.iidm.links import add_links
from gridshed.readers.exchange.iidm.switchgear import switchgear_of
from gridshed.readers.exchange.iidm.topology import Topology
from gridshed.readers.exchange.operating_point import finished
from gridshed.readers.exchange.protection import join_unparted_lines
from gridshed.readers.exchange.quantities import BASE_MVA

_READ = (
    *("voltageLevel", "line", "tieLine", *BOUNDARY_LINES, "twoWindingsTransformer", "threeWindingsTransformer"),
    *("load", "generator", "battery", "shunt", "shuntCompensator", "hvdcLine", "vscConverterStation"),
    *("lccConverterStation", "voltageSourceConverter", "lineCommutatedConverter"),
)
_NO_ACTIVE_POWER = ("staticVarCompensator", "ground", "busbarSection", "switch", "internalConnection", "inj")
_CONNECTIONS = ("bus", "connectableBus", "node", "bus1", "connectableBus1", "node1")


def build(root: Element, name: str) -> Network:
    items = list(Item(name, root).contents())
    if not of_kind(items, "voltageLevel"):
        raise InputError(f"{name} has no voltage levels, so it holds no ac grid. Export the whole network.")
    _check_equipment(items)
    grid = Builder(name, BASE_MVA)
    topology = Topology(grid, items)
    add_branches(grid, topology, items)
    add_injections(grid, topology, items)
    gear = switchgear_of(items, add_links(grid, topology, items))
    join_unparted_lines(grid, gear)
    for bus in _reference_buses(grid, topology, items):
        grid.bus("the slack terminal", bus)["kind"] = REFERENCE_BUS
    controls = ((each.id, each.child("activePowerControl")) for each in of_kind(items, "extension"))
    network = finished(grid, {uid for uid, control in controls if control and not control.flag("participate", True)})
    compensators = (each for each in of_kind(items, "staticVarCompensator") if topology.terminal(each).connected)
    working = (each for each in compensators if each.flag("regulating", each.get("regulationMode") != "OFF"))
    return replace(network, switchgear=gear, unread_reactive=tuple(f"{each.kind} {each.label}" for each in working))


def _check_equipment(items: list[Item]) -> None:
    count = Counter((item.kind, item.id) for item in items)
    for item in items:
        if item.kind in _READ:
            if count[item.kind, item.id] > 1:
                raise item.error("its id is used twice. Give each its own.")
        elif item.kind not in _NO_ACTIVE_POWER and any(map(item.get, _CONNECTIONS)):
            raise item.error("this kind of equipment is not known. Correct it, or export IIDM version 1.17 or older.")


def _reference_buses(grid: Builder, topology: Topology, items: list[Item]) -> list[int]:
    slacks = (topology.referred_to(each.child("slackTerminal")) for each in of_kind(items, "extension"))
    generators = {each.id for each in of_kind(items, "generator", *BOUNDARY_LINES)}
    own = (unit for unit in grid.generators if unit["name"] in generators and "role" not in unit)
    running = [unit["bus"] for unit in own if unit["in_service"] and unit["max_mw"] > 0]
    if not grid.generators and topology.bus_count:
        running = [1]
    return [slack.bus for slack in slacks if slack] or running[:1]
