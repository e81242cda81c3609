"""How much of the time each element is out: `--rates`."""

import math
import os
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from gridshed.errors import Faults, InputError, listing
from gridshed.readers.matpower import changes as ct
from gridshed.readers.spreadsheets.frames import Frame, is_frame
from gridshed.readers.spreadsheets.sheets import Layout, Row, read_sheet
from gridshed.readers.spreadsheets.workbook import Cell
from gridshed.scope.equipment import Equipment, Item
from gridshed.scope.rows import EquipmentSheet
from gridshed.settings import is_number

HOURS_A_YEAR = 8760
_LABEL = {"name": ("group",), "id": ()}
_COLUMNS = {
    "unavailability": ("probability", "prob", "forced outage rate", "for"),
    "outages_per_year": ("failures per year",),
    "repair_h": ("repair hours", "repair time h"),
    "mttf_h": ("mttf", "mttf hours", "mttf hr"),
    "mttr_h": ("mttr", "mttr hours", "mttr hr"),
}
_FORMS = "unavailability, or outages_per_year and repair_h, or mttf_h and mttr_h"
_PERCENT = "percent"
_ROUNDING = 0.01  # how far two forms on one row may differ, relatively

_Entry = tuple[str, Item, Any]  # a place, an element and its unavailability


class _RatesLayout(Layout):
    def match(self, cells: list[Cell]) -> list[tuple[str, int]]:
        """Headings are compared without their signs, so one in percent is kept apart."""
        return [(_PERCENT if "%" in str(cells[at]) else column, at) for column, at in super().match(cells)]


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
    sheet = read_sheet(source, _RatesLayout(_COLUMNS, ragged=True))
    if _PERCENT in sheet.columns:
        raise InputError(f"{sheet.name}: a rate's heading has a % sign. Remove it, and give fractions: 0.02 for 2%.")
    table = EquipmentSheet(source, equipment, _LABEL, {column: _COLUMNS[column] for column in sheet.columns})
    warnings += table.warnings
    if not table.sheet.rows:
        warnings.append(f"{table.sheet.name} lists no rates.")
    for row in table.sheet:
        with faults.collecting():
            item, *others = table.items(row, groups)
            if others:
                raise InputError(
                    f"{row.place()}: one rate is given for several things. Give each a row, or group them."
                )
            yield row.place(), item, _unavailability(row)


def _unavailability(row: Row) -> float:
    given = {column: row.number(column) for column in _COLUMNS if row.text(column)}
    forms = {"unavailability": given.pop("unavailability")} if "unavailability" in given else {}
    for column, value in given.items():
        if not 0 <= value < 1e15:
            raise InputError(f"{row.place(column)}: the value is {value:g}. Use a finite number from 0 up.")
    if {"outages_per_year", "repair_h"} <= given.keys():
        down = given["outages_per_year"] * given["repair_h"]
        forms["outages_per_year with repair_h"] = down / (HOURS_A_YEAR + down)
    # Published tables give two zeros for what never fails.
    if {"mttf_h", "mttr_h"} <= given.keys() and (given["mttf_h"] or given["mttr_h"] or not forms):
        if not given["mttf_h"]:
            raise InputError(f"{row.place('mttf_h')}: the value is 0. If it never fails, give an unavailability of 0.")
        forms["mttf_h with mttr_h"] = given["mttr_h"] / (given["mttf_h"] + given["mttr_h"])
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
