"""One grid through every format, recognised by content alone."""

import gzip
import io
import sys
import zipfile

import case_files
import numpy as np
import powerio
import pytest
from case_files import PLAIN_M, saved
from grids import INPUTS, branch, bus, tables, unit
from readers_support import dc_flows
from scipy.io import savemat

import gridshed
from gridshed.extras import install_command

PLAIN = gridshed.load(INPUTS / "plain.m")
TEXTS = {
    "matpower": PLAIN_M,
    **{f"raw {revision}": case_files.raw(revision) for revision in range(29, 36)},
    **{f"raw {revision} unstated": case_files.raw(revision, stated=False) for revision in range(29, 34)},
    "rawx": case_files.rawx(),
    "cdf": case_files.cdf(),
    "ucte": case_files.ucte(),
    "xiidm": case_files.xiidm(),
    "tables": case_files.csv_tables(),
}


def dictionary():
    return tables(
        [bus(n, mw, kind) for n, kind, mw in case_files.BUSES],
        [unit(*each) for each in case_files.UNITS],
        [branch(i, j, x, mw) for i, j, _, x, mw in case_files.LINES],
    )


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def cgmes(folder):
    powerio.emit(powerio.parse(io.StringIO(case_files.xiidm()), format="xiidm"), "cgmes", folder / "model")
    return folder / "model"


def made(kind, folder):
    path = folder / "case"
    match kind.split():
        case ["mat", *how]:
            savemat(path, dictionary() if how else {"grid": dictionary()}, appendmat=False, do_compression=not how)
        case ["matpower", "dictionary"]:
            return dictionary()
        case ["cgmes"]:
            return cgmes(folder)
        case ["cgmes", "zips"]:
            files = {f"../{each.stem}.zip": zipped({each.name: each.read_bytes()}) for each in cgmes(folder).iterdir()}
            saved(folder, zipped(files))
        case ["xiidm", "gzip"]:
            saved(folder, gzip.compress(TEXTS["xiidm"].encode()))
        case ["tables", "workbook"]:
            gridshed.convert(PLAIN, folder / "case.xlsx")
            (folder / "case.xlsx").rename(path)
        case ["pandapower", how]:
            pandapower = pytest.importorskip("pandapower")
            net = case_files.pandapower_net()
            return net if how == "net" else saved(folder, pandapower.to_json(net))
        case ["pypsa", how]:
            pytest.importorskip("pypsa")
            network = case_files.pypsa_network()
            if how == "network":
                return network
            getattr(network, f"export_to_{how}")(path)
        case _:
            saved(folder, TEXTS[kind])
    return path


OTHERS = ["mat", "mat loose", "matpower dictionary", "cgmes", "cgmes zips", "xiidm gzip", "tables workbook"]
OTHERS += ["pandapower net", "pandapower json", "pypsa network", "pypsa netcdf", "pypsa csv_folder"]


@pytest.mark.parametrize("kind", [*TEXTS, *OTHERS])
def test_the_same_flows_and_worst_case(kind, tmp_path):
    network = gridshed.load(made(kind, tmp_path))
    assert network.format == kind.split()[0]
    assert network.load_mw == pytest.approx(275)
    assert dc_flows(network) == pytest.approx(dc_flows(PLAIN), abs=1e-6)
    # UCTE's ratings are whole amperes. CDF has no Pmax, so it can only express the schedule.
    tolerance, redispatch = 0.5 if kind == "ucte" else 1e-6, "none" if kind == "cdf" else "full"
    found, wanted = (gridshed.worst(each, 2, model="dc", redispatch=redispatch).results for each in (network, PLAIN))
    assert [each.shed_mw for each in found] == pytest.approx([each.shed_mw for each in wanted], abs=tolerance)
    assert kind == "cdf" or [each.shed_mw for each in wanted] == pytest.approx([30.44, 110], abs=0.01)
    gridshed.convert(network, tmp_path / "again")
    assert gridshed.load(tmp_path / "again").checksum == network.checksum


@pytest.mark.parametrize("kind", ["matpower", "raw 30", "raw 35", "rawx", "cdf", "ucte", "xiidm"])
@pytest.mark.parametrize(("encoding", "ending"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\r")])
def test_any_encoding_and_line_ending(kind, encoding, ending, tmp_path):
    wanted = gridshed.load(saved(tmp_path, TEXTS[kind])).checksum
    assert gridshed.load(saved(tmp_path, TEXTS[kind].replace("\n", ending), encoding=encoding)).checksum == wanted


@pytest.mark.parametrize(("kind", "old"), [("raw 33", "B 10"), ("cdf", "Bus "), ("xiidm", "B10")])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_accented_names_move_no_column(kind, old, encoding, tmp_path):
    network = gridshed.load(saved(tmp_path, TEXTS[kind].replace(old, "Süd "), encoding=encoding))
    assert network.buses.name[0].startswith("Süd")
    assert np.allclose(dc_flows(network), dc_flows(PLAIN))


def test_content_beats_the_extension_and_format_beats_both(run, tmp_path):
    path = saved(tmp_path, TEXTS["raw 33"], "case.m")
    assert run("info", path, "--json").json["format"] == "raw"
    assert "line 2" in run("info", path, "--format", "matpower").err
    assert "Use one of: matpower" in run("info", path, "--format", "dgs").err
    assert "--snapshot applies" in run("info", path, "--snapshot", "1").err
    assert "no recognised format" in run("info", saved(tmp_path, "some notes")).err


@pytest.mark.parametrize("kind", ["pandapower json", "pypsa netcdf"])
def test_a_missing_extra_gives_the_command(kind, tmp_path, monkeypatch, run):
    path, library = made(kind, tmp_path), kind.split()[0]
    monkeypatch.setitem(sys.modules, library, None)
    assert f"the '{library}' extra. Run: {install_command(library)}" in run("info", path).err
