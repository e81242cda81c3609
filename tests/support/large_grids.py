"""Sparse grids that are small enough to enumerate, for the rules of large grids, and plain flows to check them by."""

from dataclasses import replace

import numpy as np
from grids import sparse_case
from searching import problem_of, search_of

from gridshed.physics.problem import Outage
from gridshed.scope.elements import line_elements
from gridshed.search import strategy

FEATURES = [set(), {"negative_x", "hvdc"}, {"shifters", "ties", "islands"}, {"pumps", "negative_x", "shifters"}]


def study(seed, model, buses, monkeypatch):
    """Lines, units and a group can fail. Odd seeds have weights, and use the sparse factors."""
    problem = problem_of(sparse_case(seed, buses, FEATURES[seed % 4]), model, ("full", "none")[seed // 2 % 2])
    if seed % 2:
        monkeypatch.setattr(strategy, "MOST_TABLED_LINES", 0)
        value = np.random.default_rng(seed).choice([0.5, 1, 3], problem.bus_count)
        cost = problem.controls.cost * value[problem.controls.into_bus]
        problem = replace(problem, controls=replace(problem.controls, cost=cost))
    units = (Outage(units=(unit,)) for unit in range(len(problem.unit_rows)))
    return search_of(problem, (*line_elements(problem), *units, Outage((3, 11), (1,))))


def levels_under(costs, count):
    """Just under real costs, where a slightly wrong rule would clear a set. Most are those of the worst sets."""
    distinct = np.unique(np.round(list(costs), 5))[1:]
    return distinct[np.unique((np.linspace(0, 1, count) ** 0.5 * (len(distinct) - 1)).astype(int))] - 5e-5


def flows_after(problem, outage, controls):
    """By Newton's method on the angles, with dense matrices. Every island must balance."""
    closed = problem.in_service(outage)
    ends, reactance, shift = problem.incidence.toarray()[:, closed], problem.reactance[closed], problem.shift[closed]
    curve, slope = (np.sin, np.cos) if problem.settings.model == "sine" else (np.positive, np.ones_like)
    angles, wanted, flows = (
        np.zeros(problem.bus_count),
        problem.injection @ controls - problem.load,
        np.zeros(len(closed)),
    )
    for _ in range(8):
        flows[closed] = curve(ends.T @ angles - shift) / reactance
        missing = wanted - ends @ flows[closed]
        if np.abs(missing).max() < 1e-11:
            return flows
        jacobian = ends * (slope(ends.T @ angles - shift) / reactance) @ ends.T
        angles += np.linalg.solve(jacobian + 1e-7 * np.eye(len(angles)), missing)  # no island has a fixed angle
    raise AssertionError("The controls do not balance.")


def checked_loading(problem, outage, controls, bar):
    """Asserts that the controls are a witness within the bar. Returns the highest loading of any line."""
    flows, (least, most) = flows_after(problem, outage, controls), problem.flow_limits
    assert np.all((least <= flows) & (flows <= most))
    assert np.all(controls >= problem.control_lower(outage) - 1e-8)
    assert np.all(controls <= problem.control_upper(outage) + 1e-8)
    assert problem.controls.cost @ controls <= bar
    return np.max(np.abs(flows) / most)


def untied(cases):
    """Those whose seeds give grids without ties, which `flows_after` cannot take."""
    return [case for case in cases if "ties" not in FEATURES[case.values[-1] % 4]]
