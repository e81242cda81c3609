"""Planners' contingency lists, resolved against a grid."""

import re
from pathlib import Path

from gridshed.errors import InputError
from gridshed.files import PathLike
from gridshed.grid.network import Network
from gridshed.readers.catalogue import change_table_file
from gridshed.readers.contingencies.cases import Contingency, ContingencyList, Drafts
from gridshed.readers.matpower.changes import is_change_table, read_changes
from gridshed.readers.raw_input.text import marked_encoding, read_text

__all__ = ["Contingency", "ContingencyList", "is_contingency_file", "read_contingencies"]

_SUFFIXES = {".con": "con", ".aux": "aux", ".json": "powsybl", ".m": "changes"}
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls")
# A table may well be headed "contingency", so each sign asks for more than one word.
_SIGNS = {
    "powsybl": r'\A\s*\{\s*"',
    "aux": r"^[ \t]*(?:DATA\b[^(\n]*\([ \t]*\w+[ \t]*,\s*\[|Contingency\w*[^(\n]*\([^()]*\)\s*\{)",
    "changes": r"^[ \t]*function\b.*=|\bCT_T(?:BRCH|GEN|BUS)\b",
    "con": r"^[ \t]*(?:CONTINGENCY[ \t](?s:.*)^[ \t]*END\b"
    r"|(?:SINGLE|(?:BUS)?DOUBLE|PARALLEL)[ \t]+\w+[ \t]+(?:IN|FROM)[ \t]+(?:S|AREA|ZONE|OWNER|KV|BUS))",
}


def is_contingency_file(path: PathLike) -> bool:
    """Whether the file is for `read_contingencies`, by its ending or else its content. Tables are not."""
    return _format_of(path) is not None


def read_contingencies(
    path: PathLike, network: Network, subsystems: PathLike | list[PathLike] | None = None, is_lossless: bool = False
) -> ContingencyList:
    """Read a PSS/E .con file, a PowerWorld AUX file, a PowSyBl JSON list or a MATPOWER change table.

    `subsystems` is the .sub file for a .con file's automatic lists. An action that cannot be applied to `network`
    becomes a fault of its case, unless it changes only reactive power and the model `is_lossless`.
    A file that cannot be read at all raises `InputError`.
    """
    from gridshed.readers.contingencies import change_table, powerworld, powsybl  # most studies need none of these
    from gridshed.readers.contingencies.equipment import Equipment
    from gridshed.readers.contingencies.psse import con
    from gridshed.readers.contingencies.psse.statements import statements
    from gridshed.readers.contingencies.psse.subsystems import Subsystems

    drafts, format = Drafts(str(path), []), _format_of(path)
    equipment = Equipment(network, drafts.note, is_lossless)
    if format == "con":
        given = subsystems if isinstance(subsystems, list) else [subsystems] if subsystems else []
        files = list(dict.fromkeys(map(Path, given)))
        defined = None if subsystems is None else Subsystems(files, equipment, drafts.warnings)
        con.read(statements(Path(path), drafts.warnings), drafts, equipment, defined)
        return drafts.finished()
    text = read_text(change_table_file(path), drafts.warnings)
    if format is None:
        raise InputError(f"{path} is in no known format of contingency list. End its name in {', '.join(_SUFFIXES)}.")
    if subsystems is not None:
        raise InputError(f"--subsystems goes with a PSS/E .con file, and {path} is not one. Leave it out.")
    if format == "changes":
        change_table.read(read_changes(path), drafts, equipment)
    else:
        (powerworld if format == "aux" else powsybl).read(text, drafts, equipment)
    return drafts.finished()


def _format_of(given: PathLike) -> str | None:
    if is_change_table(given):
        return "changes"
    path = Path(given)
    suffix = path.suffix.lower()
    if suffix in (*_SUFFIXES, *_TABLE_SUFFIXES):
        return _SUFFIXES.get(suffix)
    try:
        if not path.is_file():  # a pipe can be read only once
            return None
        with path.open("rb") as file:
            data = file.read(50_000)
    except OSError:
        return None
    start = data.decode(marked_encoding(data) or "latin-1", errors="replace").replace("\r", "\n")
    return next((name for name, sign in _SIGNS.items() if re.search(sign, start, re.MULTILINE | re.IGNORECASE)), None)
