"""The day-ahead series that timeseries_pointers.csv names, in case tables laid out as RTS-GMLC's are."""

import os
from collections import defaultdict
from pathlib import Path
from typing import Any

from gridshed.errors import Faults, InputError
from gridshed.grid.network import Network
from gridshed.readers.spreadsheets.sheets import Layout, Row, read_sheet, simplified
from gridshed.scope.equipment import Equipment
from gridshed.scope.hourly.joining import joined
from gridshed.scope.hourly.labels import read_labels
from gridshed.scope.hourly.parts import Part, Target
from gridshed.scope.hourly.table import column_values, hours_sheet
from gridshed.scope.spelling import NameIndex

_NEEDED = ("simulation", "category", "object", "parameter", "data_file")
_POINTERS = Layout(dict.fromkeys((*_NEEDED, "scaling_factor"), ()), _NEEDED)
_STORAGE = Layout({"gen_uid": ()}, ("gen_uid",))
# Any unit may be turned down to 0, reserves are there to be used in an outage, and storage has no energy limit.
_NO_BEARING = ("pminmw", "requirement", "naturalinflow")


def from_pointers(case: Any, network: Network) -> Part:
    folder = Path(os.path.realpath(case))
    if not (folder.is_dir() and (path := _found(folder, "timeseries_pointers.csv"))):
        raise InputError(f"--hours all: {network.name} is not a folder with a timeseries_pointers.csv. Give a file.")
    pointers, faults, equipment = read_sheet(path, _POINTERS), Faults(), Equipment(network)
    by_file: dict[str, dict[Target, Row]] = defaultdict(dict)
    for row in pointers:
        if simplified(row.text("simulation")) == "dayahead" and simplified(row.text("parameter")) not in _NO_BEARING:
            with faults.collecting():
                if (first := by_file[row.text("data_file")].setdefault(_target(row, equipment), row)) is not row:
                    faults.add(f"{row.place()}: row {first.line} gives the same series. Keep one.")
    parts = []
    for rows in filter(None, by_file.values()):
        with faults.collecting():
            parts.append(_series(folder, rows))
    faults.raise_any()
    if not parts:
        raise InputError(f"{pointers.name} names no DAY_AHEAD series of loads or units. Add some, or give a file.")
    part = joined(parts)
    part.notes += [
        *pointers.warnings,
        "--hours all: the series limit the units and do not schedule them, so one that is idle in the case, "
        "as wind and solar may be, runs only if --redispatch lets it.",
    ]
    if path := _found(folder, "storage.csv"):
        names = NameIndex(network.generators.name)
        part.storage = {unit for row in read_sheet(path, _STORAGE) for unit in names.rows(row.text("gen_uid"))}
    return part


def _target(row: Row, equipment: Equipment) -> Target:
    what, name = (simplified(row.text("category")), simplified(row.text("parameter"))), row.text("object")
    if what == ("generator", "pmaxmw"):
        return Target("unit", equipment.generator(name, row.place("object")).rows.units[0], "max_mw")
    if what != ("area", "mwload"):
        raise InputError(f"{row.place()}: only an Area's MW Load and a Generator's PMax MW can vary. Remove this row.")
    if row.whole("object") not in equipment.network.buses.area:
        raise InputError(f"{row.place('object')}: no bus is in area {name}. Correct it.")
    return Target("area", row.whole("object"), "mw")


def _series(folder: Path, pointers: dict[Target, Row]) -> Part:
    """Those of one file."""
    first, faults = next(iter(pointers.values())), Faults()
    path = _found(folder, first.text("data_file"))
    if path is None:
        raise InputError(f"{first.place('data_file')}: there is no such file under {folder.parent}. Put it there.")
    sheet = hours_sheet(
        path, {row.text("object") for row in pointers.values() if not row.text("object").isdecimal()}.__contains__
    )
    part = Part(sheet.name, read_labels(sheet), sheet.warnings)
    for target, row in pointers.items():
        if (name := row.text("object")) in sheet.columns:
            part.add(target, name, column_values(sheet, name, target, faults))
        else:
            faults.add(f"{row.place('object')}: {sheet.name} has no column {name}. Add it, or correct the name.")
    faults.raise_any()
    # RTS-GMLC's series are in MW, and the factor is what to divide them by. Some copies ship them divided.
    factors = {target: row.number("scaling_factor", 1) for target, row in pointers.items()}
    if max(factors.values()) > 2 and 0 < max(column.values.max() for column in part.columns.values()) <= 1 + 1e-6:
        part.notes.append(f"{sheet.name}: no value is above 1, so each is multiplied by its Scaling Factor.")
        for target, column in part.columns.items():
            column.values[:] *= factors[target]
    return part


def _found(folder: Path, name: str) -> Path | None:
    """In any case of letters, since the pointers write HYDRO for Hydro. No pointer leads out of the folder's parent."""
    path = folder
    for step in filter(None, name.replace("\\", "/").split("/")):
        is_there = (path / step).exists() or not path.is_dir()
        path /= step if is_there else next((n for n in sorted(os.listdir(path)) if n.lower() == step.lower()), step)
        path = Path(os.path.realpath(path))
        if not path.is_relative_to(folder.parent):
            return None
    return path if path.is_file() else None
