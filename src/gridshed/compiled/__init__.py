"""Numba, set up once: no GIL, quick compilation, and a disk cache outside the install.

With `NUMBA_DISABLE_JIT=1` the kernels run as plain Python, under a debugger.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np

from gridshed.compiled.alongside import compiling_alongside
from gridshed.compiled.cache import cache_on_disk
from gridshed.compiled.waiting import compiling_outside

__all__ = ["compiling_alongside", "compiling_outside", "entry_point", "kernel", "reference_to", "whole"]

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise. NaN and infinity keep their meaning, so checks fail safe.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}
_IS_INTERPRETED = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]

whole = cast(Callable[[int], int], np.int64)
"""Starts a counter that is passed to other kernels. A bare literal would have each of them compiled twice."""


def _by_value(arrays: Any) -> Any:
    return arrays


def _tuning() -> tuple[dict[str, Any], dict[str, Any], Any]:
    """Options for entry points and kernels, and `reference_to`. They rest on Numba's private parts, for speed only."""
    try:
        if not _IS_INTERPRETED:
            from gridshed.compiled import pipeline, reference

            return *pipeline.options(), reference.reference_to
    except (ImportError, AttributeError):
        pass
    return {}, {}, numba.njit(_by_value)


_ENTRY_OPTIONS, _KERNEL_OPTIONS, reference_to = _tuning()


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls. It may not allocate arrays."""
    if _IS_INTERPRETED:
        return cast(Function, wraps(function)(np.errstate(all="ignore")(function)))
    compiled = numba.njit(**_OPTIONS, **_ENTRY_OPTIONS)(function)
    cache_on_disk(compiled)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile a function that only compiled code calls. It may not allocate arrays."""
    return cast(Function, numba.njit(**_OPTIONS, **_KERNEL_OPTIONS)(function))
