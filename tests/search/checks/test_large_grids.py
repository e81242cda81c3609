"""The rules for large grids, set by set against plain solves, on sparse grids that are small enough to enumerate."""

from itertools import combinations

import numpy as np
import pytest
from grids import network, random_case, sparse_case
from large_grids import FEATURES, checked_loading, flows_after, levels_under, study, untied
from oracle import Oracle
from repeats import effort, seeds
from scipy import sparse
from searching import problem_of, search_of

import gridshed
from gridshed.clock import Clock
from gridshed.grid.network import EquipmentRows
from gridshed.physics.problem import Outage
from gridshed.scope.elements import line_elements
from gridshed.scope.locating import outage_at
from gridshed.search import plan, strategy
from gridshed.search.checks.headroom import headroom_of
from gridshed.search.checks.kernels import data
from gridshed.search.checks.neighbours import Interactions
from gridshed.search.chunks import Chunk
from gridshed.search.parallel import checkpoint
from gridshed.search.screens.lossless.kernels import walk


@pytest.fixture(autouse=True)
def every_grid_is_large(monkeypatch):
    monkeypatch.setattr(strategy, "LEAST_LARGE_LINES", 0)


def sifted_out(screen, prefix, candidates, bar):
    """Those of the candidates that the sum of recourses clears, with no repair."""
    root = screen.root_for(bar, Clock(), 2)
    if not screen.descend(root, prefix, len(prefix) + 1, bar):
        return []
    state, depth = screen.space.walk, len(prefix)
    state.state[data.SIZE], state.position[depth], state.stop[depth] = depth + 1, 0, len(candidates)
    state.candidates[depth, : len(candidates)] = candidates
    screen.perform(root.members, walk.SIFT, 0, bar)
    return state.candidates[depth, state.stop[depth] : len(candidates)].tolist()


@pytest.mark.parametrize(("model", "seed"), [*seeds([6, 7], 4, "dc", first=4), *seeds([1], 1, "sine", first=1)])
def test_no_pair_is_summed_away_below_its_shed(model, seed, monkeypatch):
    with study(seed, model, effort(30, 45) if model == "dc" else effort(12, 18), monkeypatch) as search:
        evaluator, screen, everyone = (
            search.evaluator(search.clock),
            search.worker.source.new_screen(),
            range(search.count),
        )
        costs = {pair: evaluator.evaluate(pair).cost for pair in combinations(everyone, 2)}
        summed = within = 0
        for bar in levels_under(costs.values(), effort(12, 25)):
            for first in everyone:
                others = [other for other in everyone if other != first]
                cleared = sifted_out(screen, (first,), others, bar)
                assert all(costs[min(first, other), max(first, other)] <= bar for other in cleared)
                summed += len(cleared)
            within += 2 * sum(cost <= bar for cost in costs.values())
            whole = Chunk(2, (), search.order(bar, search.clock), 0, search.count - 1)
            left = set(screen.suspects(whole, lambda: bar, False, search.clock))  # noqa: B023
            assert {pair for pair, cost in costs.items() if cost > bar} <= left
    assert summed > 0.3 * within


@pytest.mark.parametrize(("is_large", "seed"), [*seeds([1, 2], 4, True), *seeds([0, 3], 4, False)])
def test_the_screen_is_sound_and_sharp_with_cut_off_left_out_and_shifters_free(seed, is_large, monkeypatch):
    monkeypatch.setattr(strategy, "LEAST_LARGE_LINES", 0 if is_large else 500)
    monkeypatch.setattr(strategy, "MOST_TABLED_LINES", 2500 * (seed % 2))
    buses = effort(18, 28)
    case = sparse_case(seed, buses, FEATURES[seed % 4] | {"shifters"}, tightness=1.2)
    problem = problem_of(case, "dc", ("full", "none")[seed // 2 % 2], exclude_cut_off=True, shifters=3)
    lost = (outage_at(problem, EquipmentRows(buses=(row,))) for row in range(buses - 8, buses))
    units = (Outage(units=(unit,)) for unit in range(len(problem.unit_rows)))
    with search_of(problem, (*line_elements(problem), *lost, *units)) as search:
        evaluator, screen = search.evaluator(search.clock), search.worker.source.new_screen()
        costs = {pair: evaluator.evaluate(pair).cost for pair in combinations(range(search.count), 2)}
        for bar in levels_under(costs.values(), effort(10, 15)):
            whole = Chunk(2, (), search.order(bar, search.clock), 0, search.count - 1)
            left = set(screen.suspects(whole, lambda: bar, False, search.clock))  # noqa: B023
            above = {pair for pair, cost in costs.items() if cost > bar}
            assert above <= left
            assert len(left - above) <= 0.03 * len(costs)
        assert not is_large or screen.space.scratch.tally[data.SUMMED] > len(costs)


def rebalanced(problem, outage, controls, shares, cut):
    """The witness that the rule promises after a cut: its far side serves itself, and the others make up for it."""
    c, island = problem.controls, problem.islands(outage)
    controls, upper, beyond = controls.copy(), problem.control_upper(outage), np.zeros(len(controls), dtype=bool)
    beyond[list(cut.units)] = True
    if cut.lines:
        sides = [island[end[cut.lines[0]]] for end in (problem.from_bus, problem.to_bus)]
        beyond = island[c.into_bus] == min(sides, key=lambda side: shares.sum(axis=0) @ (island[c.into_bus] == side))
    supply = np.bincount(c.into_bus, upper * (c.cost == 0), problem.bus_count)
    served = np.minimum(supply, problem.load)
    alone = np.where(c.cost > 0, (problem.load - served)[c.into_bus], upper * (served / supply.clip(1e-30))[c.into_bus])
    missing = (controls - alone * bool(cut.lines))[beyond].sum()
    controls[beyond] = alone[beyond] * bool(cut.lines)
    share = shares[data.RAISING if missing > 0 else 1 - data.RAISING] * ~beyond
    return controls + missing * share / share.sum()


@pytest.mark.parametrize(("model", "seed"), untied([*seeds([0, 3], 4, "dc"), *seeds([1], 4, "sine")]))
def test_the_promised_witness_keeps_every_limit(model, seed, monkeypatch):
    """Far sharper than a comparison of sheds, since an operator can usually mend an overload that was missed."""
    rng, loadings = np.random.default_rng(seed), []
    with study(seed, model, 40, monkeypatch) as search:
        problem, elements, screen = search.worker.problem, search.worker.elements, search.worker.source.new_screen()
        for _ in range(effort(25, 40)):
            bar = search.intact.cost + rng.uniform(0.02, 0.3) * problem.blackout_cost
            prefix = tuple(rng.choice(search.count, rng.integers(1, 4), replace=False).tolist())
            others = [other for other in range(search.count) if other not in prefix]
            for other in sifted_out(screen, prefix, others, bar):
                outage = Outage.joining(elements[each] for each in (*prefix, other))
                controls = screen.space.stack.control[len(prefix)]
                if screen.root.recourses.is_cut[other]:
                    controls = rebalanced(problem, outage, controls, screen.space.survey.share, elements[other])
                loadings.append(checked_loading(problem, outage, controls, bar))
        assert screen.space.scratch.tally[data.DENSE_TESTS] > 0
    assert len(loadings) > 200
    assert max(loadings) > 0.9


@pytest.mark.parametrize(("model", "seed"), [*seeds([0, 1, 2, 3], 8, "dc"), *seeds([0], 2, "sine")])
def test_sets_without_neighbours_are_within_the_bar(model, seed, monkeypatch):
    rng, tried = np.random.default_rng(seed), 0
    with study(seed, model, 150 if model == "dc" else effort(100, 150), monkeypatch) as search:
        evaluator, problem = search.evaluator(search.clock), search.worker.problem
        single = np.array([evaluator.evaluate((element,)).cost for element in range(search.count)])
        for share in (0.01, 0.03, 0.1):
            bar = search.intact.cost + share * problem.blackout_cost
            found = search.worker.source.neighbours(3, bar, search.clock)
            if found is None:
                continue
            near = found.pairs.toarray() | found.with_all | found.with_all[:, None] | np.eye(search.count, dtype=bool)
            # The costliest that are free of neighbours, and any others.
            for trial in range(effort(40, 120) if model == "dc" else effort(12, 20)):
                chosen, is_free = [], ~found.with_all
                while len(chosen) < 3 and is_free.any():
                    liking = (single - single.min() + 1e-3) ** (4 * (trial % 2)) * is_free
                    chosen.append(int(rng.choice(search.count, p=liking / liking.sum())))
                    is_free = is_free & ~near[chosen[-1]]
                assert evaluator.evaluate(tuple(sorted(chosen))).cost <= bar
                tried += len(chosen) == 3
    assert tried >= 20


@pytest.mark.parametrize(("model", "seed"), untied([*seeds([0, 3], 4, "dc"), *seeds([1], 4, "sine")]))
def test_lines_without_neighbours_need_no_move_at_all(model, seed, monkeypatch):
    """Meshed lines' recourses move no control, so the root's own dispatch must survive their loss."""
    rng, loadings = np.random.default_rng(seed), []
    with study(seed, model, 60, monkeypatch) as search:
        problem, bar = search.worker.problem, search.intact.cost + 0.3 * search.ceilings.blackout
        found, screen = search.worker.source.neighbours(3, bar, search.clock), search.worker.source.new_screen()
        assert screen.clears((), bar, search.clock)
        is_free = np.pad(screen.root.linear.cycles != 0, (0, search.count - problem.line_count)) & ~found.with_all
        near, controls = found.pairs.toarray(), screen.space.stack.control[0]
        triples = np.array(list(combinations(np.flatnonzero(is_free), 3)))
        free = triples[~near[triples[:, [0, 0, 1]], triples[:, [1, 2, 2]]].any(axis=1)]
        intact = flows_after(problem, Outage(), controls)
        rises = np.zeros((problem.line_count, problem.line_count))
        for n in np.flatnonzero(is_free):
            rises[n] = (np.abs(flows_after(problem, Outage((n,)), controls)) - np.abs(intact)).clip(min=0)
        likely = ((np.abs(intact) + sum(rises[lost] for lost in free.T)) / problem.rating).max(axis=1)
        free = free[np.argsort(-likely, kind="stable")]
        for lines in map(tuple, [*free[:80].tolist(), *free[rng.integers(len(free), size=80)].tolist()]):
            loadings.append(np.max(np.abs(flows_after(problem, Outage(lines), controls)) / problem.flow_limits[1]))
    assert 0.7 < max(loadings) <= 1


@pytest.mark.parametrize("seed", range(4))
def test_a_plan_holds_every_set_with_two_neighbours(seed, monkeypatch):
    monkeypatch.setattr(plan, "PAIRS_AT_ONCE", 3)
    rng = np.random.default_rng(seed)
    near, with_all, order = rng.random((14, 14)) < 0.08, rng.random(14) < 0.1 * seed, rng.permutation(14)[:12]
    near |= near.T
    planned = plan.SetsWithNeighbours(order, 3, plan.Neighbours(sparse.csr_array(near), with_all))
    sets = [
        frozenset((*chunk.prefix, chunk.candidates[second], third))
        for chunk in planned.chunks()
        for second in range(chunk.start, chunk.stop)
        for third in chunk.candidates[second + 1 :]
    ]
    wanted = (
        s
        for s in combinations(order, 3)
        if any(near[a, b] or with_all[a] or with_all[b] for a, b in combinations(s, 2))
    )
    assert set(sets) == set(map(frozenset, wanted))
    assert len(sets) == planned.total


@pytest.mark.parametrize("seed", seeds([1, 2, 4], 10))
def test_worst_on_small_awkward_grids(seed):
    model, options = ("dc", "sine")[seed % 5 == 4], {"redispatch": ("full", "none")[seed % 2]}
    case, k = random_case(seed, 6 if model == "dc" else 5), 3 if model == "dc" else 2
    rows = gridshed.worst(network(case), k, model=model, time_limit=0, **options).results
    assert [row.shed_mw for row in rows] == pytest.approx(Oracle(case, model, **options).worst(k), abs=0.01)
    assert {row.status for row in rows} == {"proven"}


@pytest.mark.parametrize("seed", seeds([2, 3], 4))
def test_every_question_gets_the_answer_of_the_walk_for_small_grids(seed, monkeypatch):
    grid = network(sparse_case(seed, effort(36, 50), FEATURES[seed % 4]))
    options = {
        "model": "dc",
        "redispatch": ("full", "none")[seed % 2],
        "elements": "both",
        "time_limit": 0,
        "diagram": False,
    }

    def answers():
        ranked = gridshed.worst(grid, 3, top=12, **options)
        plans = gridshed.harden(grid, 2, 2, **options).results
        fewest = gridshed.margin(grid, ranked.results[-1].shed_mw - 0.1, **options)
        assert {ranked.ranking_status, fewest.status, *(row.status for row in (*ranked.results, *plans))} == {"proven"}
        return [fewest.k, *(row.shed_mw for row in (*ranked.results, *ranked.ranking, *plans))]

    with_recourses = answers()
    monkeypatch.setattr(strategy, "LEAST_LARGE_LINES", 10_000)
    assert with_recourses == pytest.approx(answers(), abs=0.005)


def test_a_sweep_of_neighbours_resumes_only_in_the_same_plan(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "SECONDS_BETWEEN_WRITES", 0)
    grid, options = (
        network(sparse_case(0, 80, set())),
        {"model": "dc", "redispatch": "full", "time_limit": 0, "workers": 1},
    )
    unbroken = gridshed.worst(grid, 3, **options).results[-1]

    def stop(message, share):
        if message.startswith("Proving k = 3") and share > 0.5:
            raise KeyboardInterrupt

    def watch(*call):
        seen.append(call)

    seen = []
    for name, is_same in (("same.json", True), ("other.json", False)):
        with pytest.raises(KeyboardInterrupt):
            gridshed.worst(grid, 3, checkpoint=tmp_path / name, progress=stop, **options)
        if not is_same:
            monkeypatch.setattr("gridshed.search.checks.neighbours.COUPLING_USAGE", 0.03)
        seen.clear()
        row = gridshed.worst(grid, 3, checkpoint=tmp_path / name, progress=watch, **options).results[-1]
        assert (row.lines, row.shed_mw, row.status) == (unbroken.lines, unbroken.shed_mw, "proven")
        assert (next(share for message, share in seen if message.startswith("Proving")) > 0.5) == is_same


@pytest.mark.parametrize("seed", [0, 3])
def test_the_flows_after_several_cuts_lie_within_the_sum_of_their_ranges(seed, monkeypatch):
    rng, tried = np.random.default_rng(seed), 0
    with study(seed, "dc", 150, monkeypatch) as search:
        problem, bar = search.worker.problem, search.intact.cost + 0.2 * search.ceilings.blackout
        screen = search.worker.source.new_screen()
        assert screen.clears((), bar, search.clock)
        root, stack, lines = screen.root, screen.space.stack, problem.line_count
        rule = Interactions(
            root.linear,
            root.recourses,
            headroom_of(root.linear, root.recourses, stack, root.most_cost(bar, screen.space)),
            3,
        )
        running = [
            unit
            for unit in range(len(problem.unit_rows))
            if rule.is_cut[lines + unit] and stack.control[0, unit] > 0.01
        ]
        room = np.minimum(root.recourses.share[data.RAISING], problem.controls.upper - stack.control[0])
        for _ in range(30):
            units = rng.choice(running, 3, replace=False)
            controls, share = stack.control[0].copy(), np.where(np.isin(np.arange(len(room)), units), 0, room)
            controls += controls[units].sum() * share / share.sum()
            controls[units] = 0
            change, spread, _ = rule.of_cuts(lines + units)
            off = np.abs(flows_after(problem, Outage(), controls) - stack.value[0, :lines] - change.sum(axis=0))
            assert np.all(off <= spread.sum(axis=0) + 1e-8)
            tried += off.max() > 1e-4
    assert tried > 10
