"""Small inputs that were once misread, with answers worked out by hand."""

import json
import shlex
from pathlib import Path

import pytest

FAULTS = Path(__file__).parents[1] / "data" / "faults"
CASES = json.loads((FAULTS / "grids.json").read_text())
NEEDS = {"grid.json": "pandapower", "grid.nc": "pypsa"}


@pytest.mark.parametrize("name", CASES)
def test_reported_input(name, run, monkeypatch):
    arguments, right = shlex.split(CASES[name]["command"]), CASES[name]["right"]
    if arguments[1] in NEEDS:
        pytest.importorskip(NEEDS[arguments[1]])
    monkeypatch.chdir(FAULTS / CASES[name]["folder"])
    outcome = run(*arguments, "--json")
    if "error_names" in right:
        assert (outcome.code, right["error_names"] in outcome.err) == (2, True)
        return
    assert outcome.code == 0, outcome.err
    for path, wanted in right.items():
        found = outcome.json
        for key in path.split("."):
            found = found[int(key) if key.isdigit() else key]
        assert found == pytest.approx(wanted, rel=5e-4, abs=1e-6), path


@pytest.mark.parametrize(
    ("name", "text", "program"),
    [
        ("grid.json", '{"bus": {"1": {"bus_type": 3}}}', "PowerModels"),
        ("grid.json", '{"data": {"node": [{"u_rated": 1}]}}', "power-grid-model"),
        ("grid.veragrid", "any", "GridCal"),
        ("grid.dss", "New Circuit.a", "OpenDSS"),
        ("grid.dyr", "any", "PSS/E"),
    ],
)
def test_another_programs_file_is_named(run, tmp_path, name, text, program):
    (tmp_path / name).write_text(text)
    assert program in run("info", tmp_path / name).err
