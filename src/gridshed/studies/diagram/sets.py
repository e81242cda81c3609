"""The sets of outages in any study's result, in one form."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Shown:
    table: str  # the result's field that holds the set, or "" for the result's own
    row: int
    label: str
    lines: tuple[int, ...]
    generators: tuple[int, ...]
    protected: tuple[int, ...]
    protected_generators: tuple[int, ...]
    shed_mw: float | None


def shown_at(result: Any, table: str, row: int) -> Shown:
    entry = getattr(result, table)[row] if table else result
    lines, generators = entry.lines, getattr(entry, "generators", ())
    if table == "ranking":
        label = f"Rank {entry.rank}"
        if result.command == "shed":  # each listed outage comes on top of `out`
            lines, generators = (*result.lines, *lines), (*result.generators, *generators)
    elif table:
        label = f"Budget {entry.budget:,.12g}" if result.command == "harden" else f"k = {entry.k}"
    else:
        label = "The outage" if lines or generators else "No outage"
    return Shown(
        table=table,
        row=row,
        label=label,
        lines=lines,
        generators=generators,
        protected=getattr(entry, "protected", ()),
        protected_generators=getattr(entry, "protected_generators", ()),
        shed_mw=entry.forced_shed_mw if result.command == "palm" else entry.shed_mw,
    )


def places(result: Any, most: int | None = None) -> list[tuple[str, int]]:
    """The table and row of each set, with `most` from a table."""
    own = [] if hasattr(result, "results") else [("", 0)]
    tables = ((name, range(len(getattr(result, name, ())))) for name in ("results", "ranking"))
    return own + [(name, row) for name, rows in tables for row in rows[:most]]


def shown_sets(result: Any, most: int) -> list[Shown]:
    return [shown_at(result, table, row) for table, row in places(result, most)]


def headline(result: Any) -> Shown:
    """The set that the finding is about: the largest k or budget, or the worst of the user's own list."""
    if hasattr(result, "results"):
        return shown_at(result, "results", len(result.results) - 1)
    return shown_at(result, "ranking" if getattr(result, "ranking", ()) else "", 0)
