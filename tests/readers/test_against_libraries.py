"""Load, dc flows and the operating point, against pandapower's and PyPSA's own power flows."""

import numpy as np
import pytest
from library_grids import assert_matches_own_flow, pandapower_flows, pypsa_flows, random_pandapower, random_pypsa
from repeats import effort, repeats, seeds

import gridshed

pp, pypsa = pytest.importorskip("pandapower"), pytest.importorskip("pypsa")

PANDAPOWER_EXAMPLES = (
    *("case4gs", "case39", "case89pegase", "case145", "iceland"),
    *("create_cigre_network_hv", "create_cigre_network_mv", "example_simple"),
)


@pytest.mark.parametrize("seed", seeds(range(3), 8))
def test_random_pandapower_nets(seed):
    net = random_pandapower(seed)
    assert_matches_own_flow(gridshed.load(net), *pandapower_flows(net))


@pytest.mark.parametrize("name", PANDAPOWER_EXAMPLES)
def test_pandapowers_examples(name):
    net = getattr(pytest.importorskip("pandapower.networks"), name)()
    assert_matches_own_flow(gridshed.load(net), *pandapower_flows(net))


@pytest.mark.parametrize("seed", effort([0, 1, 30], [0, 1, 2, 4, 5, 30]))
@repeats
def test_random_pypsa_networks(seed):
    network = random_pypsa(seed)
    grid = gridshed.load(network)
    network.lpf()
    assert_matches_own_flow(grid, *pypsa_flows(network, grid))


@pytest.mark.parametrize("seed", effort([1], [1, 3]))
@repeats
def test_an_optimised_pypsa_network_sheds_nothing_at_its_binding_limits(seed):
    network, rng = random_pypsa(seed), np.random.default_rng(seed)
    network.add("Generator", "well", bus="gas", p_nom=100)
    network.add("Load", "homes", bus="heat", p_set=10)
    network.add("Generator", network.loads.bus[:-1] + " peaker", bus=network.loads.bus[:-1].tolist(), p_nom=45)
    network.generators["marginal_cost"] = rng.uniform(1, 90, len(network.generators))
    network.lines["s_nom"] = 15.0
    network.transformers["phase_shift"] = 0.0  # which lpf applies, but optimize does not
    for table in (network.generators, network.links, network.storage_units):
        table["p_set"] = np.nan
    assert network.optimize(log_to_console=False)[0] == "ok"
    grid = gridshed.load(network)
    load, flows = pypsa_flows(network, grid)
    assert np.isclose(np.abs(flows), 15).any()
    assert_matches_own_flow(grid, load, flows)
    assert gridshed.shed(grid, model="dc").shed_mw == pytest.approx(0, abs=1e-3)
