"""Values from complete enumeration, dc model with full redispatch."""

from itertools import combinations

import numpy as np
import pytest
from repeats import effort, repeats

import gridshed

DC = {"model": "dc", "redispatch": "full", "time_limit": 0}
RTS = "case24_ieee_rts"


def test_ranking():
    result = gridshed.worst(RTS, 3, top=7, **DC)
    assert [(round(row.shed_mw, 2), row.lines) for row in result.ranking] == [
        (309, (29, 36, 37)),
        (212, (25, 26, 28)),
        (194, (19, 23)),
        (181, (29, 34, 35)),
        (180, (2, 6, 7)),
        (180, (2, 6, 27)),
        (171, (11, 12, 13)),
    ]
    assert {result.ranking_status, *(row.status for row in result.ranking)} == {"proven"}
    first = result.participation[0]
    assert (first.line, first.sets, first.worst_mw, first.mean_mw) == (29, 2, 309, 245)


@pytest.mark.parametrize(("above", "count"), [(180, 4), ("179.9 MW", 6), ("10%", 1), (309, 0)])
def test_above_means_more_than(above, count):
    assert len(gridshed.worst(RTS, 3, above=above, **DC).ranking) == count


@pytest.mark.parametrize("elements", ["lines,generators", "both", ["Generators", "lines"]])
def test_lines_and_generators(elements):
    rows = gridshed.worst(RTS, 3, elements=elements, **DC).results[1:]
    assert [(round(row.shed_mw, 2), row.lines, row.generators, row.status) for row in rows] == [
        (245, (), (23, 24), "proven"),
        (595, (), (23, 24, 33), "proven"),
    ]


@pytest.mark.parametrize(
    ("case", "k", "expected"),
    [
        (RTS, 3, [309, 212, 194, 180, 171, 136]),
        ("pglib_opf_case118_ieee", 2, [334.13, 272.93, 265.52, 252, 148.96, 110]),
    ],
)
def test_hardening(case, k, expected):
    rows = gridshed.harden(case, k, 5, **DC).results
    assert [row.shed_mw for row in rows] == pytest.approx(expected, abs=0.01)
    assert {row.status for row in rows} == {"proven"}
    for row in rows:
        assert len(row.protected) <= row.budget
        left = gridshed.worst(case, k, protect=row.protected, **DC).results[-1]
        assert left.shed_mw == pytest.approx(row.shed_mw, abs=0.01)


@pytest.mark.parametrize(("target", "k"), [(194, 2), (194.02, 3), (309, 3), (400, 4), ("20%", 5)])
def test_margin(target, k):
    result = gridshed.margin(RTS, target, **DC)
    assert (result.k, result.lower_k, len(result.lines), result.status) == (k, k, k, "proven")
    assert gridshed.shed(RTS, result.lines, **DC).shed_mw >= result.target_mw - 0.005


def test_a_protected_grid_is_shown_safe_without_enumeration():
    """There are 2**30 sets. What stays in service can carry the load with the rest unloaded."""
    case = gridshed.load("case118")
    result = gridshed.margin(case, "50%", only=range(1, 31), **DC)
    assert (result.k, result.lower_k, result.status) == (None, None, "proven")
    assert gridshed.shed(case, range(1, 31), **DC).shed_mw <= result.ceiling_mw < result.target_mw


def test_weights_of_very_different_sizes():
    """The tolerances on the dearest load must not hide a set that sheds the cheapest."""
    rng = np.random.default_rng(1)
    rng.choice(3, 24)
    options = DC | {"weights": {bus: float(rng.choice([1e-3, 1, 1e6])) for bus in range(1, 25)}}
    case = gridshed.load("pglib_opf_case24_ieee_rts__api")
    ranked = gridshed.worst(case, 2, above=0, elements="both", **options).ranking
    singles = gridshed.shed(case, outages=[[line] for line in range(1, 39)], **options).ranking
    names = [*range(1, 39), *(f"G{unit}" for unit in range(1, 34))]
    sets = [chosen for size in (1, 2) for chosen in combinations(names, size)]
    listed = gridshed.shed(case, outages={str(chosen): list(chosen) for chosen in sets}, **options).ranking
    shed = {row.name: row.shed_mw for row in listed}
    parts = {chosen: max(shed[str((name,))] for name in chosen) * (len(chosen) - 1) for chosen in sets}
    gains = [shed[str(chosen)] - parts[chosen] for chosen in sets if shed[str(chosen)] > 1.000001 * parts[chosen]]
    assert sum(gain > 0.003 for gain in gains) == 127
    assert len(ranked) == sum(gain > 0.003 * 1e-3 for gain in gains)  # three kilowatts of the cheapest load
    assert {row.lines for row in singles if row.shed_mw > 0.004} == {
        row.lines for row in ranked if len(row.lines) == 1 and not row.generators
    }


@repeats
def test_workers_do_not_change_the_answer():
    def answers(workers):
        options = DC | {"workers": workers}
        ranked = gridshed.worst("pglib_opf_case118_ieee", effort(2, 3), top=19, **options).ranking
        return ranked, gridshed.harden(RTS, 3, 4, **options), gridshed.margin(RTS, 400, **options)

    assert answers(1) == answers(3)
