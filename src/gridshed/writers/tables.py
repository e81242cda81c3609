"""A case as plain tables, in a workbook or a folder of CSV files, with every digit kept."""

import math
from dataclasses import fields
from pathlib import Path
from typing import Any

from gridshed.errors import InputError
from gridshed.files import replacing
from gridshed.grid.network import Network, Table
from gridshed.readers.case_tables.layouts import VERSION
from gridshed.render.csv_table import write_csv

Contents = dict[str, tuple[list[str], list[tuple[Any, ...]]]]
"""Each table's headings and rows."""

WRITTEN = ("case", "buses", "lines", "generators", "links", "load_ids", "joined_buses")
_MOST_SHEET_ROWS = 1_048_575


def write_folder(network: Network, folder: Path) -> list[Path]:
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be created ({error.strerror}). Choose another path.") from None
    for name, (headings, rows) in _contents(network).items():
        write_csv(folder / f"{name}.csv", headings, rows)
    return [folder / f"{name}.csv" for name in WRITTEN]


def write_workbook(network: Network, path: Path) -> list[Path]:
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    contents = _contents(network)
    if any(len(rows) > _MOST_SHEET_ROWS for _, rows in contents.values()):
        raise InputError(f"{network.name} has more rows than a workbook holds. Write a folder instead.")
    book = Workbook(write_only=True)
    for name, (headings, rows) in contents.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for position, heading in enumerate(headings, 1):
            sheet.column_dimensions[get_column_letter(position)].width = 24 if heading == "name" else len(heading) + 4
        for row in (headings, *rows):
            sheet.append([_cell(sheet, value) for value in row])
    with replacing(path) as draft:
        book.save(draft)
    return [path]


def _contents(network: Network) -> Contents:
    tables = (network.buses, network.branches, network.generators, network.links, network.loads, network.joined_buses)
    case = (["format_version", "base_mva"], [(VERSION, float(network.base_mva))])
    return dict(zip(WRITTEN, (case, *map(_listed, tables)), strict=True))


def _listed(table: Table) -> tuple[list[str], list[tuple[Any, ...]]]:
    """A limit that is absent is left blank, and a label that no row has is left out."""
    columns = {}
    for column in fields(table):
        values, default = getattr(table, column.name), column.metadata["default"]
        values = values if isinstance(values, tuple) else values.tolist()
        if column.metadata["is_label"] and not any(values):
            continue
        if default in (math.inf, -math.inf):
            values = [math.nan if value == default else value for value in values]
        columns["bus" if column.name == "number" else column.name] = values
    return list(columns), list(zip(*columns.values(), strict=True))


def _cell(sheet: Any, value: Any) -> Any:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    if value == "" or value != value:
        return None
    if isinstance(value, int):
        return int(value)
    if isinstance(value, float) and math.isfinite(value):
        if float(f"{value:.16g}") == value:
            return value
        cell = WriteOnlyCell(sheet, repr(value))  # openpyxl would drop the seventeenth digit
        cell.data_type = "n"
        return cell
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value)))
    cell.data_type, cell.number_format = "s", "@"  # never a formula, and still text once edited
    return cell
