"""The page's tables, as text. A row that is a set of outages says which, so that choosing it can redraw the diagram."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from gridshed.render.picture import island_names, shedding
from gridshed.render.story import text
from gridshed.render.terminal.palm import WHY_THEY_DIFFER, forced_cell
from gridshed.render.terminal.parts import mw, percent
from gridshed.render.terminal.planning import SHED_HEADERS, STATUS_HEADERS, Terms, status_cells
from gridshed.render.terminal.worst import check_table
from gridshed.studies.diagram.parts import Scene, View

_MOST_ROWS, _MOST_DETAILS = 100, 10


@dataclass(frozen=True)
class Table:
    title: str
    headers: list[tuple[str, bool]]  # with whether the column is text
    rows: list[list[str]]
    note: str
    field: str  # of the result, if the rows are sets
    bars: list[float]  # by row, in percent of the longest


def table(
    title: str,
    headers: Sequence[str],
    rows: Iterable[Sequence[object]],
    total: int,
    *,
    most: int = _MOST_ROWS,
    note: str = "",
    field: str = "",
    bars: Sequence[float] = (),
) -> Iterator[Table]:
    """As in the terminal, `<` marks text, and empty columns and tables are left out."""
    body = list(islice(rows, most))
    if body:
        kept = [column for column in range(len(headers)) if any(row[column] != "" for row in body)]
        more = f"The first {len(body)} of {total:,}. " if total > len(body) else ""
        longest = max([*bars, 1e-9])
        yield Table(
            title,
            [(headers[column].lstrip("<"), headers[column].startswith("<")) for column in kept],
            [[text(row[column]) for column in kept] for row in body],
            more + note,
            field,
            [round(100 * max(bar, 0) / longest, 1) for bar in bars[:most]],
        )


def tables_of(result: Any) -> Iterator[Table]:
    """The main table first."""
    if result.command == "palm":
        yield from _palm(result)
        return
    terms, rows = Terms(result), getattr(result, "results", ())
    shed = (*SHED_HEADERS, *STATUS_HEADERS)
    if result.command == "worst":
        cells = ((row.k, *terms.shed_cells(row), *status_cells(row), terms.of(row)) for row in rows)
        stopped = next((row for row in rows if row.status == "stopped"), None)
        note = f"At k = {stopped.k}, {stopped.share_cleared:.2%} of the sets were cleared." if stopped else ""
        yield from table(
            "The worst set for each k", ("k", *shed, "<Lost"), cells, len(rows), note=note, field="results"
        )
    if result.command == "harden":
        plans = (
            (
                f"{row.budget:,.12g}",
                f"{row.cost:,.12g}" if "costs" in result.options else "",
                terms.lost(row.protected, row.protected_generators, row.protected_groups) or "nothing",
                *terms.shed_cells(row),
                *status_cells(row),
                terms.of(row),
            )
            for row in rows
        )
        headers = ("Budget", "Cost", "<Protect", *shed, "<Worst outage left")
        yield from table("The best plan for each budget", headers, plans, len(rows), field="results")
    if result.command in ("worst", "shed"):
        yield from _ranking(result, terms)
    if result.command == "worst":
        yield from _checks(result, terms)
    if result.command == "shed" and not result.ranking:
        yield from _operating_point(result)


def _ranking(result: Any, terms: Terms) -> Iterator[Table]:
    rows, title, note = result.ranking, "The listed outages, worst first", ""
    if result.command == "worst":
        title, cutoff = "The worst minimal sets", f"{mw(result.ranking_cutoff_mw)} {terms.unit}"
        note = f"Ranking {result.ranking_status}: no minimal set outside it sheds more than {cutoff}."
        if result.ranking_status and not rows:
            yield Table(title, [], [], note, "", [])
    cells = ((row.rank, row.name, *terms.shed_cells(row), *status_cells(row), terms.of(row)) for row in rows)
    headers, bars = ("Rank", "<Name", *SHED_HEADERS, *STATUS_HEADERS, "<Lost"), [row.shed_mw or 0 for row in rows]
    yield from table(title, headers, cells, len(rows), note=note, field="ranking", bars=bars)
    parts = ((terms.lost([p.line], [p.generator]), p.sets, mw(p.worst_mw), mw(p.mean_mw)) for p in result.participation)
    columns = ("<Element", "Sets", f"Worst {terms.unit}", f"Mean {terms.unit}")
    yield from table("What takes part in them", columns, parts, len(result.participation), most=_MOST_DETAILS)


def _checks(result: Any, terms: Terms) -> Iterator[Table]:
    headers, cells = check_table(terms, result)
    note = "Under that model, other sets may be worse."
    yield from table("The same sets under the AC model", headers, cells, len(result.checks), note=note)


def _operating_point(result: Any) -> Iterator[Table]:
    moved = [unit for unit in result.units if abs(unit.output_mw - unit.scheduled_mw) > 0.005]
    moved.sort(key=lambda unit: -abs(unit.output_mw - unit.scheduled_mw))
    units = ((f"G{u.generator}", u.bus, u.name, mw(u.scheduled_mw), mw(u.output_mw)) for u in moved)
    headers = ("<Unit", "Bus", "<Name", "Scheduled MW", "Output MW")
    yield from table("The units that move most", headers, units, len(moved), most=_MOST_DETAILS)
    lowest_first = sorted(result.voltages, key=lambda bus: round(bus.voltage_pu, 4))
    buses = ((bus.bus, bus.name, f"{bus.voltage_pu:.4f}", bus.limit or "") for bus in lowest_first)
    note = f"Losses in the lines: {mw(result.losses_mw)} MW."
    limits = ("Bus", "<Name", "Per unit", "<At limit")
    yield from table("The lowest voltages", limits, buses, len(lowest_first), most=_MOST_DETAILS, note=note)


def _palm(result: Any) -> Iterator[Table]:
    headers = ("k", "Objective MW", "Of net load", "Forced MW", "Iterations", "<Converged", "<Lines")
    labels = {line.line: line.name or line.label for line in result.line_details}
    cells = (
        (
            row.k,
            mw(row.objective_shed_mw),
            percent(row.objective_shed_mw, result.net_load_mw),
            forced_cell(row),
            f"{row.iterations:,}",
            "yes" if row.converged else "no",
            ", ".join(f"{line} ({labels[line]})" for line in row.lines),
        )
        for row in result.results
    )
    note = WHY_THEY_DIFFER.replace("`", "")
    yield from table("PALM's lines for each k", headers, cells, len(result.results), note=note, field="results")


def details_of(view: View, scene: Scene) -> Iterator[Table]:
    """The diagram in figures."""
    buses = [(view.buses[at], scene.bus_shed_mw[at]) for at in shedding(scene)]
    cells = ((bus.bus, bus.name, mw(bus.load_mw), mw(shed)) for bus, shed in buses)
    yield from table("Load shed", ("Bus", "<Name", "Load MW", "Shed MW"), cells, len(buses), most=_MOST_DETAILS)
    if scene.island_count > 1:
        named = zip(island_names(scene), scene.islands, strict=True)
        islands = ((name, f"{each.bus_count:,}", mw(each.load_mw), mw(each.shed_mw)) for name, each in named)
        headers = ("<Island", "Buses", "Load MW", "Shed MW")
        yield from table("Islands", headers, islands, scene.island_count, most=_MOST_DETAILS)
    flows = zip(view.lines, scene.line_flow_mw, strict=False)  # none without a dispatch
    lines = [(line.line, line.label, line.name, mw(flow)) for line, flow in flows if line.line in scene.binding]
    yield from table(
        "Lines at their limit", ("Line", "<Buses", "<Name", "Flow MW"), lines, len(lines), most=_MOST_DETAILS
    )
