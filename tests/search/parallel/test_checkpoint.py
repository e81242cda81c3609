import itertools
import json
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from folders import DATA
from grids import network, random_case
from repeats import effort, repeats, seeds

import gridshed
from gridshed.clock import Clock
from gridshed.physics.sine import physics as sine
from gridshed.search.parallel import checkpoint

CASE, OPTIONS = "pglib_opf_case73_ieee_rts", {"model": "dc", "redispatch": "full", "time_limit": 0}
FLAGS = ["--model", "dc", "--redispatch", "full", "--time-limit", "0"]
PROOF = DATA / "proof"
VERSION_1 = DATA / "checkpoint_v1.json"


def answer(result):
    return [(row.k, row.lines, row.shed_mw, row.upper_mw, row.status) for row in result.results]


def clearances(path):
    return json.loads(path.read_text())["proofs"]["worst"]["clearances"] if path.exists() else []


def stop_at(start, least_share):
    def progress(message, share):
        if message.startswith(start) and share >= least_share:
            raise KeyboardInterrupt  # abandons the run, with no chance to save

    return progress


KILLED_PART_WAY = """
import os, signal, sys
from gridshed.cli import main
from gridshed.search.parallel import checkpoint
checkpoint.SECONDS_BETWEEN_WRITES, save = 0, checkpoint.Checkpoint.save
def save_and_die(self, now=False):
    save(self, now)
    if any(each.size == 4 and each.sets_done for each in self.proof("worst").clearances):
        os.kill(os.getpid(), signal.SIGKILL)
checkpoint.Checkpoint.save = save_and_die
main(sys.argv[1:])
"""


def test_a_killed_process_resumes_to_the_same_answer(tmp_path):
    path = tmp_path / "proof.json"
    arguments = ["worst", CASE, "-k", "4", *FLAGS, "--workers", "1", "--checkpoint", path]
    ended = subprocess.run([sys.executable, "-c", KILLED_PART_WAY, *arguments], capture_output=True)
    assert ended.returncode == -signal.SIGKILL
    assert 0 < clearances(path)[-1]["sets_done"] < 8_214_570
    assert answer(gridshed.worst(CASE, 4, checkpoint=path, **OPTIONS)) == answer(gridshed.worst(CASE, 4, **OPTIONS))


def test_resuming_skips_what_was_cleared(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "SECONDS_BETWEEN_WRITES", 0)
    path, seen = tmp_path / "proof.json", []
    with pytest.raises(KeyboardInterrupt):
        gridshed.worst(CASE, 4, checkpoint=path, workers=1, progress=stop_at("Proving k = 4", 0.3), **OPTIONS)
    *finished, saved = clearances(path)
    assert [each["size"] for each in finished] == [1, 2, 3]
    assert saved["sets_done"] > 0
    resumed = gridshed.worst(CASE, 4, checkpoint=path, progress=lambda *call: seen.append(call), **OPTIONS)
    proving = [(message, share) for message, share in seen if message.startswith("Proving")]
    assert all(message.startswith("Proving k = 4") for message, _ in proving)
    assert proving[0][1] >= saved["sets_done"] / 8_214_570
    assert answer(resumed) == answer(gridshed.worst(CASE, 4, **OPTIONS))
    assert [each.name for each in tmp_path.iterdir()] == ["proof.json"]


def test_a_version_1_file_resumes(tmp_path):
    path = shutil.copy(VERSION_1, tmp_path)
    assert json.loads(VERSION_1.read_text())["state"]["sets_done"] > 0
    seen = []
    result = gridshed.worst("case24_ieee_rts", 5, checkpoint=path, progress=lambda *call: seen.append(call), **OPTIONS)
    first = next(call for call in seen if call[0].startswith("Proving"))
    assert first[0].startswith("Proving k = 5")
    assert first[1] > 0.25
    assert json.loads(Path(path).read_text())["version"] == 3
    assert [row.shed_mw for row in result.results] == pytest.approx([0, 194, 309, 516, 842])
    assert {row.status for row in result.results} == {"proven"}


@pytest.mark.parametrize(
    ("case", "flags", "edit", "reason"),
    [
        ("case30", [], str, "another case"),
        ("case24_ieee_rts", ["--rating-scale", "2"], str, "--rating-scale 1.0"),
        ("case24_ieee_rts", ["-k", "4"], str, "-k 5"),
        ("case24_ieee_rts", ["--protect", "3"], str, "what may fail"),
        ("case24_ieee_rts", ["--load-scale", "1.1"], str, "another"),
        ("case24_ieee_rts", [], lambda text: text.replace('"version": 1', '"version": 4'), "format version 4"),
        ("case24_ieee_rts", [], lambda text: text[: len(text) // 2], "damaged"),
        ("case24_ieee_rts", [], lambda text: text.replace('"sets_done": ', '"sets_done": 1'), "damaged"),
        ("case24_ieee_rts", [], lambda text: "", "not a checkpoint"),
        ("case24_ieee_rts", [], lambda text: '{"schema": 1}', "not a checkpoint"),
    ],
)
def test_a_file_that_does_not_belong_is_refused_and_kept(tmp_path, run, case, flags, edit, reason):
    path, text = tmp_path / "proof.json", edit(VERSION_1.read_text())
    path.write_text(text)
    ended = run("worst", case, *(() if "-k" in flags else ("-k", 5)), *FLAGS, *flags, "--checkpoint", path)
    assert ended.code == 2
    assert str(path) in ended.err
    assert reason in ended.err
    assert path.read_text() == text


def test_a_bad_path_is_refused_before_the_search(tmp_path, run):
    assert "does not exist" in run("worst", "case14", "--checkpoint", tmp_path / "typo" / "proof.json").err


def test_a_failed_write_is_reported_and_tried_again(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "SECONDS_BETWEEN_WRITES", 0)
    replace, failures = Path.replace, iter([True, True])

    def in_use(draft, target):
        if next(failures, False):
            raise PermissionError(13, "The file is in use")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", in_use)
    path, told = tmp_path / "proof.json", []
    result = gridshed.worst("case24_ieee_rts", 2, checkpoint=path, progress=lambda *call: told.append(call), **OPTIONS)
    assert (result.results[-1].shed_mw, result.results[-1].status) == (pytest.approx(194), "proven")
    assert sum("The file is in use" in message for message, _ in told) == 1
    assert "A later try succeeded" in result.warnings[-1]
    assert [each["size"] for each in clearances(path)] == [1, 2]

    failures = itertools.repeat(True)
    result = gridshed.worst("case24_ieee_rts", 2, checkpoint=tmp_path / "never.json", **OPTIONS)
    assert result.results[-1].status == "proven"
    assert "holds an earlier state" in result.warnings[-1]
    assert [each.name for each in tmp_path.iterdir()] == ["proof.json"]


def test_a_ranking_resumes_where_it_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "SECONDS_BETWEEN_WRITES", 0)
    path, seen, options = tmp_path / "proof.json", [], OPTIONS | {"top": 7}
    with pytest.raises(KeyboardInterrupt):
        gridshed.worst(CASE, 3, checkpoint=path, workers=1, progress=stop_at("Ranking sets of 3", 0.3), **options)
    resumed = gridshed.worst(CASE, 3, checkpoint=path, progress=lambda *call: seen.append(call), **options)
    sweeping = [call for call in seen if call[1] is not None and call[0].startswith(("Ranking", "Proving"))]
    assert sweeping
    assert all(message == "Ranking sets of 3" and share >= 0.3 for message, share in sweeping)
    assert resumed.ranking == gridshed.worst(CASE, 3, **options).ranking
    longer = options | {"top": 9}
    assert gridshed.worst(CASE, 3, checkpoint=path, **longer).ranking == gridshed.worst(CASE, 3, **longer).ranking


def everything_in(result):
    rows = [(row.lines, row.shed_mw, row.lower_mw, row.upper_mw, row.status) for row in result.results]
    return rows, result.ranking, result.ranking_status, result.ranking_cutoff_mw, result.warnings


def stopping_cases():
    weights = {"weights": PROOF / "resume_sine.csv", "only": [5, 8, 9]}
    yield pytest.param(PROOF / "resume_sine.m", 1, {"model": "sine"} | weights, id="sine, where the best set falls")
    for [seed] in (case.values for case in seeds([0], 1)):
        yield pytest.param(network(random_case(seed + 4, 5, 2, {"shifters"})), 2, {"model": "dc", "top": 2}, id="dc")
        yield pytest.param(network(random_case(seed + 9, 4, 1, set())), 2, {"model": "sine"}, id="sine")


@pytest.mark.parametrize(("case", "k", "options"), list(stopping_cases()))
@repeats
def test_a_run_stopped_at_any_look_at_the_clock_resumes_to_the_unbroken_answer(case, k, options, tmp_path, monkeypatch):
    options = {"redispatch": "full", "time_limit": 0, "workers": 1, "diagram": False} | options
    monkeypatch.setattr(sine, "MOST_SOLVES", effort(3, 6))  # each solve is a look, and so one more run
    grid, remaining = gridshed.load(case), Clock.remaining.fget
    unbroken, resumed_from = gridshed.worst(grid, k, **options), set()
    for last_look in itertools.count(step=effort(5, 1) if options["model"] == "sine" else 1):
        looks, path = itertools.count(), tmp_path / f"{last_look}.json"

        def counting(clock):
            return 0.0 if clock.parent is None and next(looks) >= last_look else remaining(clock)  # noqa: B023

        with monkeypatch.context() as patch:
            patch.setattr(Clock, "remaining", property(counting))
            stopped = gridshed.worst(grid, k, checkpoint=path, **options)
        for early, true in zip(stopped.results, unbroken.results, strict=True):
            assert early.lower_mw <= true.upper_mw
            assert early.upper_mw >= true.lower_mw
        # A resumed run depends on the file alone, so files that differ only in their timings are tried once.
        records = re.sub(r'"seconds": [^,]*', "", json.dumps(json.loads(path.read_text())["proofs"]))
        if records not in resumed_from:
            resumed_from.add(records)
            assert everything_in(gridshed.worst(grid, k, checkpoint=path, **options)) == everything_in(unbroken)
        if next(looks) <= last_look:
            break
    assert len(resumed_from) >= 3
