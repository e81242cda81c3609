"""The stored form. Everything is in plain MW, whatever the weights."""

from dataclasses import dataclass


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


@dataclass(frozen=True, kw_only=True)
class View:
    """The whole grid, or on a large one the neighbourhood of an outage."""

    buses: tuple[DrawnBus, ...]
    lines: tuple[DrawnLine, ...]
    links: tuple[DrawnLink, ...]


@dataclass(frozen=True, kw_only=True)
class DrawnIsland:
    """Totals are for the whole island, also where the view holds only a part."""

    bus_count: int
    load_mw: float
    shed_mw: float | None
    is_largest: bool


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
    line_flow_mw: tuple[float, ...] = ()  # by line of the view
    line_loading_percent: tuple[float | None, ...] = ()
    binding: tuple[int, ...] = ()  # the numbers of the view's lines that are at a limit
    binding_count: int = 0  # in the whole grid


@dataclass(frozen=True, kw_only=True)
class Diagram:
    bus_count: int  # in the whole grid
    views: tuple[View, ...]
    scenes: tuple[Scene, ...]
