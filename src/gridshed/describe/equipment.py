"""What a result must hold about its equipment to put it into words."""

from collections.abc import Sequence
from typing import Any, Protocol

from gridshed.describe.megawatts import to_mw
from gridshed.grid.network import Network
from gridshed.physics.problem import Problem
from gridshed.results.members import Members
from gridshed.results.rows.operating_point import LineFlow, Overload, UnitOutput, moved_most_first
from gridshed.results.terms import Line, Terms
from gridshed.scope.naming import LineNames, describe_buses, describe_generators, describe_links


class HoldsEquipment(Protocol):
    @property
    def lines(self) -> tuple[int, ...]: ...

    @property
    def generators(self) -> tuple[int, ...]: ...

    @property
    def buses(self) -> tuple[int, ...]: ...

    @property
    def links(self) -> tuple[int, ...]: ...

    @property
    def loads(self) -> tuple[int, ...]: ...


def details_of(network: Network, shown: Sequence[HoldsEquipment]) -> dict[str, Any]:
    """Fields of `PlanningResult`. Where the case names its buses, those at which the equipment stands are included."""
    lines = LineNames(network).describe_all(n for each in shown for n in each.lines)
    generators = describe_generators(network, (n for each in shown for n in each.generators))
    links = describe_links(network, (n for each in shown for n in each.links))
    buses = [n for each in shown for n in (*each.buses, *each.loads)]
    if any(network.buses.name):
        buses += [n for e in lines for n in (e.from_bus, e.to_bus)] + [e.bus for e in generators]
        buses += [n for e in links for n in (e.from_bus, e.to_bus)]
    return {
        "line_details": lines,
        "generator_details": generators,
        "bus_details": describe_buses(network, buses),
        "link_details": links,
    }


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
    return Terms(to_mw(problem, problem.load.sum()), *details_of(problem.network, shown).values())
