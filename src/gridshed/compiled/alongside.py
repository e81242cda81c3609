"""Compiling a second entry point on another core. Numba compiles one function at a time in each process."""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import event

_MOST_SECONDS = 60
_PROGRAM = """
import importlib, pickle, sys
module, name, kinds = pickle.load(sys.stdin.buffer)
getattr(importlib.import_module(module), name).compile(kinds)
"""


class _Starter(event.Listener):
    def __init__(self, entry: Any, arguments: tuple[Any, ...]) -> None:
        self._entry, self._arguments, self._has_tried = entry, arguments, False
        self.process: subprocess.Popen[bytes] | None = None

    def on_start(self, _: Any) -> None:
        # Where Python is embedded in another program, `sys.executable` may be that program.
        is_python = Path(sys.executable or "").name.lower().startswith("python")
        if self._has_tried or not is_python or self._entry.signatures:
            return
        self._has_tried = True
        job = self._entry.__module__, self._entry.__name__, tuple(map(numba.typeof, self._arguments))
        with suppress(OSError):
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            )
            assert self.process.stdin is not None
            with self.process.stdin as pipe:
                pickle.dump(job, pipe)

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def compiling_alongside(entry: Any, *arguments: Any) -> Iterator[None]:
    """Calls `entry` after the block. If the block has to compile, another process fills the cache for it meanwhile.

    Should that process fail, the call compiles as usual.
    """
    starter = _Starter(entry, arguments)
    try:
        with event.install_listener("numba:compile", starter):
            yield
        if starter.process:
            with suppress(subprocess.TimeoutExpired):
                starter.process.wait(_MOST_SECONDS)
    finally:
        if starter.process:
            starter.process.kill()
            starter.process.wait()
    entry(*arguments)
