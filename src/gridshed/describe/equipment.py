"""What a result must hold about its equipment to put it into words."""

from collections.abc import Sequence
from typing import TypedDict, cast

from gridshed.describe.figures import to_mw
from gridshed.grid.network import Network
from gridshed.physics.problem import Outage, Problem
from gridshed.results.members import Members
from gridshed.results.rows.operating_point import LineFlow, Overload, UnitOutput, moved_most_first
from gridshed.results.rows.risk import Contribution
from gridshed.results.terms import Bus, Generator, Line, Link, Loss, Terms
from gridshed.scope.naming import LineNames, describe_buses, describe_generators, describe_links, numbers_of

HoldsEquipment = Members | Loss | Contribution


class MemberFields(TypedDict):
    lines: tuple[int, ...]
    generators: tuple[int, ...]
    buses: tuple[int, ...]
    substations: tuple[str, ...]
    links: tuple[int, ...]
    loads: tuple[int, ...]


class LineFields(TypedDict):
    line: int
    from_bus: int
    to_bus: int
    circuit: str
    label: str
    name: str


class DetailFields(TypedDict):
    line_details: tuple[Line, ...]
    generator_details: tuple[Generator, ...]
    bus_details: tuple[Bus, ...]
    link_details: tuple[Link, ...]


def members_in(problem: Problem, outage: Outage, substations: tuple[str, ...] = ()) -> Members:
    return Members(**numbers_of(problem, outage), substations=substations)


def member_fields(members: Members) -> MemberFields:
    return cast(MemberFields, vars(members))


def line_fields(line: Line) -> LineFields:
    return cast(LineFields, vars(line))


def details_of(network: Network, shown: Sequence[HoldsEquipment]) -> DetailFields:
    """Where the case names its buses, those at which the equipment stands are included."""
    lines = LineNames(network).describe_all(n for each in shown for n in each.lines)
    generators = describe_generators(network, (n for each in shown for n in each.generators))
    links = describe_links(network, (n for each in shown for n in each.links))
    buses = [n for each in shown for n in (*each.buses, *each.loads)]
    if any(network.buses.name):
        buses += [n for e in lines for n in (e.from_bus, e.to_bus)] + [e.bus for e in generators]
        buses += [n for e in links for n in (e.from_bus, e.to_bus)]
    described = describe_buses(network, buses)
    return DetailFields(line_details=lines, generator_details=generators, bus_details=described, link_details=links)


def buses_in_tables(
    network: Network, overloads: Sequence[Overload], flows: Sequence[LineFlow], units: Sequence[UnitOutput]
) -> Members:
    """Those whose names the tables of `shed` give."""
    if not any(network.buses.name):
        return Members()
    lines: list[Line] = [*overloads, *(flow for flow in flows if flow.binding)]
    ends = (bus for line in lines for bus in (line.from_bus, line.to_bus))
    return Members(buses=(*ends, *(unit.bus for unit in moved_most_first(units))))


def terms_for(problem: Problem, shown: Sequence[HoldsEquipment]) -> Terms:
    held, load_mw = details_of(problem.network, shown), to_mw(problem, problem.load.sum())
    return Terms(load_mw, held["line_details"], held["generator_details"], held["bus_details"], held["link_details"])
