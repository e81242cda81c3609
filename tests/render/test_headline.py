"""The headline must claim no more than the result does."""

import shlex
from dataclasses import replace

import pytest
import reports
from grids import bus, network, tables, unit

import gridshed
from gridshed.render.html.page import page
from gridshed.render.repeat import command_for

GRID = reports.chain()
INSTANT = {"time_limit": 1e-9}


@pytest.mark.parametrize(
    ("study", "keywords", "badge", "sentence"),
    [
        ("worst", {}, "Proven", "The worst single outage, losing line 1 (1-2), sheds 50.00 MW (100.0% of the load)."),
        ("worst", {"protect": [1], "rating": "none"}, "Proven", "No single outage sheds any load."),
        ("worst", {"only": [2], "weights": {3: 4}}, "Proven", "sheds 40.00 weighted MW (10.00 MW, 20.0% of the load)."),
        ("worst", {"elements": "generators"}, "Proven", "losing generator G1 (bus 1), sheds 50.00 MW"),
        ("worst", {"k": 2, "top": 2} | INSTANT, "Stopped", "No set of up to 2 outages"),
        ("shed", {}, "Proven", "The grid with no outage sheds 0.00 MW"),
        (
            "shed",
            {"out": [2], "outages": [[3]]},
            "Proven",
            "1 listed outage, losing lines 2 (2-3:1) and 3 (2-3:2), sheds 30",
        ),
        ("shed", {"outages": [[3]]} | INSTANT, "Stopped", "No operating point was found for losing line 3"),
        ("margin", {"shed": 20, "protect": [1]}, "Proven", "It takes 2 outages to shed 20.00 MW"),
        ("margin", {"shed": 60}, "Proven", "No number of outages sheds 60.00 MW."),
        ("margin", {"shed": 20} | INSTANT, "Stopped", "if any number does."),
        ("harden", {}, "Proven", "Protecting line 1 (1-2) takes the worst case of up to 1 outage from 50.00 to 10.00"),
        ("harden", {"budget": 1, "costs": {1: 2}}, "Proven", "No plan within a budget of 1 lowers"),
        ("harden", INSTANT, "Stopped", "budget of 1"),
        ("palm", {"model": "sine"}, "Forced shed proven", "really forces is 50.00 MW."),
    ],
)
def test_headline(study, keywords, badge, sentence, tmp_path):
    result = getattr(gridshed, study)(GRID, **{"model": "dc"} | keywords)
    told = result.headline()
    assert sentence in told.sentence and told.badge == badge
    gridshed.report(result, tmp_path / "a.html")
    assert told.sentence in (tmp_path / "a.html").read_text("utf-8")
    if badge == "Stopped":
        assert result.plot()._repr_png_()


def test_an_unproven_worst_case_gives_its_bounds():
    result = reports.case14()
    stopped = replace(result.results[-1], status="stopped", upper_mw=5000.0)
    result = replace(result, results=(*result.results[:-1], stopped))
    assert "found so far" in result.headline().sentence
    assert "between 219.00 and 5,000.00 MW" in result.headline().promise
    assert "it goes on, to the bound in the table" in page(result)


def test_an_unsolved_listed_outage_keeps_the_first_from_being_called_the_worst():
    result = gridshed.shed(GRID, outages=[[2], [3]], model="dc")
    unsolved = replace(result.ranking[1], shed_mw=None, status="stopped", upper_mw=50.0)
    told = replace(result, ranking=(result.ranking[0], unsolved)).headline()
    assert told.status == "stopped" and "between 10.00 and 50.00" in told.promise
    milder = replace(result.ranking[1], status="bounded", upper_mw=9.0)
    assert replace(result, ranking=(result.ranking[0], milder)).headline().status == "proven"


def test_a_grid_of_one_bus_is_drawn(tmp_path):
    result = gridshed.shed(network(tables([bus(1, 9, kind=3)], [unit(1, 5, 5)], [])))
    gridshed.report(result, tmp_path / "a.html")
    assert "4.0 MW" in [text.get_text() for text in result.plot().axes[0].texts]


@pytest.mark.parametrize(
    "command",
    [
        "worst case14 -k 2 --top 3 --model dc --protect 1,2-3 --elements lines,generators --angle-limits",
        "shed case14 --out 1 --out 2 --redispatch 10% --load-scale 1.123456789",
        "shed case14 --out bus:2,substation:4 --model dc --shifters 7.5 --exclude-cut-off",
        "margin case14 --shed 30% --model dc --rating none --time-limit 0",
        "harden case14 -k 2 --budget 2 --model dc",
        "palm case14 -k 2 --rho 1234.5 --losses --start dc --iterations 30",
    ],
)
def test_the_command_on_the_page_gives_the_result_again(run, command):
    first = run(*command.split(), "--json").json
    again = run(*shlex.split(command_for(gridshed.report(first)))[1:], "--json").json
    for row in (*first.get("results", ()), *again.get("results", ())):
        row.pop("seconds", None)
    assert again == first


def test_what_no_command_line_can_hold_is_repeated_as_python():
    result = gridshed.shed("case14", [1, 2], weights={3: 2})
    assert eval(command_for(result)).shed_mw == result.shed_mw
    assert command_for(gridshed.shed("case14", [1, 2])) == "gridshed shed case14 --out 1,2 --model sine"
