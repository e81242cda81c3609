"""What to draw for each set: places, marks and labels. The page and the figures differ only in how they draw it."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from gridshed.render.layout import is_geographic, positions
from gridshed.results.members import Members
from gridshed.results.rows.diagram import Diagram, Scene, View
from gridshed.results.terms import Terms
from gridshed.results.words.headline import OutageSet
from gridshed.results.words.wording import count, mw, text

LEGEND = {
    "lost": "Lost",
    "protected": "Protected",
    "binding": "At its limit",
    "shed": "Load shed",
    "short": "Short of supply as a whole",
    "island": "Island",
    "source": "Bus with a generator",
    "bus": "Other bus",
    "link": "HVDC link",
    "beyond": "Lines not drawn",
}
_LONGEST_NAME = 16
_VISIBLE_MW = 0.005
_MOST_BANNERS, _MOST_STRANDED = 3, 3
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
    crossed: list[int]  # those of `lost` that do not just go with a bus
    lost_buses: list[int]  # or with a lost unit, and likewise the next
    protected_buses: list[int]
    shed: list[tuple[int, float]]  # a bus, and its mark's width as a share of the widest
    islands: list[list[int]]  # all but the largest
    short: list[list[int]]  # the islands whose shed is no particular bus's
    banners: list[str]  # what those lack
    labels: list[Label]
    legend: list[str]


def map_of(diagram: Diagram, view: View) -> Map:
    points = positions(view, len(view.buses) == diagram.bus_count)
    index = {bus.bus: at for at, bus in enumerate(view.buses)}
    ends = [(min(index[a], index[b]), max(index[a], index[b])) for a, b in view.edges]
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


def island_names(view: View, scene: Scene, lost: Members) -> list[str]:
    """By island. A lost bus is no island to a reader, and gets no name."""
    gone = {own for bus, own in zip(view.buses, scene.bus_island, strict=True) if bus.bus in lost.buses}
    others = iter(range(1, len(scene.islands) + 1))
    return [
        "" if at in gone else "Main grid" if island.is_largest else f"Island {next(others)}"
        for at, island in enumerate(scene.islands)
    ]


def shedding(scene: Scene) -> dict[int, tuple[float, float]]:
    """By bus of the view, most first: its own load that is off, and the part of that which is cut off."""
    cut_off = scene.bus_cut_off_mw or [0.0] * len(scene.bus_shed_mw)
    own = {
        at: (cut_off[at] if scene.islands[scene.bus_island[at]].shared_shed_mw else shed, cut_off[at])
        for at, shed in enumerate(scene.bus_shed_mw)
    }
    return {at: own[at] for at in sorted(own, key=lambda at: -own[at][0]) if own[at][0] >= _VISIBLE_MW}


def _edges_of(view: View, members: Members) -> dict[int, str]:
    lines = {at: f"Line {line.line}" for at, line in enumerate(view.lines) if line.line in members.lines}
    links = enumerate(view.links, len(view.lines))
    return lines | {at: f"Link {link.link}" for at, link in links if link.link in members.links}


def _buses_of(view: View, members: Members, terms: Terms) -> list[tuple[int, str]]:
    """The buses to mark, with their labels. A substation is labelled at only one of its buses."""
    named, marks = terms.named(members), list[tuple[int, str]]()
    unlabelled = {name: f"Substation {_short(name)}" for name in named.substations}
    for at, bus in enumerate(view.buses):
        marks += [(at, f"G{unit}") for unit in bus.generators if unit in named.generators]
        if bus.bus in named.buses:
            marks.append((at, f"Bus {bus.bus}"))
        elif bus.bus in members.buses:
            marks.append((at, unlabelled.pop(terms.substation_of(bus.bus), "")))
    return marks


def _amount(mw: float) -> str:
    return f"{mw:,.{0 if mw >= 100 else 1 if mw >= 1 else 2}f} MW"


def picture_of(view: View, scene: Scene, shown: OutageSet, terms: Terms) -> Picture:
    crossed, protected = (_edges_of(view, terms.named(each)) for each in (shown.lost, shown.protected))
    lost_buses, protected_buses = (_buses_of(view, each, terms) for each in (shown.lost, shown.protected))
    binding = _edges_of(view, Members(scene.binding))
    shed, titles = shedding(scene), island_names(view, scene, shown.lost)
    members = [[at for at, own in enumerate(scene.bus_island) if own == each] for each in range(len(titles))]
    apart = [each for each, island in enumerate(scene.islands) if titles[each] and not island.is_largest]
    short = {each: island.shared_shed_mw for each, island in enumerate(scene.islands) if island.shared_shed_mw}

    def island_label(each: int) -> str:
        units = [f"G{n}" for at in members[each] for n in view.buses[at].generators if n not in shown.lost.generators]
        is_stranded_plant = 0 < len(units) <= _MOST_STRANDED and not scene.islands[each].load_mw
        return titles[each] + f" ({', '.join(units)})" * is_stranded_plant

    amounts = [(at, _amount(off) + " cut off" * (off - cut < _VISIBLE_MW)) for at, (off, cut) in shed.items()]
    banners = [f"{titles[each]}: {_amount(short[each])} short, at no particular bus" for each in short]
    groups = (
        ("lost", "edge", crossed.items()),
        ("lost", "bus", lost_buses),
        ("protected", "edge", protected.items()),
        ("protected", "bus", protected_buses),
        ("shed", "bus", amounts),
        ("island", "bus", [(members[each][-1], island_label(each)) for each in apart]),
        ("binding", "edge", [(at, words) for at, words in binding.items() if at not in protected]),
    )
    labels = [
        Label(words, kind, on, at, kind in ("lost", "protected") or place < _MOST_PRESSING)
        for kind, on, marks in groups
        for place, (at, words) in enumerate(marks)
        if words
    ]
    present = {label.kind for label in labels} | {"source" if bus.generators else "bus" for bus in view.buses}
    beyond = any(bus.lines_beyond for bus in view.buses)
    optional = {"binding": binding, "short": short, "link": view.links, "beyond": beyond}
    most = max((off for off, _ in shed.values()), default=0)
    return Picture(
        lost=list(_edges_of(view, shown.lost)),
        protected=list(protected),
        binding=list(binding),
        crossed=list(crossed),
        lost_buses=[at for at, _ in lost_buses],
        protected_buses=[at for at, _ in protected_buses],
        shed=[(at, round((off / most) ** 0.5, 3)) for at, (off, _) in shed.items()],
        islands=[members[each] for each in apart if each not in short],
        short=[members[each] for each in short],
        banners=banners[:_MOST_BANNERS],
        labels=sorted(labels, key=lambda label: not label.is_pressing),
        legend=[kind for kind in LEGEND if kind in present or optional.get(kind)],
    )


def caveats(diagram: Diagram, scene: Scene, shown: OutageSet) -> list[str]:
    """What the picture leaves out."""
    view, notes = diagram.views[scene.view], []
    if len(view.buses) < diagram.bus_count:
        notes.append(f"Only the neighbourhood is drawn: {len(view.buses):,} of {diagram.bus_count:,} buses.")
        shared = sum(island.shared_shed_mw for island in scene.islands)
        rest = (scene.shed_mw or 0) - shared - sum(off for off, _ in shedding(scene).values())
        if rest > 0.001 * len(view.buses):
            notes.append(f"Another {mw(rest)} MW is shed beyond them.")
        if others := scene.binding_count - len(scene.binding):
            notes.append(f"Beyond them, {count(others, 'line')} {'is' if others == 1 else 'are'} at a limit.")
    if shown.shed_mw is None and not shown.lost:
        notes.append("There is no solved set to draw, so this is only the layout.")
    elif scene.shed_mw is None:
        why = "No operating point is known" if shown.shed_mw is None else "Time ran out before the set was solved again"
        notes.append(f"{why}, so the shed at each bus and the lines at a limit are not drawn.")
    return notes
