"""No file may reach another, exhaust the machine, or end in anything but a grid or an `InputError`."""

import gzip
import io
import random
import re
import zipfile

import case_files
import pytest
from case_files import saved
from grids import INPUTS, random_case
from readers_support import EXCHANGE
from repeats import effort, repeats
from scipy.io import savemat

import gridshed
from gridshed import InputError
from gridshed.readers.raw_input import archives, source, text

ODD = [
    "",
    "0",
    "-1",
    "1e999",
    "1e-320",
    "1e30",
    "nan",
    "9" * 30,
    "'",
    '"',
    "/",
    ",",
    "\n",
    "[",
    "]",
    "{}",
    "Q",
    "é",
    "²",
    "null",
]


def zipped(content, name="case.raw"):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return data.getvalue()


def mutated(content, rng):
    if isinstance(content, dict):
        name = rng.choice(sorted(content))
        return content | {name: mutated(content[name], rng)}
    if isinstance(content, bytes):
        at = rng.randrange(len(content))
        return content[:at] + (bytes([rng.randrange(256)]) + content[at + 1 :]) * (rng.random() < 0.95)
    parts = re.findall(r"[\w.]+|[^\w.]", content)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(parts))
        parts[at : at + rng.choice([0, 1, 1, 1, 1, 30])] = [rng.choice(ODD if rng.random() < 0.7 else parts)]
    return "".join(parts)


def sample(kind, folder):
    if kind == "mat":
        savemat(data := io.BytesIO(), {"mpc": random_case(0) | {"version": "2"}})
        return data.getvalue()
    if kind == "xlsx":
        gridshed.convert("case9", folder / "sample.xlsx")
        return (folder / "sample.xlsx").read_bytes()
    if kind.startswith("cgmes"):
        return {path.name: path.read_text() for path in (EXCHANGE / kind).iterdir()}
    if "." in kind:
        return (EXCHANGE / kind).read_text()
    more = {
        "transformer": "10,40,61,'1',2,3,2,5,0.1,2,'',1\n9,0.3,100,9,0.5,100,9,0.4,100\n390,380,0,50\n380\n380,0,30",
        "dc": "'a',2,5,100,400\n20\n61",
        "vsc": "'b',1\n10,2,1,25\n40,1,1,300",
        "section": "10,40,'&1',1,20",
        "multi": "'m',2,0,0,1,10\n10,2,0,0,0,0,0,0,0,0,0,0,500\n61,2,0,0,0,0,0,0,0,0,0,0,-5",
        "table": "7,-30,2,0,1,30,2",
    }
    return {
        "matpower": (INPUTS / "units_rescaled.m").read_text(),
        "raw": case_files.raw(34, station=case_files.STATION.format(0, 1), **more),
        "old raw": case_files.raw(30, stated=False, **more),
        "rawx": case_files.rawx(),
        "tables": case_files.csv_tables(),
        "cdf": case_files.cdf(),
        "ucte": case_files.ucte(),
        "xiidm": case_files.xiidm(),
    }[kind]


def fuzz(kind, folder, count):
    rng, content, refused = random.Random(kind), sample(kind, folder), 0
    for _ in range(count):
        try:
            gridshed.load(saved(folder, mutated(content, rng)))
        except InputError as error:
            refused += 1
            assert all(str(folder) in problem for problem in error.problems)
    return refused


KINDS = ["matpower", "mat", "raw", "old raw", "rawx", "tables", "xlsx", "cdf", "ucte", "xiidm"]
KINDS += ["plain.jiidm", "xiidm_open_breaker.xiidm", "xiidm_three_winding_tap.xiidm", "cgmes3_border_import"]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", KINDS)
@repeats
def test_fuzz_gives_only_grids_or_clear_errors(kind, tmp_path):
    trials = effort(50, 150)
    assert 0 < fuzz(kind, tmp_path, trials) < trials


def test_xml_entities_are_refused(tmp_path):
    doctype = f'?><!DOCTYPE n [<!ENTITY e SYSTEM "{saved(tmp_path, "words", "other").as_uri()}">]>'
    with pytest.raises(InputError, match="DOCTYPE"):
        gridshed.load(saved(tmp_path, case_files.xiidm(after="&e;").replace("?>", doctype)))


def test_a_path_in_an_archive_is_never_written(tmp_path):
    inner = saved(tmp_path, {}, "inner")
    assert gridshed.load(saved(inner, zipped(case_files.raw(), str(tmp_path / "escaped.raw")))).load_mw == 275
    assert [each.name for each in tmp_path.iterdir()] == ["inner"]


def test_a_link_out_of_a_folder_is_refused(tmp_path):
    folder = saved(tmp_path, case_files.csv_tables())
    (folder / "loads.csv").symlink_to(saved(tmp_path, "bus,load\n10,5", "other"))
    with pytest.raises(InputError, match="outside its folder"):
        gridshed.load(folder)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"0" * 200_000, "over the limit"),
        (gzip.compress(b"0" * 200_000), "unpacks to over the limit"),
        (zipped(b"0" * 200_000), "unpacks to over the limit"),
        (zipped(zipped(zipped("0"))), "nests archives"),
        ('{"caseid":' + "[" * 5000, "nests deeper"),
        (case_files.xiidm(after="<a>" * 5000 + "</a>" * 5000), "nests deeper"),
    ],
    ids=["size", "gzip", "zip", "zips", "json", "xml"],
)
def test_limits(tmp_path, monkeypatch, content, message):
    for module, limit in ((text, "MOST_BYTES"), (source, "MOST_BYTES"), (archives, "MOST_UNPACKED_BYTES")):
        monkeypatch.setattr(module, limit, 100_000)
    with pytest.raises(InputError, match=message):
        gridshed.load(saved(tmp_path, content))
