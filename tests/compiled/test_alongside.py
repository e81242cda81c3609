"""A second entry point is compiled by another process, or as usual if that cannot be done."""

import os
import subprocess
import sys

import pytest

KERNELS = """
from gridshed.compiled import entry_point

@entry_point
def first(x):
    return x + 1

@entry_point
def second(x):
    return 2 * x
"""
USE = """
import sys
from gridshed.compiled import compiling_alongside
from two_kernels import first, second

sys.executable = sys.argv[1]
with compiling_alongside(second, 3):
    first(1)
print(second(3), len(second.stats.cache_hits), len(second.stats.cache_misses))
"""


@pytest.mark.parametrize(
    ("python", "expected"), [(sys.executable, "6 1 0"), ("/absent/python", "6 0 1"), ("planner.exe", "6 0 1")]
)
def test_it_is_ready_after_the_block(python, expected, tmp_path):
    (tmp_path / "two_kernels.py").write_text(KERNELS)
    env = os.environ | {"GRIDSHED_CACHE": str(tmp_path / "cache")}
    done = subprocess.run([sys.executable, "-c", USE, python], cwd=tmp_path, env=env, capture_output=True, text=True)
    assert (done.stdout.strip(), done.stderr) == (expected, "")
