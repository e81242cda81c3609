from dataclasses import replace

import numpy as np
import pytest
import reports
from scipy.spatial.distance import pdist

from gridshed.render.layout import positions
from gridshed.render.picture import map_of


def located(view, points):
    return replace(view, buses=tuple(replace(bus, x=x, y=y) for bus, (x, y) in zip(view.buses, points, strict=True)))


@pytest.mark.parametrize("study", [reports.case14, reports.case118, reports.case1354])
def test_buses_are_apart_and_lines_are_short(study):
    diagram = study().diagram
    grid = map_of(diagram, diagram.views[0])
    points = np.array(grid.points)
    lengths = np.hypot(*np.subtract(*points[np.array(grid.ends).T]).T)
    assert pdist(points).min() > 0.6
    assert np.median(lengths) < 1.4 and lengths.max() < 4
    assert grid == map_of(diagram, diagram.views[0])


def test_coordinates_are_used_and_a_missing_one_goes_beside_a_neighbour():
    given = [(1000.0 * (bus % 4), 1000.0 * (bus // 4)) for bus in range(14)]
    points = positions(located(reports.case14().diagram.views[0], [*given[:7], (None, None), *given[8:]]), True)
    known = np.arange(14) != 7
    assert np.corrcoef(points[known].ravel(), np.array(given)[known].ravel())[0, 1] > 0.99
    assert np.hypot(*(points[7] - points[6])) < 1  # bus 8 hangs on bus 7


def test_degrees_of_longitude_are_shortened():
    square = [(10 + bus % 4 / 3, 59.5 + bus // 4 / 3) for bus in range(14)]
    wide, high = np.ptp(positions(located(reports.case14().diagram.views[0], square), True), axis=0)
    assert wide / high == pytest.approx(0.5, abs=0.02)


def test_one_point_for_all_is_no_map():
    view = reports.case14().diagram.views[0]
    assert (positions(located(view, [(0.0, 0.0)] * 14), True) == positions(view, True)).all()
