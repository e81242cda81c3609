"""The fields that other programs add to a MATPOWER case: their columns, and which may be left out."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gridshed.errors import Faults, InputError, listing

_COLUMN_NAMES = re.compile(r"^[ \t]*%column_names%(.*)\n\s*+\w+\.(\w+)[ \t]*=", re.MULTILINE)
_USUAL_COLUMNS = {
    "switch": "f_bus t_bus psw qsw state thermal_rating status",
    "storage": "storage_bus ps qs energy energy_rating charge_rating discharge_rating charge_efficiency "
    "discharge_efficiency thermal_rating qmin qmax r x p_loss q_loss status",
    "busdc": "busdc_i grid Pdc Vdc basekVdc Vdcmax Vdcmin Cdc",
    "convdc": "busdc_i busac_i type_dc type_ac P_g Q_g islcc Vtar rtf xtf transformer tm bf filter rc xc reactor "
    "basekVac Vmmax Vmmin Imax status LossA LossB LossCrec LossCinv droop Pdcset Vdcset dVdcset Pacmax Pacmin "
    "Qacmax Qacmin",
    "branchdc": "fbusdc tbusdc r l c rateA rateB rateC status",
}
_PGLIB_NAMES = {"busdc": "dcbus", "convdc": "dcconv", "branchdc": "dcbranch"}
_READ_OR_HARMLESS = {
    *("bus", "gen", "branch", "dcline", "version", "baseMVA", "gencost", "dclinecost", "areas", "area", "bus_name"),
    *("gen_name", "branch_name", "gentype", "genfuel", "name", "order", "success", "et", "iterations", "f"),
    *("dcpol", "time_elapsed"),
}
_REFUSED = {
    "if": "limits on interfaces, which are not modelled. Remove it to study the grid without them",
    "A": "constraints of the user's own, which are not modelled. Remove it to study the grid without them",
    "bus3p": "a three-phase grid, which is not modelled. Replace that with loads at its buses",
}
_EQUIPMENT = "equipment of a kind that is not modelled. Write it as buses, lines or generators, or remove it"


def column_names(text: str) -> dict[str, list[str]]:
    """By field, as PowerModels' `%column_names%` comments give them."""
    return {name: columns.split() for columns, name in _COLUMN_NAMES.findall(text)}


@dataclass
class Fields:
    name: str
    case: Mapping[str, Any]
    lines: Mapping[str, Sequence[int]]  # by field, the line of the file that each row stands on
    columns: Mapping[str, Sequence[str]]
    _read: set[str] = field(default_factory=set)

    def rows(self, table: str, wanted: str) -> Iterator[tuple[str, int, list[float]]]:
        """Each row's place, its number and its values in the `wanted` columns."""
        key = table if table in self.case else _PGLIB_NAMES.get(table, table)
        self._read.add(key)
        names = list(self.columns.get(key) or _USUAL_COLUMNS.get(table, "").split())
        rows, lines = self.case.get(key, []), self.lines.get(key, ())
        if not _is_filled(rows):
            return
        if missing := [column for column in wanted.split() if column not in names]:
            raise InputError(f"{self.name}: '{key}' has no column {listing(missing)}. Name it after %column_names%.")
        for index, row in enumerate(rows if isinstance(rows, list | tuple) else np.atleast_2d(rows)):
            place = f"{key} row {index + 1}" + (f" (line {lines[index]})" if index < len(lines) else "")
            try:
                cells = dict(zip(names, row[: len(names)], strict=True))
                values = [float(np.asarray(cells[column]).item()) for column in wanted.split()]
            except (TypeError, ValueError):
                values = [np.nan]
            if np.isnan(values).any():
                raise InputError(f"{self.name}, {place}: give a number for each of the columns {' '.join(names)}.")
            yield place, index + 1, values

    def number(self, key: str, default: float) -> float:
        value = np.ravel(self.case.get(key, default))
        if not (value.size == 1 and value.dtype.kind in "if" and 0 < value[0] < np.inf):
            raise InputError(f"{self.name}: '{key}' is not one positive number. Correct it.")
        return float(value[0])

    def notes_on_the_rest(self) -> list[str]:
        """Refuses the fields that were not read, if they are known to change a result."""
        rest = sorted(str(key) for key in self.case if key not in _READ_OR_HARMLESS | self._read)
        unbuilt = [key for key in rest if key.startswith("ne_") or key.endswith("_ne")]
        rest, faults = [key for key in rest if key not in unbuilt], Faults()
        for key in (key for key in rest if _is_filled(self.case[key])):
            is_on_buses = any(re.fullmatch(r"(?:f|t|gen|load|shunt)_?bus", each) for each in self.columns.get(key, ()))
            if key in _REFUSED or is_on_buses:
                faults.add(f"{self.name}: '{key}' holds {_REFUSED.get(key, _EQUIPMENT)}.")
        faults.raise_any()
        notes = {
            "Candidates for expansion are taken as not built": unbuilt,
            "These fields of the case are not read": rest,
        }
        return [f"{note}: {listing(keys)}." for note, keys in notes.items() if keys]


def _is_filled(value: Any) -> bool:
    return bool(value.size if isinstance(value, np.ndarray) else value)
