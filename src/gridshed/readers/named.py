"""Reading a case by its name."""

import importlib
from dataclasses import replace

from gridshed.grid.network import Network
from gridshed.readers.catalogue import BUILT_IN, case_file
from gridshed.readers.matpower import case as matpower
from gridshed.readers.raw_input.source import open_source


def read_named(name: str) -> Network:
    if name in BUILT_IN:
        return matpower.from_fields(getattr(importlib.import_module(f"pypower.{name}"), name)(), name)
    return replace(matpower.read(open_source(case_file(name))), name=name)
