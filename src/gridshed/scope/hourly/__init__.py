"""From whatever `--hours` names to `Hours`."""

import os
from typing import Any

from gridshed.errors import Faults, InputError
from gridshed.grid.hours import Hours
from gridshed.grid.network import Network
from gridshed.readers.matpower.changes import is_change_table, read_changes
from gridshed.readers.spreadsheets.frames import Frame, is_frame
from gridshed.scope.hourly.assembly import assembled
from gridshed.scope.hourly.joining import joined
from gridshed.scope.hourly.parts import Part
from gridshed.scope.hourly.rts_gmlc import from_pointers
from gridshed.scope.hourly.scenarios import from_changes
from gridshed.scope.hourly.simbench import from_profiles
from gridshed.scope.hourly.snapshots import from_snapshots
from gridshed.scope.hourly.table import from_table

_OWN_SERIES = {"pypsa": from_snapshots, "pandapower": from_profiles, "tables": from_pointers}


def read_hours(sources: Any, network: Network, case: Any = None) -> Hours:
    """One source or a list: the path of a table or change table, a DataFrame, or "all" for the series of `case`."""
    faults, parts = Faults(), []
    for source in sources if isinstance(sources, list | tuple) and sources else [sources]:
        with faults.collecting():
            parts.append(_part(source, network, case))
    faults.raise_any()
    return assembled(network, joined(parts))


def _part(source: Any, network: Network, case: Any) -> Part:
    if is_frame(source):
        return from_table(Frame("--hours", source), network)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f'--hours cannot be a {type(source).__name__}. Give a file, a DataFrame or "all".')
    if source != "all":
        return from_changes(read_changes(source), network) if is_change_table(source) else from_table(source, network)
    if network.format not in _OWN_SERIES:
        raise InputError(
            f"--hours all takes the series of a PyPSA, SimBench or RTS-GMLC case, "
            f"and {network.name} is not one. Give a file."
        )
    if isinstance(case, Network):
        raise InputError("--hours all needs the case itself, and not what load made of it. Give it, or its path.")
    return _OWN_SERIES[network.format](case, network)
