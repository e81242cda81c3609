"""How much of the time each element is out: `--rates`."""

import math
import os
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import Any

from gridshed.errors import Faults, InputError, listing
from gridshed.readers.matpower import changes as ct
from gridshed.readers.spreadsheets.frames import Frame, is_frame
from gridshed.readers.spreadsheets.sheets import Layout, Row, read_sheet
from gridshed.readers.spreadsheets.workbook import Percentage
from gridshed.scope.equipment import Equipment, Item
from gridshed.scope.rows import EquipmentSheet
from gridshed.settings import is_number

HOURS_A_YEAR = 8760
_LABEL = {"name": ("group",), "id": ()}
_SHARES = {
    "unavailability": (
        "probability",
        "prob",
        "forced outage rate",
        "for",
        "ford",
        "efor",
        "eford",
        "outage probability",
    ),
    "availability": (),
}
_UNSTATED_PERIOD = ("lambda", "failure rate", "frequency", "outage frequency")
_A_YEAR = [f"{what} {per}" for what in ("outages", "failures", *_UNSTATED_PERIOD) for per in ("", "per", "1")]
_HOURS = ("", "h", "hr", "hrs", "hours")
_COLUMNS = _SHARES | {
    "outages_per_year": ("perm outrate", *(f"{each} {year}" for each in _A_YEAR for year in ("year", "yr", "a"))),
    "lambda": _UNSTATED_PERIOD,
    "repair_h": tuple(
        f"{what} {h}" for what in ("repair", "repair time", "duration", "outage duration") for h in _HOURS
    ),
    "mttf_h": tuple(f"{what} {h}" for what in ("mttf", "mean time to failure") for h in _HOURS),
    "mttr_h": tuple(f"{what} {h}" for what in ("mttr", "mean time to repair") for h in _HOURS),
}
_COLUMNS |= {
    f"{column} percent": tuple(f"{each} {word}" for each in (column, *others) for word in ("percent", "pct"))
    for column, others in _SHARES.items()
}
_FORMS = "unavailability, or outages_per_year and repair_h, or mttf_h and mttr_h"
_ROUNDING = 0.01  # how far two forms on one row may differ, relatively

_Entry = tuple[str, Item, Any]  # a place, an element and its unavailability


def read_rates(
    sources: Iterable[Any], equipment: Equipment, groups: Collection[str], warnings: list[str]
) -> dict[Item, float]:
    """Unavailabilities, in the order given. Each source is a path, a DataFrame, or a dict by name."""
    faults, rates, places = Faults(), dict[Item, float](), dict[Item, str]()
    for number, source in enumerate(sources, 1):
        flag = "--rates" if number == 1 else f"--rates (number {number})"
        with faults.collecting():
            if is_frame(source):
                entries = _in_table(Frame(flag, source), equipment, groups, warnings, faults)
            elif not isinstance(source, str | os.PathLike):
                entries = _in_dict(flag, source, equipment, groups, faults)
            elif ct.is_change_table(source):
                entries = _in_changes(ct.read_changes(source), equipment, faults)
            else:
                entries = _in_table(source, equipment, groups, warnings, faults)
            for place, item, value in entries:
                if item in places:
                    faults.add(f"{place}: this element already has a rate, from {places[item]}. Keep one of the two.")
                elif not (is_number(value) and 0 <= value <= 1):
                    faults.add(f"{place}: the unavailability is {value!r}. Use a probability from 0 to 1.")
                else:
                    rates[item] = float(value)
                places.setdefault(item, place)
    faults.raise_any()
    if not rates:
        raise InputError(f"--rates lists nothing. Give a row for each element that may fail, with {_FORMS}.")
    if dead := [places[item] for item in rates if not (item.group or equipment.is_live(item.rows))]:
        warnings.append(f"--rates names equipment that is already out of service in the case: {listing(dead, 3)}.")
    return rates


def _in_dict(flag: str, given: Any, equipment: Equipment, groups: Collection[str], faults: Faults) -> Iterator[_Entry]:
    if not hasattr(given, "items"):
        raise InputError(f"{flag} cannot be a {type(given).__name__}. Give a file, a DataFrame or a dict.")
    for name, value in given.items():
        with faults.collecting():
            yield f"{flag}, {name}", equipment.item(str(name).strip(), flag, groups), value


def _in_table(
    source: Any, equipment: Equipment, groups: Collection[str], warnings: list[str], faults: Faults
) -> Iterator[_Entry]:
    # An EquipmentSheet requires all its columns of values, so see first which of them this table has.
    sheet = read_sheet(source, Layout(_COLUMNS, ragged=True))
    table = EquipmentSheet(source, equipment, _LABEL, {column: _COLUMNS[column] for column in sheet.columns})
    warnings += table.warnings
    if "lambda" in sheet.columns:
        warnings.append(f"{sheet.name}: the failure rates are taken to be outages a year, as no period is stated.")
    if not table.sheet.rows:
        warnings.append(f"{table.sheet.name} lists no rates.")
    for row in table.sheet:
        with faults.collecting():
            yield row.place(), table.item(row, groups), _unavailability(row)


def _share(row: Row, column: str) -> float:
    """A % sign may stand in the heading, in the cell or in both."""
    cell, heading = row.cell(column), row.sheet.header[row.sheet.columns[column]]
    if isinstance(cell, str) and cell.endswith("%"):
        cells = [cell[:-1].strip() if each is cell else each for each in row.cells]
        return replace(row, cells=cells).number(column) / 100
    if isinstance(cell, Percentage):
        return cell
    return row.number(column) / (100 if "%" in heading or column.endswith("percent") else 1)


def _unavailability(row: Row) -> float:
    columns = [column for column in _COLUMNS if row.text(column)]
    shares = {column: _share(row, column) for column in columns if column.split()[0] in _SHARES}
    forms = {column: share if column.startswith("un") else 1 - share for column, share in shares.items()}
    given = {column: row.number(column) for column in columns if column not in shares}
    for column, value in given.items():
        if not 0 <= value < 1e15:
            raise InputError(f"{row.place(column)}: the value is {value:g}. Use a finite number from 0 up.")
    repairs = [column for column in ("repair_h", "mttr_h") if column in given]  # either will do for the other
    for count in (column for column in ("outages_per_year", "lambda") if column in given and repairs):
        down = given[count] * given[repairs[0]]
        forms[f"{count} with {repairs[0]}"] = down / (HOURS_A_YEAR + down)
    # Published tables give two zeros for what never fails.
    if "mttf_h" in given and repairs and (given["mttf_h"] or given[repairs[-1]] or not forms):
        if not given["mttf_h"]:
            raise InputError(f"{row.place('mttf_h')}: the value is 0. If it never fails, give an unavailability of 0.")
        forms[f"mttf_h with {repairs[-1]}"] = given[repairs[-1]] / (given["mttf_h"] + given[repairs[-1]])
    if not forms:
        raise InputError(f"{row.place()}: there is no complete rate. Give {_FORMS}.")
    first, *others = forms.values()
    if not all(math.isclose(first, other, rel_tol=_ROUNDING) for other in others):
        shown = "; ".join(f"{form} gives {value:.4g}" for form, value in forms.items())
        raise InputError(f"{row.place()}: the rates disagree ({shown}). Correct one, or leave it blank.")
    return first


def _in_changes(changes: ct.Changes, equipment: Equipment, faults: Faults) -> Iterator[_Entry]:
    if not changes.probability.any():
        raise InputError(f"{changes.name}: every prob is 0, so nothing would fail. Fill in that column.")
    for label, (index, *others) in changes.by_label().items():
        place, row = changes.place(index), changes.row[index]
        prefix = {(ct.CT_TBRCH, ct.BR_STATUS): "", (ct.CT_TGEN, ct.GEN_STATUS): "gen:"}.get(
            (changes.table[index], changes.column[index])
        )
        with faults.collecting():
            if others or prefix is None or not row or changes.kind[index] == ct.CT_ADD or changes.value[index]:
                raise InputError(
                    f"{place}: label {label} is not the outage of one branch or generator. "
                    "Remove it, or give the rates as a table."
                )
            yield place, equipment.item(f"{prefix}{row}", place), float(changes.probability[index])
