"""`convert`: any case as plain tables to edit."""

import os
from pathlib import Path

from gridshed.errors import Faults, InputError, listing
from gridshed.files import PathLike, check_writable
from gridshed.readers import Case, load
from gridshed.readers.case_tables.tables import table_called
from gridshed.request.public import public
from gridshed.results.convert import ConvertResult
from gridshed.settings import Format, Settings
from gridshed.writers.tables import WRITTEN, write_folder, write_workbook


@public
def convert(
    case: "Case",
    target: "PathLike",
    *,
    overwrite: bool = False,
    format: Format | None = None,
    snapshot: str | None = None,
) -> ConvertResult:
    """Write a case as plain tables, which you can edit in a spreadsheet and read back as a case.

    The result's `files` lists what was written.
    """
    path, faults = Path(target), Faults()
    is_workbook = path.suffix.lower() == ".xlsx"
    with faults.collecting():
        if is_workbook:
            check_writable("The target", path)
        taken = [path] * os.path.exists(path) if is_workbook else _tables_in(path)
        if taken and not overwrite:
            raise InputError(f"{listing(taken)} would be replaced. Add --overwrite, or choose another target.")
    with faults.collecting():
        network = load(case, format=format, snapshot=snapshot)
    faults.raise_any()
    files = write_workbook(network, path) if is_workbook else write_folder(network, path)
    return ConvertResult(
        case=network.name,
        checksum=network.checksum,
        settings=Settings(),
        warnings=network.warnings,
        files=tuple(map(str, files)),
    )


def _tables_in(folder: Path) -> list[Path]:
    """The files that writing would replace."""
    if not os.path.isdir(folder):
        if os.path.exists(folder) or folder.suffix[1:2].isalpha():
            raise InputError(f"The target {folder} is not a folder. Give a folder, or a name ending in .xlsx.")
        check_writable("The target", folder)
        return []
    check_writable("The target", folder / "buses.csv")
    texts = (path for path in folder.iterdir() if path.suffix.lower() in (".csv", ".tsv", ".txt"))
    tables = [path for path in texts if table_called(path.stem)]
    if strays := [path.name for path in tables if path.name not in [f"{name}.csv" for name in WRITTEN]]:
        raise InputError(f"{folder} holds {listing(strays)}, which would be read with the case. Use another folder.")
    return sorted(tables)
