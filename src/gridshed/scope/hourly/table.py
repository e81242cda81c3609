"""A table with one row an hour. Factors multiply, and a column in MW has the last word on its load."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from gridshed.arrays import Floats
from gridshed.errors import Faults, InputError, listing
from gridshed.files import PathLike
from gridshed.grid.hours import Hours
from gridshed.grid.network import Network
from gridshed.readers.spreadsheets.frames import Frame
from gridshed.readers.spreadsheets.sheets import Layout, Sheet, read_sheet
from gridshed.readers.spreadsheets.workbook import Cell
from gridshed.scope.hourly.assembly import LoadTerm, assembled
from gridshed.scope.hourly.headings import EXAMPLES, Headings, Target, looks_like_a_heading
from gridshed.scope.hourly.labels import LABEL_COLUMNS, read_labels

_MOST_FACTOR, _MOST_MW = 1000, 1e9


class _HoursLayout(Layout):
    """Headings follow a pattern, so `columns` holds only those suggested for a table with no header."""

    def match(self, cells: list[Cell]) -> list[tuple[str, int]]:
        values = [(cell, at) for at, cell in enumerate(cells) if isinstance(cell, str) and looks_like_a_heading(cell)]
        return Layout(LABEL_COLUMNS).match(cells) + values


def from_table(source: PathLike | Frame, network: Network) -> Hours:
    sheet = read_sheet(source, _HoursLayout({"hour": (), "factor": ()}))
    if not sheet.rows:
        raise InputError(f"{sheet.name} lists no hours. Give a row for each.")
    faults, columns = Faults(), dict[Target, str]()
    with faults.collecting():
        _take_index_as_labels(sheet)
        labels, notes = read_labels(sheet)
    headings = Headings(network)
    for heading in (*sheet.ignored, *(each for each in sheet.columns if each not in LABEL_COLUMNS)):
        with faults.collecting():
            first = columns.setdefault(headings.target(heading, f"{sheet.name}, column {heading!r}"), heading)
            if first != heading:
                faults.add(f"{sheet.name}: the columns {first!r} and {heading!r} mean the same. Keep one.")
    values = {target: _values(sheet, heading, target, faults) for target, heading in columns.items()}
    faults.raise_any()
    if not columns:
        raise InputError(f"{sheet.name} has only labels. Add a column such as {EXAMPLES}.")
    terms = list(_load_terms(sheet, network, columns, values, notes))
    max_mw, output_mw = (
        {target.which: mw for target, mw in values.items() if (target.kind, target.quantity) == ("unit", quantity)}
        for quantity in ("max_mw", "mw")
    )
    for unit in max_mw.keys() & output_mw.keys():
        if (is_above := output_mw[unit] > max_mw[unit]).any():
            notes.append(f"{sheet.rows[is_above.argmax()].place()}: G{unit + 1} is scheduled above its max_mw.")
    return assembled(network, labels, terms, max_mw, output_mw, (*sheet.warnings, *notes))


def _take_index_as_labels(sheet: Sheet) -> None:
    """A data frame's index is on the left, and often has no heading. Any other column needs one."""
    taken = set(sheet.columns.values())
    unheaded = {at: row for row in sheet for at, cell in enumerate(row.cells) if cell != "" and at not in taken}
    if sheet.ignored or not unheaded:  # an unknown heading is an error of its own
        return
    if max(unheaded) > min(taken) or len(unheaded) > 1:
        at = max(unheaded)
        raise InputError(f"{unheaded[at].place()}: column {at + 1} has no heading. Add one, or remove its cells.")
    if not any(column in sheet.columns for column in LABEL_COLUMNS):
        sheet.columns["time"] = min(unheaded)


def _values(sheet: Sheet, heading: str, target: Target, faults: Faults) -> Floats:
    most = _MOST_FACTOR if target.quantity == "factor" else _MOST_MW
    least = -most if target.quantity == "mw" and target.kind in ("bus", "unit") else 0
    values = np.zeros(len(sheet.rows))
    for at, row in enumerate(sheet):
        try:
            values[at] = row.number(heading)
        except InputError as error:  # `collecting` would take longer than reading the cell
            faults.add(error.with_flags[0])
    for at in np.flatnonzero((values < least) | (values > most)).tolist():
        place = sheet.rows[at].place(heading)
        faults.add(f"{place}: the value is {values[at]:g}. Use a number from {least:,.0f} to {most:,.0f}.")
    return values


def _load_terms(
    sheet: Sheet, network: Network, columns: dict[Target, str], values: dict[Target, Floats], notes: list[str]
) -> Iterator[LoadTerm]:
    load, faults = network.buses.load_mw, Faults()
    is_scalable = (load > 0) & network.live_buses
    blocks: dict[tuple[Target, ...], list[int]] = defaultdict(list)  # buses, by their columns from widest to narrowest
    for bus, area in enumerate(network.buses.area.tolist()):
        places = Target("grid", 0, "mw"), Target("area", area, "mw"), Target("bus", bus, "mw")
        possible = (each for place in places for each in (place, place._replace(quantity="factor")))
        blocks[tuple(filter(columns.__contains__, possible))].append(bus)
    # A total leaves open whether it includes a narrower column, or is scaled by it.
    pairs = (pair for targets in blocks for pair in combinations(targets, 2) if pair[0].quantity == "mw")
    for total, other in dict.fromkeys(pairs):
        faults.add(f"{sheet.name}: {columns[total]!r} and {columns[other]!r} both set the same load. Keep one.")
    faults.raise_any()
    used = set()
    for targets, members in blocks.items():
        buses, last = np.array(members), targets[-1] if targets else None
        if last and (last.kind, last.quantity) == ("bus", "mw"):
            used.add(last)
            yield LoadTerm(values[last], buses, np.ones(1))
            continue
        scaled, others = buses[is_scalable[buses]], buses[~is_scalable[buses]]
        yield LoadTerm(np.ones(len(sheet.rows)), others, load[others])
        if len(scaled) and last and last.quantity == "mw":
            used.add(last)
            yield LoadTerm(values[last] / load[scaled].sum(), scaled, load[scaled])
        elif len(scaled):
            used.update(targets)
            factors = [np.ones(len(sheet.rows)), *(values[target] for target in targets)]
            yield LoadTerm(np.prod(factors, axis=0), scaled, load[scaled])
    unused = [target for target in columns if target.kind != "unit" and target not in used]
    for target in (each for each in unused if each.quantity == "mw" and values[each].any()):
        faults.add(
            f"{sheet.name}, column {columns[target]!r}: the case has no load there to scale. Give each bus's mw."
        )
    faults.raise_any()
    if unused:
        notes.append(f"{sheet.name}: these columns have no load to scale: {listing(columns[each] for each in unused)}.")
