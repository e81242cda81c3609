"""Where to draw each bus: at the case's coordinates, or else so that distance on the page follows distance in lines."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from gridshed.arrays import Flags, Floats
from gridshed.grid.graph import islands_of
from gridshed.results.rows.diagram import View

ASPECT = 1.6  # of the space to fill
_LEAST_SHARE_LOCATED = 0.8
_ROUNDS = 200
_CLOSEST = 0.7  # two buses, in line lengths
_CLEAR_OF_LINES = 0.2
_BETWEEN_PARTS = 1.4


def is_geographic(view: View) -> bool:
    """Files without a map often hold zeros, or one point for all."""
    points = [(bus.x, bus.y) for bus in view.buses if bus.x is not None and bus.y is not None]
    return len(points) >= _LEAST_SHARE_LOCATED * len(view.buses) and len(set(points)) > max(len(points) // 10, 1)


def positions(view: View, is_whole: bool) -> Floats:
    """(buses, 2), east and north from 0, in units of about one line. The same view always gives the same."""
    index = {bus.bus: at for at, bus in enumerate(view.buses)}
    ends = np.array([(index[start], index[end]) for start, end in view.edges], dtype=np.int32).reshape(-1, 2)
    graph = sparse.csr_matrix((np.ones(len(ends)), tuple(ends.T)), shape=(len(index),) * 2)
    hops = shortest_path(graph, directed=False, unweighted=True)
    mapped = _from_coordinates(view, hops) if is_geographic(view) else None
    part = islands_of(len(index), *ends.T)
    if mapped is not None and is_whole:
        part = np.zeros_like(part)
    members = sorted((np.flatnonzero(part == each) for each in np.unique(part)), key=len, reverse=True)
    shapes = [_by_stress(hops[np.ix_(own, own)]) if mapped is None else _to_scale(mapped[own]) for own in members]
    placed = np.zeros((len(index), 2))
    for own, shape in zip(members, _packed([_spread(shape) for shape in shapes]), strict=True):
        placed[own] = shape
    return placed


def _from_coordinates(view: View, hops: Floats) -> Floats:
    points = np.array([(bus.x, bus.y) for bus in view.buses], dtype=float)
    known = np.isfinite(points).all(axis=1)
    if (np.abs(points[known]) <= (180, 90)).all():  # degrees, of which those of longitude are shorter
        points[:, 0] *= max(np.cos(np.radians(points[known, 1].mean())), 0.3)
    points[~known] = points[known][hops[np.ix_(~known, known)].argmin(axis=1)]
    return points


def _to_scale(points: Floats) -> Floats:
    extent = np.ptp(points, axis=0).max() or 1
    return _nudged_apart((points - points.mean(axis=0)) / extent * 2.2 * np.sqrt(len(points)))


def _by_stress(hops: Floats) -> Floats:
    """Stress majorisation (Gansner, Koren and North, 2004) from classical scaling, with the long axis level."""
    count = len(hops)
    if count < 3:
        return np.outer(np.arange(count), [1.0, 0.0])
    wanted = hops**0.9  # a little under the true distance, which curls long chains in
    squared = wanted**2
    values, vectors = np.linalg.eigh(squared.mean(0) + squared.mean(1)[:, None] - squared.mean() - squared)
    points = _nudged_apart(_signed(vectors[:, -2:]) * np.sqrt(values[-2:].clip(min=0) / 2))
    weight = (1 - np.eye(count)) / np.maximum(squared, 1)
    inverse = np.linalg.inv(np.diag(weight.sum(axis=1)) - weight + 1 / count)
    for _ in range(_ROUNDS):
        pull = weight * wanted / np.maximum(cdist(points, points), 1e-9)
        points = inverse @ (pull.sum(axis=1)[:, None] * points - pull @ points)
    return _off_the_lines(_signed(points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]), np.triu(hops == 1))


def _off_the_lines(points: Floats, joined: Flags) -> Floats:
    """A bus that lies on another's line looks joined to it."""
    starts, ends = np.nonzero(joined)
    for _ in range(_ROUNDS // 10):
        spots = _spread(points, rounds=3) @ (1, 1j)
        along = spots[ends] - spots[starts] + 1e-9
        seen = (spots[:, None] - spots[starts]) / along  # (buses, lines), with each line from 0 to 1
        gap = seen.imag * np.abs(along)
        bus, line = np.nonzero((np.abs(seen.real - 0.5) < 0.45) & (np.abs(gap) < _CLEAR_OF_LINES))
        push = 0.4 * (np.copysign(_CLEAR_OF_LINES, gap) - gap)[bus, line] * 1j * (along / np.abs(along))[line]
        for moved, share in ((bus, 1), (starts[line], -0.5), (ends[line], -0.5)):
            np.add.at(spots, moved, share * push)
        points = np.column_stack([spots.real, spots.imag])
    return points


def _signed(columns: Floats) -> Floats:
    """An eigenvector's sign depends on the library that found it."""
    return columns * np.where(np.arange(len(columns)) @ columns < 0, -1, 1)


def _nudged_apart(points: Floats) -> Floats:
    """Buses on one spot get a direction in which to part."""
    turn = 2.4 * np.arange(len(points))
    return points + 0.02 * np.column_stack([np.cos(turn), np.sin(turn)])


def _spread(points: Floats, rounds: int = _ROUNDS) -> Floats:
    for _ in range(rounds):
        apart = cdist(points, points) + _CLOSEST * np.eye(len(points))
        if apart.min() > 0.95 * _CLOSEST:
            break
        push = 0.4 * (_CLOSEST - apart).clip(min=0) / np.maximum(apart, 1e-9)
        points = points + push.sum(axis=1)[:, None] * points - push @ points
    corner: Floats = points.min(axis=0)
    return points - corner


def _packed(shapes: list[Floats]) -> list[Floats]:
    """In rows, of the width that lets the whole be drawn largest."""
    sizes = np.array([shape.max(axis=0) + _BETWEEN_PARTS for shape in shapes])

    def corners(width: float) -> Floats:
        found, x, y, top = [], 0.0, 0.0, 0.0
        for wide, high in sizes:
            if x and x + wide > width:
                x, y = 0.0, top
            found.append((x, y))
            x, top = x + wide, max(top, y + high)
        return np.array(found)

    options = map(corners, np.linspace(sizes[:, 0].max(), sizes[:, 0].sum() + 1e-6, 40))
    best = min(options, key=lambda option: ((option + sizes).max(axis=0) / (ASPECT, 1)).max())
    return [shape + corner for shape, corner in zip(shapes, best, strict=True)]
