"""Worst cases known from complete enumeration. The slower ones are in the benchmarks."""

import json

import pytest
from grids import INPUTS

import gridshed

EXPECTED = json.loads((INPUTS / "expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_awkward_files(name):
    expected, result = EXPECTED[name], gridshed.worst(INPUTS / name, 2, model="dc", redispatch="full")
    assert gridshed.info(INPUTS / name).lines == expected["lines"]
    assert result.load_mw == pytest.approx(expected["load_mw"], abs=0.006)
    assert result.base_shed_mw == pytest.approx(expected["base_shed_mw"], abs=0.006)
    assert [row.shed_mw for row in result.results] == pytest.approx(expected["worst_mw"], abs=0.006)
    assert {row.status for row in result.results} == {"proven"}


@pytest.mark.parametrize(
    ("case", "model", "redispatch", "values"),
    [
        ("case14", "sine", "none", [0, 219, 219, 237.3, 237.3]),
        ("case118", "sine", "none", [450, 486, 764]),
        ("pglib_opf_case39_epri", "sine", "full", [188.15, 803.07]),
        ("pglib_opf_case14_ieee", "dc", "full", [72, 200, 200, 237.3]),
        ("pglib_opf_case24_ieee_rts", "dc", "full", [0, 194, 309, 516]),
        ("pglib_opf_case24_ieee_rts__api", "dc", "full", [86.05, 399.85, 737.02]),
        ("pglib_opf_case39_epri", "dc", "full", [188.22, 803.09, 1517.23]),
        ("pglib_opf_case57_ieee", "dc", "full", [3.8, 109.8, 276.8]),
        ("pglib_opf_case118_ieee", "dc", "full", [184, 334.13, 528.15]),
        ("pglib_opf_case118_ieee__api", "dc", "full", [266.86, 549.73, 750.85]),
        ("pglib_opf_case300_ieee", "dc", "full", [763.6, 1328.2]),
    ],
)
def test_standard_grids(case, model, redispatch, values):
    options = {"model": model, "redispatch": redispatch, "time_limit": 0}
    result = gridshed.worst(case, len(values), **options)
    assert [row.shed_mw for row in result.results] == pytest.approx(values, abs=0.006)
    assert {row.status for row in result.results} == {"proven"}
    assert gridshed.shed(case, result.results[-1].lines, **options).shed_mw == pytest.approx(values[-1], abs=0.006)


@pytest.mark.parametrize(("lines", "value"), [((7, 38), 333.56), ((7, 38, 183), 527.52)])
def test_the_sine_gap_closes_on_a_rated_grid(lines, value):
    result = gridshed.shed("pglib_opf_case118_ieee", lines, redispatch="full", time_limit=0)
    assert (result.shed_mw, result.status) == (pytest.approx(value, abs=0.006), "proven")
