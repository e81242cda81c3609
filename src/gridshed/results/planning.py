"""What the results of `shed`, `worst`, `margin`, `harden` and `risk` share."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from gridshed.results.base import DrawnResult
from gridshed.results.rows.hourly import HourlyShed, profiles_of, worst_hours_table
from gridshed.results.terms import Bus, Generator, Line, Link, Terms
from gridshed.results.words.assumptions import brief_scope, in_full
from gridshed.results.words.headline import OutageSet
from gridshed.results.words.tables import Paragraph, Profile, Table
from gridshed.results.words.wording import MORE_TIME, count, mw, outwards


@dataclass(frozen=True, kw_only=True, repr=False)
class PlanningResult(DrawnResult):
    load_mw: float
    weighted_load_mw: float | None  # None without `weights`
    line_details: tuple[Line, ...]
    generator_details: tuple[Generator, ...]
    bus_details: tuple[Bus, ...] = ()
    link_details: tuple[Link, ...] = ()
    reason: str | None = None  # why the headline's set loses load
    full_redispatch_mw: float | None = None  # what that set sheds with full redispatch, if that is less
    hour_count: int | None = None  # this and the rest are for `hours`, with which `load_mw` is the peak
    hours: tuple[HourlyShed, ...] = ()  # of the headline's set, as are the next four
    energy_mwh: float | None = None  # None if an hour was not solved
    energy_lower_mwh: float | None = None
    energy_upper_mwh: float | None = None
    hours_shedding: int | None = None  # the rows that are known to
    duration_h: float | None = None  # of all the rows together; None if each lasts one hour

    @classmethod
    def csv_tables(cls, keywords: Mapping[str, object]) -> tuple[str, ...]:
        """The tables that `--csv` writes for a study with these keywords, the main one first."""
        raise NotImplementedError

    def terms(self) -> Terms:
        details = self.line_details, self.generator_details, self.bus_details, self.link_details
        return Terms(self.load_mw, *details, self.weighted_load_mw is not None, bool(self.hour_count))

    def explanation(self) -> str:
        return f"{self.reason or ''} {self._energy('this outage')}".strip()

    def assumptions(self) -> list[tuple[str, str]]:
        return in_full(self.settings, self._scope_options(), self.load_mw, self.hour_count)

    def profiles(self) -> list[Profile]:
        return profiles_of(self.terms(), self.hours)

    def _load(self) -> str:
        if not self.hour_count:
            return super()._load()
        return f"{self._span()} with a peak load of {mw(self.load_mw)} MW"

    def _span(self) -> str:
        rows = self.hour_count or len(self.hours)
        return count(rows, "hour") if self.duration_h is None else f"{count(rows, 'period')} ({self.duration_h:,.6g} h)"

    def _energy(self, subject: str) -> str:
        """What the headline's set sheds over the hours, if that was asked for."""
        if not self.hours or self.energy_lower_mwh is None or self.energy_upper_mwh is None:
            was_due = self.hour_count and self.diagram and self.main_set().shed_mw is not None
            return f"No time was left to solve {subject} in every hour. {MORE_TIME}" if was_due else ""
        unit, span = f"{self.terms().measure}h", self._span()
        opening = f"If {subject} lasted all {span}, it" if self.main_set().lost else f"Over {span}, the intact grid"
        is_exact, known = all(each.status == "proven" for each in self.hours), self.hours_shedding or 0
        share = "all" if known == len(self.hours) else f"{'' if is_exact else 'at least '}{known:,}"
        when = f", in {share} of them" * bool(known)
        if is_exact:
            return f"{opening} would shed {f'{mw(self.energy_mwh)} {unit}' if self.energy_mwh else 'nothing'}{when}."
        energy = f"between {outwards(self.energy_lower_mwh, self.energy_upper_mwh, joint='and')} {unit}"
        unsolved = sum(each.shed_mw is None for each in self.hours)
        rest = f" The shed is unknown in {count(unsolved, 'unsolved hour')}." * bool(unsolved)
        return f"{opening} would shed {energy}{when}.{rest}"

    def _over_hours(self, subject: str) -> Iterator[Paragraph]:
        if energy := self._energy(subject):
            yield Paragraph(energy, is_set_apart=True)

    def _worst_hours(self, title: str = "The worst hours of the outage in the headline") -> Table:
        return worst_hours_table(title, self.terms(), self.hours)

    def _why(self, opening: str) -> Iterator[Paragraph]:
        if self.reason:
            yield Paragraph(f"{opening}: {self.reason}", is_set_apart=True)

    def _causes_and_why(self, shown: OutageSet) -> Iterator[Paragraph]:
        """For a result whose one set is in no table."""
        if causes := shown.causes.in_words(self.settings.exclude_cut_off):
            yield Paragraph(f"Causes: {causes}")
        if self.reason and not self.main_set().table:
            yield Paragraph(f"Why: {self.reason}")

    def _title_and_scope(self) -> Iterator[Paragraph]:
        yield self._title()
        if scope := brief_scope(self.options, self.defaults):
            yield Paragraph(f"Scope: {scope}")
