"""The first release saved the files in data/results. Never rewrite them: each later release must open them."""

import json
import random
import re
from dataclasses import fields, is_dataclass
from typing import get_args, get_type_hints

import pytest
import reports
from folders import ROOT
from repeats import effort, repeats

import gridshed
from gridshed.render.html.page import page
from gridshed.results.convert import ConvertResult
from gridshed.results.saved import KINDS
from gridshed.results.saved.decoding import decode

FIGURES = {"shed": "46.44", "worst": "110.00", "margin": "2 outages", "harden": "45.00", "palm": "221.97"}
LATER = {"risk": reports.risk, "hours": reports.hourly}


def saved(command):
    if command in LATER:
        return json.loads(json.dumps(LATER[command]().to_dict()))
    return json.loads((reports.SAVED / f"{command}.json").read_text())


@pytest.mark.parametrize("command", FIGURES)
def test_a_result_of_schema_1_still_renders(command, tmp_path):
    result = gridshed.report(reports.SAVED / f"{command}.json", tmp_path / "a.html", plot=tmp_path / "a.svg")
    html = (tmp_path / "a.html").read_text("utf-8")
    assert FIGURES[command] in re.search("<h1>(.*)</h1>", html)[1]
    assert "gridshed 0.1.0" in html and saved(command)["checksum"] in html
    assert isinstance(result, KINDS[command]) and (tmp_path / "a.svg").stat().st_size > 5000


def holds(found, stored):
    """Whether every stored value is there unchanged, down to whether a number is whole. Keys may have been added."""
    if isinstance(stored, dict):
        return all(holds(found[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(found) == len(stored) and all(map(holds, found, stored))
    return repr(found) == repr(stored)


@pytest.mark.parametrize("name", [*FIGURES, "worst_checked", "shed_outages"])
def test_a_result_of_schema_1_opens_whole(name):
    result = gridshed.report(reports.SAVED / f"{name}.json")
    assert holds(result.to_dict(), saved(name))
    title = {"worst_checked": "The same sets under the AC model", "shed_outages": "The listed outages"}.get(
        name, "<h1>"
    )
    assert title in page(result)


@pytest.mark.parametrize("kind", [gridshed.InfoResult, ConvertResult])
def test_results_that_have_no_page_still_fit_their_classes(kind):
    assert holds(decode(kind, saved(kind.command)).to_dict(), saved(kind.command))


def test_what_json_cannot_hold_or_other_tools_change():
    document = saved("shed") | {"lines": [1.0, 2.0], "unknown": float("nan")}
    document["islands"][0]["capacity_mw"] = None
    result = gridshed.report(document)
    assert repr(result.lines) == "(1, 2)" and result.islands[0].capacity_mw == float("inf")


@pytest.mark.parametrize("study", [reports.case14, *LATER.values()])
def test_a_result_survives_json_whole(study):
    result = study()
    read = gridshed.report(json.loads(json.dumps(result.to_dict() | {"a_later_key": 1, "schema": 1.0})))
    assert read == result and read.diagram == result.diagram


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"schema": 2}, "has schema 2.*Upgrade"),
        ({"command": "info"}, 'a result of "info"'),
        ({"load_mw": "9", "case": None}, r'(?s)case is null, not text.*load_mw is "9", not a number'),
        ({"load_mw": float("nan")}, "load_mw is NaN"),
        ({"load_mw": 10**30}, "not a number of a usable size"),
        ({"results": []}, "results is empty"),
        ({"line_details": []}, "line_details lacks line"),
        ({"ranking_status": "fine"}, "not one of proven"),
        ({"settings": {"model": "x"}}, "in settings, `model` 'x' is not known"),
        (
            {"results": [{"k": 1.5, "status": 3}]},
            r"(?s)results\[0\].shed_mw is missing.*k is 1.5, not a whole.*status is 3",
        ),
        ({"options": {"a": [[[[[[[[[1]]]]]]]]]}}, "options is nested too deeply"),
        ({"ranking_status": "\ud800"}, "not one of proven"),
        ({"settings": {"max_angle": 0}, "case": 1}, "(?s)case is 1, not text.*in settings, `max_angle` is 0"),
    ],
)
def test_a_fault_is_named(change, message):
    with pytest.raises(gridshed.InputError, match=message):
        gridshed.report(saved("worst") | change)


def test_faults_of_a_risk_are_named():
    with pytest.raises(gridshed.InputError, match=r"(?s)edns_interval_mw needs two numbers.*lacks generator 2"):
        gridshed.report(saved("risk") | {"edns_interval_mw": [1], "generator_details": []})


def slots(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from slots(value[key])


@pytest.mark.parametrize("command", [*FIGURES, *LATER])
@repeats
def test_any_damage_is_refused_or_rendered(command):
    rng, refused, trials = random.Random(0), 0, effort(40, 150)
    for _ in range(trials):
        document = saved(command)
        holder, key = rng.choice(list(slots(document)))
        holder[key] = rng.choice([None, -1, 0, 7, 1e99, -1e99, 1e-300, "<u>", "", True, [], {}, [[]]])
        if rng.random() < 0.15:
            del holder[key]
        try:
            assert "<u>" not in page(gridshed.report(document))
        except gridshed.InputError:
            refused += 1
    assert trials / 3 < refused < trials


def described(kind, found):
    """The keys of each class that `kind` holds, by the name of the class that declares them."""
    for each in get_args(kind):
        described(each, found)
    if is_dataclass(kind):
        for base in filter(is_dataclass, kind.__mro__):
            found[base.__name__] = {f.name for f in fields(base) if f.name in vars(base).get("__annotations__", ())}
        for hint in get_type_hints(kind).values():
            described(hint, found)
    return found


def test_the_manual_lists_every_key_and_no_other():
    text = (ROOT / "docs" / "json.md").read_text("utf-8")
    sections = re.findall(r"^#+ `(\w+)`\n(.*?)(?=^#|\Z)", text, re.MULTILINE | re.DOTALL)
    listed = {
        name: {key for cell in re.findall(r"^\| (`.*?) \|", body, re.MULTILINE) for key in re.findall(r"`(\w+)`", cell)}
        for name, body in sections
    }
    actual = {}
    for kind in (*KINDS.values(), gridshed.InfoResult, ConvertResult):
        described(kind, actual)
    actual["Result"] |= {"schema", "command"}
    assert listed == actual
