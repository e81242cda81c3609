"""What to draw for each set: places, marks and labels. The page and the figures differ only in how they draw it."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from gridshed.render.layout import is_geographic, positions
from gridshed.results.diagram import Diagram, Scene, View
from gridshed.results.headline import OutageSet
from gridshed.results.wording import count, mw, text

LEGEND = {
    "lost": "Lost",
    "protected": "Protected",
    "binding": "At its limit",
    "shed": "Load shed",
    "island": "Island",
    "source": "Bus with a generator",
    "bus": "Other bus",
    "link": "HVDC link",
    "beyond": "Lines not drawn",
}
_LONGEST_NAME = 16
_VISIBLE_MW = 0.005
_MOST_PRESSING = 8  # of one kind; the rest are labelled only where there is room beside them


@dataclass(frozen=True)
class Map:
    """A view, laid out. Edges are its lines and then its links."""

    points: list[tuple[float, float]]
    is_geographic: bool
    bus_names: list[str]
    sources: list[int]
    beyond: list[int]
    free: list[float]  # by bus, the direction in radians that is furthest from its lines
    ends: list[tuple[int, int]]
    bends: list[float]  # by edge, which keeps parallel circuits apart
    links: list[int]


@dataclass(frozen=True)
class Label:
    text: str
    kind: str  # a key of LEGEND
    on: str  # bus or edge
    at: int
    is_pressing: bool = True  # may be set further off, with a leader


@dataclass(frozen=True)
class Picture:
    """Marks hold indices of buses or edges, and labels come in the order in which they get room."""

    lost: list[int]
    protected: list[int]
    binding: list[int]
    lost_units: list[int]
    protected_units: list[int]
    shed: list[tuple[int, float]]  # a bus, and its mark's width as a share of the widest
    islands: list[list[int]]  # all but the largest
    labels: list[Label]
    legend: list[str]


def map_of(diagram: Diagram, view: View) -> Map:
    points = positions(view, len(view.buses) == diagram.bus_count)
    index = {bus.bus: at for at, bus in enumerate(view.buses)}
    pairs = [(e.from_bus, e.to_bus) for e in view.lines] + [(e.from_bus, e.to_bus) for e in view.links]
    ends = [(min(index[a], index[b]), max(index[a], index[b])) for a, b in pairs]
    parallel, bearings = defaultdict(list), defaultdict(list)
    for edge, (start, end) in enumerate(ends):
        parallel[start, end].append(edge)
        for here, there in ((start, end), (end, start)):
            bearings[here].append(float(np.arctan2(*(points[there] - points[here])[::-1])))
    return Map(
        points=[(x, y) for x, y in points.round(3).tolist()],
        is_geographic=is_geographic(view),
        bus_names=[_short(bus.name) or str(bus.bus) for bus in view.buses],
        sources=[at for at, bus in enumerate(view.buses) if bus.generators],
        beyond=[at for at, bus in enumerate(view.buses) if bus.lines_beyond],
        free=[_widest_gap(bearings[at]) for at in range(len(points))],
        ends=ends,
        bends=[parallel[pair].index(edge) - (len(parallel[pair]) - 1) / 2 for edge, pair in enumerate(ends)],
        links=list(range(len(view.lines), len(ends))),
    )


def _short(name: str) -> str:
    spelt = " ".join(text(name).split())
    return spelt if len(spelt) <= _LONGEST_NAME else f"{spelt[: _LONGEST_NAME - 1]}…"


def _widest_gap(bearings: list[float]) -> float:
    around = np.sort(bearings or [np.pi])
    gaps = np.diff(around, append=around[0] + 2 * np.pi)
    return round(float((around + gaps / 2)[gaps.argmax()]), 2)


def island_names(scene: Scene) -> list[str]:
    others = iter(range(1, len(scene.islands) + 1))
    return ["Main grid" if island.is_largest else f"Island {next(others)}" for island in scene.islands]


def shedding(scene: Scene) -> list[int]:
    """The view's buses that shed, most first."""
    return sorted(
        (at for at, shed in enumerate(scene.bus_shed_mw) if shed >= _VISIBLE_MW), key=lambda at: -scene.bus_shed_mw[at]
    )


def picture_of(view: View, scene: Scene, shown: OutageSet) -> Picture:
    lost, protected, binding = (
        [at for at, line in enumerate(view.lines) if line.line in numbers]
        for numbers in (shown.lines, shown.protected, scene.binding)
    )
    lost_units, protected_units = (
        [(at, unit) for at, bus in enumerate(view.buses) for unit in bus.generators if unit in numbers]
        for numbers in (shown.generators, shown.protected_generators)
    )
    shed, titles = shedding(scene), island_names(scene)
    islands = {
        titles[each]: [at for at, own in enumerate(scene.bus_island) if own == each]
        for each, island in enumerate(scene.islands)
        if not island.is_largest
    }

    def shed_label(at: int) -> str:
        amount = scene.bus_shed_mw[at]
        return f"{amount:,.{0 if amount >= 100 else 1 if amount >= 1 else 2}f} MW"

    groups = (
        ("lost", "edge", [(at, f"Line {view.lines[at].line}") for at in lost]),
        ("lost", "bus", [(at, f"G{unit}") for at, unit in lost_units]),
        ("protected", "edge", [(at, f"Line {view.lines[at].line}") for at in protected]),
        ("protected", "bus", [(at, f"G{unit}") for at, unit in protected_units]),
        ("shed", "bus", [(at, shed_label(at)) for at in shed]),
        ("island", "bus", [(buses[-1], title) for title, buses in islands.items()]),
        ("binding", "edge", [(at, f"Line {view.lines[at].line}") for at in binding if at not in protected]),
    )
    labels = [
        Label(words, kind, on, at, kind in ("lost", "protected") or place < _MOST_PRESSING)
        for kind, on, members in groups
        for place, (at, words) in enumerate(members)
    ]
    present = {label.kind for label in labels} | {"source" if bus.generators else "bus" for bus in view.buses}
    optional = {"binding": binding, "link": view.links, "beyond": any(bus.lines_beyond for bus in view.buses)}
    return Picture(
        lost=lost,
        protected=protected,
        binding=binding,
        lost_units=[at for at, _ in lost_units],
        protected_units=[at for at, _ in protected_units],
        shed=[(at, round((scene.bus_shed_mw[at] / scene.bus_shed_mw[shed[0]]) ** 0.5, 3)) for at in shed],
        islands=list(islands.values()),
        labels=sorted(labels, key=lambda label: not label.is_pressing),
        legend=[kind for kind in LEGEND if kind in present or optional.get(kind)],
    )


def caveats(diagram: Diagram, scene: Scene, shown: OutageSet) -> list[str]:
    """What the picture leaves out."""
    view, notes = diagram.views[scene.view], []
    if len(view.buses) < diagram.bus_count:
        notes.append(f"Only the neighbourhood is drawn: {len(view.buses):,} of {diagram.bus_count:,} buses.")
        rest = (scene.shed_mw or 0) - sum(scene.bus_shed_mw)
        if rest > 0.001 * len(view.buses):
            notes.append(f"Another {mw(rest)} MW is shed beyond them.")
        if others := scene.binding_count - len(scene.binding):
            notes.append(f"Beyond them, {count(others, 'line')} {'is' if others == 1 else 'are'} at a limit.")
    if shown.shed_mw is None and shown.is_empty:
        notes.append("There is no solved set to draw, so this is only the layout.")
    elif scene.shed_mw is None:
        why = "No operating point is known" if shown.shed_mw is None else "Time ran out before the set was solved again"
        notes.append(f"{why}, so the shed at each bus and the lines at a limit are not drawn.")
    return notes
