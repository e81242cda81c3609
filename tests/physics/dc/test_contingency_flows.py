"""Flows before the operator acts, against hand calculations, dense algebra and pandapower."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from grids import FEATURES, branch, bus, link, network, random_case, sparse_case, tables, unit
from repeats import seeds
from scipy.optimize import brentq

from gridshed.physics.building import build_problem
from gridshed.physics.dc.contingency_flows import ContingencyFlows
from gridshed.physics.problem import LINK, NEGATIVE_LOAD, UNIT, Outage
from gridshed.settings import Settings


def problem_of(case, **settings):
    return build_problem(network(case), Settings(**{"model": "dc"} | settings))


def flows_mw(case, lines=(), units=(), **settings):
    flows = ContingencyFlows(problem_of(case, **settings)).after(Outage(lines, units))
    return None if flows is None else pytest.approx(100 * flows, abs=1e-6)


def slow_injections(problem, outage, buses, sent):
    """Of one island. None if it has no supply, and NaN if it cannot be balanced."""
    c, held = problem.controls, problem.controls.scheduled.copy()
    held[list(outage.units)] = 0
    inside = np.isin(c.into_bus, buses)
    units = np.flatnonzero(inside & (c.kind == UNIT) & (held > 0))
    size = np.maximum(problem.network.generators.max_mw[problem.unit_rows[units]] / 100, held[units])
    sources = inside & (c.kind == NEGATIVE_LOAD)
    by_links = (problem.injection @ sent)[buses]
    if not (len(units) or sources.any() or by_links.sum() > 0):
        return None

    def injections(t):  # from -2 to 2: negative loads, units up to their schedule, units beyond it, and shed
        controls = held * sources * np.clip(t + 2, 0, 1)
        controls[units] = np.minimum(held[units] * np.clip(t + 1, 0, 1) + size * np.clip(t, 0, 1), size)
        return (problem.injection @ controls - problem.load * np.clip(2 - t, 0, 1))[buses] + by_links

    if injections(-2).sum() > 0 or injections(2).sum() < 0:
        return np.nan
    return injections(brentq(lambda t: injections(t).sum(), -2, 2, xtol=1e-14))


def slow_flows(problem, outage):
    island, closed = problem.islands(outage), problem.in_service(outage)
    groups = [np.flatnonzero(island == number) for number in set(island)]
    sent = problem.controls.scheduled * (problem.controls.kind == LINK)
    parts = [slow_injections(problem, outage, buses, sent) for buses in groups]
    has_link = [abs(problem.injection @ sent)[buses].any() for buses in groups]
    if any(linked and (part is None or np.isnan(part).any()) for linked, part in zip(has_link, parts, strict=True)):
        parts = [slow_injections(problem, outage, buses, 0 * sent) for buses in groups]
    flows = np.zeros(problem.line_count)
    for buses, injected in zip(groups, parts, strict=True):
        lines = np.flatnonzero(closed & np.isin(problem.from_bus, buses))
        if injected is not None:
            joins = problem.incidence.toarray()[buses[1:]][:, lines]
            reactance = np.where(problem.reactance == 0, 1e-9, problem.reactance)[lines]
            matrix = np.block([[-np.diag(reactance), joins.T], [joins, np.zeros((len(joins),) * 2)]])
            flows[lines] = np.linalg.solve(matrix, np.append(problem.shift[lines], injected[1:]))[: len(lines)]
    return flows


@pytest.mark.parametrize("seed", seeds(range(6), 24))
def test_random_grids_against_dense_algebra(seed):
    problem = problem_of(random_case(seed, features=set(FEATURES) if seed % 4 == 0 else None))
    fast, rng = ContingencyFlows(problem), np.random.default_rng(seed)
    sets = [(), *itertools.combinations(range(problem.line_count), 1)]
    sets += [tuple(np.flatnonzero(rng.random(problem.line_count) < 0.3).tolist()) for _ in range(25)]
    for lines in sets:
        outage = Outage(lines, tuple(np.flatnonzero(rng.random(len(problem.unit_rows)) < 0.2).tolist()))
        assert fast.after(outage) == pytest.approx(slow_flows(problem, outage), abs=1e-5), outage


@pytest.mark.parametrize("redispatch", ["none", "full"])
def test_units_share_by_size_and_then_load_is_scaled(redispatch):
    buses = [bus(1, kind=3), bus(2), bus(3), bus(4, 120), bus(5, 30)]
    units = [unit(1, 60, 60), unit(2, 50, 100), unit(3, 40, 300)]
    star = tables(buses, units, [branch(1, 4), branch(2, 4), branch(3, 4), branch(4, 5)])
    assert flows_mw(star, units=(0,), redispatch=redispatch) == [0, 65, 85, 30]
    assert flows_mw(star, lines=(0, 2), redispatch=redispatch) == [0, 100, 0, 20]
    assert flows_mw(star, lines=(3,), redispatch=redispatch) == [48, 40, 32, 0]


def test_an_island_with_no_supply_carries_nothing_and_its_link_trips():
    lines = [branch(1, 2), branch(2, 3), branch(2, 3, shift=10), branch(1, 4)]
    case = tables([bus(1, kind=3), bus(2), bus(3, 10), bus(4, 50)], [unit(1, 60, 99)], lines, [link(3, 4, 20, 0, 30)])
    assert flows_mw(case, lines=(0,)) == [0, 0, 0, 50]
    assert flows_mw(case, lines=(1, 2, 3)) == [0, 0, 0, 0]


def test_a_loop_of_ties_divides_its_flow_as_equal_reactances_would():
    ties = [branch(1, 2, 0), branch(1, 3, 0), branch(3, 2, 0), branch(1, 2)]
    case = tables([bus(1, kind=3), bus(2, 90), bus(3)], [unit(1, 90, 99)], ties)
    assert flows_mw(case) == [60, 30, 30, 0]
    assert flows_mw(case, lines=(0,)) == [0, 90, 90, 0]
    assert flows_mw(case, lines=(0, 1)) == [0, 0, 0, 90]


def test_reactances_that_cancel_have_no_flows():
    def parallel(*reactances):
        return tables([bus(1, kind=3), bus(2, 90)], [unit(1, 90, 99)], [branch(1, 2, x) for x in reactances])

    assert flows_mw(parallel(0.1, -0.1, 0.2), lines=(2,)) is None
    assert flows_mw(parallel(0.3, 0.6, -0.2)) is None
    assert flows_mw(parallel(0.3, 0.6, -0.2), lines=(2,)) == [60, 30, 0]


def test_threads_and_large_outages():
    problem = problem_of(sparse_case(0, 120, {"ties", "negative_x", "shifters", "hvdc"}))
    outages = [Outage(tuple(range(first, problem.line_count, step))) for step in (2, 3, 50) for first in range(8)]
    with ThreadPoolExecutor(4) as pool:
        for outage, flows in zip(outages, pool.map(ContingencyFlows(problem).after, outages), strict=True):
            assert flows == pytest.approx(slow_flows(problem, outage), abs=1e-5)


@pytest.mark.filterwarnings("ignore")
def test_outages_that_split_nothing_equal_pandapower():
    pandapower, networks = pytest.importorskip("pandapower"), pytest.importorskip("pandapower.networks")
    from gridshed import load

    net = networks.case14()
    problem = build_problem(load(net), Settings(model="dc"))
    fast = ContingencyFlows(problem)
    assert problem.line_count == len(net.line) + len(net.trafo)
    for line in range(len(net.line)):
        net.line["in_service"] = np.arange(len(net.line)) != line
        pandapower.rundcpp(net, numba=False)
        expected = np.append(net.res_line.p_from_mw, net.res_trafo.p_hv_mw)
        assert fast.after(Outage((line,))) * problem.base_mva == pytest.approx(expected, abs=1e-6)
