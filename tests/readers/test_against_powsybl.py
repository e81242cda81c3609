"""Grids that pypowsybl builds, solves and saves must be read as the grids that it solved."""

from collections import defaultdict

import pytest
from readers_support import dc_flows
from repeats import seeds

import gridshed

pypowsybl = pytest.importorskip("pypowsybl")
powsybl_grids = pytest.importorskip("powsybl_grids")

FORMATS = {
    "xiidm": ("XIIDM", {}),
    "xiidm 1.11": ("XIIDM", {"iidm.export.xml.version": "1.11"}),
    "jiidm": ("JIIDM", {}),
    "cgmes 2.4": ("CGMES", {}),
    "cgmes 3": ("CGMES", {"iidm.export.cgmes.cim-version": "100"}),
}
EXAMPLES = [
    *("ieee9", "ieee14", "ieee30", "ieee57", "ieee118", "ieee300", "eurostag_tutorial_example1_network"),
    *("eurostag_tutorial_example1_with_tie_lines_and_areas", "four_substations_node_breaker_network"),
    *("micro_grid_be_network", "micro_grid_nl_network", "metrix_tutorial_six_buses_network"),
]


def read_back(grid, format, folder):
    kind, options = FORMATS[format]
    folder.mkdir()
    grid.save(folder / "grid", kind, options)
    return gridshed.load(folder if kind == "CGMES" else next(folder.iterdir()))


def assert_same_flows(network, grid):
    found = defaultdict(list)
    for name, mw in zip(network.branches.name, dc_flows(network), strict=True):
        found[name].append(mw)
    names = {}
    if network.format == "cgmes":  # which has a tie line as its two halves
        ties = grid.get_tie_lines().boundary_line1_id
        tables = grid.get_lines(), grid.get_2_windings_transformers(), grid.get_3_windings_transformers()
        names = {uid: name for table in tables for uid, name in table.name.items() if name} | dict(ties)
    for uid, wanted in powsybl_grids.flows(grid).items():
        assert found[names.get(uid, uid)] == pytest.approx(wanted, abs=1e-3), uid


def check(grid, formats, folder):
    load_mw = powsybl_grids.solve(grid)
    powsybl_grids.rate_just_above_flows(grid)
    for format in formats:
        network = read_back(grid, format, folder / f"stated {format}")
        assert network.load_mw == pytest.approx(load_mw), format
        assert gridshed.shed(network, [], model="dc").shed_mw == pytest.approx(0, abs=1e-3), format
    powsybl_grids.keep_solved_outputs(grid)
    for format in formats:
        assert_same_flows(read_back(grid, format, folder / f"balanced {format}"), grid)


@pytest.mark.parametrize("topology", ["BUS_BREAKER", "NODE_BREAKER"])
@pytest.mark.parametrize("seed", seeds([0], 3))
def test_random_grids(seed, topology, tmp_path):
    check(powsybl_grids.RandomGrid(seed, topology).grid, FORMATS, tmp_path)


@pytest.mark.parametrize("name", EXAMPLES)
def test_bundled_examples(name, tmp_path):
    # The micro grids' base voltages are in boundary files, which pypowsybl does not write.
    formats = ["xiidm"] if name.startswith("micro") else ["xiidm", "cgmes 3"]
    check(getattr(pypowsybl.network, f"create_{name}")(), formats, tmp_path)
