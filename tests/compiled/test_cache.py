"""A damaged compile cache, another processor, another Numba, and no compiler at all."""

import pytest
from processes import python

LITTLE = """
import collections, numpy as np
from gridshed.clock import Clock
from gridshed.compiled import compiling_outside, entry_point, kernel, reference_to
Pair = collections.namedtuple("Pair", "first second")
@kernel
def total(pair): return pair.first[0] + pair.second[0]
@entry_point
def add(pair): return total(reference_to(pair))
def main():
    clock = Clock(1000)
    with compiling_outside(clock, lambda message, share: print(message)):
        answer = add(Pair(np.ones(1), np.ones(1)))
    print(answer, "paused" if clock.remaining + clock.elapsed > 1000.01 else "running")
"""


@pytest.fixture
def little(tmp_path):
    (tmp_path / "code").mkdir()
    (tmp_path / "code" / "little.py").write_text(LITTLE)

    def run(before="", **environment):
        code = f"import sys; sys.path.insert(0, {str(tmp_path / 'code')!r})\n{before}\nimport little; little.main()"
        return python(code, GRIDSHED_CACHE=str(tmp_path / "cache"), **environment)

    return run


@pytest.mark.parametrize(
    ("pattern", "damage"), [("*.nbi", lambda _: b""), ("*.nbc", lambda b: b[:999] + b"?" + b[1000:])]
)
def test_a_damaged_cache_is_rebuilt_and_says_so(little, tmp_path, pattern, damage):
    little()
    [path] = (tmp_path / "cache").rglob(pattern)
    path.write_bytes(damage(path.read_bytes()))
    said = little()
    assert "is being rebuilt" in said
    assert said.endswith("2.0 paused")
    assert little() == "2.0 running"


def test_a_cache_that_cannot_be_written_is_no_error(little):
    full_disk = "import os\ndef full(*_): raise OSError(28, 'No space left on device')\nos.replace = full"
    said = little(full_disk)
    assert "could not be written" in said
    assert said.endswith("2.0 paused")


def test_another_processor_compiles_outside_the_time_limit(little):
    little()
    said = little(NUMBA_CPU_NAME="generic")
    assert said.startswith("Waiting for Numba")
    assert said.endswith("2.0 paused")
    assert little() == little(NUMBA_CPU_NAME="generic") == "2.0 running"


def test_the_cache_is_named_after_the_compiler_settings_too(little, tmp_path):
    little()
    edited = (
        "from pathlib import Path\nread = Path.read_bytes\n"
        "Path.read_bytes = lambda path: read(path) + b'#' * (path.name == 'pipeline.py')"
    )
    assert little(edited).endswith("paused")
    assert len(list((tmp_path / "cache").iterdir())) == 2


@pytest.mark.parametrize("gone", ["cpu.CPUTargetOptions.__base__.no_cfunc_wrapper", "codegen.JITCodeLibrary"])
def test_kernels_compile_plainly_when_a_private_hook_is_gone(little, gone):
    """Only the plain stand-in for `reference_to` is an ordinary compiled function."""
    check = "import gridshed.compiled; assert hasattr(gridshed.compiled.reference_to, 'py_func')"
    hide = f"from numba.core import cpu, codegen; held = {gone}; del {gone}\n{check}; {gone} = held"
    assert little(hide).endswith("2.0 paused")


def test_the_kernels_run_uncompiled():
    code = (
        "import gridshed\n"
        "for model in ('dc', 'sine'): print(gridshed.worst('case14', 2, model=model).results[-1].shed_mw)\n"
        "print(gridshed.worst('case9', 1, model='ac', redispatch='full').results[-1].share_cleared)\n"
        "print(gridshed.palm('case9', 1, iterations=5).results[0].iterations)"
    )
    assert python(code, NUMBA_DISABLE_JIT="1").split() == ["219.0", "219.0", "1.0", "5"]
