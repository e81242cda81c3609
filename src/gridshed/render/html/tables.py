"""The page's tables, as text. A row that is a set of outages says which, so that choosing it can redraw the diagram."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from gridshed.render.picture import island_names, shedding
from gridshed.results.diagram import Scene, View
from gridshed.results.tables import MOST_DETAILS, Table
from gridshed.results.wording import mw, text

_MOST_ROWS = 100


@dataclass(frozen=True)
class PageTable:
    title: str
    headers: list[tuple[str, bool]]  # with whether the column is text
    rows: list[list[str]]
    note: str
    field: str  # of the result, if the rows are sets
    bars: list[float]  # by row, in percent of the longest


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
    )


def details_of(view: View, scene: Scene) -> Iterator[Table]:
    """The diagram in figures."""
    buses = [(view.buses[at], scene.bus_shed_mw[at]) for at in shedding(scene)]
    cells = [(bus.bus, bus.name, mw(bus.load_mw), mw(shed)) for bus, shed in buses]
    yield Table("Load shed", ("Bus", "<Name", "Load MW", "Shed MW"), cells, MOST_DETAILS)
    if scene.island_count > 1:
        named = zip(island_names(scene), scene.islands, strict=True)
        islands = [(name, f"{each.bus_count:,}", mw(each.load_mw), mw(each.shed_mw)) for name, each in named]
        yield Table(
            "Islands", ("<Island", "Buses", "Load MW", "Shed MW"), islands, MOST_DETAILS, total=scene.island_count
        )
    flows = zip(view.lines, scene.line_flow_mw, strict=False)  # none without a dispatch
    lines = [(line.line, line.label, line.name, mw(flow)) for line, flow in flows if line.line in scene.binding]
    yield Table("Lines at their limit", ("Line", "<Buses", "<Name", "Flow MW"), lines, MOST_DETAILS)
