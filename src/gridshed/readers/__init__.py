"""From whatever names a case to a checked `Network`."""

import importlib
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

from gridshed.errors import InputError
from gridshed.grid.network import Network
from gridshed.readers.formats import READERS, format_named, recognise
from gridshed.readers.matpower.case import from_fields
from gridshed.readers.named import read_named
from gridshed.readers.raw_input.source import open_source
from gridshed.readers.units import with_slacks_marked


class _PypsaNetwork(Protocol):
    @property
    def snapshots(self) -> Any: ...


Case = str | os.PathLike[str] | Network | Mapping[str, Any] | _PypsaNetwork


def load(case: Case, *, format: str | None = None, snapshot: str | None = None) -> Network:
    """Read a case.

    `case` is a file or folder, a name in `catalogue` such as `case14`, a PYPOWER dictionary,
    a pandapower net or a PyPSA network. `format` overrides the recognition of a file's format, and `snapshot`
    chooses among a PyPSA network's.
    """
    chosen = None if format is None else format_named(format)
    if isinstance(case, str | os.PathLike) and os.path.exists(case):
        network = _from_path(Path(case), chosen, snapshot)
    else:
        network = _from_memory(case, snapshot)
    if snapshot is not None and (network.format != "pypsa" or network is case):
        raise InputError(f"--snapshot applies when a PyPSA network is read, and {network.name} is not. Leave it out.")
    return network if network is case else with_slacks_marked(network)


def _from_path(path: Path, format: str | None, snapshot: str | None) -> Network:
    source = replace(open_source(path), snapshot=snapshot)
    format = format or recognise(source)
    network: Network = importlib.import_module(f"{__name__}.{READERS[format]}").read(source)
    return replace(network, format=format, warnings=tuple(dict.fromkeys((*source.warnings, *network.warnings))))


def _from_memory(case: Any, snapshot: str | None) -> Network:
    if isinstance(case, Network):
        return case
    if isinstance(case, str | os.PathLike):
        return replace(read_named(os.fspath(case)), format="matpower")
    libraries = {kind.__module__.partition(".")[0] for kind in type(case).__mro__}
    if "pandapower" in libraries:
        from gridshed.readers.pandapower.net import from_net

        return replace(from_net(case, case.get("name") or "pandapower net"), format="pandapower")
    if "pypsa" in libraries and hasattr(case, "snapshots"):
        from gridshed.readers.pypsa.network import from_network

        return replace(from_network(case, case.name or "PyPSA network", snapshot), format="pypsa")
    if isinstance(case, Mapping):
        return replace(from_fields(case, "PYPOWER case"), format="matpower")
    raise InputError(
        f"A case cannot be a {type(case).__name__}. "
        "Give a path, a built-in name, a PYPOWER dictionary, a pandapower net or a PyPSA network."
    )
