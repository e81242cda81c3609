"""Small tables of hours and PyPSA networks that were once misread, each with its right answer and the reason."""

import json
import shlex
from pathlib import Path

import pytest

FILES = Path(__file__).parents[1] / "data" / "faults"
CASES = json.loads((FILES / "hours.json").read_text())


@pytest.mark.parametrize("name", CASES)
def test_the_right_answer(name, run, monkeypatch):
    case = CASES[name]
    if ".nc" in case["command"]:
        pytest.importorskip("pypsa")
    monkeypatch.chdir(FILES / case["folder"])
    done = run(*shlex.split(case["command"]), "--json")
    assert done.code == (2 if "error_names" in case["right"] else 0), done.err
    for key, wanted in case["right"].items():
        if key == "error_names":
            assert wanted in done.err
        elif key == "warnings_lack":
            assert wanted not in " ".join(done.json["warnings"])
        else:
            found = done.json
            for step in key.split("."):
                found = found[int(step) if step.isdecimal() else step]
            assert found == pytest.approx(wanted, rel=5e-4, abs=1e-4), case["why"]
