import json
import shutil

import pytest
import reports
from grids import INPUTS

import gridshed
from gridshed.cli import outputs

STUDIES = ["shed --out 1", "worst -k 2 --top 2", "margin --shed 10", "harden", "palm --iterations 20"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("study", STUDIES)
def test_a_saved_result_gives_the_same_page_without_its_case(run, study, tmp_path):
    shutil.copy(INPUTS / "plain.m", "grid.m")
    ran = run(*study.split(), "grid.m", "--json", "--report", "fresh.html", "--plot", "fresh.svg")
    assert "Wrote fresh.html, fresh.svg" in ran.err
    (tmp_path / "grid.m").unlink()
    (tmp_path / "saved.json").write_text(ran.out, "utf-16")  # as PowerShell redirects it
    assert run("report", "saved.json").code == 0
    assert (tmp_path / "saved.html").read_bytes() == (tmp_path / "fresh.html").read_bytes()
    assert run("report", "saved.json", "--plot", "saved.svg").code == 0
    assert (tmp_path / "saved.svg").read_bytes() == (tmp_path / "fresh.svg").read_bytes()
    assert b'id="diagram"' in (tmp_path / "saved.html").read_bytes()


@pytest.mark.parametrize("study", STUDIES)
def test_bad_paths_are_all_refused_before_the_solve(run, study, monkeypatch):
    monkeypatch.setattr(gridshed, study.split()[0], None)
    ran = run(*study.split(), "case14", "--report", "missing/a.html", "--plot", "a.jpg")
    assert ran.code == 2 and "the folder missing does not exist" in ran.err and ".png or .svg" in ran.err


def test_neither_an_input_nor_another_output_is_overwritten(run, tmp_path):
    shutil.copy(reports.SAVED / "worst.json", "saved.html")
    assert "would overwrite saved.html" in run("report", "saved.html").err
    assert json.loads((tmp_path / "saved.html").read_text())["schema"] == 1
    assert "would both write" in run("worst", "case14", "--csv", "a.html", "--report", "a.html").err


def test_a_page_that_cannot_be_written_costs_neither_the_result_nor_the_plot(run, tmp_path, monkeypatch):
    write_page = outputs.write_page
    monkeypatch.setattr(outputs, "write_page", lambda result, _: write_page(result, "gone/a.html"))
    ran = run("shed", "case14", "--out", "1,2", "--report", "a.html", "--plot", "a.svg")
    assert ran.code == 2 and "219.00" in ran.out and "could not be written" in ran.err
    assert [path.name for path in tmp_path.iterdir()] == ["a.svg"]


@pytest.mark.parametrize(
    ("content", "message"),
    [("", "is empty"), ('{"schema": 1,', "line 1, column 14"), ("[" * 10**5, "not a result"), ("[]", "no 'schema'")],
    ids=["empty", "cut", "deep", "other"],
)
def test_a_file_that_is_no_result(run, tmp_path, content, message):
    (tmp_path / "a.json").write_text(content)
    ran = run("report", "a.json")
    assert ran.code == 2 and message in ran.err
    assert not (tmp_path / "a.html").exists()
