"""A PyPSA network's snapshots as hours."""

import os
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from gridshed.errors import InputError, listing
from gridshed.grid.hours import Hours
from gridshed.grid.network import Network
from gridshed.readers.libraries import calling
from gridshed.readers.pypsa.files import imported
from gridshed.readers.pypsa.series import Series
from gridshed.readers.raw_input.source import open_source
from gridshed.scope.hourly.assembly import LoadTerm, assembled


def from_snapshots(case: Any, network: Network) -> Hours:
    if network.format != "pypsa":
        raise InputError(f"--hours all takes a PyPSA network's snapshots, and {network.name} is not one. Give a file.")
    if isinstance(case, str | os.PathLike):
        case = imported(open_source(Path(case)))
    if not hasattr(case, "snapshots"):
        raise InputError("--hours all needs the PyPSA network itself. Give it, or its path, as the case.")
    with calling("PyPSA", network.name):
        series = Series(case, network)
    labels = series.labels
    if repeated := [label for label, count in Counter(labels).items() if count > 1]:
        raise InputError(f"{network.name} repeats the snapshots {listing(repeated)}. Give each once, such as in UTC.")
    is_usable = np.isfinite(np.hstack([series.load_mw, series.output_mw])).all(axis=1)
    is_usable &= ~np.isnan(series.max_mw).any(axis=1)
    if not is_usable.all():
        faulty = listing(labels[hour] for hour in np.flatnonzero(~is_usable))
        raise InputError(f"{network.name} has a power or limit that is not a number at {faulty}. Fill it in.")
    # Other carriers are no part of the grid, so their loads get no series.
    loads = np.where(network.live_buses, series.load_mw, network.buses.load_mw).T
    terms = (LoadTerm(load, np.array([bus]), np.ones(1)) for bus, load in enumerate(loads))
    units = np.flatnonzero(network.live_generators).tolist()
    max_mw, output_mw = ({row: table[:, row] for row in units} for table in (series.max_mw, series.output_mw))
    return assembled(network, labels, terms, max_mw, output_mw, series.warnings)
