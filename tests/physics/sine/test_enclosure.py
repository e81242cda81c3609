"""The enclosure of the flows, which bounds the sine model on large grids."""

from dataclasses import replace

import numpy as np
import pytest
from grids import branch, bus, network, random_case, sparse_case, tables, unit
from large_grids import FEATURES
from oracle import Oracle
from repeats import seeds
from searching import problem_of

import gridshed
from gridshed.clock import Clock
from gridshed.physics import physics_for
from gridshed.physics.problem import Outage
from gridshed.physics.sine import physics as sine
from gridshed.physics.sine.dispatch import prices_at
from gridshed.physics.sine.enclosure import Enclosure
from gridshed.physics.sine.lines import SineLines
from gridshed.physics.sine.tangent import flows_are_unique, implied_flow_limits


@pytest.mark.parametrize("seed", seeds(range(4), 8))
def test_the_enclosure_holds_every_cheap_dispatch_and_its_bound_is_valid(seed):
    case = sparse_case(seed, 25, FEATURES[seed % 4] - {"ties"}, tightness=1.7)
    case["branch"][::3, 5] = 0
    problem, clock = problem_of(case, "sine", "none"), Clock()
    lines, best = SineLines(problem, Outage()), physics_for(problem).solve(Outage(), clock, tighten=False)
    # A dearer dispatch to beat, with prices of its own, so that the optimum is one of those that must be enclosed.
    dearer = physics_for(replace(problem, rating=0.97 * problem.rating)).solve(Outage(), clock, tighten=False)
    assert dearer.cost > best.cost > 0
    for known in (dearer, best):
        enclosure = Enclosure(lines, known, prices_at(lines, known, clock))
        assert enclosure.narrow(np.inf, clock)
        assert np.all((enclosure.low <= best.flows + 1e-9) & (best.flows <= enclosure.high + 1e-9))
        assert enclosure.bound <= best.cost + 1e-9
    assert enclosure.bound > 0.97 * best.cost


@pytest.mark.parametrize("seed", seeds(range(3), 6))
def test_an_enclosed_bound_is_below_an_independent_optimum(seed, monkeypatch):
    monkeypatch.setattr(sine, "LEAST_LINES_TO_ENCLOSE", 0)
    case = random_case(seed, 7, 4)
    case["branch"][:, 3] *= 3
    result, reference = gridshed.shed(network(case), [1], redispatch="full"), Oracle(case, "sine").shed([1])
    assert result.lower_mw <= reference + 1e-3
    assert result.shed_mw == pytest.approx(reference, abs=0.01)


@pytest.mark.parametrize(("rating", "is_unique"), [(100, True), (0, False)])
def test_a_capacitor_that_can_outweigh_its_loop_leaves_the_flows_in_doubt(rating, is_unique):
    loop = [branch(1, 2, 0.1), branch(2, 3, -0.15, rating), branch(3, 1, 0.1)]
    lines = SineLines(
        problem_of(tables([bus(1, kind=3), bus(2, 50), bus(3)], [unit(1, 50, 80)], loop), "sine"), Outage()
    )
    assert flows_are_unique(lines, *implied_flow_limits(lines)) == is_unique


def test_the_enclosure_allows_for_the_bends_between_a_light_dispatch_and_a_heavy_one():
    paths = [branch(1, 2, 1.0), branch(1, 3, 0.5), branch(3, 2, 0.5)]
    problem = problem_of(tables([bus(1, kind=3), bus(2, 150), bus(3)], [unit(1, 150, 150)], paths), "sine")
    light, heavy = (
        physics_for(each).solve(Outage(), Clock()) for each in (replace(problem, rating=np.full(3, 0.1)), problem)
    )
    lines = SineLines(problem, Outage())
    enclosure = Enclosure(lines, light, prices_at(lines, light, Clock()))
    assert enclosure.narrow(np.inf, Clock())
    assert heavy.flows[1] > 0.77  # the tangent at the light dispatch gives 0.75
    assert np.all((enclosure.low <= heavy.flows) & (heavy.flows <= enclosure.high))
