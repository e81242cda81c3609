import json
import signal

import numpy as np
import pytest
from grids import INPUTS, branch, bus, link, network, random_case, tables, unit
from palm_models import model_of, with_transformer
from repeats import seeds
from searching import replace_solve

import gridshed
from gridshed.describe.palm import typed_lines
from gridshed.palm_method import algorithm
from gridshed.physics.dispatch import unresolved
from gridshed.physics.sine.physics import SinePhysics
from gridshed.request.inputs import Inputs, Request


def triangle(*more_lines, buses=(), units=(), links=()):
    return network(
        tables(
            [bus(1, kind=3), bus(2, 40), bus(3, 60), *buses],
            [unit(1, 100, 200), *units],
            [branch(1, 2), branch(1, 3), branch(2, 3), *more_lines],
            links,
        )
    )


def notes(result):
    return " ".join(result.warnings)


def test_the_objective_is_a_blackout_whatever_the_lines_force():
    result = gridshed.palm("case14", 2)
    assert (result.load_mw, result.net_load_mw) == (259, 237.3)
    assert [(row.k, row.lines, row.forced_shed_mw) for row in result.results] == [(1, (1,), 0), (2, (1, 2), 219)]
    assert all(0.998 * 237.3 < row.objective_shed_mw <= 237.3 and row.converged for row in result.results)
    assert "ended with those for k = 1, 2." in notes(result)
    assert "the lines tie" not in notes(gridshed.palm("case14", 2, start="dc"))


@pytest.mark.parametrize("case", [*seeds(range(3), 9), *sorted(path.name for path in INPUTS.glob("*.m"))])
def test_the_forced_shed_is_what_shed_finds(case):
    grid = network(random_case(case)) if isinstance(case, int) else INPUTS / case
    result = gridshed.palm(grid, 2, iterations=50, start="dc", redispatch="full")
    for row, trace in zip(result.results, result.traces, strict=True):
        alone = gridshed.shed(grid, row.lines, redispatch="full")
        assert (row.forced_shed_mw, row.forced_lower_mw) == pytest.approx((alone.shed_mw, alone.lower_mw), abs=0.01)
        assert (row.forced_status, len(row.lines)) == (alone.status, row.k)
        assert (len(trace.objective), trace.primal_residual[-1]) == (row.iterations, row.primal_residual)


def test_bus_types_equal_the_papers_table():
    problem = Inputs(Request("case118")).problem()
    found = [(e.from_bus, e.from_type, e.to_bus, e.to_type) for e in typed_lines(problem, {43, 173, 177})]
    assert found == [
        (27, "generator", 32, "generator"),
        (108, "load", 109, "load"),
        (110, "generator", 112, "generator"),
    ]


def test_k_above_the_number_of_lines_ends_with_all_of_them():
    result = gridshed.palm(triangle(), 9)
    assert [row.k for row in result.results] == [1, 2, 3]
    last = result.results[-1]
    assert (last.lines, last.forced_shed_mw) == ((1, 2, 3), 100)
    assert last.objective_shed_mw == pytest.approx(100, abs=0.01)
    assert "Only 3 elements" in notes(result)


def test_the_windings_of_a_transformer_count_as_one():
    grid = with_transformer(triangle(branch(1, 4), branch(2, 4), branch(3, 4), buses=[bus(4)]), [3, 4, 5])
    results = gridshed.palm(grid, 6, start="random").results
    assert [len(row.lines) - 2 * (4 in row.lines) for row in results] == [1, 2, 3, 4]
    assert results[-1].lines == (1, 2, 3, 4, 5, 6)


def test_a_tie_gets_a_reactance_and_a_note():
    grid = triangle(branch(3, 4, x=0), buses=[bus(4, 5)])
    assert model_of(grid).admittance.tolist() == [10, 10, 10, 100]
    assert "gives 0.01 per unit to the lines with none (4)" in notes(gridshed.palm(grid))


def test_each_island_is_balanced_and_a_link_is_two_injections():
    grid = triangle(branch(4, 5), buses=[bus(4), bus(5, 50), bus(6, 7)], links=[link(1, 4, 20, 0, 30)])
    assert model_of(grid).injection == pytest.approx([1, -0.4, -0.6, 0.2, -0.2, 0])
    assert "leaves out 37.00 MW" in notes(gridshed.palm(grid))
    assert "HVDC" in notes(gridshed.palm(grid))


def test_shifts_are_kept_unless_no_angles_allow_them():
    grid = triangle(branch(1, 2, shift=30))
    assert model_of(grid, max_angle=20).shift[3] == np.radians(30)
    assert not model_of(grid, max_angle=10).shift.any()
    assert "PALM ran with the phase shifters at neutral" in notes(gridshed.palm(grid, max_angle=10))


def test_a_grid_with_no_load_converges_at_once():
    (row,) = gridshed.palm(network(tables([bus(1, kind=3), bus(2)], [unit(1, 0, 9)], [branch(1, 2)]))).results
    assert (row.objective_shed_mw, row.forced_shed_mw, row.iterations, row.converged) == (0, 0, 2, True)


def test_a_seed_repeats_and_numpy_numbers_are_taken():
    first, again, other = (
        gridshed.palm("case14", np.int64(1), start="Random", seed=np.int64(seed), rho=np.float32(64), iterations=9)
        for seed in (1, 1, 2)
    )
    assert json.dumps(first.to_dict()) == json.dumps(again.to_dict())
    assert first.traces != other.traces


def test_a_failed_solve_is_not_a_shed(monkeypatch):
    replace_solve(monkeypatch, SinePhysics, lambda problem, *_: unresolved(problem))
    result = gridshed.palm("case14")
    assert (result.results[0].forced_shed_mw, result.results[0].forced_status) == (None, "bounded")
    assert "no operating point" in notes(result)


def test_a_failed_projection_is_reported(monkeypatch):
    monkeypatch.setattr(algorithm, "nearest_angles", lambda *_: None)
    with pytest.raises(gridshed.InputError, match="angle projection failed at iteration 1"):
        gridshed.palm("case14", start="dc", max_angle=1)


def test_out_of_time_there_is_still_a_first_iterate():
    result = gridshed.palm("case118", 3, iterations=50_000, tolerance=0, time_limit=1e-9)
    (row,) = result.results
    assert (row.converged, row.forced_shed_mw, row.forced_status) == (False, None, "stopped")
    assert "stopped at k = 1" in notes(result)


def test_ctrl_c_keeps_the_runs_so_far():
    def interrupt(message, share):
        if message == "PALM, k = 2":
            signal.raise_signal(signal.SIGINT)

    result = gridshed.palm("case118", 5, iterations=50_000, tolerance=0, progress=interrupt)
    assert [row.iterations == 50_000 for row in result.results] == [True, False]
    assert "stopped at k = 2" in notes(result)


def test_all_bad_options_are_named_at_once():
    bad = {"rho": 0, "r1": 1, "r2": np.nan, "r3": "2", "iterations": 0, "tolerance": -1, "start": "warm", "seed": -1}
    with pytest.raises(gridshed.InputError) as raised:
        gridshed.palm("case14", 0, model="dc", **bad)
    assert len(raised.value.problems) == len(bad) + 2
    assert {"k", *bad} <= {problem.split()[0] for problem in raised.value.problems} and "`model`" in str(raised.value)


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        (network(tables([bus(1, 5, kind=3)], [unit(1, 5, 9)], [])), {}, "no line in service"),
        ("case14", {"k": 3, "iterations": 1_000_000}, "too long a trace"),
        (triangle(branch(3, 4), branch(3, 4, x=-0.1), buses=[bus(4)]), {"start": "dc"}, "singular"),
    ],
)
def test_what_cannot_run_is_refused(case, options, message):
    with pytest.raises(gridshed.InputError, match=message):
        gridshed.palm(case, **options)
