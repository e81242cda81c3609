"""The cells of an .xlsx workbook."""

import io
import warnings
from dataclasses import dataclass
from typing import Any

from gridshed.errors import InputError
from gridshed.readers.raw_input.archives import member_names

MOST_CELLS = 20_000_000


@dataclass(frozen=True)
class Unusable:
    """A cell that is an error only if it is asked for."""

    reason: str


@dataclass(frozen=True)
class Moment(Unusable):
    """A date or time cell. It is usable only where a time is expected."""

    value: Any  # a date, datetime, time or timedelta


class Percentage(float):
    """A number that the spreadsheet shows with a % sign. Its value is the fraction."""


Cell = str | int | float | Unusable
Lines = list[tuple[int, list[Cell]]]
"""Rows that are not blank, each with its number in the file."""


def read_workbook(data: bytes, name: str) -> dict[str, Lines]:
    member_names(data, name)
    sheets, has_formulas = _sheets(data, name, results=False)
    if has_formulas:
        results = {title: dict(lines) for title, lines in _sheets(data, name, results=True)[0].items()}
        for title, lines in sheets.items():
            for number, cells in lines:
                stored = results[title].get(number, [])
                for index, cell in enumerate(cells):
                    if cell is _NO_RESULT and index < len(stored) and stored[index] is not _NO_RESULT:
                        cells[index] = stored[index]
    return sheets


_NO_RESULT = Unusable("its formula has no stored result. Open the workbook in a spreadsheet and save it.")
_MADE_A_DATE = "the spreadsheet has made a date or time of it. Format the column as text and type it again."


def _sheets(data: bytes, name: str, results: bool) -> tuple[dict[str, Lines], bool]:
    import openpyxl

    sheets: dict[str, Lines] = {}
    count, has_formulas = 0, False
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results, keep_links=False)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs state them wrongly
                sheets[sheet.title] = []
                for number, row in enumerate(sheet.iter_rows(), 1):
                    count += len(row) + 1
                    if count > MOST_CELLS:
                        raise InputError(f"{name} is over the limit of {MOST_CELLS:,} cells. Remove unused ones.")
                    cells = [_cell(cell, results) for cell in row]
                    has_formulas = has_formulas or any(cell is _NO_RESULT for cell in cells)
                    if any(cell != "" for cell in cells):
                        sheets[sheet.title].append((number, cells))
    except InputError:
        raise
    except Exception as error:  # openpyxl has no exception of its own for a damaged file
        raise InputError(f"{name} is not a readable workbook ({error}). Save it again as .xlsx.") from None
    return sheets, has_formulas


def _cell(cell: Any, results: bool) -> Cell:
    value = cell.value
    if cell.data_type == "f":
        return _NO_RESULT
    if value is None:  # a formula whose result is empty text is typed as a string
        return _NO_RESULT if results and cell.data_type == "n" else ""
    if cell.data_type == "e":
        return Unusable(f"it holds the error {value}. Correct its formula.")
    if isinstance(value, str | bool):
        return str(value).strip()
    if not isinstance(value, int | float):
        return Moment(_MADE_A_DATE, value)
    return Percentage(value) if cell.number_format.endswith("%") and not cell.number_format.endswith("\\%") else value
