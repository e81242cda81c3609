"""The compiled screen, set by set: nothing over bar may be cleared, and little else may be left."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from grids import branch, bus, random_case, tables, unit
from oracle import Oracle
from repeats import effort, repeats, seeds
from scipy.linalg import null_space
from searching import oracle_shed, problem_of, search_of

from gridshed.clock import Clock
from gridshed.grid import forest
from gridshed.physics import physics_for
from gridshed.physics.problem import Outage
from gridshed.scope.elements import line_elements
from gridshed.search import strategy
from gridshed.search.checks import linear_grid
from gridshed.search.checks.kernels.data import DIRECT_TESTS, NODES
from gridshed.search.checks.twins import twin_classes
from gridshed.search.chunks import Chunk, split
from gridshed.search.screens.protocol import ScreenSource


def suspects(search, size, bar_mw, use_twins=False):
    """The sets left over, and the screen."""
    bar, screen = bar_mw / 100, search.worker.source.new_screen()
    whole = Chunk(size, (), search.order(bar, search.clock), 0, search.count - size + 1)
    left = set(screen.suspects(whole, lambda: bar, use_twins, search.clock))
    assert screen.sets_left() == 0
    return left, screen


def check_at_many_bars(search, size, sheds, least_cleared):
    """Bars sit just below real values, where a slightly wrong shortcut would clear a set."""
    levels = np.unique(np.round(list(sheds.values()), 3))
    for bar in levels[np.linspace(0, len(levels) - 1, 14).astype(int)] - 0.005:
        left, _ = suspects(search, size, bar)
        assert {chosen for chosen, shed in sheds.items() if shed > bar} <= left
        within = [chosen for chosen, shed in sheds.items() if shed < bar - 0.01]
        assert sum(chosen not in left for chosen in within) >= least_cleared * len(within) - 2


def solved(search, size):
    """By the package's LP, which shares nothing with the screen and is itself checked against the oracle."""
    evaluator = search.worker.evaluator(search.clock)
    return {c: 100 * evaluator.evaluate(c).cost for c in combinations(range(search.count), size)}


@pytest.mark.parametrize("seed", seeds([0, 3, 4], 12))
def test_dc_screen_is_sound_and_nearly_exact(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(strategy, "MOST_TABLED_LINES", 0)
    size, buses, extra = ((2, 24, 16), (3, 10, 6), (4, 7, 4))[seed // 2 % 3]
    features = {"parallel", "series", "negative_load", "islands"} | ({"negative_x", "hvdc"} if seed % 4 == 3 else set())
    with search_of(problem_of(random_case(seed, buses, extra, features, rating=(60, 260)))) as search:
        check_at_many_bars(search, size, solved(search, size), least_cleared=0.98)


@pytest.mark.parametrize("seed", seeds([0, 1], 4))
def test_screen_is_sound_over_a_wide_range_of_reactances(seed):
    case = random_case(seed, 12, 9, {"ties", "negative_x", "shifters"}, rating=(60, 260))
    case["branch"][:, 3] *= 10.0 ** np.random.default_rng(seed).integers(-5, 2, len(case["branch"]))
    case["branch"][:, 9] /= 50
    with search_of(problem_of(case)) as search:
        check_at_many_bars(search, 2, solved(search, 2), least_cleared=0)


@pytest.mark.parametrize("seed", seeds([1, 2], 6))
def test_colliding_hashes_clear_nothing_wrongly(seed, monkeypatch):
    monkeypatch.setattr(strategy, "LEAST_LARGE_LINES", 500 * (seed % 2))
    problem = problem_of(random_case(seed, 12, 7, {"negative_x"} if seed % 3 == 2 else set(), rating=(60, 260)))
    true_bridges = linear_grid.LinearGrid(problem).cycles == 0
    monkeypatch.setattr(forest, "HASH_BITS", 3)
    assert np.array_equal(linear_grid.LinearGrid(problem).cycles == 0, true_bridges)
    with search_of(problem) as search:
        check_at_many_bars(search, 3, solved(search, 3), least_cleared=0)


@pytest.mark.parametrize("seed", seeds([1, 2], 6))
def test_sine_screen_is_sound(seed):
    case = random_case(seed, 7, 5, {"negative_x"} if seed % 3 == 2 else set(), rating=(50, 200))
    case["branch"][:, 3] *= 1 + 3 * (seed % 2)  # wide angles, where the linear flows are far off
    with search_of(problem_of(case, "sine")) as search:
        check_at_many_bars(search, 2, solved(search, 2), least_cleared=0.6)


@pytest.mark.parametrize("seed", seeds([0, 1], 6))
def test_screen_with_groups_units_and_weights(seed):
    case = random_case(seed, 6, 3)
    problem, rng = problem_of(case), np.random.default_rng(seed)
    value = rng.uniform(0.2, 5, problem.bus_count)
    cost = problem.controls.cost * value[problem.controls.into_bus]
    problem = replace(problem, controls=replace(problem.controls, cost=cost))
    oracle = Oracle(case, weights=dict(zip(case["bus"][:, 0], value, strict=True)))
    groups = (Outage((0, 1)), Outage((1, 2, 3)), Outage((4,), (0,)), Outage((), (0,)), Outage((), (1,)))
    with search_of(problem, line_elements(problem)[3:9] + groups) as search:
        sheds = {c: oracle_shed(oracle, search, c) for c in combinations(range(search.count), 2)}
        check_at_many_bars(search, 2, sheds, least_cleared=0)


@pytest.mark.parametrize("model", ["dc", "sine"])
def test_most_sets_are_never_looked_at(model):
    with search_of(problem_of(random_case(3, 40, 30, set(), rating=(600, 900)), model)) as search:
        left, screen = suspects(search, 3, 600)
    assert not left
    assert screen.space.scratch.tally[[DIRECT_TESTS, NODES]].sum() < 0.2 * 69 * 68 * 67 / 6


@pytest.mark.parametrize("seed", seeds([0, 1], 4))
def test_twins_leave_one_set_of_each_kind(seed):
    case = random_case(seed, 5, 2, {"parallel", "series"})
    case["branch"] = np.vstack([case["branch"], case["branch"][[0, 0]]])
    problem = problem_of(case)
    twin = twin_classes(problem, line_elements(problem))
    with search_of(problem) as search:
        sheds = solved(search, 3)
        bar = np.median(list(sheds.values())) - 0.005
        left, _ = suspects(search, 3, bar, use_twins=True)
    kinds = {}
    for chosen, shed in sheds.items():
        assert kinds.setdefault(tuple(sorted(twin[list(chosen)])), shed) == pytest.approx(shed, abs=1e-5)
    assert {kind for kind, shed in kinds.items() if shed > bar} <= {tuple(sorted(twin[list(c)])) for c in left}
    assert len(left) < sum(shed > bar for shed in sheds.values())


def test_lines_that_differ_are_not_twins():
    lines = [branch(1, 2, shift=2), branch(2, 1, shift=-2), branch(2, 1, shift=2), branch(1, 2, shift=2, rating=9)]
    problem = problem_of(tables([bus(1, kind=3), bus(2, 50)], [unit(1, 50, 80)], lines))
    assert twin_classes(problem, line_elements(problem)).tolist() == [0, 0, 1, 2]


def test_cancelling_reactances_fall_back_on_solving_every_set():
    case = tables([bus(1, kind=3), bus(2, 50)], [unit(1, 50, 80)], [branch(1, 2, 0.1), branch(1, 2, -0.1)])
    with search_of(problem_of(case)) as search:
        assert type(search.worker.source) is ScreenSource
        assert search.intact.cost == pytest.approx(0.5)


@pytest.mark.parametrize(("count", "size"), [(9, 1), (9, 2), (12, 5), (7, 7), (3, 4)])
def test_units_hold_every_set_once_and_in_order(count, size):
    units, screen = list(split(np.arange(count), size, 1)), ScreenSource(count).new_screen()
    sets = [chosen for each in units for chosen in screen.suspects(each, lambda: 0, False, Clock())]
    assert sets == list(combinations(range(count), size))
    assert sum(each.set_count for each in units) == len(sets)


@pytest.mark.parametrize("model", ["dc", "sine"])
def test_a_small_flow_can_force_a_large_shed(model):
    """Losing one of two weak circuits doubles the other's flow, so the whole transfer has to fall."""
    lines = [branch(2, 4), branch(1, 2, 0.01), branch(1, 3, 0.5), branch(3, 2, 0.01, 1.5), branch(3, 2, 0.011, 1.5)]
    case = tables([bus(1, kind=3), bus(2, 100), bus(3), bus(4)], [unit(1, 100, 200)], lines)
    assert Oracle(case, model).shed([1, 4]) > 20
    with search_of(problem_of(case, model)) as search:
        screen = search.worker.source.new_screen()
        assert (0, 3) in set(screen.suspects(Chunk(2, (), np.arange(5), 0, 1), lambda: 0.15, False, search.clock))


@pytest.mark.parametrize("features", [set(), {"negative_x"}])
@repeats
def test_a_rating_between_the_linear_and_the_sine_flow_is_not_cleared(features):
    tried = 0
    for seed in range(effort(5, 8)):
        case = random_case(seed, 5, 4, features, rating=(0, 0))
        case["branch"][:, 3] *= np.where(case["branch"][:, 3] < 0, 8, 3)
        dc, sine = (physics_for(problem_of(case, model, "none")) for model in ("dc", "sine"))
        rows = problem_of(case).line_rows
        for lost in range(len(rows)):
            linear, true = (physics.solve(Outage((lost,)), Clock(), False) for physics in (dc, sine))
            excess = np.abs(true.flows) - np.abs(linear.flows)
            if true.cost > 1e-9 or excess.max() < 1e-4:
                continue
            rated = case | {"branch": case["branch"].copy()}
            rated["branch"][rows[excess.argmax()], 5] = 100 * (np.abs(true.flows) - 0.1 * excess)[excess.argmax()]
            with search_of(problem_of(rated, "sine", "none")) as search:
                assert (lost,) in suspects(search, 1, 1e-5)[0]
            tried += 1
    assert tried >= 10


@pytest.mark.parametrize("features", [{"ties"}, {"negative_x"}])
def test_the_leeway_covers_the_response_of_the_grid_that_is_left(features):
    for seed in range(5):
        case = random_case(seed, 8, 8, features, rating=(0, 0))
        case["branch"][:, 3] *= np.where(case["branch"][:, 3] < 0, 6, 1)
        problem = problem_of(case, "sine")
        with search_of(problem) as search:
            screen = search.worker.source.new_screen()
            screen.clears((2, 9), problem.blackout_cost, search.clock)
        for level, lost in enumerate(((), (2,), (2, 9))):
            kept = problem.in_service(Outage(lost))
            loops, reactance = null_space(problem.incidence[:, kept].toarray()), problem.reactance[kept]
            response = loops @ np.linalg.pinv(loops.T * reactance @ loops, rcond=1e-10) @ loops.T
            needed, leeway = np.sqrt(response**2 @ np.abs(reactance)), screen.space.stack.leeway[level, kept]
            assert np.all((leeway >= needed - 1e-7) | (reactance == 0))
            assert level or leeway[reactance != 0] == pytest.approx(needed[reactance != 0], abs=0.01)
