import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import gridshed
from gridshed.search import checkpoint

CASE, OPTIONS = "pglib_opf_case73_ieee_rts", {"model": "dc", "redispatch": "full", "time_limit": 0}
FLAGS = ["--model", "dc", "--redispatch", "full", "--time-limit", "0"]
VERSION_1 = Path(__file__).parents[1] / "data" / "checkpoint_v1.json"


def answer(result):
    return [(row.k, row.lines, row.shed_mw, row.upper_mw, row.status) for row in result.results]


def stop_at(start, least_share):
    def progress(message, share):
        if message.startswith(start) and share >= least_share:
            raise KeyboardInterrupt  # abandons the run, with no chance to save

    return progress


def test_a_killed_process_resumes_to_the_same_answer(tmp_path):
    path = tmp_path / "proof.json"
    command = [
        sys.executable,
        "-m",
        "gridshed",
        "worst",
        CASE,
        "-k",
        "5",
        *FLAGS,
        "--workers",
        "1",
        "--checkpoint",
        path,
    ]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not (path.exists() and json.loads(path.read_text())["state"]["budgets"]):
            time.sleep(0.02)
        process.kill()
    assert json.loads(path.read_text())["state"]["budgets"]
    assert answer(gridshed.worst(CASE, 5, checkpoint=path, **OPTIONS)) == answer(gridshed.worst(CASE, 5, **OPTIONS))


def test_resuming_skips_what_was_cleared(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "_SECONDS_BETWEEN_WRITES", 0)
    path, seen = tmp_path / "proof.json", []
    with pytest.raises(KeyboardInterrupt):
        gridshed.worst(CASE, 4, checkpoint=path, workers=1, progress=stop_at("Proving k = 4", 0.3), **OPTIONS)
    saved = json.loads(path.read_text())["state"]
    assert len(saved["budgets"]) == 3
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
    result = gridshed.worst("case24_ieee_rts", 5, checkpoint=path, **OPTIONS)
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
        ("case24_ieee_rts", [], lambda text: text.replace('"version": 1', '"version": 2'), "format version 2"),
        ("case24_ieee_rts", [], lambda text: text[: len(text) // 2], "damaged"),
        ("case24_ieee_rts", [], lambda text: text.replace('"sets_done": ', '"sets_done": 1'), "damaged"),
        ("case24_ieee_rts", [], lambda text: "", "not a checkpoint"),
        ("case24_ieee_rts", [], lambda text: '{"schema": 1}', "not a checkpoint"),
    ],
)
def test_a_file_that_does_not_belong_is_refused_and_kept(tmp_path, run, case, flags, edit, reason):
    path, text = tmp_path / "proof.json", edit(VERSION_1.read_text())
    path.write_text(text)
    ended = run("worst", case, "-k", 5, *FLAGS, *flags, "--checkpoint", path)
    assert ended.code == 2
    assert str(path) in ended.err
    assert reason in ended.err
    assert path.read_text() == text


def test_a_bad_path_is_refused_before_the_search(tmp_path, run):
    assert "does not exist" in run("worst", "case14", "--checkpoint", tmp_path / "typo" / "proof.json").err
