"""What the results of `shed`, `worst`, `margin` and `harden` share."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from gridshed.results.assumptions import brief_scope
from gridshed.results.base import DrawnResult
from gridshed.results.headline import OutageSet
from gridshed.results.hourly import HourlyShed
from gridshed.results.tables import Paragraph
from gridshed.results.terms import Bus, Generator, Line, Link, Terms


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
    hours_shedding: int | None = None  # that are known to

    @classmethod
    def csv_tables(cls, keywords: Mapping[str, object]) -> tuple[str, ...]:
        """The tables that `--csv` writes for a study with these keywords, the main one first."""
        raise NotImplementedError

    def terms(self) -> Terms:
        details = self.line_details, self.generator_details, self.bus_details, self.link_details
        return Terms(self.load_mw, *details, is_weighted=self.weighted_load_mw is not None)

    def explanation(self) -> str:
        return self.reason or ""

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
        if scope := brief_scope(self.options):
            yield Paragraph(f"Scope: {scope}")
