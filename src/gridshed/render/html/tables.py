"""The page's tables, as text. A row that is a set of outages says which, so that choosing it can redraw the diagram."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from gridshed.render.picture import island_names, shedding
from gridshed.results.members import Members
from gridshed.results.rows.diagram import Scene, View
from gridshed.results.rows.operating_point import load_shed_table, shed_columns
from gridshed.results.words.tables import MOST_DETAILS, Table
from gridshed.results.words.wording import mw, text

_MOST_ROWS = 100


@dataclass(frozen=True)
class PageTable:
    title: str
    headers: list[tuple[str, bool]]  # with whether the column is text
    rows: list[list[str]]
    note: str
    field: str  # of the result, if the rows are sets
    bars: list[float]  # by row, in percent of the longest
    is_leading: bool


def for_page(tables: Iterable[Table]) -> list[PageTable]:
    return [_as_text(table) for table in tables if table.rows or table.is_shown_empty]


def _as_text(table: Table) -> PageTable:
    most, total = table.most or _MOST_ROWS, table.total or len(table.rows)
    headers, body = table.headers, table.rows[:most]
    kept = [column for column in range(len(headers)) if any(row[column] != "" for row in body)]
    more = f"The first {len(body)} of {total:,}. " if total > len(body) else ""
    longest = max([*table.bars, 1e-9])
    return PageTable(
        table.title,
        [(headers[column].lstrip("<"), headers[column].startswith("<")) for column in kept],
        [[text(row[column]) for column in kept] for row in body],
        more + table.note,
        table.field,
        [round(100 * max(bar, 0) / longest, 1) for bar in table.bars[:most]],
        table.is_leading,
    )


def details_of(view: View, scene: Scene, lost: Members, excludes_cut_off: bool) -> Iterator[Table]:
    """The diagram in figures."""
    named = [each for each in zip(island_names(view, scene, lost), scene.islands, strict=True) if each[0]]
    places: list[tuple[object, str, float, float, float]] = [
        ("any", f"{name}, as a whole", each.load_mw, each.shared_shed_mw, 0)
        for name, each in named
        if each.shared_shed_mw
    ]
    for at, own in shedding(scene).items():
        bus = view.buses[at]
        places.append((bus.bus, bus.name, bus.load_mw, *own))
    yield load_shed_table(places, excludes_cut_off, MOST_DETAILS)
    if (total := scene.island_count - len(lost.buses)) > 1:
        sheds = shed_columns([(each.shed_mw, each.cut_off_mw) for _, each in named], excludes_cut_off)
        islands = [
            (name, f"{e.bus_count:,}", mw(e.load_mw), *shed) for (name, e), shed in zip(named, sheds, strict=True)
        ]
        headers = ("<Island", "Buses", "Load MW", "Shed MW", "Cut off")
        yield Table("Islands", headers, islands, MOST_DETAILS, total=total)
    flows = zip(view.lines, scene.line_flow_mw, strict=False)  # none without a dispatch
    lines = [(line.line, line.label, line.name, mw(flow)) for line, flow in flows if line.line in scene.binding]
    yield Table("Lines at their limit", ("Line", "<Buses", "<Name", "Flow MW"), lines, MOST_DETAILS)
