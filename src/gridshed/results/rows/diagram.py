"""What a result holds so that it can be drawn without its case. Everything is in plain MW, whatever the weights."""

from collections.abc import Iterator
from dataclasses import dataclass

_MOST_DRAWN_BUSES, _MOST_VIEWS = 1000, 100


@dataclass(frozen=True, kw_only=True)
class DrawnBus:
    bus: int
    name: str
    load_mw: float
    generators: tuple[int, ...]
    x: float | None  # east and north, if the case has them
    y: float | None
    lines_beyond: int  # to buses outside the view


@dataclass(frozen=True, kw_only=True)
class DrawnLine:
    line: int
    from_bus: int
    to_bus: int
    label: str
    name: str


@dataclass(frozen=True, kw_only=True)
class DrawnLink:
    from_bus: int
    to_bus: int
    link: int | None = None


@dataclass(frozen=True, kw_only=True)
class View:
    """The whole grid, or on a large one the neighbourhood of an outage."""

    buses: tuple[DrawnBus, ...]
    lines: tuple[DrawnLine, ...]
    links: tuple[DrawnLink, ...]

    @property
    def edges(self) -> list[tuple[int, int]]:
        """The bus numbers at the ends of each line, and then of each link."""
        return [(join.from_bus, join.to_bus) for joins in (self.lines, self.links) for join in joins]


@dataclass(frozen=True, kw_only=True)
class DrawnIsland:
    """Totals are for the whole island, also where the view holds only a part."""

    bus_count: int
    load_mw: float
    shed_mw: float | None
    is_largest: bool
    cut_off_mw: float = 0.0  # part of `shed_mw`
    shared_shed_mw: float = 0.0  # the part that is the island's as a whole, and no particular bus's


@dataclass(frozen=True, kw_only=True)
class Scene:
    """One set of outages, and one dispatch after it. With no dispatch, `shed_mw` and all that follows it are empty."""

    table: str  # the result's field that holds the set, or "" for the result's own
    row: int
    view: int
    island_count: int
    islands: tuple[DrawnIsland, ...]  # those in the view, largest first
    bus_island: tuple[int, ...]  # by bus of the view, an index into `islands`
    shed_mw: float | None = None
    bus_shed_mw: tuple[float, ...] = ()
    bus_cut_off_mw: tuple[float, ...] = ()  # part of `bus_shed_mw`; empty if there is none
    line_flow_mw: tuple[float, ...] = ()  # by line of the view
    line_loading_percent: tuple[float | None, ...] = ()
    binding: tuple[int, ...] = ()  # the numbers of the view's lines that are at a limit
    binding_count: int = 0  # in the whole grid


@dataclass(frozen=True, kw_only=True)
class Diagram:
    bus_count: int  # in the whole grid
    views: tuple[View, ...]
    scenes: tuple[Scene, ...]

    def faults(self, sets: set[tuple[str, int]]) -> Iterator[str]:
        """What could not be drawn. `sets` holds the table and row of each set in the result."""
        if len(self.views) > _MOST_VIEWS or len(self.scenes) > _MOST_VIEWS:
            yield f"diagram has over {_MOST_VIEWS} views or scenes"
        for at, view in enumerate(self.views):
            buses = {bus.bus for bus in view.buses}
            if not 0 < len(buses) == len(view.buses) <= _MOST_DRAWN_BUSES:
                yield f"diagram.views[{at}] needs from 1 to {_MOST_DRAWN_BUSES:,} buses, all different"
            if not all(map(buses.issuperset, view.edges)):
                yield f"diagram.views[{at}] has a line to a bus that it lacks"
        for at, scene in enumerate(self.scenes):
            if (scene.table, scene.row) not in sets or not 0 <= scene.view < len(self.views):
                yield f"diagram.scenes[{at}] names a set or a view that is not there"
                continue
            view, is_solved = self.views[scene.view], scene.shed_mw is not None
            lengths = (scene.bus_island, scene.bus_shed_mw, scene.line_flow_mw, scene.line_loading_percent)
            wanted = [len(view.buses), is_solved * len(view.buses), *[is_solved * len(view.lines)] * 2]
            fits = list(map(len, lengths)) == wanted and len(scene.bus_cut_off_mw) in (0, len(scene.bus_shed_mw))
            if not fits or set(scene.bus_island) != set(range(len(scene.islands))):
                yield f"diagram.scenes[{at}] does not fit its view"


NO_DIAGRAM = Diagram(bus_count=0, views=(), scenes=())
