"""Small grids on which a proof once went wrong at its edges."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from folders import DATA
from searching import replace_solve

import gridshed
from gridshed.physics.dc.physics import DcPhysics
from gridshed.physics.sine.physics import SinePhysics

PROOF = DATA / "proof"


def worst(name, k=1, **options):
    return gridshed.worst(PROOF / name, k, **options).results[-1]


def test_a_sweep_that_ended_above_its_best_set_is_done_again(tmp_path):
    saved = shutil.copy(PROOF / "resume_sine_stopped.json", tmp_path)
    row = worst("resume_sine.m", redispatch="full", only=[5, 8, 9], weights=PROOF / "resume_sine.csv", checkpoint=saved)
    assert (row.lines, row.shed_mw, row.status) == ((8,), pytest.approx(1032.24, abs=0.01), "proven")


def test_a_checkpoint_with_other_caps_is_refused(tmp_path):
    options = {"model": "dc", "checkpoint": tmp_path / "c.json"}
    worst("ckpt_a.m", 2, out=["G2"], **options)
    with pytest.raises(gridshed.InputError, match="other limits on the units"):
        worst("ckpt_b.m", 2, **options)


def test_a_version_1_checkpoint_with_other_caps_gives_the_right_answer(tmp_path):
    saved = shutil.copy(PROOF / "ckpt_a_v1.json", tmp_path)
    result = gridshed.worst(PROOF / "ckpt_b.m", 2, model="dc", checkpoint=saved)
    assert [(row.shed_mw, row.status) for row in result.results] == [(0, "proven"), (40, "proven")]
    assert "done again" in result.warnings[-1]


@pytest.mark.parametrize("model", ["dc", "sine"])
@pytest.mark.parametrize(
    ("name", "weights", "shed_mw"),
    [
        ("sine_weight.m", "sine_weight.csv", 1e6),
        ("low_ptdf.m", None, 8.99),
        ("kw_feeder.m", None, 0.0029),
        ("small_weight.m", "w001.csv", 0.0029),
    ],
)
def test_tolerances_follow_the_grid(model, name, weights, shed_mw):
    row = worst(name, model=model, weights=weights and PROOF / weights)
    assert (row.lines, row.shed_mw, row.status) == ((1,), pytest.approx(shed_mw, rel=1e-4), "proven")
    assert row.upper_mw >= shed_mw


def test_kilowatts_are_shown_and_can_be_a_target(run):
    assert "0.0029" in run("worst", PROOF / "kw_feeder.m", "--model", "dc").out
    assert [gridshed.margin(PROOF / "kw_feeder.m", target).k for target in ("50%", "60%", 0.003)] == [1, 2, 2]


@pytest.mark.parametrize(("name", "shed_mw"), [("sine_no_point_scaled.m", 710.92), ("sine_no_point.m", 269.50)])
def test_the_sine_model_finds_a_dispatch(name, shed_mw):
    result = gridshed.shed(PROOF / name, redispatch="full")
    assert (result.shed_mw, result.status) == (pytest.approx(shed_mw, abs=0.01), "proven")


def test_moving_the_shifters_is_said_even_for_sets_that_are_not_shown(tmp_path):
    case, saved = PROOF / "shifter_silent.m", tmp_path / "proof.json"
    results = [
        gridshed.worst(case, model="dc", top=3),
        *(gridshed.worst(case, model="dc", checkpoint=saved) for _ in range(2)),
        gridshed.harden(case, 1, 1, model="dc"),
        gridshed.margin(case, 50, model="dc"),
    ]
    for result in results:
        assert any("such as lines 2" in note and "neutral" in note for note in result.warnings)


def test_a_gap_that_is_slow_to_close_neither_starves_larger_sizes_nor_loses_the_upper_bound(monkeypatch):
    solve, tightening = SinePhysics.solve, []

    def until_the_time_is_up(self, outage, clock, tighten=True):
        if tighten:
            tightening.append(outage)
            clock.interrupt()
        return solve(self, outage, clock, False)

    monkeypatch.setattr(SinePhysics, "solve", until_the_time_is_up)
    row = worst("mesh_a", 1, time_limit=0, diagram=False)
    assert (row.status, row.share_cleared) == ("bounded", 1)
    assert row.lower_mw < row.shed_mw < row.upper_mw < row.shed_mw + 0.01 < 4200

    tightening.clear()
    options = {"redispatch": "full", "only": [1, 5], "time_limit": 0, "diagram": False}
    rows = gridshed.worst(PROOF / "resume_sine.m", 2, weights=PROOF / "resume_sine.csv", **options).results
    assert len(tightening[0].lines) == 1
    assert all(row.share_cleared == 1 and row.upper_mw < row.shed_mw + 0.02 for row in rows)


@pytest.mark.parametrize(("closest", "k", "status"), [(0.04, None, "bounded"), (0.001, 1, "proven")])
def test_margin_needs_a_lower_bound_that_reaches_the_target(closest, k, status, monkeypatch):
    """A gap of 0.04 MW is within a proof's 0.01%, but not within the 0.005 MW by which a target may be missed."""

    def with_a_gap(problem, outage, tighten, solve):
        found = solve()
        return replace(found, bound=max(found.cost - (0.04 if problem.relative_gap else closest) / 100, 0))

    replace_solve(monkeypatch, DcPhysics, with_a_gap)
    result = gridshed.margin("case118", 450, model="dc", only=[7], diagram=False)
    assert (result.k, result.lower_k, result.status) == (k, 1, status)


def test_a_version_1_checkpoint_of_a_case_that_is_now_read_differently_still_opens(tmp_path):
    saved, case = (
        Path(shutil.copy(PROOF / "three_winding_v1.json", tmp_path)),
        PROOF.parent / "exchange" / "three_winding.raw",
    )
    before = saved.read_bytes()
    result = gridshed.worst(case, 2, model="dc", checkpoint=saved)
    assert [row.shed_mw for row in result.results] == [
        row.shed_mw for row in gridshed.worst(case, 2, model="dc").results
    ]
    assert "now read differently" in result.warnings[-1]
    assert (tmp_path / "three_winding_v1.json.old").read_bytes() == before


def test_a_lost_tie_that_closes_a_loop_of_unrated_ties_hides_no_cut():
    row = worst("tie_loop/grid.m", 2, model="dc")
    assert (row.lines, row.shed_mw, row.status) == ((9, 10), pytest.approx(60 + 15), "proven")


def test_prices_from_a_small_hour_give_no_false_bound_in_a_large_one():
    files = {name: PROOF / "stale_prices" / f"{name}.csv" for name in ("rates", "hours", "weights")}
    result = gridshed.risk(PROOF / "stale_prices" / "grid", **files)
    assert result.status == "proven"
    assert [result.edns_lower_mw, result.edns_upper_mw] == pytest.approx([0.018155] * 2, abs=5e-4)
    assert result.edns_lower_mw <= 0.018156


@pytest.mark.parametrize("redispatch", ["none", "full"])
def test_an_hourly_cap_holds_for_a_slack_unit(redispatch):
    row = worst("slack_max_mw/case.m", model="dc", redispatch=redispatch, hours=PROOF / "slack_max_mw" / "hours.csv")
    assert (row.hour, row.shed_mw, row.status) == ("2", pytest.approx(100 - 40), "proven")


def test_a_cap_of_nothing_holds_for_a_slack_unit_whose_pmax_is_0(tmp_path):
    (tmp_path / "hours.csv").write_text("hour,G1 max_mw\n1,0\n")
    assert worst("slack_max_mw/case.m", model="dc", hours=tmp_path / "hours.csv").shed_mw == pytest.approx(100)


def test_an_hour_at_factor_1_equals_the_snapshot_when_the_load_is_scaled():
    options = {"elements": "lines,generators", "model": "dc", "load_scale": 1.05}
    for hours in (None, PROOF / "hour_and_snapshot" / "one.csv"):
        row = gridshed.worst("case39", hours=hours, **options).results[0]
        assert (row.shed_mw, row.status) == (pytest.approx(1027.33, abs=0.01), "proven")
