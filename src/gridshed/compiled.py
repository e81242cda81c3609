"""Numba, set up once: no GIL, and a disk cache outside the install that cannot go stale."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs

from gridshed.compiler_pipeline import EntryCompiler, KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise. NaN and infinity keep their meaning, so checks fail safe.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}
# Without reference counting, threads that share arrays do not contend. Such code cannot allocate.
_NO_ALLOCATION: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}

whole = cast(Callable[[int], int], np.int64)
"""Starts a counter that is passed to other kernels. A bare literal would have each of them compiled twice."""


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls. It may not allocate arrays."""
    compiled = numba.njit(**_OPTIONS, **_NO_ALLOCATION, pipeline_class=EntryCompiler)(function)
    folder = cache_folder(function)
    if folder is not None:
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)  # type: ignore[attr-defined]
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = previous  # type: ignore[attr-defined]
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile a function that only compiled code calls. It may not allocate arrays."""
    return cast(
        Function,
        numba.njit(**_OPTIONS, **_NO_ALLOCATION | {"no_cpython_wrapper": True, "pipeline_class": KernelCompiler})(
            function
        ),
    )


def needs_compiling(function: Any) -> bool:
    """Whether the first call of an entry point will have to wait for the compiler."""
    return not function.signatures and not (
        function.stats.cache_path and any(Path(function.stats.cache_path).glob(f"*.{function.__name__}-*.nbc"))
    )


def cache_folder(function: Callable[..., Any]) -> Path | None:
    return _folder_for(Path(function.__code__.co_filename).parent)


@cache
def _folder_for(package: Path) -> Path | None:
    # Numba notices edits to a function's own file only, so the folder is named after all its neighbours.
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    for source in [Path(__file__), *sorted(package.glob("*.py"))]:
        digest.update(source.read_bytes())
    root = os.environ.get("GRIDSHED_CACHE") or platformdirs.user_cache_dir("gridshed")
    folder = Path(root) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
