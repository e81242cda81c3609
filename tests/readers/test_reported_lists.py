"""Contingency lists and grids that were once misread or refused. `lists.json` gives each command and what is right."""

import json
from pathlib import Path

import pytest

from gridshed.cli import main

FOLDER = Path(__file__).parents[1] / "data" / "faults"
CASES = json.loads((FOLDER / "lists.json").read_text())


def at(document, path):
    for key in path.split("."):
        document = len(document) if key == "length" else document[int(key) if key.isdigit() else key]
    return document


@pytest.mark.parametrize("name", CASES)
def test_the_answer_is_right(name, monkeypatch, capsys):
    case = CASES[name]
    monkeypatch.chdir(FOLDER / case["folder"])
    with pytest.raises(SystemExit) as stop:
        main([*case["command"].split(), "--json"])
    printed = capsys.readouterr()
    assert stop.value.code == 2 * ("error_names" in case["right"]), printed.err
    for key, right in case["right"].items():
        if key == "error_names":
            assert right in " ".join(printed.err.split())
        elif key == "names_include":
            assert right in [row["name"] for row in json.loads(printed.out)["ranking"]]
        else:
            assert at(json.loads(printed.out), key) == pytest.approx(right, abs=0.01)
