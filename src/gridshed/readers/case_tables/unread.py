"""Tables and columns under unknown names. Most are remarks, but a case read without some would be another grid."""

import re
from collections.abc import Iterable, Mapping

from gridshed.errors import Faults
from gridshed.readers.spreadsheets.sheets import Sheet, simplified

_EQUIPMENT = r"transformer|trafo|xfmr|switch|breaker|coupler|shunt|extgrid|sgen|converter"
_YES, _ZERO = r"1(?:[.,]0+)?|true|yes|y|on|closed|in|in service", r"0(?:[.,]0+)?|false|no|n"
# Each is what a heading looks like, and the cells with which it changes nothing.
_RATING = (r"rating|^rate(?![bc])|limit|capacity|ampacity|^max(?:mw|mva|flow|ika)|^[sp](?:max|nom)|^mva$", r"\D*|0")
_STATE = [
    (r"^(?!.*(?:out|date|year)).*(?:service|status|enabled|online|(?<!re)active$|closed$)", _YES),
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


def refuse_what_matters(case: str, sheets: Mapping[str, Sheet], unused: Iterable[str], faults: Faults) -> None:
    for title in (title for title in unused if re.search(_EQUIPMENT, simplified(title))):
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
