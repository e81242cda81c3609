"""Seeded random pandapower and PyPSA grids, and each library's own dc power flow to compare with."""

from dataclasses import replace

import numpy as np
import pytest

import gridshed


def assert_matches_own_flow(grid, load_mw, flows_mw):
    """`flows_mw` is by branch row. With ratings that only just hold those flows, the intact grid must shed nothing."""
    assert grid.load_mw == pytest.approx(load_mw)
    assert own_dc_flows(grid) == pytest.approx(flows_mw, abs=1e-5)
    snug = replace(grid, branches=grid.branches.changed(rate_a_mw=np.abs(flows_mw) + 1e-3))
    for redispatch in ("none", "full"):
        assert gridshed.shed(snug, model="dc", redispatch=redispatch).shed_mw == pytest.approx(0, abs=1e-3)


def own_dc_flows(grid):
    """MW by branch row, from the stated outputs, with each reference bus at its angle."""
    buses, branches, units, links = grid.buses, grid.branches, grid.generators, grid.links
    injected = -(buses.load_mw + buses.shunt_mw)
    np.add.at(injected, grid.bus_rows(units.bus), units.output_mw * grid.live_generators)
    np.add.at(injected, grid.bus_rows(links.to_bus), links.schedule_mw * grid.live_links)
    np.add.at(injected, grid.bus_rows(links.from_bus), -links.schedule_mw * grid.live_links)
    across = np.zeros((len(branches), len(buses)))
    across[np.arange(len(branches)), grid.bus_rows(branches.from_bus)] += 1
    across[np.arange(len(branches)), grid.bus_rows(branches.to_bus)] -= 1
    b = grid.base_mva * grid.live_branches / np.where(grid.live_branches, branches.reactance_pu * branches.tap, 1)
    matrix, shift, free = across.T @ (b[:, None] * across), np.radians(branches.shift_deg), buses.kind != 3
    angle = np.where(free, 0, np.radians(buses.angle_deg))
    unmet = injected + across.T @ (b * shift) - matrix @ angle
    angle[free] = np.linalg.lstsq(matrix[free][:, free], unmet[free])[0]
    return b * (across @ angle - shift)


def _pairs(rng, buses):
    """A random tree, and two more."""
    tree = [(buses[i], buses[rng.integers(i)]) for i in range(1, len(buses))]
    return tree + [tuple(buses[i] for i in rng.choice(len(buses), 2, replace=False)) for _ in range(2)]


def random_pandapower(seed):
    """Two islands and a lossy link. Each has one or two slacks, of either kind."""
    import pandapower as pp

    rng, net = np.random.default_rng(seed), pp.create_empty_network(sn_mva=[1, 100][seed % 2])
    islands = [pp.create_buses(net, count, 110).tolist() for count in (6, 3)]
    for buses in islands:
        for one, other in _pairs(rng, buses):
            pp.create_line(net, one, other, rng.uniform(5, 40), "149-AL1/24-ST1A 110.0", parallel=rng.integers(1, 3))
        for at in rng.choice(buses, rng.integers(1, 3), replace=False):
            if rng.random() < 0.6:
                pp.create_ext_grid(net, at, va_degree=rng.uniform(-2, 2))
            else:
                pp.create_gen(net, at, rng.uniform(0, 20), slack=True)
    low = pp.create_bus(net, 20)
    for at in rng.choice(islands[0], 2):
        pp.create_transformer(net, at, low, "40 MVA 110/20 kV", tap_pos=rng.integers(-3, 4))
    for at in net.bus.index:
        pp.create_load(net, at, rng.uniform(0, 30), scaling=rng.choice([0.5, 1]), in_service=rng.random() < 0.8)
    for at in rng.choice(net.bus.index, 3):
        pp.create_sgen(net, at, rng.uniform(-15, 60), max_p_mw=60, controllable=bool(rng.random() < 0.5))
    for at in rng.choice(net.bus.index, 2):
        pp.create_gen(net, at, rng.uniform(-20, 50), max_p_mw=rng.choice([np.nan, 30, 80]))
    pp.create_storage(net, low, rng.uniform(-10, 10), 50, type="pumped hydro")
    pp.create_shunt(net, low, 1, p_mw=rng.choice([0, 2]))
    pp.create_dcline(net, islands[0][2], islands[1][1], rng.uniform(-20, 20), 3, 0.5, 1, 1)
    return net


def pandapower_flows(net):
    """Runs rundcpp. Gives the load, and the flows in gridshed's order of branches."""
    import pandapower as pp

    pp.rundcpp(net)
    windings = net.res_trafo3w[["p_hv_mw", "p_mv_mw", "p_lv_mw"]].to_numpy().ravel()
    flows = [net.res_line.p_from_mw, net.res_trafo.p_hv_mw, windings, net.res_impedance.p_from_mw]
    by_bus = net.res_load.p_mw.groupby(net.load.bus).sum()
    return by_bus.clip(lower=0).sum(), np.nan_to_num(np.concatenate(flows))


def random_pypsa(seed):
    """Two sub-networks, links with further ports, and slacks that are named or implicit, sized or not."""
    import pypsa

    rng, network = np.random.default_rng(seed), pypsa.Network()
    islands = [[f"{letter}{i}" for i in range(count)] for letter, count in (("a", 6), ("b", 3))]
    buses, v_nom = [*islands[0], *islands[1]], [220, 1][seed % 3 == 0]
    network.add("Bus", buses, v_nom=v_nom)
    network.add("Bus", ["gas", "heat"], carrier=["gas", "heat"])
    network.add("Load", buses, bus=buses, p_set=rng.uniform(0, 40, len(buses)))
    starts, ends = zip(*_pairs(rng, islands[0]), *_pairs(rng, islands[1]), strict=True)
    names = [f"L{i}" for i in range(len(starts))]
    network.add("Line", names, bus0=starts, bus1=ends, x=rng.uniform(2, 30, len(names)) * (v_nom / 220), s_nom=500)
    network.add("Transformer", "T", bus0="a1", bus1="a4", x=0.1, s_nom=200, phase_shift=rng.uniform(-3, 3))
    for letter, island in zip("ab", islands, strict=True):
        named = rng.random() < 0.5
        network.add(
            "Generator", [f"{letter} unit {i}" for i in range(3)], bus=rng.choice(island, 3).tolist(),
            p_nom=np.roll([rng.choice([0, 900]), 90, 0], named), p_set=np.roll([0, *rng.uniform(-20, 90, 2)], named),
            control=["PQ", "Slack" if named else "PV", "PQ"],
        )  # fmt: skip
    network.add("StorageUnit", "Lake", bus="a3", carrier="PHS", p_nom=30, p_set=rng.uniform(-30, 30))
    network.add(
        "Link", ["DC", "Fork", "CHP"], bus0=["a2", "a5", "gas"], bus1=["b1", "b0", "heat"], bus2=["", "b2", "a0"],
        efficiency=[0.95, 0.5, 0.5], efficiency2=[1, 0.3, 0.4], p_nom=50, p_min_pu=[-1, 0, 0],
        p_set=rng.uniform([-30, 0, 0], 30),
    )  # fmt: skip
    return network


def pypsa_flows(network, grid, at=0):
    """From a network that has been solved: the load, and the flows in the grid's order of branches."""
    electric = [name for name, live in zip(grid.buses.name, grid.live_buses, strict=True) if live]
    loads = network.get_switchable_as_dense("Load", "p_set").iloc[at]
    flows = [
        getattr(network, f"{table}_t").p0.reindex(columns=getattr(network, table).index).iloc[at]
        for table in ("lines", "transformers")
    ]
    return loads[network.loads.bus.isin(electric)].sum(), np.nan_to_num(np.concatenate(flows))
