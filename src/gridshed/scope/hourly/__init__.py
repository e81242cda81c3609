"""From whatever `--hours` names to `Hours`."""

import os
from typing import Any

from gridshed.errors import InputError
from gridshed.grid.hours import Hours
from gridshed.grid.network import Network
from gridshed.readers.matpower.changes import is_change_table, read_changes
from gridshed.readers.spreadsheets.frames import Frame, is_frame
from gridshed.scope.hourly.scenarios import from_changes
from gridshed.scope.hourly.snapshots import from_snapshots
from gridshed.scope.hourly.table import from_table


def read_hours(source: Any, network: Network, case: Any = None) -> Hours:
    """`source` is a table's path, a DataFrame, a change table's path, or "all" for the snapshots of a PyPSA `case`."""
    if is_frame(source):
        return from_table(Frame("--hours", source), network)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f'--hours cannot be a {type(source).__name__}. Give a file, a DataFrame or "all".')
    if source == "all":
        return from_snapshots(case, network)
    return from_changes(read_changes(source), network) if is_change_table(source) else from_table(source, network)
