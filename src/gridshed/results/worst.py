"""The result of `worst`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from gridshed.results.members import Members
from gridshed.results.planning import PlanningResult
from gridshed.results.rows.ranking import Participation, RankedOutage, participation_table, ranking_bars, ranking_table
from gridshed.results.status import Status
from gridshed.results.terms import STATUS_HEADERS, Loss, Terms, status_cells
from gridshed.results.words.headline import Headline, OutageSet
from gridshed.results.words.tables import Bars, Block, Curve, Paragraph, Point, Table
from gridshed.results.words.wording import MORE_TIME, duration, mw

_MOST_RANKED = 50
_RANKING_TITLE = "The worst minimal sets"
_ASKED_FOR = {"check": "checks", "hours": "hours"}  # a keyword, and the table that it adds


@dataclass(frozen=True, kw_only=True)
class WorstCase(Loss):
    """`lower_mw <= the worst shed from at most k outages <= upper_mw`, whatever the status."""

    k: int
    lower_mw: float
    upper_mw: float
    status: Status
    seconds: float
    share_cleared: float  # of all sets of at most k
    seconds_needed: float | None  # a rough estimate for the rest of a stopped proof


@dataclass(frozen=True, kw_only=True)
class CheckedOutage(Loss):
    """`shed_mw` is the search's figure. `ac_lower_mw <= this set's least shed under the AC model <= ac_upper_mw`."""

    ac_shed_mw: float | None
    ac_lower_mw: float
    ac_upper_mw: float
    ac_status: Status


@dataclass(frozen=True, kw_only=True, repr=False)
class WorstResult(PlanningResult):
    """The worst set for each k, and any ranking and AC check that was asked for."""

    command = "worst"
    never_empty = ("results",)
    base_shed_mw: float | None
    results: tuple[WorstCase, ...]
    ranking: tuple[RankedOutage, ...] = ()
    participation: tuple[Participation, ...] = ()
    ranking_status: Status | None = None  # None without `top` or `above`
    ranking_cutoff_mw: float | None = None  # no minimal set that is left off sheds more
    ranking_share_cleared: float | None = None
    checks: tuple[CheckedOutage, ...] = ()  # with `check`: no outage, then each distinct set of the two tables above

    @classmethod
    def csv_tables(cls, keywords: Mapping[str, object]) -> tuple[str, ...]:
        is_ranked = keywords.get("top") is not None or keywords.get("above") is not None
        asked_for = tuple(table for name, table in _ASKED_FOR.items() if keywords.get(name))
        return ("ranking", "participation") * is_ranked + ("results", *asked_for)

    def main_table(self) -> str:
        return "ranking" if self.ranking else "results"

    def outage_sets(self) -> Iterator[OutageSet]:
        yield from (row.as_set(f"k = {row.k}", "results", at) for at, row in enumerate(self.results))
        yield from (row.as_set(f"Rank {row.rank}", "ranking", at) for at, row in enumerate(self.ranking))

    def headline(self) -> Headline:
        row, terms = self.results[-1], self.terms()
        if_proven = f"No other set{' or hour' * terms.has_hours} sheds more, to within 0.01 MW or 0.01%."
        bounds = terms.between(row.lower_mw, row.upper_mw)
        return Headline.of(self._sentence(terms, row), row.status, if_proven=if_proven, bounds=bounds)

    def _sentence(self, terms: Terms, row: WorstCase) -> str:
        shown, is_proven = self.main_set(), row.status == "proven"
        shed = terms.shed(row.shed_mw, row.unweighted_mw, row.hour)
        size = "single outage" if row.k == 1 else f"set of up to {row.k} outages"
        if row.shed_mw is None:
            return f"No {size} was solved, so the worst is not known."
        if not shown.lost:
            harm = f"adds to the {shed} that the intact grid sheds" if row.shed_mw else "sheds any load"
            return f"No {size} {'' if is_proven else 'found '}{harm}."
        return f"The worst {size}{'' if is_proven else ' found so far'}, {terms.losing(shown)}, sheds {shed}."

    def printout(self) -> Iterator[Block]:
        terms, stopped = self.terms(), self._first_stopped()
        yield from self._title_and_scope()
        yield replace(self._results_table(terms), title="")
        yield from self._why(f"Why, at k = {self.results[-1].k}")
        yield from self._over_hours(f"the outage at k = {self.results[-1].k}")
        if stopped:
            rest = f"; the rest needs roughly {duration(stopped.seconds_needed)}" if stopped.seconds_needed else ""
            yield Paragraph(f"{_cleared(stopped)}{rest}.", is_set_apart=True)
        if self.ranking_status:
            ranking = ranking_table(_RANKING_TITLE, terms, self.ranking)
            yield replace(ranking, most=self.options.get("top", _MOST_RANKED))
            yield participation_table(terms, self.participation, for_page=False)
            state: str = self.ranking_status
            if state == "stopped":
                state = f"stopped after {self.ranking_share_cleared:.2%} of the sets"
            others = "other minimal set" if self.ranking else "minimal set"
            yield Paragraph(f"Ranking {state}: no {others} sheds more than {self._cutoff(terms)}.", is_set_apart=True)
        checks = self._checks_table(terms)
        yield replace(checks, title=f"{checks.title}, where others may be worse", most=_MOST_RANKED)
        if stopped or self.ranking_status == "stopped" or any(row.ac_status == "stopped" for row in self.checks):
            yield Paragraph(MORE_TIME)

    def page_tables(self) -> Iterator[Table]:
        terms = self.terms()
        yield self._results_table(terms)
        note = f"Ranking {self.ranking_status}: no minimal set outside it sheds more than {self._cutoff(terms)}."
        ranking = ranking_table(_RANKING_TITLE, terms, self.ranking)
        yield replace(ranking, note=f"{note} {ranking.note}".strip(), is_shown_empty=self.ranking_status is not None)
        yield participation_table(terms, self.participation, for_page=True)
        yield self._checks_table(terms)
        yield self._worst_hours()

    def curve(self) -> Curve | None:
        points = [Point(row.k, row.shed_mw, row.lower_mw, row.upper_mw, row.status) for row in self.results]
        x_label, y_label = "k, the most outages at once", f"Shed, {self.terms().measure}"
        return Curve("The worst shed against k", x_label, y_label, points) if len(points) > 1 else None

    def bars(self) -> list[Bars]:
        return ranking_bars(_RANKING_TITLE, self.terms(), self.ranking)

    def _results_table(self, terms: Terms) -> Table:
        rows = [
            (row.k, *shed, *status_cells(row.status, row.lower_mw, row.upper_mw), terms.lost(row))
            for row, shed in zip(self.results, terms.shed_cells(self.results), strict=True)
        ]
        headers, stopped = ("k", *terms.shed_headers, *STATUS_HEADERS, "<Lost"), self._first_stopped()
        note = (f"{_cleared(stopped)}. " if stopped else "") + terms.shed_note(self.results)
        return Table("The worst set for each k", headers, rows, note=note, field="results")

    def _checks_table(self, terms: Terms) -> Table:
        rows = []
        for row in self.checks:
            status = status_cells(row.ac_status, row.ac_lower_mw, row.ac_upper_mw)
            rows.append((row.hour or "", mw(row.shed_mw), mw(row.ac_shed_mw), *status, terms.lost(row)))
        headers = ("<Hour", f"{self.settings.model} {terms.measure}", f"ac {terms.measure}", *STATUS_HEADERS, "<Lost")
        note = "Under that model, other sets may be worse."
        return Table("The same sets under the AC model", headers, rows, note=note)

    def _first_stopped(self) -> WorstCase | None:
        return next((row for row in self.results if row.status == "stopped"), None)

    def _cutoff(self, terms: Terms) -> str:
        return f"{mw(self.ranking_cutoff_mw)} {terms.measure}"

    def _equipment_named(self) -> Iterator[Members]:
        yield from super()._equipment_named()
        yield from map(Members.of, self.checks)
        yield from (row.equipment for row in self.participation)


def _cleared(row: WorstCase) -> str:
    return f"At k = {row.k}, {row.share_cleared:.2%} of the sets were cleared"
