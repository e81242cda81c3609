"""A ranked list of sets, and each line's part in it."""

from collections.abc import Sequence
from dataclasses import dataclass

from gridshed.results.status import Status
from gridshed.results.tables import MOST_DETAILS, MOST_PRINTED, Bar, Bars, Table
from gridshed.results.terms import SHED_HEADERS, STATUS_HEADERS, Loss, Terms, status_cells
from gridshed.results.wording import mw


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
    """Of one line or one generator, in the ranked sets that hold it."""

    line: int | None
    generator: int | None
    sets: int
    worst_mw: float
    mean_mw: float

    @property
    def equipment(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """As lines and generators."""
        return () if self.line is None else (self.line,), () if self.generator is None else (self.generator,)


def ranking_table(title: str, terms: Terms, ranking: Sequence[RankedOutage]) -> Table:
    rows = [
        (r.rank, r.name, *terms.shed_cells(r), *status_cells(r.status, r.lower_mw, r.upper_mw), terms.lost(r))
        for r in ranking
    ]
    headers = ("Rank", "<Name", *SHED_HEADERS, *STATUS_HEADERS, "<Lost")
    return Table(title, headers, rows, field="ranking", bars=[row.shed_mw or 0 for row in ranking])


def participation_table(terms: Terms, participation: Sequence[Participation], *, for_page: bool) -> Table:
    rows = [(terms.listed(*p.equipment), p.sets, mw(p.worst_mw), mw(p.mean_mw)) for p in participation]
    headers = ("<Element", "Sets", f"Worst {terms.measure}", f"Mean {terms.measure}")
    title, most = ("What takes part in them", MOST_DETAILS) if for_page else ("What takes part", MOST_PRINTED)
    return Table(title, headers, rows, most)


def ranking_bars(title: str, terms: Terms, ranking: Sequence[RankedOutage]) -> Bars | None:
    def name(row: RankedOutage) -> str:
        return row.name or ", ".join([*map(str, row.lines), *(f"G{n}" for n in row.generators)]) or "none"

    bars = [Bar(name(row), row.shed_mw, row.status) for row in ranking]
    return Bars(title, f"Shed, {terms.measure}", bars) if bars else None
