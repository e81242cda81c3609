"""The result of `margin`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from gridshed.results.members import Members
from gridshed.results.planning import PlanningResult
from gridshed.results.status import Status
from gridshed.results.terms import Loss, Terms, in_hour
from gridshed.results.words.headline import Headline, OutageSet
from gridshed.results.words.tables import Block, Paragraph, Table
from gridshed.results.words.wording import MORE_TIME, count, mw


@dataclass(frozen=True, kw_only=True, repr=False)
class MarginResult(Loss, PlanningResult):
    """The fewest outages that force the target shed. Whatever the status, their number is from `lower_k` to `k`."""

    command = "margin"
    target_mw: float
    k: int | None  # the size of the set given; None if none was found
    lower_k: int | None  # None if no number of outages is enough
    ceiling_mw: float  # no number of outages sheds more
    status: Status

    __repr__ = PlanningResult.__repr__  # and not that of `Loss`

    @classmethod
    def csv_tables(cls, keywords: Mapping[str, object]) -> tuple[str, ...]:
        return ("",) + ("hours",) * bool(keywords.get("hours"))

    def outage_sets(self) -> Iterator[OutageSet]:
        yield self.main_set()

    def main_set(self) -> OutageSet:
        return self.as_set("The outage" if Members.of(self) else "No outage")

    def headline(self) -> Headline:
        terms = self.terms()
        headline = Headline.of(self._sentence(terms), self.status, if_proven="Fewer outages cannot force that much.")
        return replace(headline, promise=self._ceiling(terms)) if self.lower_k is None else headline

    def _sentence(self, terms: Terms) -> str:
        target, shed = self._target(terms), terms.shed(self.shed_mw, self.unweighted_mw, self.hour)
        if self.lower_k is None:
            return f"No number of outages sheds {target}."
        if self.k is None:
            return f"It takes at least {count(self.lower_k, 'outage')} to shed {target}, if any number does."
        if not self.k:
            return f"It takes no outage to shed {target}: the intact grid sheds {shed}."
        fewest = ("" if self.k == self.lower_k else f"{self.lower_k} to ") + count(self.k, "outage")
        return f"It takes {fewest} to shed {target}: {terms.losing(self.main_set())} sheds {shed}."

    def printout(self) -> Iterator[Block]:
        terms = self.terms()
        yield from self._title_and_scope()
        if self.lower_k is None:
            yield Paragraph(f"No number of outages forces {self._target(terms)}, {self.status}.")
            yield Paragraph(self._ceiling(terms))
            return
        fewest = f"{self.lower_k} to {self.k}" if self.k != self.lower_k else str(self.k)
        if self.k is None:
            fewest = f"at least {self.lower_k}, if any number does"
        yield Paragraph(f"Fewest outages that force {self._target(terms)}: {fewest}, {self.status}")
        if self.k is not None:
            yield Paragraph(f"Lost: {terms.lost(self)}")
            yield Paragraph(f"Shed: {terms.brief_shed(self.shed_mw, self.unweighted_mw)}{in_hour(self.hour)}")
            yield from self._causes_and_why(self.main_set())
            yield from self._over_hours("this outage")
        if self.status == "stopped":
            yield Paragraph(MORE_TIME)

    def page_tables(self) -> Iterator[Table]:
        yield self._worst_hours()

    def _target(self, terms: Terms) -> str:
        return f"{mw(self.target_mw)} {terms.measure}"

    def _ceiling(self, terms: Terms) -> str:
        return f"None sheds more than {mw(self.ceiling_mw)} {terms.measure}."
