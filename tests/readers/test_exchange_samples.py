"""Small files as other tools write them, each with the answer that its own tool implies."""

import json

import pytest
from readers_support import EXCHANGE

EXPECTED = json.loads((EXCHANGE / "expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_the_load_and_the_sheds(name, run):
    wanted = EXPECTED[name]
    if "--model ac" in wanted["options"]:
        pytest.importorskip("casadi")
    result = run("worst", EXCHANGE / name, "-k", 1, "--json", *wanted["options"].split()).json
    found = {"load_mw": result["load_mw"], "base_shed_mw": result["base_shed_mw"]}
    found["worst_mw"] = result["results"][0]["shed_mw"]
    figures = {key: mw for key, mw in wanted.items() if key.endswith("_mw")}
    assert {key: found[key] for key in figures} == pytest.approx(figures, abs=0.01)
