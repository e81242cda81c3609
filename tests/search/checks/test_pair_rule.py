"""Pairs that are cleared at the root by the sum of two recourses, and the lists of lines that this rests on."""

from itertools import combinations, product

import numpy as np
import pytest
from large_grids import checked_loading, levels_under, study, untied
from repeats import effort, seeds
from searching import search_of

import gridshed
from gridshed.clock import Clock
from gridshed.physics.building import build_problem
from gridshed.physics.problem import Outage
from gridshed.search import plan, strategy
from gridshed.search.checks.headroom import headroom_of
from gridshed.search.checks.kernels import data
from gridshed.search.chunks import Chunk, split
from gridshed.search.proof import Clearance, Rule
from gridshed.search.questions.worst import worst_sets
from gridshed.search.screens.large_grid import root as large_root
from gridshed.search.screens.lossless.screen import WitnessScreen
from gridshed.search.screens.protocol import ScreenSource
from gridshed.settings import Settings


@pytest.fixture(autouse=True)
def every_grid_is_large(monkeypatch):
    monkeypatch.setattr(strategy, "LEAST_LARGE_LINES", 0)


def summed_pairs(screen, order, bar, alter=lambda room: room):
    """Those that need no node."""
    if not screen.clears((), bar, Clock()):
        return []
    root, space, pairs = screen.root, screen.space, []
    room = headroom_of(root.linear, root.recourses, space.stack, root.most_cost(bar, space))
    room = room and alter(room)
    for start in range(0, len(order) if room else 0, data.LANES):
        firsts = order[start : start + data.LANES].tolist()
        root.side_by_side().find_partners(root.recourses, room, order[start:], len(firsts), space.walk)
        for lane, (first, count) in enumerate(zip(firsts, space.walk.partner_count, strict=False)):
            if count != data.ALL_PARTNERS:
                later = np.setdiff1d(order[start + lane + 1 :], space.walk.partners[lane, :count])
                pairs += [(first, second) for second in later.tolist()]
    return pairs


@pytest.mark.parametrize(("model", "seed"), [*seeds([1, 2], 4, "dc"), *seeds([0], 1, "sine")])
def test_no_pair_is_cleared_below_its_shed(model, seed, monkeypatch):
    rng, summed, within = np.random.default_rng(seed), 0, 0
    with study(seed, model, effort(30, 45) if model == "dc" else effort(12, 18), monkeypatch) as search:
        evaluator, screen = search.evaluator(search.clock), search.worker.source.new_screen()
        costs = {pair: evaluator.evaluate(pair).cost for pair in combinations(range(search.count), 2)}
        for bar in levels_under(costs.values(), effort(12, 25)):
            for order in (rng.permutation(search.count), search.order(bar, search.clock)):
                pairs = summed_pairs(screen, order, bar)
                assert all(costs[min(pair), max(pair)] <= bar for pair in pairs)
            summed, within = summed + len(pairs), within + sum(cost <= bar for cost in costs.values())
    assert summed > 0.15 * within


def promised_controls(problem, screen, elements):
    """What is cut off serves itself bus by bus, and all other controls make up for it in their shares."""
    c, outage, recourses = problem.controls, Outage.joining(elements), screen.root.recourses
    controls, upper = screen.space.stack.control[0, : len(c)].copy(), problem.control_upper(outage)
    shares = np.minimum(recourses.share[:, : len(c)], [c.upper - controls, controls - c.lower]).clip(min=0)
    island, was = problem.islands(outage)[c.into_bus], problem.islands(Outage())[c.into_bus]
    main = np.bincount(island, recourses.share.sum(axis=0)[: len(c)]).argmax()
    is_beyond = (island != main) & (was == was[island == main][0])
    supply = np.bincount(c.into_bus, upper * (c.cost == 0), problem.bus_count)
    served = np.minimum(supply, problem.load)
    alone = np.where(c.cost > 0, (problem.load - served)[c.into_bus], upper * (served / supply.clip(1e-30))[c.into_bus])
    is_beyond[list(outage.units)], alone[list(outage.units)] = True, 0.0
    missing = (controls - alone)[is_beyond].sum()
    share = shares[data.RAISING if missing > 0 else 1 - data.RAISING] * ~is_beyond
    return np.where(is_beyond, alone, controls + missing * share / (share.sum() or 1.0))


@pytest.mark.parametrize(("model", "seed"), untied([*seeds([0, 1], 4, "dc"), *seeds([3], 4, "sine")]))
def test_the_promised_witness_keeps_every_limit(model, seed, monkeypatch):
    """Far sharper than a comparison of sheds, since an operator can usually mend an overload that was missed."""
    monkeypatch.setattr(strategy, "MOST_LISTED_LINES", 600 if seed % 4 else 6)
    rng, loadings, kinds = np.random.default_rng(seed), [], set()
    with study(seed, model, effort(26, 40), monkeypatch) as search:
        problem, elements, screen = search.worker.problem, search.worker.elements, search.worker.source.new_screen()
        for share in (0.02, 0.05, 0.1, 0.3):
            bar = search.intact.cost + share * problem.blackout_cost
            for pair in summed_pairs(screen, rng.permutation(search.count), bar):
                lost = [elements[each] for each in pair]
                outage, controls = Outage.joining(lost), promised_controls(problem, screen, lost)
                loadings.append(checked_loading(problem, outage, controls, bar))
                kinds.add(tuple(screen.root.recourses.is_cut[list(pair)]))
    assert len(loadings) > 200
    assert max(loadings) > 0.9
    assert kinds == {(False, False), (True, False), (True, True)}


def changes_of_flows(root, room, items):
    """From dense columns, with each lost line's flow at either end of its leeway. Also gives the rebalancing."""
    linear, recourses = root.linear, root.recourses
    cuts, lines = items[recourses.bus[items] >= 0], items[recourses.bus[items] < 0]
    way = data.RAISING if room.carried[cuts].sum() > 0 else 1 - data.RAISING
    moved = room.carried[cuts].sum() / (1 - room.inside[way, cuts].sum())
    taken = room.carried[cuts] + moved * room.inside[way, cuts]
    change = moved * (recourses.reference + room.term[way]) - linear.flows_from_buses(recourses.bus[cuts]) @ taken
    response = linear.response_to(lines)
    ends = np.array(list(product((-1, 1), repeat=len(lines)))) * room.leeway[lines]
    changes = change - (response @ np.linalg.solve(response[lines], (room.carried[lines] + change[lines] + ends).T)).T
    changes[:, lines] = 0
    return changes, abs(moved) / room.capacity[way]


@pytest.mark.parametrize("seed", seeds([0, 1], 2))
def test_each_part_of_the_bound_holds_where_it_is_made_large(seed, monkeypatch):
    """At a real root the leeways and the rebalancing's own terms are too small for a fault in them to show."""
    rng, usages = np.random.default_rng(seed), []

    def exaggerated(room):
        least = np.minimum(room.up, room.down)
        term = least * rng.uniform(-3, 3, room.term.shape)
        changed = {"term": term, "usage": (np.abs(term) / least).max(axis=1), "capacity": np.full(2, 0.3)}
        rooms.append(room._replace(leeway=rng.uniform(0, 0.15, len(least)), **changed))
        return rooms[-1]

    with study(seed, "dc", effort(50, 70), monkeypatch) as search:
        screen, rooms = search.worker.source.new_screen(), []
        for share in (0.1, 0.3, 0.6):
            bar = search.intact.cost + share * search.ceilings.blackout
            for pair in summed_pairs(screen, rng.permutation(search.count), bar, exaggerated):
                recourses, room = screen.root.recourses, rooms[-1]
                items = recourses.item[list(pair)]
                if not (
                    recourses.is_cut[list(pair)].all() and recourses.first[items].max() < recourses.last[items].min()
                ):
                    changes, of_capacity = changes_of_flows(screen.root, room, items)
                    usages.append(((changes / room.up).max(), (-changes / room.down).max(), of_capacity))
    assert np.all(np.max(usages, axis=0) <= 1 + 1e-9)
    assert np.all(np.max(usages, axis=0) > 0.9)


def test_under_the_sine_model_the_room_ends_a_leeway_short_of_the_box(monkeypatch):
    with study(0, "sine", 40, monkeypatch) as search:
        screen, bar = search.worker.source.new_screen(), 0.3 * search.ceilings.blackout
        assert screen.clears((), bar, search.clock)
    root, stack = screen.root, screen.space.stack
    room, (low, high), meshed = headroom_of(root.linear, root.recourses, stack, bar), root.box, root.linear.cycles != 0
    flow = stack.value[0, : len(low)]
    assert root.leeway.max() > 1e-5
    assert (flow + room.up + root.leeway)[meshed] == pytest.approx(high[meshed], abs=1e-8)
    assert (flow - room.down - root.leeway)[meshed] == pytest.approx(low[meshed], abs=1e-8)


@pytest.mark.parametrize("most_listed", [4, 600])
@pytest.mark.parametrize(("model", "seed"), [("dc", 0), ("sine", 1), ("dc", 2), ("sine", 3)])
def test_the_lists_hold_each_direction_but_for_its_quiet_rest(model, seed, most_listed, monkeypatch):
    monkeypatch.setattr(strategy, "MOST_LISTED_LINES", most_listed)
    monkeypatch.setattr(large_root, "ITEMS_AT_ONCE", 40)
    with study(seed, model, 90, monkeypatch) as search:
        root = search.worker.source.root(search.intact.cost + 0.1 * search.ceilings.blackout, search.clock)
    linear, recourses, leeway = root.linear, root.recourses, 0
    for item in recourses.learnt:
        if recourses.bus[item] >= 0:
            direction = recourses.reference - linear.flows_from_buses(recourses.bus[[item]])[:, 0]
        else:
            direction = -linear.response_to(np.array([item]))[:, 0] * (linear.cycles != 0)
            leeway, direction[item] = leeway + np.abs(direction) * recourses.bend[item], 0
        entries, ratio = slice(recourses.start[item], recourses.stop[item]), np.abs(direction) / recourses.scale
        listed = recourses.line[entries]
        assert recourses.effect[entries] == pytest.approx(direction[listed], abs=1e-8)
        assert recourses.ratio[entries] == pytest.approx(np.sort(ratio)[::-1][: len(listed)], abs=1e-6)
        assert (recourses.top[item], recourses.rest[item]) == pytest.approx(
            (ratio.max(), np.delete(ratio, listed).max()), abs=1e-6
        )
    assert root.leeway == pytest.approx(leeway, abs=1e-8)
    assert 3 <= (recourses.stop - recourses.start).max() < most_listed


def test_a_chunk_that_is_cut_short_counts_the_pairs_of_its_later_lanes(monkeypatch):
    with study(0, "dc", 90, monkeypatch) as search:
        bar, screen, clock = (
            search.intact.cost + 0.01 * search.ceilings.blackout,
            search.worker.source.new_screen(),
            Clock(),
        )
        chunk = Chunk(2, (), search.order(bar, clock), 0, search.count - 1)
        for _ in screen.suspects(chunk, lambda: bar, False, clock):
            clock.interrupt()
        first = screen.space.walk.position[0]
        assert first < data.LANES
        assert Chunk(2, (), chunk.candidates, first, chunk.stop).set_count <= screen.sets_left() < chunk.set_count


@pytest.mark.parametrize("seed", range(2))
def test_a_sweep_that_is_reordered_still_meets_every_pair(seed, monkeypatch):
    """The bar starts at nothing, so it climbs through several roots. With no screen, each pair is seen."""
    seen = []

    def every_pair(_, chunk, bar, use_twins, clock):
        for pair in ScreenSource(0).new_screen().suspects(chunk, bar, use_twins, clock):
            seen.append(pair)
            yield pair

    monkeypatch.setattr(WitnessScreen, "suspects", every_pair)
    monkeypatch.setattr(WitnessScreen, "sets_left", lambda _: 0)
    monkeypatch.setattr(plan, "split", lambda order, size, _: split(order, size, 1))
    with study(seed, "dc", 20, monkeypatch) as search:
        start = Clearance(2, 0.0, Rule.SWEEP, tuple(range(search.count)))
        sweep, orders = search.sweep(search.worst_goal(), 2, search.clock, resumed=start), {start.order}
        sweep.run(search.clock, lambda: orders.add(sweep.clearance.order))
        assert sweep.complete
        assert len(orders - {None}) > 1
        assert set(seen) == set(combinations(range(search.count), 2))


def test_the_guesses_find_a_worst_pair_of_which_neither_line_is_bad_alone():
    problem = build_problem(
        gridshed.load("case_ACTIVSg2000"),
        Settings(model="dc", redispatch="full"),
    )
    with search_of(problem) as search:
        worst = worst_sets(search, 2)
        assert not set(worst[0].best.chosen) & set(worst[1].best.chosen)
        assert worst[1].best.chosen in search.worker.source.bad_pairs(worst[0].lower, search.clock)[:8]
