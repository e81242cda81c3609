"""What the results of `shed`, `worst`, `margin` and `harden` share."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from gridshed.results.assumptions import brief_scope
from gridshed.results.base import DrawnResult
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

    @classmethod
    def csv_tables(cls, keywords: Mapping[str, object]) -> tuple[str, ...]:
        """The tables that `--csv` writes for a study with these keywords, the main one first."""
        raise NotImplementedError

    def terms(self) -> Terms:
        return Terms(self.load_mw, self.line_details, self.generator_details, self.weighted_load_mw is not None)

    def _title_and_scope(self) -> Iterator[Paragraph]:
        yield self._title()
        if scope := brief_scope(self.options):
            yield Paragraph(f"Scope: {scope}")
