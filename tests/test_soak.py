"""A few quick seeds of the soak. `scripts/soak` runs as many as there is time for."""

import pytest

from soak import checks, runner

SEEDS = (12, 2, 14, 20)  # dc, sine, a real grid under the rules for large ones, and hours


@pytest.mark.parametrize("seed", SEEDS)
def test_every_study_equals_enumeration(seed):
    assert checks.check_seed(seed) > 10


def test_a_failing_seed_is_printed_and_saved(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(runner, "FAILURES", tmp_path / "failures.txt")
    monkeypatch.setattr(checks.Checks, "highest", lambda *_: [1e6, 1e6])
    assert runner.run([SEEDS[0]], tuple(checks.SIZES), float("inf")) == (1, 0, 1)
    assert runner.FAILURES.read_text() == f"scripts/soak --seeds {SEEDS[0]}\n"
    assert f"Seed {SEEDS[0]} failed" in capsys.readouterr().out
