"""Release 0.2.0 wrote the files in data/release_0.2. Never rewrite them: each later release must open them."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import gridshed

DATA = Path(__file__).parent / "data"
STORED = DATA / "release_0.2"
WITH_A_PAGE = sorted(path.stem for path in STORED.glob("results/*.json") if path.stem not in ("info", "convert"))


def stored_result(name):
    return json.loads((STORED / "results" / f"{name}.json").read_text("utf-8"))


def facts(value, path=()):
    """Each value and each list's length, by its place. A later release may add keys, and so facts, but lose none."""
    if isinstance(value, dict):
        return {fact for key, each in value.items() for fact in facts(each, (*path, key))}
    if isinstance(value, list):
        return {(path, len(value))} | {fact for at, each in enumerate(value) for fact in facts(each, (*path, at))}
    return {(path, repr(value))}


def test_there_is_a_result_of_each_command():
    commands = {stored_result(name)["command"] for name in WITH_A_PAGE}
    assert commands == {"worst", "shed", "margin", "harden", "risk", "palm"}


@pytest.mark.parametrize("name", WITH_A_PAGE)
def test_a_result_opens_whole_and_makes_its_page(name, tmp_path):
    stored = stored_result(name)
    result = gridshed.report(STORED / "results" / f"{name}.json", tmp_path / "page.html")
    assert not facts(stored) - facts(result.to_dict())
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "gridshed 0.2.0" in page and stored["checksum"] in page


def test_results_that_nothing_opens_are_still_written_the_same(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for result in (gridshed.info("case9"), gridshed.convert("case9", "case9.xlsx")):
        written = result.to_dict()
        assert not facts(stored_result(written["command"]) | {"version": gridshed.__version__}) - facts(written)


# The study that each checkpoint is of, the sweep that it was in, the share of that done, and the sheds of its answer.
INTERRUPTED = {
    "worst": ({"case": "case24_ieee_rts", "k": 5}, "Proving k = 5", 0.35, [0, 194, 309, 516, 842]),
    "ranking": (
        {"case": "pglib_opf_case73_ieee_rts", "k": 3, "top": 5},
        "Ranking sets of 3",
        0.31,
        [0, 194, 309, 309, 309, 309, 194, 194],
    ),
    "hours": (
        {"case": "pglib_opf_case24_ieee_rts__api", "k": 3, "hours": DATA / "case24_ieee_rts__api_hours.csv"},
        "Proving k = 3",
        0.37,
        [85.0058, 385.7753, 614.4620],
    ),
}


@pytest.mark.parametrize("name", INTERRUPTED)
def test_a_checkpoint_resumes_from_its_progress(name, tmp_path):
    study, sweep, share_done, sheds = INTERRUPTED[name]
    study = study | {"model": "dc", "redispatch": "full", "time_limit": 0, "workers": 1, "diagram": False}
    path, told = shutil.copy(STORED / "checkpoints" / f"{name}.json", tmp_path), []
    resumed = gridshed.worst(**study, checkpoint=path, progress=lambda *call: told.append(call))

    sweeping = [(text, share) for text, share in told if text.startswith(("Proving", "Ranking"))]
    assert sweeping and all(text.startswith(sweep) and share >= share_done for text, share in sweeping)
    rows, unbroken = (*resumed.results, *resumed.ranking), gridshed.worst(**study)
    assert [row.shed_mw for row in rows] == pytest.approx(sheds, abs=0.001)
    assert {row.status for row in rows} == {"proven"} and resumed.ranking_status == unbroken.ranking_status
    assert [(row.lines, row.hour) for row in rows] == [
        (row.lines, row.hour) for row in (*unbroken.results, *unbroken.ranking)
    ]


def cells_in(folder):
    tables = {path.name: path.read_text("utf-8-sig").splitlines() for path in folder.glob("*.csv")}
    return facts({name: list(csv.DictReader(lines)) for name, lines in tables.items() if name != "case.csv"})


@pytest.mark.parametrize("name", ["tables", "tables.xlsx"])
def test_case_tables_open_whole(name, tmp_path):
    grid = gridshed.load(STORED / name)
    assert (grid.checksum, grid.warnings) == ("df79b96446f9d39fbd0ad5ea2024d83bdb6fd4dfca88853dded437c776bc7c92", ())
    assert list(grid.buses.name) == ["Nørd", "=Mill", "11-14", "Isle"]
    gridshed.convert(grid, tmp_path / "again")
    assert not cells_in(STORED / "tables") - cells_in(tmp_path / "again")
