"""The kernels' own ways to find islands and cut-off load, against plain ones."""

import numpy as np
import pytest
from ac_oracle import ac_problem, random_ac_case
from grids import random_case
from plain_grid import plain_islands
from planner_oracle import PlannerOracle
from repeats import seeds
from searching import problem_of, search_of

from gridshed.clock import Clock
from gridshed.physics import physics_for
from gridshed.physics.problem import Outage
from gridshed.scope.elements import line_elements, outage_of
from gridshed.search.questions.risk.batch import OnSpan, Span
from gridshed.search.questions.risk.states import States
from gridshed.search.screens.ac.witnesses import AcWitnesses
from gridshed.search.screens.lossless.kernels.states import LEAST


def thin_grid(seed, **settings):
    """Few loops and no ratings. Lines and units can fail."""
    case = random_case(seed, 12, 3, {"parallel", "islands"}, rating=(0, 0))
    problem = problem_of(case, **settings)
    units = (Outage(units=(unit,)) for unit in range(len(problem.unit_rows)))
    return PlannerOracle(case), problem, (*line_elements(problem), *units)


def named(problem, outage):
    lines, units = problem.line_rows[list(outage.lines)] + 1, problem.unit_rows[list(outage.units)] + 1
    return {("line", n) for n in lines} | {("unit", n) for n in units}


def random_sets(seed, count, sets):
    rng = np.random.default_rng(seed)
    return [tuple(rng.choice(count, rng.integers(1, 6), replace=False).tolist()) for _ in range(sets)]


@pytest.mark.parametrize("seed", seeds([0, 1], 8))
def test_the_walk_finds_the_load_that_is_cut_off(seed):
    (oracle, problem, elements), found, plain = thin_grid(seed, exclude_cut_off=True), [], []
    with search_of(problem, elements) as search:
        screen = search.worker.source.new_screen()
        for chosen in random_sets(seed, len(elements), 150):
            screen.clears(chosen, problem.blackout_cost, search.clock)
            found.append(100 * screen.space.stack.uncounted[len(chosen)])
            plain.append(oracle.cut_off(named(problem, outage_of(elements, chosen))).sum())
    assert found == pytest.approx(plain)
    assert len(set(plain)) > 5


@pytest.mark.parametrize("seed", seeds([0, 1], 8))
def test_the_kernel_for_states_finds_what_each_island_lacks(seed):
    oracle, problem, elements = thin_grid(seed)
    sets, states = (
        random_sets(seed, len(elements), 40),
        States([(n,) for n in range(len(elements))], np.full(len(elements), 0.1)),
    )
    counts = np.array([np.bincount(chosen, minlength=len(elements)) for chosen in sets], dtype=np.uint8)
    with search_of(problem, elements) as search:
        bounds = OnSpan(search.worker, states, Span.of_one(search.worker.hour), search.clock).witnessed(counts)
    plain = [oracle.least(named(problem, outage_of(elements, chosen))) for chosen in sets]
    assert 100 * bounds[:, LEAST] == pytest.approx(plain, abs=1e-3)
    assert len(set(plain)) > 5


@pytest.mark.parametrize("seed", seeds([1], 4, first=1))
def test_the_ac_kernels_find_the_islands(seed):
    problem, counts = ac_problem(random_ac_case(seed, features={"parallel"}), redispatch="full"), set()
    source = AcWitnesses(problem, line_elements(problem), physics_for(problem).solve(Outage(), Clock(), tighten=False))
    screen, rank = source.new_screen(), np.argsort(source.tables.bus_order)
    for chosen in random_sets(seed, problem.line_count, 60):
        if screen.clears(chosen, problem.blackout_cost, Clock()):
            found = screen.flow.island[rank]
            plain = plain_islands(problem.bus_count, problem.from_bus, problem.to_bus, chosen)
            assert np.array_equal(found[:, None] == found, plain[:, None] == plain)
            counts.add(plain.max() + 1)
    assert {1, 2, 3} <= counts
