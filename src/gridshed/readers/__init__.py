"""From whatever names a case to a checked `Network`."""

import os
from pathlib import Path

from gridshed.errors import InputError
from gridshed.network import Network
from gridshed.readers.matpower import read_m
from gridshed.readers.named import read_named

Case = str | os.PathLike[str] | Network


def load(case: Case, *, format: str | None = None, snapshot: str | None = None) -> Network:
    """Read a case: a path, a built-in name such as `case14`, or a `pglib_opf_*` name."""
    if isinstance(case, Network):
        return case
    if not isinstance(case, str | os.PathLike):
        raise InputError(f"A case cannot be a {type(case).__name__}. Give a path or a built-in name.")
    if os.path.exists(case):
        return read_m(Path(case))
    return read_named(os.fspath(case))
