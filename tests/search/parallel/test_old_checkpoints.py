"""Release 0.2.0 wrote these checkpoints, and each holds a false proof. Never rewrite them."""

import json
import shutil
from pathlib import Path

import pytest
from folders import DATA

import gridshed

SLACK, TIES = DATA / "proof" / "slack_max_mw", DATA / "proof" / "tie_loop"


def check_redone(stored, folder, wrong_mw, true_mw, case, k, **options):
    body, path = json.loads(stored.read_text()), Path(shutil.copy(stored, folder))
    assert body["version"] == 2
    assert 100 * body["proofs"]["worst"]["clearances"][-1]["level"] == pytest.approx(wrong_mw, abs=0.01)

    first, again = (gridshed.worst(case, k, model="dc", checkpoint=path, time_limit=0, **options) for _ in range(2))
    for result in (first, again):
        assert (result.results[-1].shed_mw, result.results[-1].status) == (pytest.approx(true_mw), "proven")
    assert any("of version 2" in note and "done again" in note for note in first.warnings)
    assert not any("done again" in note for note in again.warnings)


@pytest.mark.parametrize("redispatch", ["none", "full"])
def test_a_proof_that_ignored_the_hourly_cap_of_a_slack_unit_is_redone(redispatch, tmp_path):
    stored = SLACK / f"checkpoint_v2_{redispatch}.json"
    check_redone(stored, tmp_path, 0, 60, SLACK / "case.m", 1, redispatch=redispatch, hours=SLACK / "hours.csv")


def test_a_proof_that_missed_a_cut_behind_a_loop_of_ties_is_redone(tmp_path):
    check_redone(TIES / "checkpoint_v2.json", tmp_path, 65, 75, TIES / "grid.m", 2)
