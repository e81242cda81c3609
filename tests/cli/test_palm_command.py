import csv
import inspect
import sys

import pytest

import gridshed
from gridshed.cli.commands.palm import Method


def test_the_table_sets_the_forced_shed_beside_the_objective(run):
    ran = run("palm", "case14", "-k", 2)
    rows = [line.split() for line in ran.out.splitlines()]
    assert any(row[:1] == ["2"] and row[1].startswith("237.") and row[3] == "219.00" for row in rows)
    assert ["2", "1", "generator", "5", "load"] in rows
    assert "gridshed worst" in ran.out


def test_the_json_and_the_csv_hold_the_same_trace(run, tmp_path):
    path = tmp_path / "trace.csv"
    document = run("palm", "case14", "-k", 2, "--iterations", 30, "--rho", 1e4, "--trace", path, "--json").json
    promised = {"k", "lines", "objective_shed_mw", "forced_shed_mw", "iterations", "primal_residual", "converged"}
    assert promised < set(document["results"][1])
    assert (document["options"]["case"], document["parameters"]["rho"]) == ("case14", 1e4)
    with path.open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [(row["k"], row["iteration"]) for row in rows] == [(k, str(i)) for k in "12" for i in range(1, 31)]
    for name, values in document["traces"][1].items():
        assert name == "k" or [float(row[name]) for row in rows[30:]] == values
    assert document["results"][1]["dual_residuals"] == {
        name: float(rows[-1][f"{name}_residual"]) for name in ("gamma", "z", "theta")
    }


@pytest.mark.parametrize(("name", "opening"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")])
def test_the_plot_has_the_format_of_its_name(run, tmp_path, name, opening):
    pytest.importorskip("matplotlib")
    assert run("palm", "case14", "--iterations", 3, "--plot", tmp_path / name).code == 0
    assert [path.read_bytes()[: len(opening)] for path in tmp_path.iterdir()] == [opening]


def test_bad_outputs_are_refused_before_the_solve(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    ran = run("palm", "case14", "--plot", tmp_path / "a.bmp", "--trace", tmp_path / "missing" / "a.csv")
    assert (ran.code, ran.out) == (2, "")
    assert all(words in ran.err for words in (".png or .svg or .pdf", "does not exist", "'plot' extra"))


def test_the_command_and_the_function_have_the_same_defaults():
    parameters = inspect.signature(gridshed.palm).parameters
    names = inspect.get_annotations(Method)
    assert {name: getattr(Method, name) for name in names} == {name: parameters[name].default for name in names}
