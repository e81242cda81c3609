"""Other projects' files, where they are at hand. pypowsybl, an independent reader, checks the flows."""

import zipfile
from dataclasses import replace

import numpy as np
import pytest
from readers_support import PUBLIC, dc_flows

import gridshed

pytestmark = pytest.mark.skipif(not PUBLIC, reason="GRIDSHED_PUBLIC_FILES is not set")

# Excerpts of larger cases, whose equipment stands on buses that they leave out.
REFUSED = {"spacedelim.raw": 7, "synthetic_data_v30.raw": 2222, "synthetic_data_v33.RAW": 2}
FILES = [path for path in sorted(PUBLIC.glob("*/*") if PUBLIC else ()) if not path.name.startswith("LICENSE")]
READ = [path for path in FILES if path.name not in REFUSED]
KNOWN_LOAD_MW = {
    "microgrid.zip": 987,
    "ieee118cdf.txt": 4242,
    "ieee14cdf.txt": 259,
    "case73.raw": 8550,
    "case5.raw": 1000,
}


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_each_is_read_or_refused_for_a_true_reason(path, tmp_path):
    if path.name in REFUSED:
        with pytest.raises(gridshed.InputError, match=f"bus {REFUSED[path.name]} is not in the bus table"):
            gridshed.load(path)
        return
    network = gridshed.load(path)
    if path.name in KNOWN_LOAD_MW:
        assert network.load_mw == pytest.approx(KNOWN_LOAD_MW[path.name])
    gridshed.convert(network, tmp_path)
    assert gridshed.load(tmp_path).checksum == network.checksum


def test_a_missing_ssh_profile_is_noticed(tmp_path):
    zipfile.ZipFile(PUBLIC / "powsybl" / "microgrid.zip").extractall(tmp_path)
    assert not any("SSH" in warning for warning in gridshed.load(tmp_path).warnings)
    next(tmp_path.glob("*NL_SSH*")).unlink()
    assert "3 load(s) have no SSH value" in " ".join(gridshed.load(tmp_path).warnings)
    next(tmp_path.glob("*BE_SSH*")).unlink()
    with pytest.raises(gridshed.InputError, match="lacks the CGMES SSH"):
        gridshed.load(tmp_path)


def solved_by_powsybl(path):
    """Net load, scheduled output, and the flow on each branch, with lossless HVDC."""
    powsybl = pytest.importorskip("pypowsybl")
    if path.name == "case5.raw":
        pytest.skip("pypowsybl refuses its transformer codes of 0")
    grid = powsybl.network.load(path, {"ucte.import.combine-phase-angle-regulation": "true"})
    if path.name == "frankenstein_70.raw":
        # Its second converter has DCSET -20, and so draws from its bus. pypowsybl has it feed the bus.
        grid.update_hvdc_lines(id=grid.get_hvdc_lines().index[1], converters_mode="SIDE_1_INVERTER_SIDE_2_RECTIFIER")
    for kind in ("lcc", "vsc"):
        stations = getattr(grid, f"get_{kind}_converter_stations")()[["loss_factor"]]
        getattr(grid, f"update_{kind}_converter_stations")(stations * 0)
    grid.update_hvdc_lines(grid.get_hvdc_lines()[["r"]] * 0)
    settings = powsybl.loadflow.Parameters(distributed_slack=False, dc_use_transformer_ratio=True)
    powsybl.loadflow.run_dc(grid, settings)
    windings, edges = grid.get_3_windings_transformers(), grid.get_boundary_lines().query("not paired")
    flows = np.concatenate([grid.get_branches().p1, windings.p1, windings.p2, windings.p3, edges.p])
    net_mw = grid.get_loads().query("connected").p0.sum() + edges.p0.sum()
    return net_mw - grid.get_generators().query("connected").target_p.sum(), np.abs(np.nan_to_num(flows))


@pytest.mark.parametrize("path", READ, ids=lambda path: path.name)
def test_totals_and_flows_match_powsybl(path):
    shortfall_mw, wanted = solved_by_powsybl(path)
    network = gridshed.load(path)
    output = network.generators.output_mw[network.live_generators].sum()
    assert network.buses.load_mw[network.live_buses].sum() - output == pytest.approx(shortfall_mw, abs=1e-3)

    def agrees(slack):
        kinds = np.where(network.live_buses, 1 + 2 * (np.arange(len(network.buses)) == slack), 4)
        flows = np.abs(dc_flows(replace(network, buses=network.buses.changed(kind=kinds))))
        if network.format == "cgmes":  # pypowsybl joins the halves of a tie line, and so gives them other base voltages
            return np.abs(flows[:, None] - wanted).min(axis=0).max() < 1
        return np.allclose(np.sort(flows), np.sort(wanted), atol=1e-3)

    # Where the file marks no slack bus, each reader picks its own.
    assert any(map(agrees, np.argsort(network.buses.kind != 3)[:20]))
