"""Pairs that are cleared at the root by the sum of two recourses, and the lists of loud lines that this rests on."""

from itertools import combinations

import numpy as np
import pytest
from large_grids import FEATURES, MORE, flows_after, levels_under, study

from gridshed.clock import Clock
from gridshed.physics.problem import Outage
from gridshed.search.chunks import Chunk
from gridshed.search.screens.lossless import large_root, linear_grid
from gridshed.search.screens.lossless.headroom import headroom_of
from gridshed.search.screens.lossless.kernels import data


@pytest.fixture(autouse=True)
def every_grid_is_large(monkeypatch):
    monkeypatch.setattr(linear_grid, "LEAST_LARGE_LINES", 0)


def summed_pairs(screen, order, bar):
    """Those that need no node."""
    if not screen.clears((), bar, Clock()):
        return []
    root, space, pairs = screen._root, screen._space, []
    room = headroom_of(root, space.stack, root.most_cost(bar, space))
    for start in range(0, len(order) if room else 0, data.LANES):
        firsts = order[start : start + data.LANES].tolist()
        root.side_by_side().find_partners(root.recourses, room, order[start:], len(firsts), space.walk)
        for lane, (first, count) in enumerate(zip(firsts, space.walk.partner_count, strict=False)):
            if count != data.ALL_PARTNERS:
                later = np.setdiff1d(order[start + lane + 1 :], space.walk.partners[lane, :count])
                pairs += [(first, second) for second in later.tolist()]
    return pairs


@pytest.mark.parametrize(
    ("model", "seed"), [*(("dc", n) for n in range(4 * MORE)), *(("sine", n) for n in range(MORE))]
)
def test_no_pair_is_cleared_below_its_shed(model, seed, monkeypatch):
    rng, summed, within = np.random.default_rng(seed), 0, 0
    with study(seed, model, 45 if model == "dc" else 18, monkeypatch) as search:
        evaluator, screen = search.evaluator(search.clock), search.worker.source.new_screen()
        costs = {pair: evaluator.evaluate(pair).cost for pair in combinations(range(search.count), 2)}
        for bar in levels_under(costs.values(), 25):
            for order in (rng.permutation(search.count), search.order(bar, search.clock)):
                pairs = summed_pairs(screen, order, bar)
                assert all(costs[min(pair), max(pair)] <= bar for pair in pairs)
            summed, within = summed + len(pairs), within + sum(cost <= bar for cost in costs.values())
    assert summed > 0.15 * within


def promised_controls(problem, screen, elements):
    """What is cut off serves itself bus by bus, and all other controls make up for it in their shares."""
    c, outage, recourses = problem.controls, Outage.joining(elements), screen._root.recourses
    controls, upper = screen._space.stack.control[0, : len(c)].copy(), problem.control_upper(outage)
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


@pytest.mark.parametrize("model", ["dc", "sine"])
@pytest.mark.parametrize("seed", [n for n in range(4 * MORE) if "ties" not in FEATURES[n % 4]])
def test_the_promised_witness_keeps_every_limit(model, seed, monkeypatch):
    """Far sharper than a comparison of sheds, since an operator can usually mend an overload that was missed."""
    monkeypatch.setattr(large_root, "_MOST_LISTED", 600 if seed % 4 else 6)
    rng, loadings, kinds = np.random.default_rng(seed), [], set()
    with study(seed, model, 40, monkeypatch) as search:
        problem, elements, screen = search.worker.problem, search.worker.elements, search.worker.source.new_screen()
        least, most = problem.flow_limits
        for share in (0.02, 0.05, 0.1, 0.3):
            bar = search.intact.cost + share * problem.blackout_cost
            for pair in summed_pairs(screen, rng.permutation(search.count), bar):
                lost = [elements[each] for each in pair]
                outage, controls = Outage.joining(lost), promised_controls(problem, screen, lost)
                flows = flows_after(problem, outage, controls)
                assert np.all((least <= flows) & (flows <= most))
                assert np.all(controls >= problem.control_lower(outage) - 1e-8)
                assert np.all(controls <= problem.control_upper(outage) + 1e-8)
                assert problem.controls.cost @ controls <= bar
                loadings.append(np.max(np.abs(flows) / most))
                kinds.add(tuple(screen._root.recourses.is_cut[list(pair)]))
    assert len(loadings) > 200
    assert max(loadings) > 0.9
    assert kinds == {(False, False), (True, False), (True, True)}


@pytest.mark.parametrize("most_listed", [4, 600])
@pytest.mark.parametrize(("model", "seed"), [("dc", 0), ("sine", 1), ("dc", 2), ("sine", 3)])
def test_the_lists_hold_each_direction_but_for_its_quiet_rest(model, seed, most_listed, monkeypatch):
    monkeypatch.setattr(large_root, "_MOST_LISTED", most_listed)
    monkeypatch.setattr(large_root, "_ITEMS_AT_ONCE", 40)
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
        first = screen._space.walk.position[0]
        assert first < data.LANES
        assert Chunk(2, (), chunk.candidates, first, chunk.stop).set_count <= screen.sets_left() < chunk.set_count
