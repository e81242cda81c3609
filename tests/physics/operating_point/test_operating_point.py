"""The schedule and the ranges that a case gives its units and links."""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from ac_oracle import QUIET
from grids import FEATURES, INPUTS, branch, bus, link, random_case, tables, unit
from oracle import Oracle
from pypower.api import rundcpf
from repeats import seeds

import gridshed
from gridshed.physics.building import build_problem
from gridshed.settings import Settings

FILES = INPUTS.parent / "operating_point"
EXPECTED = json.loads((FILES / "expected.json").read_text())
RULES = ("none", "0%", "10%", "100%", "full")


def with_units(case, **columns):
    grid = gridshed.load(case)
    return replace(grid, generators=grid.generators.changed(**columns))


def shed_mw(case, out=(), **options):
    return pytest.approx(gridshed.shed(case, out, **{"model": "dc"} | options).shed_mw, abs=1e-4)


def schedule_mw(case, **options):
    problem = build_problem(gridshed.load(case), Settings(**options))
    return pytest.approx((problem.controls.scheduled[: len(problem.unit_rows)] * problem.base_mva).tolist())


def notes(case, **options):
    return " ".join(gridshed.info(case, **options).warnings)


def awkward_case(seed):
    """With a pump, a unit above its Pmax, and a link scheduled beyond its limits."""
    case, rng = random_case(seed, features=set(FEATURES) - {"angles", "shifters"}), np.random.default_rng(seed)
    at = rng.choice(case["bus"][1:6, 0], 2)
    case["gen"] = np.vstack([case["gen"], unit(at[0], -rng.uniform(5, 40), 30), unit(at[1], 25, 10)])
    case["dcline"][:, 10] = 10
    return case


@pytest.mark.parametrize("name", EXPECTED)
def test_files_that_were_misread(name, run):
    if library := {"pp": "pandapower", "pypsa": "pypsa"}.get(name.partition("_")[0]):
        pytest.importorskip(library)
    wanted = dict(EXPECTED[name])
    document = run("worst", FILES / name, "-k", 1, *wanted.pop("options").split(), "--json").json
    found = document | {"worst_mw": document["results"][-1]["shed_mw"]}
    why = wanted.pop("why")
    assert {key: found[key] for key in wanted} == pytest.approx(wanted, abs=0.01), why
    assert document["results"][-1]["status"] == "proven"


def test_an_imbalance_is_shared_by_pmax_less_output():
    assert schedule_mw(FILES / "room.m") == [166, 3 + 63 * 270 / 599, 32 + 63 * 329 / 599]
    assert gridshed.worst(FILES / "room.m", 1, model="dc").results[-1].shed_mw == pytest.approx(19.91, abs=0.005)


@pytest.mark.parametrize("rule", RULES)
def test_a_unit_above_its_pmax_may_stay_there(rule):
    result = gridshed.worst(FILES / "over_pmax.m", 1, model="dc", redispatch=rule)
    assert result.results[-1].shed_mw == 0
    assert any("above their Pmax, by 40.0 MW" in note and "G2" in note for note in result.warnings)


@pytest.mark.parametrize("seed", range(20))
def test_more_redispatch_only_widens_ranges(seed):
    case, rng = awkward_case(seed), np.random.default_rng([seed, 3])
    count = len(case["gen"])
    grid = with_units(
        case,
        role=rng.choice(["", "", "", "external", "slack", "fixed"], count),
        min_mw=rng.choice([0, -20, -np.inf], count),
        max_mw=np.where(rng.random(count) < 0.2, np.inf, case["gen"][:, 8]),
        output_mw=case["gen"][:, 1] * (seed % 5 > 0),
    )
    ranges = [build_problem(grid, Settings(redispatch=rule)).controls for rule in RULES]
    for narrow, wide in pairwise(ranges):
        assert np.all((wide.lower <= narrow.lower) & (narrow.upper <= wide.upper))
    assert np.all(ranges[0].lower <= ranges[0].scheduled.clip(max=0))
    assert np.all(ranges[0].upper >= ranges[0].scheduled.clip(min=0))
    assert max(ranges[-1].upper.max(), -ranges[-1].lower.min()) < 20


@pytest.mark.parametrize("redispatch", ["none", "full"])
@pytest.mark.parametrize("seed", seeds(range(3), 6))
def test_pumps_against_the_oracle(seed, redispatch):
    case = awkward_case(seed)
    oracle, pump = Oracle(case, "dc", redispatch), len(case["gen"]) - 1
    for lines, units in [((), ()), ((1,), ()), ((3, 4), ()), ((5,), (pump,))]:
        out = [*lines, *(f"G{each}" for each in units)]
        assert shed_mw(case, out, redispatch=redispatch) == oracle.shed(lines, units)


@pytest.mark.filterwarnings("ignore:the matrix subclass")
@pytest.mark.parametrize("seed", range(40))
def test_a_case_whose_own_flow_fits_sheds_nothing(seed):
    """Outputs are far from balanced, and each rating only just holds the flow that the reference bus then leaves."""
    case, rng = random_case(seed, 8, 4, {"shifters", "negative_load"}), np.random.default_rng([seed, 4])
    case["gen"][:, 1] *= rng.uniform(-1, 3, len(case["gen"]))
    case["gen"][0, 8] = rng.choice([0, 2000]) if case["gen"][0, 1] > 0 else 2000
    case["bus"][:, 4] = rng.uniform(-5, 30, len(case["bus"])) * (seed % 2)
    case["branch"][:, 5] = (
        np.abs(
            rundcpf(case | {"version": "2", "gen": np.pad(case["gen"], ((0, 0), (0, 11)))}, QUIET)[0]["branch"][:, 13]
        )
        + 0.01
    )
    assert shed_mw(case) == 0


def test_two_reference_buses_share_as_their_angles_say():
    lines = [branch(1, 2, x=0.1, rating=76), branch(3, 2, x=0.3, rating=26)]
    case = tables([bus(1, kind=3), bus(2, 100), bus(3, kind=3)], [unit(1, 10, 200), unit(3, 10, 200)], lines)
    assert (schedule_mw(case), shed_mw(case)) == ([75, 25], 0)


@pytest.mark.parametrize("model", ["dc", "sine", "ac"])
def test_a_pump_is_supplied_but_is_no_load(model):
    units = [unit(1, 0, 500), unit(2, 90, 90), unit(3, -60, 0.1)]
    case = tables([bus(1, 10, kind=3), bus(2, 20, kind=2), bus(3)], units, [branch(1, 2), branch(2, 3)])
    result = gridshed.shed(case, model=model)
    assert [each.scheduled_mw for each in result.units][1:] == [90, -60]
    assert (result.load_mw, shed_mw(case, [2], model=model)) == (30, 0)
    assert "draw 60.0 MW" in notes(case)


def test_palm_counts_no_pump_as_load():
    result = gridshed.palm(FILES / "pump.m", 1)
    assert result.net_load_mw == 0
    assert any("300.00 MW that pumps" in note for note in result.warnings)


@pytest.mark.parametrize("rule", RULES)
def test_external_grids_keep_to_their_limits_and_to_no_schedule(rule):
    buses, lines = [bus(1, kind=3), bus(2, 100), bus(3)], [branch(1, 2), branch(2, 3)]
    case = tables(buses, [unit(1, 100, np.inf), unit(3, 0, 70)], lines)
    grid = with_units(case, role="external")
    assert [shed_mw(grid, out, redispatch=rule) for out in ([1], [2], ["G1"])] == [30, 0, 30]


def test_an_external_grid_takes_a_surplus_as_far_as_it_may():
    case = tables([bus(1, kind=3), bus(2, 20)], [unit(1, 0, 0), unit(2, 50, 50), unit(2, 40, 40)], [branch(1, 2)])
    roles = ["external", "", "fixed"]
    assert schedule_mw(with_units(case, role=roles, min_mw=[-np.inf, 0, 0])) == [-70, 50, 40]
    assert schedule_mw(with_units(case, role=roles, min_mw=[-25, 0, 0])) == [-25, 5, 40]


def test_a_slack_with_no_pmax_supplies_its_island_and_no_more():
    buses = [bus(1, kind=3), bus(2, 100), bus(3, kind=3), bus(4, 30)]
    case = tables(buses, [unit(1, 0, 0), unit(2, 40, 40), unit(3, 5, 0)], [branch(1, 2), branch(3, 4)])
    assert schedule_mw(case) == [60, 40, 30]
    assert shed_mw(case, ["G2"], redispatch="full") == 40
    assert "90.0 MW" in notes(case)
    assert shed_mw("case4gs") == 0


def test_a_reference_unit_with_a_pmax_is_held_to_it():
    case = tables([bus(1, kind=3), bus(2, 100)], [unit(1, 0, 0), unit(1, 50, 80)], [branch(1, 2)])
    assert shed_mw(case) == 20
    case["gen"][1, 1] = 95
    assert shed_mw(case) == 5


def test_with_no_schedule_units_and_links_run_to_their_limits():
    units, links = [unit(1, 0, 500), unit(2, 0, 50)], [link(1, 2, 0, -30, 30)]
    case = tables([bus(1, kind=3), bus(2, 100)], units, [branch(1, 2)], links)
    assert shed_mw(case, [1]) == 20
    assert "no schedule" in notes(case)


def test_a_dispatchable_load_is_load():
    flexible = [2, -30, -6, 0, -8, 1, 100, 1, 0, -40]
    case = tables([bus(1, kind=3), bus(2, 10)], [flexible, unit(1, 40, 100)], [branch(1, 2)])
    grid = gridshed.load(case)
    assert (grid.load_mw, grid.buses.load_mvar[1], shed_mw(case), shed_mw(case, [1])) == (40, 8, 0, 40)
    assert shed_mw(case, ["G2"]) == 40
    case["gen"][:, 1] = 0
    assert gridshed.load(case).load_mw == 50
