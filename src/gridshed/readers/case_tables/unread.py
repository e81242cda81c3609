"""Tables and columns under unknown names. Most are remarks, but a case read without some would be another grid."""

import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from gridshed.errors import Faults
from gridshed.readers.spreadsheets.sheets import Sheet, simplified

_EQUIPMENT = re.compile(
    r"(?:\w+winding|hvdc|dc)?(?:transformer|trafo|xfmr|cable|switch|breaker|coupler|shunt|extgrid|sgen|converter"
    r"|storage|storageunit|batter[yi]|line|link|renewable|interconnector)(?:e?s)?(?:[23]w|data)?"
)
_YES, _ZERO = r"1(?:[.,]0+)?|true|yes|y|on|closed|in|in service", r"0(?:[.,]0+)?|false|no|n"
# Each is what a heading looks like, and the cells with which it changes nothing.
_RATING = (r"rating|^rate(?![bc])|limit|capacity|ampacity|^max(?:mw|mva|flow|ika)|^[sp](?:max|nom)|^mva$", r"\D*|0")
_STATE = [
    (
        r"^(?:is|line|branch|gen|generator|unit|load|bus)?(?:(?:in)?service|status|enabled|online|active|closed)(?:flag|status)?$",
        _YES,
    ),
    (r"outofservice|offline|disabled|^(?:is)?open$", _ZERO),
]
_COUNT = (r"^(?:n|num|no|number)?(?:of)?(?:parallel|circuits|units)$", r"\D*|1(?:[.,]0+)?")
_SUSPECTS = {
    "lines": {"rate_a_mw": [_RATING], "shift_deg": [("shift", _ZERO)], "": [_COUNT]},
    "generators": {"": [_COUNT]},
    "links": {"max_mw": [_RATING]},
    "buses": {},
    "loads": {},
}


def refuse_what_matters(case: str, sheets: Mapping[str, Sheet], unused: Mapping[str, Any], faults: Faults) -> None:
    """`unused` holds the bytes or rows of each table that is not read. RTS-GMLC's storage only describes its units."""
    for title, content in unused.items():
        top = content[:2000].replace(b"\0", b"") if isinstance(content, bytes) else content[:5]
        if _EQUIPMENT.fullmatch(simplified(PurePath(title).stem)) and re.search("(?i)bus|node|from", str(top)):
            faults.add(f"{case}: {title} is not a table that is read. Move its rows to one that is, or remove it.")
    for table, sheet in ((table, sheet) for table, sheet in sheets.items() if table in _SUSPECTS):
        given = {*sheet.columns, *["max_mw"] * ("rating_mw" in sheet.columns)}
        for column, signs in (_SUSPECTS[table] | {"in_service": _STATE}).items():
            remedy = f"Give it as {column}, or remove it" if column else "Give each one its own row, and remove it"
            for heading in (each for each in sheet.ignored if column not in given and _matters(sheet, each, signs)):
                faults.add(f"{sheet.name}: the column {heading} is not known, and could change the result. {remedy}.")


def _matters(sheet: Sheet, heading: str, signs: list[tuple[str, str]]) -> bool:
    at = sheet.header.index(heading)
    cells = (str(cell) for row in sheet for cell in row.cells[at : at + 1] if cell != "")
    harmless = next((each for sign, each in signs if re.search(sign, simplified(heading))), None)
    return harmless is not None and not all(re.fullmatch(harmless, cell, re.IGNORECASE) for cell in cells)
