"""PyPSA's CSV folders. PyPSA takes its default for a heading that it does not know, so headings are mended first."""

import csv
import io
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gridshed.errors import Faults, InputError, listing
from gridshed.readers.raw_input.source import Source
from gridshed.readers.raw_input.text import decode
from gridshed.readers.spreadsheets.sheets import simplified

Rows = list[list[str]]

_OF_SNAPSHOTS = ("snapshot", "period", "timestep", "objective", "stores", "generators", "weightings", "years")
_OF_PORTS = [f"{attribute}{port}" for attribute in ("bus", "efficiency", "rate") for port in range(2, 10)]
_NO_VALUE = {"na", "nan", "null", "none"}


def import_folder(network: Any, source: Source) -> None:
    texts = {
        name.lower(): decode(data, f"{source.name}, {name}", source.warnings)
        for name, data in source.members
        if re.fullmatch(r"[a-z_0-9-]+\.csv", name.lower())
    }
    defaults = {each.list_name: each.defaults for each in network.components.values()}
    names, faults = dict[str, list[str]](), Faults()
    with tempfile.TemporaryDirectory() as folder:
        for file in sorted(texts, key=lambda file: "-" in file):  # series come after the tables that they refer to
            place, (table, _, attribute) = f"{source.name}, {file}", file.removesuffix(".csv").partition("-")
            header = texts[file].partition("\n")[0]
            if "," not in header and (";" in header or "\t" in header):  # PyPSA would see one column, and no data
                raise InputError(f"{place} is not comma-separated, as PyPSA needs. Save it with commas.")
            try:
                rows = [row for row in csv.reader(io.StringIO(texts[file])) if row]
            except csv.Error:  # a shape may be longer than this reader allows a cell to be
                Path(folder, file).write_text(texts[file], encoding="utf-8")
                continue
            with faults.collecting():
                if rows and table in ("snapshots", "investment_periods"):
                    rows[0] = _spelled(rows[0], _OF_SNAPSHOTS)
                elif rows and table in defaults and attribute:
                    _mend_series(rows, names.get(table, []), place)
                elif rows and table in defaults:
                    _mend_table(rows, defaults[table], place)
                    names[table] = [row[0] for row in rows[1:]]
            with Path(folder, file).open("w", encoding="utf-8", newline="") as copy:
                csv.writer(copy).writerows(rows)
        faults.raise_any()
        network.import_from_csv_folder(folder, encoding="utf-8")


def _spelled(header: list[str], known: Iterable[str]) -> list[str]:
    known, given = set(known), set(header)
    missing = {simplified(each): each for each in known - given}
    return [each if each in known else missing.pop(simplified(each), each) for each in header]


def _mend_table(rows: Rows, defaults: Any, place: str) -> None:
    """PyPSA takes the first column for the names, and the likes of n/a for the default."""
    header = rows[0] = _spelled(rows[0], ("name", *defaults.index, *_OF_PORTS))
    if header[0] != "name" and header[0] in defaults.index and "name" in header:
        at = header.index("name")
        for row in rows:
            row.insert(0, row.pop(at) if at < len(row) else "")
    is_input = defaults["status"].str.startswith("Input") & defaults["default"].notna()
    numbers = set(defaults.index[is_input & defaults["type"].isin(("float", "static or series"))])
    for at in (at for at, heading in enumerate(header) if heading in numbers):
        for line, row in enumerate(rows, 1):
            if at < len(row) and simplified(row[at]) in _NO_VALUE:
                raise InputError(f"{place}, row {line}: {header[at]} is {row[at]}. Give a number, or leave it blank.")


def _mend_series(rows: Rows, names: list[str], place: str) -> None:
    first, *header = rows[0] = _spelled(rows[0], names)
    if first in names and first not in header:
        raise InputError(f"{place}: the first column is headed {first}. Put the column of snapshots first.")
    unknown = sorted(set(header) - {*names, *_OF_SNAPSHOTS, ""})
    if unknown and set(names) - set(header):
        raise InputError(f"{place}: no element is called {listing(unknown)}. Correct the heading, or remove it.")
