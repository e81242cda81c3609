from collections.abc import Iterator, Sequence

from rich.console import Console

from gridshed.render.terminal.parts import duration, mw, say, table
from gridshed.render.terminal.planning import (
    MORE_TIME,
    SHED_HEADERS,
    STATUS_HEADERS,
    Terms,
    scoped_title,
    show_ranking,
    status_cells,
)
from gridshed.studies.worst import WorstResult

_MOST_RANKED = 50


def show(out: Console, result: WorstResult) -> None:
    terms = Terms(result)
    scoped_title(out, result)
    rows = ((row.k, *terms.shed_cells(row), *status_cells(row), terms.of(row)) for row in result.results)
    table(out, "", ("k", *SHED_HEADERS, *STATUS_HEADERS, "<Lost"), rows)
    stopped = next((row for row in result.results if row.status == "stopped"), None)
    if stopped:
        rest = f"; the rest needs roughly {duration(stopped.seconds_needed)}" if stopped.seconds_needed else ""
        out.print()
        say(out, f"At k = {stopped.k}, {stopped.share_cleared:.2%} of the sets were cleared{rest}.")
    if result.ranking_status:
        most = result.options.get("top", _MOST_RANKED)
        show_ranking(out, terms, "The worst minimal sets", result.ranking, result.participation, most)
        state = result.ranking_status
        if state == "stopped":
            state = f"stopped after {result.ranking_share_cleared:.2%} of the sets"
        others = "other minimal set" if result.ranking else "minimal set"
        out.print()
        say(out, f"Ranking {state}: no {others} sheds more than {mw(result.ranking_cutoff_mw)} {terms.unit}.")
    _show_checks(out, terms, result)
    if stopped or result.ranking_status == "stopped" or any(row.ac_status == "stopped" for row in result.checks):
        say(out, MORE_TIME)


def check_table(terms: Terms, result: WorstResult) -> tuple[Sequence[str], Iterator[Sequence[str]]]:
    rows = (
        (
            mw(row.shed_mw),
            mw(row.ac_shed_mw),
            row.ac_status,
            "" if row.ac_status == "proven" else f"{mw(row.ac_lower_mw)} to {mw(row.ac_upper_mw)}",
            terms.of(row),
        )
        for row in result.checks
    )
    headers = (f"{result.settings.model} {terms.unit}", f"ac {terms.unit}", *STATUS_HEADERS, "<Lost")
    return headers, rows


def _show_checks(out: Console, terms: Terms, result: WorstResult) -> None:
    headers, rows = check_table(terms, result)
    table(out, "The same sets under the AC model, where others may be worse", headers, rows, _MOST_RANKED)
