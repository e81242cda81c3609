import csv
import importlib.util
from dataclasses import replace

import numpy as np
import pytest
from ac_oracle import built_in
from grids import m_text

import gridshed
from gridshed.errors import InputError
from gridshed.physics.ac import opening

RTS = ("case24_ieee_rts", "--redispatch", "full")
STRANDED_CABLE = "3,13,16,17"


def test_shed_shows_voltages_and_binding_limits(run, tmp_path):
    shown = run("shed", *RTS, "--model", "ac", "--out", "11,16,17", "--csv", tmp_path / "shed.csv").out
    for text in ("118.37 MW", "bounded", "Lines at their limit", "Units at their reactive limit", "0.9500 at bus 8"):
        assert text in shown
    with open(tmp_path / "shed-voltages.csv", encoding="utf-8-sig") as file:
        assert [row["bus"] for row in csv.DictReader(file) if row["limit"] == "min"] == ["8"]


def test_an_opened_line_is_named_wherever_it_is_reported(run, monkeypatch):
    monkeypatch.setattr(opening, "MOST_SOLVED_LINES", 0)  # only the likeliest few lines are tried
    shown = run("shed", *RTS, "--model", "ac", "--out", STRANDED_CABLE)
    assert "opens line 10 (6-10)" in " ".join((shown.out + shown.err).split())
    options = {"redispatch": "full", "time_limit": 0}
    for result in (
        gridshed.shed(RTS[0], outages={"storm": [3, 13, 16, 17]}, model="ac", **options),
        gridshed.worst(RTS[0], 4, only=STRANDED_CABLE, model="ac", **options),
        gridshed.worst(RTS[0], 4, only=STRANDED_CABLE, model="dc", check="ac", **options),
    ):
        assert any("opens line 10 (6-10)" in warning for warning in result.warnings)


def test_check_shows_both_figures(run):
    arguments = ("worst", *RTS, "--model", "dc", "-k", 3, "--top", 2, "--check", "ac")
    checks = run(*arguments, "--json").json["checks"]
    assert [(row["lines"], row["shed_mw"], round(row["ac_shed_mw"], 1), row["ac_status"]) for row in checks] == [
        ([], 0, 0, "proven"),
        ([19, 23], 194, 194, "proven"),
        ([29, 36, 37], 309, 309, "proven"),
        ([25, 26, 28], 212, 235.6, "bounded"),
    ]
    assert "212.00 235.61 bounded" in " ".join(run(*arguments).out.split())


def test_check_keeps_the_scope_and_takes_the_ac_schedule():
    options = {"weights": {3: 5}, "load_scale": 1.1}
    row = gridshed.worst("case14", 1, model="dc", out=[2], check="ac", **options).checks[-1]
    alone = gridshed.shed("case14", [2, *row.lines], model="ac", **options)
    assert row.lines
    assert row.ac_shed_mw == pytest.approx(alone.shed_mw, abs=1e-3)


def test_a_check_with_no_time_reports_no_figure():
    [row] = gridshed.worst("case14", 1, model="dc", check="ac", time_limit=1e-9).checks
    assert (row.ac_shed_mw, row.ac_status) == (None, "stopped")


@pytest.mark.parametrize(
    ("options", "message"), [(("--check", "dc"), "Use one of: ac"), (("--check", "ac", "--model", "ac"), "Leave one")]
)
def test_a_pointless_check_is_refused(run, options, message):
    ended = run("worst", "case14", *options)
    assert ended.code == 2
    assert message in ended.err


@pytest.mark.parametrize("command", [("shed", "--model"), ("worst", "--model"), ("worst", "--check")])
def test_a_case_for_dc_studies_is_refused_with_all_that_it_lacks(run, tmp_path, command):
    case = built_in("case9") | {"dcline": np.zeros((0, 17))}
    case["bus"][[1, 4], 11:13] = case["gen"][:, 3:5] = 0
    (tmp_path / "dc.m").write_text(m_text(case))
    ended = run(*command, "ac", tmp_path / "dc.m", "--rating", "Z")
    assert ended.code == 2
    for text in ("voltage limits, which are missing at bus 2, 5", "missing for generator 1, 2, 3", "--rating"):
        assert text in " ".join(ended.err.split())
    assert run("shed", tmp_path / "dc.m").code == 0


def test_unknown_and_crossed_limits_are_refused():
    grid = gridshed.load("case9")
    units = grid.generators.changed(min_mvar=[np.nan, 400, -np.inf], max_mvar=[300, 300, np.inf])
    buses = grid.buses.changed(min_voltage_pu=[1.2, np.nan, *[0.9] * 7])
    with pytest.raises(InputError) as refusal:
        gridshed.shed(replace(grid, generators=units, buses=buses), model="ac")
    expected = ("missing at bus 2.", "Vmax at bus 1.", "missing for generator 1.", "Qmax for generator 2.")
    assert all(text in problem for text, problem in zip(expected, refusal.value.problems, strict=True))


def test_unlimited_reactive_power_still_gives_a_bound():
    grid = gridshed.load("case9")
    unlimited = replace(grid, generators=grid.generators.changed(min_mvar=-np.inf, max_mvar=np.inf))
    result = gridshed.shed(unlimited, [1], model="ac")
    assert 70 < result.lower_mw <= result.shed_mw < 80


def test_a_missing_extra_is_named(run, monkeypatch):
    find_spec = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda name, *a: None if name == "casadi" else find_spec(name, *a))
    ended = run("shed", "case9", "--model", "ac")
    assert ended.code == 2
    assert "the 'ac' extra" in ended.err and '"casadi>=' in ended.err
