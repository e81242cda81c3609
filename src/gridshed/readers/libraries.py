"""Calling an optional library on a user's data."""

import importlib
import logging
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gridshed.errors import InputError, missing_extra


def required(module: str, purpose: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise missing_extra(purpose, extra) from None


@contextmanager
def calling(library: str, name: str) -> Iterator[None]:
    """Quieten the library. It has no one exception for bad data, so any that it raises is put down to the data."""
    logger = logging.getLogger(library.lower())
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        reason = f"{type(error).__name__}: {str(error)[:300]}"
        raise InputError(f"{name} is not a usable {library} case ({reason}). Check it in {library}.") from error
    finally:
        logger.setLevel(level)


def stated(row: dict[str, Any], column: str, default: float = math.nan) -> float:
    """A number from a data frame's row, where a missing column, None and NaN all mean the default."""
    try:
        value = float(row.get(column, default))
    except TypeError:
        return default
    return default if math.isnan(value) else value
