"""The network diagram, with the marks that the page uses."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from gridshed.arrays import Floats
from gridshed.render.picture import LEGEND, Map, Picture
from gridshed.render.plots.labels import Labeller, squares

COLOURS = {
    "lost": "#c1121f",
    "binding": "#b36200",
    "protected": "#0b5cad",
    "shed": "#7b2d8e",
    "island": "#2a7f62",
    "bus": "#566070",
}
_WIRE = "#97a1af"
_OUTLINES = {"short": ("#cdb2d4", "#f6eef8"), "island": (COLOURS["island"], "#dff2ea")}  # edge and fill
_MARGIN, _LONGEST_LINE, _BETWEEN_CIRCUITS = 26, 80, 8  # points
_MARKS: dict[str, dict[str, Any]] = {
    "lost": {"marker": "X", "ms": 10, "mfc": COLOURS["lost"], "mec": "white", "mew": 0.7},
    "protected": {"marker": "D", "ms": 7, "mfc": COLOURS["protected"], "mec": "white", "mew": 0.7},
    "shed": {"marker": "v", "ms": 10, "mfc": COLOURS["shed"], "mec": "white", "mew": 0.7},
    "source": {"marker": "s", "ms": 5, "mfc": COLOURS["bus"], "mec": COLOURS["bus"]},
    "bus": {"marker": "o", "ms": 5, "mfc": "white", "mec": COLOURS["bus"]},
}
_STROKES: dict[str, dict[str, Any]] = {
    "link": {"color": "black", "lw": 1, "ls": "-."},
    "binding": {"color": COLOURS["binding"], "lw": 4},
    "protected": {"color": COLOURS["protected"], "lw": 2.2},
    "lost": {"color": COLOURS["lost"], "lw": 1.8, "ls": "--"},
    "beyond": {"color": _WIRE, "lw": 1, "ls": ":"},
}


def draw(axes: Axes, size: Floats, grid: Map, picture: Picture) -> None:
    """`size` is that of the axes, in points, which become its data's unit."""
    axes.set(xlim=(0, size[0]), ylim=(0, size[1]))
    axes.set_axis_off()
    points = np.array(grid.points)
    scale = np.minimum((size - 2 * _MARGIN) / np.maximum(np.ptp(points, axis=0), 1e-9), _LONGEST_LINE)
    scale = np.minimum(scale, scale.min() * (1 if grid.is_geographic else 1.5))
    buses = (points - (points.max(axis=0) + points.min(axis=0)) / 2) * scale + size / 2
    starts, ends = buses[np.array(grid.ends, dtype=int).reshape(-1, 2).T]
    normals = np.arctan2(*(ends - starts).T[::-1]) + np.pi / 2
    bows = _BETWEEN_CIRCUITS * np.array(grid.bends)[:, None] * np.column_stack([np.cos(normals), np.sin(normals)])
    middles = (starts + ends) / 2 + bows

    def stroke(edges: Sequence[int], **style: Any) -> None:
        corners = np.stack([starts, middles + bows, ends], axis=1)[list(edges)].reshape(-1, 2)
        if len(edges):
            path = Path(corners, [Path.MOVETO, Path.CURVE3, Path.CURVE3] * len(edges))
            axes.add_artist(PathPatch(path, fill=False, zorder=2, **style))

    cut = {*picture.lost, *grid.links}
    for kind, members in (*product(["short"], picture.short), *product(["island"], picture.islands)):
        within = [edge for edge, pair in enumerate(grid.ends) if set(pair) <= set(members) and edge not in cut]
        for colour, width in zip(_OUTLINES[kind], (22, 20), strict=True):
            axes.plot(*buses[members].T, "o", ms=width, mew=0, color=colour, zorder=2)
            stroke(within, color=colour, lw=width)
    stroke([edge for edge in range(len(grid.ends)) if edge not in cut], color=_WIRE, lw=0.9)
    for kind, edges in (("link", grid.links), ("binding", picture.binding), ("protected", picture.protected)):
        stroke(edges, **_STROKES[kind])
    stroke(picture.binding, color="white", lw=1.2)
    stroke(picture.lost, **_STROKES["lost"])
    for bus in grid.beyond:
        stub = buses[bus] + 12 * np.array([np.cos(grid.free[bus]), np.sin(grid.free[bus])])
        axes.plot(*np.transpose([buses[bus], stub]), **_STROKES["beyond"])

    def mark(kind: str, places: Floats, **style: Any) -> None:
        axes.plot(*places.T, ls="", zorder=3, gid=kind, **_MARKS[kind] | style)

    shedding = [bus for bus, _ in picture.shed]
    reach = np.full(len(buses), float(np.clip(scale.min() / 9, 1.6, 3.2)))
    mark("bus", np.delete(buses, [*grid.sources, *shedding], axis=0), ms=2 * reach[0])
    mark("source", buses[[bus for bus in grid.sources if bus not in shedding]], ms=2 * reach[0])
    for bus, share in picture.shed:
        reach[bus] = max(10 * share, reach[bus] + 1)
        mark("shed", buses[[bus]], ms=2 * reach[bus])
    mark("protected", np.vstack([middles[picture.protected], buses[picture.protected_buses]]))
    mark("lost", np.vstack([middles[picture.crossed], buses[picture.lost_buses]]))
    flagged = [*picture.lost_buses, *picture.protected_buses]
    reach[flagged] = np.maximum(reach[flagged], 5)

    crossed = middles[[*picture.crossed, *picture.protected]]
    marked = [*picture.lost, *picture.protected, *picture.binding]
    along = np.linspace(middles[[*marked, *marked]], np.vstack([starts[marked], ends[marked]]), 6).reshape(-1, 2)
    room = np.concatenate([reach, np.full(len(crossed), 5), np.full(len(along), 1.5)])
    labeller = Labeller(axes, size, np.vstack([buses, crossed, along]), room)
    for label in picture.labels:
        at, weight = label.at, "normal" if label.kind == "binding" else "bold"
        anchor, side, gap = (
            (middles[at], normals[at], 6.5) if label.on == "edge" else (buses[at], grid.free[at], reach[at] + 2)
        )
        # A figure beside the wrong mark is worse than none.
        rivals = [bus for bus in shedding if bus != at and label.kind == "shed"]
        avoided = squares(buses[rivals], reach[rivals] + 8)
        gap = 13 if label.kind == "island" else gap
        style = {"size": 9, "weight": weight, "color": COLOURS[label.kind]}
        labeller.place(label.text, anchor, side, gap, label.is_pressing, avoided, **style)
    if scale.min() > 15:
        for bus in dict.fromkeys([*shedding, *range(len(buses))]):
            name, preferred = grid.bus_names[bus], grid.free[bus] + (bus in grid.beyond)
            labeller.place(name, buses[bus], preferred, reach[bus] + 1.5, False, size=7.5, color=COLOURS["bus"])
    if picture.banners:
        axes.text(0, size[1], "\n".join(picture.banners), va="top", size=10, weight="bold", color=COLOURS["shed"])
    _legend(axes, picture)


def _legend(axes: Axes, picture: Picture) -> None:
    def key(kind: str) -> Any:
        if kind in _OUTLINES:
            return Line2D([], [], ls="", marker="o", ms=12, mec=_OUTLINES[kind][0], mfc=_OUTLINES[kind][1])
        line = Line2D([], [], **_STROKES.get(kind, {"ls": ""}), **_MARKS.get(kind, {}))
        return (line, Line2D([], [], color="white", lw=1.2)) if kind == "binding" else line

    keys, words = list(map(key, picture.legend)), [LEGEND[kind] for kind in picture.legend]
    columns = len(words) if len(words) < 7 else 5
    axes.legend(keys, words, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=columns, frameon=False, fontsize=9)
