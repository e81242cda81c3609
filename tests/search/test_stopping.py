"""A search that is cut short, at any point, still tells the truth."""

import signal
from itertools import combinations

import numpy as np
import pytest
from grids import branch, bus, random_case, tables, unit
from oracle import Oracle
from repeats import effort, repeats, seeds
from searching import problem_of, search_of

import gridshed
from gridshed.clock import Clock
from gridshed.physics.solvers import lp
from gridshed.search import strategy
from gridshed.search.chunks import Chunk
from gridshed.search.guesses.candidates import Candidates
from gridshed.search.guesses.transport import Strandings, transport_worst
from gridshed.search.parallel import limits, pace
from gridshed.search.questions import worst
from gridshed.search.questions.out_of_reach import raised_sweeps
from gridshed.search.questions.worst import worst_sets


class CountdownClock(Clock):
    """Expires at its nth reading, so that the test does not depend on speed."""

    def __init__(self, readings):
        super().__init__()
        self.readings = readings

    @property
    def remaining(self):
        self.readings -= 1
        return 1e6 if self.readings > 0 else 0.0


@pytest.mark.parametrize("model", ["dc", "sine"])
@repeats
def test_bounds_hold_wherever_the_clock_expires(model):
    case = random_case(9, 7, 4, set())
    truth, problem, statuses = Oracle(case, model).worst(2), problem_of(case, model), set()
    for readings in np.unique(np.geomspace(1, 20_000, effort(25, 45)).astype(int)):
        with search_of(problem, clock=CountdownClock(readings)) as search:
            verdicts = worst_sets(search, 2)
        for verdict, true_worst in zip(verdicts, truth, strict=True):
            assert 100 * verdict.lower - 1e-3 <= true_worst <= 100 * verdict.upper + 1e-3
            assert verdict.status != "proven" or 100 * verdict.best.cost == pytest.approx(true_worst, abs=0.01)
            if verdict.status == "bounded":  # every set was cleared, and the time ran out on the best one's gap
                assert model == "sine"
                assert 100 * verdict.upper == pytest.approx(true_worst, abs=0.01)
            statuses.add(verdict.status)
    assert statuses - {"bounded"} == {"stopped", "proven"}


def test_ctrl_c_gives_a_stopped_result():
    def press(message, share):
        if message.startswith("Proving k = 5") and not pressed:
            pressed.append(message)
            signal.raise_signal(signal.SIGINT)

    pressed, before = [], signal.getsignal(signal.SIGINT)
    result = gridshed.worst("pglib_opf_case118_ieee", 5, model="dc", redispatch="full", time_limit=0, progress=press)
    assert [row.status for row in result.results] == ["proven"] * 4 + ["stopped"]
    last = result.results[-1]
    assert 712.96 < last.lower_mw <= 896.97 <= last.upper_mw
    assert 0 < last.share_cleared < 1
    assert signal.getsignal(signal.SIGINT) is before


def test_a_failed_solve_is_never_a_shed_value(monkeypatch):
    monkeypatch.setattr(lp, "run_highs", lambda highs: None)
    [row] = gridshed.worst("case9", 1, model="dc").results
    assert (row.shed_mw, row.lower_mw, row.status) == (None, 0, "bounded")
    assert row.upper_mw == pytest.approx(315)
    assert gridshed.shed("case9", [1], model="dc").shed_mw is None


@pytest.mark.parametrize("seed", seeds([0, 1], 6))
def test_ceilings_are_valid_and_below_the_load(seed):
    case, model = random_case(seed, 6, 4, {"parallel", "negative_load"}, rating=(80, 120)), ("dc", "sine")[seed % 2]
    problem, true_worst = problem_of(case, model), Oracle(case, model).worst(2)[-1] / 100
    with search_of(problem) as search:
        allowed = np.ones(search.count, dtype=bool)
        local = search.ceilings.local_supply(allowed)
        thin = search.ceilings.thin_flow(allowed, 2, search.clock)
        lowered = max(
            [*raised_sweeps(search, allowed, k, 0.0, problem.blackout_cost, search.clock)][-1].level for k in (1, 2)
        )
    assert true_worst <= min(local, thin, lowered) + 1e-6
    assert thin < problem.blackout_cost
    assert lowered <= 1.06 * true_worst + 0.01


@pytest.mark.parametrize("seed", seeds([0, 1], 4))
def test_a_raised_sweep_carries_on_where_the_proof_has_got_to(seed, monkeypatch):
    monkeypatch.setattr(strategy.Tuning, "least_sets", lambda *_: 1)
    case = random_case(seed, 8, 5, {"parallel", "series"}, rating=(80, 120))
    problem, true_worst = problem_of(case), Oracle(case).worst(2)[-1] / 100
    with search_of(problem) as search:
        proof = search.sweep(search.worst_goal(), 2, search.clock)
        seen = []
        proof.run(search.clock, lambda: seen.append(proof.clearance))
        begun = next(each for each in seen if each.sets_done)
        clearances = [*raised_sweeps(search, search.everything(), 2, 0.0, problem.blackout_cost, search.clock, begun)]
    assert clearances[-1].is_complete
    assert proof.goal.best.cost <= clearances[-1].level <= 1.06 * true_worst + 0.01


def test_parallel_circuits_are_guessed_together(monkeypatch):
    """Any two of the four can carry the load, and each spur is worse than a pair of them."""
    monkeypatch.setattr(strategy, "MOST_MILP_LINES", 0)
    buses = [bus(1, kind=3), bus(2, 100), *(bus(number, 5) for number in (3, 4, 5))]
    lines = [*(branch(1, number) for number in (3, 4, 5)), *[branch(1, 2, rating=50)] * 4]
    with search_of(problem_of(tables(buses, [unit(1, 115, 300)], lines))) as search:
        pool = Candidates(search, search.everything())
        pool.find_quickly(range(1, 4), np.inf, search.clock)
    assert pool.goal(3).best.cost == pytest.approx(0.5)


@pytest.mark.parametrize("seed", range(4))
def test_transport_candidates_are_exact_where_angles_do_not_matter(seed):
    case = random_case(seed, 8, 0, {"negative_load"})  # a tree
    problem, oracle = problem_of(case), Oracle(case)
    with search_of(problem) as search:
        allowed = np.ones(search.count, dtype=bool)
        chosen = transport_worst(problem, search.worker.elements, allowed, 2, search.clock)
    assert oracle.shed(problem.line_rows[list(chosen)] + 1) == pytest.approx(oracle.worst(2)[-1], abs=0.02)
    case["branch"][:, 5] = 0
    unrated = Oracle(case)
    first = Strandings(problem_of(case), search.worker.elements, allowed).bridges[:1]
    assert unrated.shed(problem.line_rows[first] + 1) == pytest.approx(
        max(map(unrated.shed, combinations(unrated.lines, 1)))
    )


def test_the_number_of_workers_does_not_change_the_answer():
    def answer(workers):
        result = gridshed.worst(
            "pglib_opf_case73_ieee_rts", 4, model="dc", redispatch="full", workers=workers, time_limit=0
        )
        return [(row.lines, row.shed_mw, row.upper_mw, row.status) for row in result.results]

    assert answer(1) == answer(2) == answer(5)  # three identical areas, so every worst case is tied


def test_too_little_memory_is_refused_up_front(monkeypatch, run):
    monkeypatch.setattr(limits, "free_memory", lambda: 1e8)
    ended = run("worst", "case14")
    assert ended.code == 2
    assert "GB of memory" in ended.err
    monkeypatch.setattr(limits, "free_memory", lambda: 2.6e8)
    assert "Use --workers 2." in run("worst", "case118", "--workers", 8).err


def test_too_large_a_grid_is_refused(monkeypatch, run):
    monkeypatch.setattr(limits, "MOST_LINES", 19)
    assert "20 lines, and a search takes at most" in run("worst", "case14").err


def test_outages_that_lie_apart_are_combined():
    spurs = [(number, 10.0 * number) for number in range(2, 7)]
    case = tables(
        [bus(1, kind=3), *(bus(*spur) for spur in spurs)], [unit(1, 200, 300)], [branch(1, n) for n, _ in spurs]
    )
    with search_of(problem_of(case)) as search:
        pool = Candidates(search, np.ones(5, dtype=bool))
        pool.combine(3, search.clock)
    assert (pool.goal(3).best.chosen, pool.goal(3).best.cost) == ((2, 3, 4), pytest.approx(1.5))


def test_probing_ahead_changes_no_answer_even_when_nothing_is_left_to_probe(monkeypatch):
    monkeypatch.setattr(strategy, "SECONDS_BEFORE_PROBING", -1)
    learn, learnt = pace.Pace.learn, []
    monkeypatch.setattr(pace.Pace, "learn", lambda *arguments: (learn(*arguments), learnt.append(arguments)))
    rows = gridshed.worst("case24_ieee_rts", 5, model="dc", redispatch="full", time_limit=0).results
    assert [row.shed_mw for row in rows] == pytest.approx([0, 194, 309, 516, 842])
    assert learnt


def test_the_time_left_follows_the_probes_and_not_the_slow_start():
    chunks, measured = [Chunk(1, (), np.arange(10), 0, 10)] * 5, pace.Pace(0.0, 0)
    measured.note(50.0, 10)
    assert measured.seconds_needed(50.0, 10, 60, workers=2) == pytest.approx(250)
    measured.learn(10, chunks, {0: 3.0, 2: 1.0, 4: 1.0})
    assert measured.seconds_needed(50.0, 10, 60, workers=2) == pytest.approx((30 + 20 + 10 + 10 + 10) / 2)
    assert measured.seconds_needed(70.0, 30, 60, workers=1) == pytest.approx(30)
    measured.note(70.0, 30)
    assert measured.seconds_needed(150.0, 50, 60, workers=1) == pytest.approx((10 * 40) ** 0.5)  # probed, and lately


def test_a_sweep_that_starts_late_is_not_given_up_on_its_slow_start(monkeypatch):
    monkeypatch.setattr(strategy, "UNPROBED_SHARE", 1e-15)
    monkeypatch.setattr(worst, "better_sets", lambda *_: pytest.fail("given up"))
    monkeypatch.setattr(worst, "thin_flow_bounds", lambda *_: pytest.fail("given up"))
    monkeypatch.setattr(pace.Pace, "seconds_needed", lambda *_: 1e9)
    monkeypatch.setattr(strategy, "SECONDS_BEFORE_PROBING", 1e3)
    result = gridshed.worst("pglib_opf_case500_goc", 2, model="dc", redispatch="full", time_limit=1e5)
    assert result.results[-1].status == "proven"
