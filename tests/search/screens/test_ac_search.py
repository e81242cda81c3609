"""The AC screen, and the studies that stand on it, against one Ipopt solve for every set."""

from itertools import combinations

import numpy as np
import pytest
from ac_oracle import ac_problem, built_in, random_ac_case
from grids import network, random_features
from repeats import effort, repeats, seeds

import gridshed
from gridshed.clock import Clock
from gridshed.physics import physics_for
from gridshed.physics.ac.circuit import Point, circuit_of
from gridshed.physics.problem import Outage
from gridshed.scenarios import Scenarios
from gridshed.scope.elements import line_elements, outage_of
from gridshed.search.checks.kernels import ac_data as data
from gridshed.search.chunks import Chunk
from gridshed.search.guesses.dc_leaders import dc_leaders
from gridshed.search.parallel.worker import Worker
from gridshed.search.screens.ac.witnesses import AcWitnesses
from gridshed.search.studied_hours import StudiedHours

RTS = "case24_ieee_rts"
AC = {"model": "ac", "redispatch": "full", "time_limit": 0}


def witnesses(problem):
    elements = (*line_elements(problem), *(Outage(units=(unit,)) for unit in range(len(problem.unit_rows))))
    return elements, AcWitnesses(problem, elements, physics_for(problem).solve(Outage(), Clock(), tighten=False))


def checked_cost(problem, outage, source, flow):
    """The cost of the kernels' witness, after the physics' own check of it."""
    whole, rank = circuit_of(problem, outage), np.argsort(source.tables.bus_order)
    count, lit, shunts = len(whole.controls), flow.lit[rank], np.flatnonzero(whole.shunt)
    share = np.ones(len(rank))
    share[shunts] = flow.value[count : count + len(shunts)]
    part, reactive = whole.part(lit), np.where(flow.regulated, flow.need[:, 1], 0)
    places = source.tables.grid.place
    is_output = places[:, data.KIND] == data.REACTIVE_OUTPUT
    reactive[places[is_output, data.INTO]] += flow.value[is_output]
    near = flow.voltage[rank][problem.from_bus[part.lines]] / part.tap
    sent = flow.end_power[part.lines, 0] + 1j * (flow.end_power[part.lines, 1] + part.charging * near**2)
    by_bus = [each[rank][lit] for each in (flow.voltage, flow.angle, reactive)]
    point = Point(*by_bus[:2], flow.value[part.controls], by_bus[2], share[lit], sent * part.is_tie)
    assert not lit.any() or part.violation(point) < 1e-7
    return part.cost @ point.control + whole.part(~lit).blackout_cost


@pytest.mark.parametrize("seed", seeds(range(5), 13))
def test_every_witness_is_an_operating_point_within_the_bar(seed):
    case = (
        random_ac_case(seed, features=random_features(seed) | ({"ties"} if seed % 2 else set()))
        if seed
        else built_in(RTS)
    )
    problem = ac_problem(case, redispatch="full", angle_limits=seed % 2 == 0).neutral
    elements, source = witnesses(problem)
    screen, bar, cleared = source.new_screen(), (0.6 if seed else 0.05) * problem.blackout_cost, 0
    for chosen in list(combinations(range(len(elements)), 2))[:: 1 if seed else 9]:
        if screen.clears(chosen, bar, Clock()):
            cleared += 1
            assert checked_cost(problem, outage_of(elements, chosen), source, screen.flow) <= bar + 1e-12
    assert cleared > (5 if seed else 250)


@repeats
def test_no_set_is_cleared_below_its_least_shed_and_most_are_just_above():
    problem = ac_problem(built_in(RTS), redispatch="full", rating_scale=0.75)
    source, physics = witnesses(problem)[1], physics_for(problem)
    screen, above = source.new_screen(), []
    for line in range(0, problem.line_count, effort(3, 1)):
        cost = physics.solve(Outage((line,)), Clock(), tighten=False).cost
        assert not screen.clears((line,), cost - 1e-5, Clock())
        above.append(screen.clears((line,), cost + 0.5, Clock()))
    assert np.mean(above) > 0.8


def test_a_loss_that_leaves_no_power_flow_at_the_light_dispatch_is_still_cleared():
    screen = witnesses(ac_problem(built_in(RTS), redispatch="full"))[1].new_screen()
    assert screen.clears((22, 28), 1.94, Clock())
    assert screen.clears((23, 27), 1.94, Clock())


def test_the_walk_reaches_every_set_and_counts_what_is_left():
    screen = witnesses(ac_problem(built_in(RTS)))[1].new_screen()
    unit, clock = Chunk(4, (20,), np.array([5, 1, 9, 30, 2, 7, 11]), 1, 7), Clock()
    expected = sorted(tuple(sorted((20, *rest))) for rest in combinations([1, 9, 30, 2, 7, 11], 3))
    assert sorted(screen.suspects(unit, lambda: -1.0, False, clock)) == expected
    assert screen.sets_left() == 0
    for seen, _ in enumerate(screen.suspects(unit, lambda: -1.0, False, clock), 1):
        if seen == 7:
            clock.interrupt()
    assert screen.sets_left() == len(expected) - 7


def test_the_lossless_ranking_supplies_the_dc_worst_sets():
    problem = ac_problem(built_in(RTS), redispatch="full")
    elements, _ = witnesses(problem)
    worker = Worker(StudiedHours.every(Scenarios.of_snapshot(problem)), elements).under_dc
    allowed = np.arange(len(elements)) < problem.line_count
    assert {(18, 22), (28, 35, 36)} <= set(dc_leaders(worker, 3, allowed, Clock()))
    allowed[28] = False
    assert all(allowed[list(chosen)].all() for chosen in dc_leaders(worker, 3, allowed, Clock()))


def enumerate_sets(case, **options):
    """Line numbers to MW, for every set of at most two."""
    problem = ac_problem(case, **options)
    physics, lines = physics_for(problem), range(problem.line_count)
    sets = [each for size in range(3) for each in combinations(lines, size)]
    solved = {each: physics.solve(Outage(each), Clock(), tighten=False) for each in sets}
    assert all(dispatch.resolved for dispatch in solved.values())
    return {tuple((problem.line_rows[list(each)] + 1).tolist()): 100 * solved[each].cost for each in sets}


@pytest.mark.parametrize("seed", seeds([2, 3], 4, first=1))
def test_the_studies_agree_with_enumeration(seed):
    features = [{"negative_load"}, {"parallel"}, {"hvdc"}, {"ties"}][seed % 4]
    case = random_ac_case(seed, bus_count=5, features=features)
    options = {"redispatch": ("full", "none")[seed % 2]}
    sheds, grid, keywords = enumerate_sets(case, **options), network(case), AC | options

    def worst(most, protected=()):
        return max(mw for lines, mw in sheds.items() if len(lines) <= most and not set(lines) & set(protected))

    def assert_honest(row, true_mw):
        assert row.lower_mw - 1e-3 <= true_mw <= row.upper_mw + 1e-3
        assert row.shed_mw == pytest.approx(true_mw, abs=0.01)
        assert row.status == ("proven" if row.upper_mw - row.lower_mw <= max(0.01, 1e-4 * true_mw) else "bounded")

    result = gridshed.worst(grid, 2, top=3, **keywords)
    for row in result.results:
        assert_honest(row, worst(row.k))
    subsets = {
        lines: [sheds[less] for size in range(len(lines)) for less in combinations(lines, size)] for lines in sheds
    }
    minimal = sorted((mw for lines, mw in sheds.items() if lines and mw > max(subsets[lines]) + 0.003), reverse=True)
    assert [row.shed_mw for row in result.ranking] == pytest.approx(minimal[:3], abs=0.01)

    best_plan = min(worst(2, lines) for lines in sheds if len(lines) <= 1)
    assert_honest(gridshed.harden(grid, 2, budget=1, **keywords).results[-1], best_plan)

    target = result.results[-1].lower_mw - 0.1
    found = gridshed.margin(grid, target, **keywords)
    assert sheds[found.lines] >= target
    assert found.status == "bounded" or found.k == min(len(lines) for lines, mw in sheds.items() if mw >= target)


def test_the_24_bus_grid():
    """Line 27 costs nothing under the dc model. The cone leaves a gap there, so that answer is only bounded."""
    rows = gridshed.worst(RTS, 3, **AC).results
    assert [(round(row.shed_mw, 2), row.status) for row in rows] == [
        (44.12, "bounded"),
        (194, "proven"),
        (309, "proven"),
    ]


def test_the_24_bus_grid_without_charging_taps_or_shunts_has_the_published_worst_case():
    case = built_in(RTS)
    case["bus"][:, 4:6] = case["branch"][:, [4, 8]] = 0
    row = gridshed.worst(network(case), 3, **AC).results[-1]
    assert (row.lines, round(row.shed_mw, 2)) == ((11, 16, 17), 330.19)
