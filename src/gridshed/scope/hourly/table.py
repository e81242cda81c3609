"""A table with one row an hour."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from gridshed.arrays import Floats
from gridshed.errors import Faults, InputError, listing
from gridshed.files import PathLike
from gridshed.grid.network import Network
from gridshed.readers.spreadsheets.frames import Frame
from gridshed.readers.spreadsheets.sheets import Layout, Sheet, read_sheet, simplified
from gridshed.readers.spreadsheets.workbook import Cell, Lines
from gridshed.scope.hourly.headings import EXAMPLES, Headings
from gridshed.scope.hourly.labels import LABEL_COLUMNS, read_labels
from gridshed.scope.hourly.parts import Part, Target
from gridshed.scope.spelling import without_point

_MOST_MW = 1e9
_RANGES = {"factor": (-1000, 1000), "duration_h": (0, 1e6), "rating_mw": (0, np.inf)}
_REMARKS = {"remark", "remarks", "note", "notes", "comment", "comments", "description"}
_LABELS = Layout(LABEL_COLUMNS)


@dataclass(frozen=True)
class _KnownHeadings(Layout):
    """Headings follow a pattern, so `columns` holds only those suggested for a table with no header."""

    is_heading: Callable[[str], bool] = bool

    def match(self, cells: list[Cell]) -> list[tuple[str, int]]:
        texts = [(cell, at) for at, cell in enumerate(cells) if isinstance(cell, str)]
        return _LABELS.match(cells) + [each for each in texts if self.is_heading(each[0])]


class _HoursLayout(_KnownHeadings):
    """The known headings find the header. Then each of its columns is kept, under its own heading if it is no label."""

    def header(self, lines: Lines) -> tuple[int, int]:
        return _KnownHeadings({}, is_heading=self.is_heading).header(lines)

    def match(self, cells: list[Cell]) -> list[tuple[str, int]]:
        labels = {at: name for name, at in _LABELS.match(cells)}
        headed = [(labels.get(at) or without_point(str(cell)), at) for at, cell in enumerate(cells) if cell != ""]
        return headed if super().match(cells) else []


def hours_sheet(source: PathLike | Frame, is_heading: Callable[[str], bool]) -> Sheet:
    sheet = read_sheet(source, _HoursLayout({"hour": (), "factor": ()}, is_heading=is_heading))
    if not sheet.rows:
        raise InputError(f"{sheet.name} lists no hours. Give a row for each.")
    return sheet


def from_table(source: PathLike | Frame, network: Network) -> Part:
    headings, faults = Headings(network), Faults()
    sheet = hours_sheet(source, headings.is_known)
    with faults.collecting():
        _take_index_as_labels(sheet)
        labels = read_labels(sheet)
    given = [each for each in sheet.columns if each not in LABEL_COLUMNS]
    remarks = [each for each in given if _holds_remarks(sheet, each, headings)]
    bare = headings.bare(given, has_rts_labels={"year", "month", "day", "period"} <= sheet.columns.keys())
    targets: dict[Target, str] = {}
    for heading in (each for each in given if each not in remarks):
        with faults.collecting():
            target = bare.get(heading) or headings.target(heading, f"{sheet.name}, column {heading!r}")
            if (first := targets.setdefault(target, heading)) != heading:
                faults.add(f"{sheet.name}: the columns {first!r} and {heading!r} mean the same. Keep one.")
    values = {target: column_values(sheet, heading, target, faults) for target, heading in targets.items()}
    faults.raise_any()
    if not targets:
        raise InputError(f"{sheet.name} has only labels. Add a column such as {EXAMPLES}.")
    part = Part(sheet.name, labels, notes=sheet.warnings)
    for target, heading in targets.items():
        part.add(target, heading, values[target])
    if remarks:
        part.notes.append(f"{sheet.name}: these columns hold remarks, and are skipped: {listing(remarks)}.")
    if bare:
        part.notes.append(_note_on_bare(part, bare, network))
    for unit in (target.which for target in values if (target.kind, target.quantity) == ("unit", "mw")):
        is_above = values[Target("unit", unit, "mw")] > values.get(Target("unit", unit, "max_mw"), np.inf)
        if is_above.any():
            part.notes.append(f"{sheet.rows[is_above.argmax()].place()}: G{unit + 1} is scheduled above its max_mw.")
    return part


def _take_index_as_labels(sheet: Sheet) -> None:
    """A data frame's index is on the left, and often has no heading. Any other column needs one."""
    taken = set(sheet.columns.values())
    unheaded = {at: row for row in sheet for at, cell in enumerate(row.cells) if cell != "" and at not in taken}
    if not unheaded:
        return
    if max(unheaded) > min(taken) or len(unheaded) > 1:
        at = max(unheaded)
        raise InputError(f"{unheaded[at].place()}: column {at + 1} has no heading. Add one, or remove its cells.")
    if not sheet.columns.keys() & LABEL_COLUMNS.keys() - {"repeated"}:
        sheet.columns["time"] = min(unheaded)


def _holds_remarks(sheet: Sheet, heading: str, headings: Headings) -> bool:
    """Numbers, names of equipment and words such as "out" may be meant to change the answer."""
    if headings.is_known(heading) or headings.names_equipment(heading):
        return False
    if simplified(heading) in _REMARKS:
        return True
    for row in {row.cell(heading): row for row in sheet if row.cell(heading) != ""}.values():
        cell = row.cell(heading)
        if not (isinstance(cell, str) and cell[0].isalpha()) or headings.names_equipment(cell):
            return False
        with suppress(InputError):
            row.flag(heading, True)
            return False
    return True


def _note_on_bare(part: Part, bare: dict[str, Target], network: Network) -> str:
    """Such tables often hold shares of a size, which must not be taken for MW."""
    buses, faults = network.buses, Faults()
    for kind in ("area", "unit"):
        targets = [target for target in bare.values() if target.kind == kind]
        sizes = [
            buses.load_mw[buses.area == t.which].sum() if kind == "area" else network.generators.max_mw[t.which]
            for t in targets
        ]
        most = max((part.columns[target].values.max() for target in targets), default=0)
        if 0 < most <= (2 if kind == "area" else 1) and max(sizes) > 2 * most:
            form = "area 1 factor or area 1 mw" if kind == "area" else "G1 max_mw, in MW"
            faults.add(
                f"{part.columns[targets[0]].place}: these look like shares and not MW. Use a heading such as {form}."
            )
    faults.raise_any()
    return f"{part.name}: a bare number heads an area's load in MW, and a bare name a unit's max_mw: {listing(bare)}."


def column_values(sheet: Sheet, heading: str, target: Target, faults: Faults) -> Floats:
    is_capacity = (target.kind, target.quantity) == ("unit", "max_mw")
    least, most = _RANGES.get(target.quantity, (0 if is_capacity else -_MOST_MW, _MOST_MW))
    values, known = np.zeros(len(sheet.rows)), dict[Cell, float]()  # a year's cells repeat, and are slow to read
    for at, row in enumerate(sheet):
        try:
            if (cell := row.cell(heading)) not in known:
                is_flag = target.quantity == "in_service" and cell != ""
                known[cell] = row.flag(heading, True) if is_flag else row.number(heading)
            values[at] = known[cell]
        except InputError as error:  # `collecting` would take longer than reading the cell
            faults.add(error.with_flags[0])
    for at in np.flatnonzero((values < least) | (values > most)).tolist():
        place = sheet.rows[at].place(heading)
        faults.add(f"{place}: the value is {values[at]:g}. Use a number from {least:,.0f} to {most:,.0f}.")
    return values
