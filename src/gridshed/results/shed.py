"""The result of `shed`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from gridshed.results.causes import CauseFigures
from gridshed.results.members import Members
from gridshed.results.planning import PlanningResult
from gridshed.results.rows import operating_point
from gridshed.results.rows.operating_point import BusShed, BusVoltage, Island, LineFlow, Overload, UnitOutput
from gridshed.results.rows.ranking import (
    LOADING_NOTE,
    Participation,
    RankedOutage,
    participation_table,
    ranking_bars,
    ranking_table,
)
from gridshed.results.status import Status, weakest
from gridshed.results.terms import Particulars, Terms, in_hour
from gridshed.results.words.headline import Headline, OutageSet
from gridshed.results.words.tables import MOST_PRINTED, Bars, Block, Paragraph, Table
from gridshed.results.words.wording import count, mw

_RANKING_TITLE = "The listed outages, worst first"


@dataclass(frozen=True, kw_only=True, repr=False)
class ShedResult(Particulars, PlanningResult):
    """What one outage sheds, and why. The least possible shed lies between `lower_mw` and `upper_mw`.

    If no operating point was found, `shed_mw` is None and the tables are empty.

    Under `weights`, these three figures count each MW at its bus's weight. Islands and buses are always in plain MW.
    """

    command = "shed"
    shed_mw: float | None
    unweighted_mw: float | None
    lower_mw: float
    upper_mw: float
    status: Status
    lines: tuple[int, ...]
    generators: tuple[int, ...]
    islands: tuple[Island, ...]
    shed_by_bus: tuple[BusShed, ...]
    units: tuple[UnitOutput, ...]
    flows: tuple[LineFlow, ...]
    ranking: tuple[RankedOutage, ...]  # of `outages`, each on top of `out`
    participation: tuple[Participation, ...]
    voltages: tuple[BusVoltage, ...] = ()  # this and the next are for the AC model
    losses_mw: float | None = None
    opened: tuple[int, ...] = ()  # lines that the operator opens, since an island has no AC operating point otherwise
    overloads: tuple[Overload, ...] = ()  # the worst first

    __repr__ = PlanningResult.__repr__  # and not that of `Particulars`

    @classmethod
    def csv_tables(cls, keywords: Mapping[str, object]) -> tuple[str, ...]:
        hours = ("hours",) * bool(keywords.get("hours"))
        if keywords.get("outages"):
            return "ranking", "participation", *hours
        is_ac = str(keywords.get("model")).strip().lower() == "ac"
        return (*hours, "shed_by_bus", "flows", "units", "islands") + ("voltages",) * is_ac + ("overloads",)

    def main_table(self) -> str:
        return "ranking" if self.ranking else "hours" if self.hours else "shed_by_bus"

    def outage_sets(self) -> Iterator[OutageSet]:
        out = Members.of(self)
        label = "The outage" if out else "No outage"
        yield OutageSet(label=label, shed_mw=self.shed_mw, lost=out, causes=CauseFigures.of(self), hour=self.hour)
        for at, row in enumerate(self.ranking):  # each listed outage comes on top of `out`
            listed = row.as_set(f"Rank {row.rank}", "ranking", at)
            yield replace(listed, lost=out | listed.lost)

    def main_set(self) -> OutageSet:
        return self.set_at("ranking" if self.ranking else "", 0)

    def headline(self) -> Headline:
        rows: Sequence[RankedOutage | ShedResult] = self.ranking or [self]
        terms, shown, first = self.terms(), self.main_set(), rows[0]
        rivals = [first, *(row for row in rows if row.upper_mw > first.upper_mw)]  # each may be worse than the first
        status = weakest(row.status for row in rivals)
        cause = terms.losing(shown) if shown.lost else "the grid with no outage"
        shed, found = terms.shed(first.shed_mw, first.unweighted_mw), "" if status == "proven" else "found "
        # Unsolved hours leave the status open, though the shed in this one may be exact.
        is_exact = status == "proven" or any(e.hour == self.hour and e.status == "proven" for e in self.hours)
        at_most = "" if is_exact else "at most "
        if first.shed_mw is None:
            sentence = f"No operating point was found for {cause}."
        elif self.ranking:
            sentence = (
                f"The worst {found}of {count(len(rows), 'listed outage')}, {cause}, sheds {shed}{in_hour(first.hour)}."
            )
        elif self.hour_count:
            worst = f"the worst {found}of {count(self.hour_count, 'hour')}"
            sentence = f"{cause[0].upper()}{cause[1:]} sheds {at_most}{shed}{in_hour(self.hour)}, {worst}."
        else:
            sentence = f"{cause[0].upper()}{cause[1:]} sheds {at_most}{shed}."
        if_proven = f"No dispatch sheds less{', and no hour more' * terms.has_hours}, to within 0.01 MW or 0.01%."
        bounds = terms.between(first.lower_mw, max(row.upper_mw for row in rows))
        return Headline.of(sentence, status, if_proven=if_proven, bounds=bounds)

    def explanation(self) -> str:
        if self.ranking:
            return super().explanation()
        return " ".join(filter(None, (self.reason, self._opened(), self._overloaded(), self._energy("this outage"))))

    def _opened(self) -> str:
        lines = self.terms().names(Members(self.opened), most=30)
        return lines and f"The operator opens {lines}, as no AC operating point was found otherwise."

    def _overloaded(self) -> str:
        if not self.overloads:
            return ""
        lines, worst = count(len(self.overloads), "line"), f"{self.overloads[0].loading_percent:,.1f}%"
        return f"Before the operator acts, flows exceed the rating of {lines}, and the highest loading is {worst}."

    def printout(self) -> Iterator[Block]:
        terms = self.terms()
        yield self._title()
        yield Paragraph(f"Out: {terms.listed(Members.of(self)) or 'nothing'}")
        if self.hour is not None:
            yield Paragraph(f"Worst hour{' found' * (self.status != 'proven')}: {self.hour}")
        bounds = "" if self.status == "proven" else f", between {mw(self.lower_mw)} and {mw(self.upper_mw)} MW"
        yield Paragraph(f"Least shed: {terms.brief_shed(self.shed_mw, self.unweighted_mw)}, {self.status}{bounds}")
        yield from self._causes_and_why(self.set_at("", 0))
        if self.opened:
            yield Paragraph(self._opened())
        if self.ranking:
            yield replace(ranking_table(_RANKING_TITLE, terms, self.ranking), most=2 * MOST_PRINTED)
            if any(row.worst_loading_percent is not None for row in self.ranking):
                yield Paragraph(LOADING_NOTE)
            yield from self._why("Why, for rank 1")
            yield from self._over_hours("the outage of rank 1")
            yield participation_table(terms, self.participation, for_page=False)
            return
        if self.losses_mw is not None:
            yield Paragraph(self._losses())
        if self.hours:
            yield from self._over_hours("this outage")
            yield self._worst_hours("The worst hours")
        tables = list(self._operating_point(terms))
        if self.hours and any(isinstance(each, Table) and each.rows for each in tables):
            yield Paragraph(f"What follows is for hour {self.hour}.", is_set_apart=True)
        yield from tables

    def _operating_point(self, terms: Terms) -> Iterator[Block]:
        excludes_cut_off = self.settings.exclude_cut_off
        yield operating_point.overloads_table(self.overloads, terms)
        islands = [each for each in self.islands if not set(each.buses) <= set(self.buses)]  # a lost bus is none
        if len(islands) > 1 or any(island.state not in (None, "energised") for island in islands):
            yield operating_point.islands_table(islands, excludes_cut_off)
        yield operating_point.shed_table(self.shed_by_bus, islands, excludes_cut_off)
        yield from operating_point.moves_by_direction(self.units, terms)
        if self.settings.is_lossless:
            yield operating_point.lossless_limits(self.flows, terms)
        else:
            yield from operating_point.ac_limits(self.flows, self.voltages, self.units, terms)

    def page_tables(self) -> Iterator[Table]:
        terms = self.terms()
        yield ranking_table(_RANKING_TITLE, terms, self.ranking)
        yield participation_table(terms, self.participation, for_page=True)
        yield self._worst_hours()
        if not self.ranking:
            tables = (
                operating_point.overloads_table(self.overloads, terms),
                operating_point.moves_table(self.units, terms),
                operating_point.voltages_table(self.voltages, note=f"{self._losses()}."),
            )
            yield from (replace(table, title=table.title + in_hour(self.hour)) for table in tables)

    def bars(self) -> list[Bars]:
        return ranking_bars("The worst listed outages", self.terms(), self.ranking)

    def _losses(self) -> str:
        return f"Losses in the lines: {mw(self.losses_mw)} MW"

    def _scope_options(self) -> Mapping[str, object]:
        return {name: value for name, value in self.options.items() if name != "out"}  # that is in the headline

    def _equipment_named(self) -> Iterator[Members]:
        yield from super()._equipment_named()
        yield Members(self.opened)
        yield from (row.equipment for row in self.participation)
