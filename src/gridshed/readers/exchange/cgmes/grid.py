"""A CGMES model as a `Network`."""

from dataclasses import replace

from gridshed.errors import InputError
from gridshed.grid.network import Network
from gridshed.readers.builder import Builder
from gridshed.readers.exchange.cgmes.branches import LINES, add_branches
from gridshed.readers.exchange.cgmes.injections import POWER_KEYS, SHUNTS, Injections
from gridshed.readers.exchange.cgmes.links import CONVERTERS, add_links
from gridshed.readers.exchange.cgmes.model import Model, Resource
from gridshed.readers.exchange.cgmes.switchgear import switchgear_of
from gridshed.readers.exchange.cgmes.topology import SWITCHES, Topology, is_available, is_connected, terminals_of
from gridshed.readers.exchange.operating_point import finished
from gridshed.readers.exchange.protection import join_unparted_lines
from gridshed.readers.exchange.quantities import BASE_MVA
from gridshed.readers.raw_input.source import Source

_READ = (*LINES, "PowerTransformer", *POWER_KEYS, *SHUNTS, *CONVERTERS, *SWITCHES)
_NO_ACTIVE_POWER = ("BusbarSection", "Junction", "StaticVarCompensator", "Ground", "GroundingImpedance", "PetersenCoil")


def read(source: Source) -> Network:
    model = Model(source)
    _check_profiles(model)
    grid = Builder(source.name, BASE_MVA)
    topology = Topology(grid, model)
    add_branches(grid, topology, model)
    Injections(grid, topology, model).add_all()
    gear = switchgear_of(model, add_links(grid, topology, model))
    join_unparted_lines(grid, gear)
    topology.add_couplers()
    for equipment in dict.fromkeys(each.linked("Terminal.ConductingEquipment") for each in model.of_kind("Terminal")):
        if equipment and equipment.kind not in (*_READ, *_NO_ACTIVE_POWER) and _is_working(equipment):
            grid.faults.add(*equipment.error("this kind is not modelled. Replace it, or disconnect it.").problems)
    compensators = (f"{each.kind} {each.name}" for each in model.of_kind("StaticVarCompensator") if _is_working(each))
    return replace(finished(grid), switchgear=gear, unread_reactive=tuple(compensators))


def _is_working(equipment: Resource) -> bool:
    return is_available(equipment) and all(map(is_connected, terminals_of(equipment)))


def _check_profiles(model: Model) -> None:
    def lacks(what: str) -> InputError:
        remedy = "Give a zip file or a folder with the EQ, SSH, TP and boundary files."
        return InputError(f"{model.name} lacks the CGMES {what}. {remedy}")

    terminals = [each for each in model.of_kind("Terminal") if "Terminal.ConductingEquipment" in each.values]
    if not terminals:
        raise lacks("EQ profile, which lists the equipment")
    if model.of_kind("TransformerWinding"):
        raise InputError(f"{model.name} is in CIM 14, which is older than CGMES. Export it as CGMES 2.4.15 or 3.")
    injections = model.of_kind(*POWER_KEYS)
    if injections and not any(POWER_KEYS[each.kind][0] in each.values for each in injections):
        raise lacks("SSH profile, which holds the loads")
    if not any("Terminal.ConnectivityNode" in each.values for each in terminals) and not model.of_kind(
        "TopologicalNode"
    ):
        raise lacks("TP profile, which says what is joined to what")
