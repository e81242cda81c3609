"""A ranked list of sets, and each element's part in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gridshed.results.members import Members
from gridshed.results.status import Status
from gridshed.results.terms import STATUS_HEADERS, Loss, Terms, status_cells
from gridshed.results.words.tables import MOST_DETAILS, MOST_PRINTED, Bar, Bars, Table
from gridshed.results.words.wording import mw

LOADING_NOTE = "Loading is that of the most loaded line, after the outage and before the operator acts."


@dataclass(frozen=True, kw_only=True)
class RankedOutage(Loss):
    """`lower_mw <= this set's least shed <= upper_mw`."""

    rank: int
    name: str = ""  # in the user's own list
    lower_mw: float
    upper_mw: float
    status: Status
    worst_loading_percent: float | None = None  # for `shed`: of any line, before the operator acts


@dataclass(frozen=True, kw_only=True)
class Participation:
    """Of one line, generator, bus, substation or link, in the ranked sets that hold it."""

    line: int | None
    generator: int | None
    sets: int
    worst_mw: float
    mean_mw: float
    bus: int | None = None
    substation: str | None = None
    link: int | None = None

    @property
    def equipment(self) -> Members:
        kinds: tuple[Any, ...] = self.line, self.generator, self.bus, self.substation, self.link
        return Members(*(() if each is None else (each,) for each in kinds))


def ranking_table(title: str, terms: Terms, ranking: Sequence[RankedOutage]) -> Table:
    loadings = ["" if r.worst_loading_percent is None else f"{r.worst_loading_percent:,.1f}%" for r in ranking]
    rows = [
        (r.rank, r.name, *shed, loading, *status_cells(r.status, r.lower_mw, r.upper_mw), terms.lost(r))
        for r, shed, loading in zip(ranking, terms.shed_cells(ranking), loadings, strict=True)
    ]
    headers = ("Rank", "<Name", *terms.shed_headers, "Loading", *STATUS_HEADERS, "<Lost")
    note = f"{terms.shed_note(ranking)} {LOADING_NOTE * any(loadings)}".strip()
    return Table(title, headers, rows, note=note, field="ranking", bars=[row.shed_mw or 0 for row in ranking])


def participation_table(terms: Terms, participation: Sequence[Participation], *, for_page: bool) -> Table:
    rows = [(terms.listed(p.equipment), p.sets, mw(p.worst_mw), mw(p.mean_mw)) for p in participation]
    headers = ("<Element", "Sets", f"Worst {terms.measure}", f"Mean {terms.measure}")
    title, most = ("What takes part in them", MOST_DETAILS) if for_page else ("What takes part", MOST_PRINTED)
    only_repeats = for_page and all(part.sets == 1 for part in participation)  # what the ranking says
    return Table(title, headers, [] if only_repeats else rows, most)


def ranking_bars(title: str, terms: Terms, ranking: Sequence[RankedOutage]) -> list[Bars]:
    def figure(row: RankedOutage) -> str:
        if row.shed_mw is None:
            return "unknown"
        # Over hours, one that was not reached may shed more.
        return f"{('≈ ' if terms.has_hours else '≤ ') * (row.status != 'proven')}{row.shed_mw:,.1f}"

    bars = [Bar(row.name or terms.briefly(Members.of(row)) or "none", row.shed_mw or 0, figure(row)) for row in ranking]
    return [Bars(title, f"Shed{' in its worst hour' * terms.has_hours}, {terms.measure}", bars)] if bars else []
