import json
import os
import subprocess
import sys

import numpy as np
import pytest
from grids import INPUTS, branch, bus, m_text, tables, unit

import gridshed

PLAIN, DC = INPUTS / "plain.m", ("--model", "dc", "--redispatch", "full")


def written(tmp_path, *parts):
    (tmp_path / "case.m").write_text(m_text(tables(*parts)))
    return tmp_path / "case.m"


def test_worst_json_has_the_promised_keys(run):
    document = run("worst", PLAIN, "-k", 2, *DC, "--json").json
    assert (document["schema"], document["load_mw"], document["base_shed_mw"]) == (1, 275, 0)
    assert (document["settings"]["model"], document["warnings"]) == ("dc", [])
    promised = {"k", "shed_mw", "lower_mw", "upper_mw", "status", "lines", "generators", "seconds"}
    assert [promised - set(row) for row in document["results"]] == [set(), set()]


def test_shed_explains_an_outage(run):
    document = run("shed", PLAIN, "--out", "35-61,61-57", *DC, "--json").json
    assert (document["lines"], document["shed_mw"], document["lower_mw"]) == ([7, 8], 45, 45)
    assert [island["buses"] for island in document["islands"]] == [[10, 20, 35, 40, 57], [61]]
    assert [(row["bus"], row["shed_mw"]) for row in document["shed_by_bus"]] == [(61, 45)]
    assert all(row["output_mw"] <= row["scheduled_mw"] + 1e-6 for row in document["units"]), "nothing has to rise"
    text = run("shed", PLAIN, "--out", "10-35:1", *DC).out
    assert all(
        part in text for part in ("30.44 MW", "Load shed", "Units backed down", "Lines at their limit", "10-35:2")
    )


def test_all_faults_are_named_at_once(run):
    ended = run("shed", PLAIN, "--out", "99,10-35,10-61,north", "--model", "linear", "--redispatch", "lots")
    assert (ended.code, ended.out) == (2, "")
    for part in ("no line 99", "10-35:1 (line 2), 10-35:2 (line 3)", "no line 10-61", "'north'", "'linear'", "'lots'"):
        assert part in ended.err


@pytest.mark.parametrize(
    ("arguments", "part"),
    [
        (["worst", "case14", "-k", "0"], "-k is 0"),
        (["worst", "case14", "--workers", "0"], "--workers is 0"),
        (["worst", "case14", "--time-limit", "-1"], "--time-limit is -1"),
        (["worst", "case14", "--time-limit", "nan"], "--time-limit is nan"),
        (["worst", "case14", "--rating", "D"], "--rating 'D'"),
        (["worst", "case14", "--rating-scale", "0"], "--rating-scale is 0"),
        (["worst", "case14", "--max-angle", "91"], "--max-angle is 91"),
        (["worst", "case14", "--redispatch", "-5%"], "--redispatch '-5%'"),
        (["worst", "case1l8"], "Did you mean case118"),
        (["info", "missing.m"], "no such file"),
        (["shed", INPUTS / "transformer_off.m", "--out", "2"], "already out of service"),
    ],
)
def test_bad_input_exits_with_2(run, arguments, part):
    ended = run(*arguments)
    assert ended.code == 2
    assert part in ended.err


@pytest.mark.parametrize("model", ["dc", "sine"])
def test_edge_grids_get_sensible_answers(run, tmp_path, model):
    def worst(*parts):
        document = run("worst", written(tmp_path, *parts), "-k", 3, "--model", model, "--json").json
        assert {row["status"] for row in document["results"]} == {"proven"}
        return [(row["shed_mw"], row["lines"]) for row in document["results"]], " ".join(document["warnings"])

    rows, notes = worst([bus(1, kind=3), bus(2, 40)], [unit(1, 40, 90)], [branch(1, 2)])
    assert rows == [(40, [1])] * 3
    assert "any larger k has the same answer" in notes
    rows, notes = worst([bus(1, kind=3), bus(2)], [unit(1, 0, 90)], [branch(1, 2)])
    assert (rows, "no load" in notes) == ([(0, [])] * 3, True)
    rows, notes = worst([bus(1, 50, 3)], [unit(1, 20, 20)], [])
    assert (rows, "30.00 MW before any outage" in notes) == ([(30, [])] * 3, True)
    assert worst([bus(1, 5, 3), bus(2, 5)], [], [branch(1, 2)])[0] == [(10, [])] * 3
    assert worst([bus(1, 5, 4)], [], [])[0] == [(0, [])] * 3


def test_version(run):
    assert run("--version").out == f"gridshed {gridshed.__version__}\n"


def python(code, **environment):
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_help_imports_no_numerical_library():
    assert python("import sys, gridshed.cli; print({'numpy', 'scipy', 'numba'} & set(sys.modules))") == "set()"


def test_compiled_code_is_cached_where_it_can_be_and_still_runs_where_it_cannot(tmp_path):
    (tmp_path / "little.py").write_text(
        "from gridshed.clock import Clock\nfrom gridshed.compiled import compiling_outside, entry_point\n"
        "@entry_point\ndef double(x): return 2 * x\n"
        "told = []\nwith compiling_outside(Clock(), lambda *call: told.append(call)): answer = double(21)\n"
        "print(bool(told), answer)\n"
    )
    code = f"import sys; sys.dont_write_bytecode = True; sys.path.insert(0, {str(tmp_path)!r}); import little"
    cache = str(tmp_path / "cache")
    assert [python(code, GRIDSHED_CACHE=cache) for _ in range(2)] == ["True 42", "False 42"]
    (tmp_path / "neighbour.py").write_text("# a kernel that `double` might call\n")
    assert python(code, GRIDSHED_CACHE=cache) == "True 42"
    assert python(code, GRIDSHED_CACHE=str(tmp_path / "little.py" / "no-such-folder")) == "True 42"
    assert not (tmp_path / "__pycache__").exists()


def test_numpy_arguments_give_a_result_that_can_be_saved():
    result = gridshed.worst("case9", np.int64(1), rating_scale=np.float32(1.5), angle_limits=1, time_limit=np.int64(0))
    saved = json.loads(json.dumps(result.to_dict()))
    assert (saved["options"]["k"], saved["settings"]["rating_scale"]) == (1, 1.5)
    assert saved["settings"]["angle_limits"] is True
