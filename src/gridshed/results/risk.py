"""The result of `risk`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

from gridshed.results.causes import CauseFigures
from gridshed.results.members import Members
from gridshed.results.planning import PlanningResult
from gridshed.results.rows.risk import (
    AreaLoss,
    BusLoss,
    Contribution,
    LikelyOutage,
    contributions_table,
    likely_outages_table,
    places_tables,
    risk_bars,
)
from gridshed.results.status import Status
from gridshed.results.terms import in_hour
from gridshed.results.words.assumptions import EACH_HOUR_ALONE, source_of
from gridshed.results.words.headline import Headline, OutageSet
from gridshed.results.words.tables import MOST_DETAILS, Bars, Block, Paragraph, Table
from gridshed.results.words.wording import count, outwards, relative_gap, significant

_PROVEN = 1e-4
_CLOSE = 0.02  # bounds within this share of each other serve a planner as well as a proof
_ENDINGS = {
    "stopped": "The run stopped before it had visited every state",
    "bounded": "The work ran to its end, and the non-convex physics leaves a gap",
}


@dataclass(frozen=True, kw_only=True, repr=False)
class RiskResult(PlanningResult):
    """The probability of shedding and the expected shed. Each has an estimate, and proven lower and upper bounds.

    The two intervals come from random sampling, so they can miss the true figure.
    """

    command = "risk"
    defaults: ClassVar[Mapping[str, object]] = {"model": "dc", "redispatch": "full", "top": 10, "seed": 0}
    lolp: float
    lolp_lower: float
    lolp_upper: float
    edns_mw: float
    edns_lower_mw: float
    edns_upper_mw: float
    lole_h: float
    lole_lower_h: float
    lole_upper_h: float
    eens_mwh: float
    eens_lower_mwh: float
    eens_upper_mwh: float
    edns_interval_mw: tuple[float, ...] | None  # 95%; None unless the rarer states were sampled
    eens_interval_mwh: tuple[float, ...] | None
    status: Status
    states: int  # that were visited
    unvisited_probability: float
    samples: int
    contributions: tuple[Contribution, ...]  # the highest first
    ranking: tuple[LikelyOutage, ...]
    lole_d: float | None = None  # an estimate of the days with shedding, where the hours are labelled with times
    by_area: tuple[AreaLoss, ...] = ()  # the highest first
    by_bus: tuple[BusLoss, ...] = ()

    @classmethod
    def csv_tables(cls, keywords: Mapping[str, object]) -> tuple[str, ...]:
        return "", "contributions", "ranking", "by_area", "by_bus"

    def outage_sets(self) -> Iterator[OutageSet]:
        yield from (row.as_set(f"Rank {row.rank}", "ranking", at) for at, row in enumerate(self.ranking))
        if not self.ranking:
            yield OutageSet(label="No outage", shed_mw=None, lost=Members(), causes=CauseFigures())

    def main_set(self) -> OutageSet:
        return next(self.outage_sets())

    def headline(self) -> Headline:
        if self.status == "proven":
            width = self.edns_upper_mw - self.edns_lower_mw
            promise = "The bounds on the expected shed and on the probability meet, to 0.01%."
            if width > _PROVEN * self.edns_lower_mw:
                promise = (
                    f"The bounds on the expected shed are {significant(width, 2)} {self.terms().measure} apart, "
                    "which is the accuracy of the solves."
                )
            return Headline(self._sentence(), self.status, promise, "Proven")
        bounds = outwards(self.edns_lower_mw, self.edns_upper_mw, joint="and")
        gap = relative_gap(self.edns_lower_mw, self.edns_upper_mw)
        is_usual = self._is_close and self.status == "stopped"
        promise = (
            f"The expected shed is proven to lie between {bounds} {self.terms().measure}"
            f"{gap and f', which are within {gap} of each other'}. {_ENDINGS[self.status]}{', as is usual' * is_usual}."
        )
        if self.status == "stopped" and not is_usual:
            promise += " A higher --time-limit narrows the figures."
        badge = "Close bounds" if self._is_close else self.status.capitalize()
        return Headline(self._sentence(), self.status, promise, badge, self._is_close)

    @property
    def _is_close(self) -> bool:
        return self.status == "proven" or self.edns_upper_mw <= (1 + _CLOSE) * self.edns_lower_mw

    @property
    def _period(self) -> str:
        return f"over {self._span()}" if self.hour_count else "a year"

    def _sentence(self) -> str:
        if self.status == "proven" and not (self.edns_mw or self.lolp):
            return "The expected shed is zero, or negligible."
        if self._is_close or self.edns_interval_mw:
            verb = "about" if self._is_close else "estimated at"
            shed, energy = f"{verb} {significant(self.edns_mw, 3)}", significant(self.eens_mwh, 3)
        else:  # nothing supports one figure within the bounds
            shed = f"between {outwards(self.edns_lower_mw, self.edns_upper_mw, 3, 'and')}"
            energy = outwards(self.eens_lower_mwh, self.eens_upper_mwh, 3)
        if self.status == "proven" or self.lolp_upper <= (1 + _CLOSE) * self.lolp_lower:
            share, hours = f"about {significant(100 * self.lolp, 3)}", significant(self.lole_h, 3)
        elif self.edns_interval_mw:
            share, hours = f"an estimated {significant(100 * self.lolp, 2)}", significant(self.lole_h, 2)
        else:
            share = outwards(100 * self.lolp_lower, 100 * self.lolp_upper, 3)
            hours = outwards(self.lole_lower_h, self.lole_upper_h, 3)
        unit = self.terms().measure
        return (
            f"The expected shed is {shed} {unit}, or {energy} {unit}h {self._period}. "
            f"Load is shed {share}% of the time, or for {hours} hours."
        )

    def explanation(self) -> str:
        """The headline does not name the outage that the reason is about."""
        shown = self.main_set()
        lost, when = (
            self.terms().names(shown.lost),
            f", shown at the peak{in_hour(shown.hour)}," * bool(self.hour_count),
        )
        riskiest = lost and f"The riskiest outage found{when} is that of {lost}. {self.reason or ''}"
        return f"{riskiest} {self._sampled()}".strip()

    def _sampled(self) -> str:
        if not self.edns_interval_mw:
            return ""
        low, high = self.edns_interval_mw
        return (
            f"Sampling {count(self.samples, 'rarer state')} gives a 95% confidence interval of "
            f"{outwards(low, high, 4)} {self.terms().measure}. That is statistics, and can miss the true figure."
        )

    def assumptions(self) -> list[tuple[str, str]]:
        rates = source_of(self.options.get("rates"))
        year = [] if self.hour_count else [("Hours", f"8,760, all at that load; {EACH_HOUR_ALONE}")]
        failures = f"independent, at the rates from {rates}; what has no rate never fails"
        return [*super().assumptions(), *year, ("Failures", failures)]

    def printout(self) -> Iterator[Block]:
        headline, (figures, contributions, ranking, *places) = self.headline(), self.page_tables()
        yield from self._title_and_scope()
        yield Paragraph(headline.sentence)
        yield Paragraph(f"{headline.badge}. {headline.promise}")
        for table in (replace(figures, title=""), replace(contributions, most=MOST_DETAILS), ranking, *places):
            if table.rows:
                yield table
                yield from [Paragraph(table.note)] if table.note else []
        yield from self._why(f"Why, for rank 1{' at the peak' * bool(self.hour_count)}")
        year = "" if self.hour_count else " A year is 8,760 hours at this load."
        yield Paragraph(f"Elements fail independently, with no storage and no ramping limits.{year}", is_set_apart=True)

    def page_tables(self) -> Iterator[Table]:
        terms = self.terms()
        yield self._figures_table(terms.measure)
        yield replace(contributions_table(terms, self.contributions, self.edns_mw), is_leading=True)
        yield likely_outages_table(terms, self.ranking)
        yield from places_tables(terms.measure, self.by_area, self.by_bus)

    def bars(self) -> list[Bars]:
        return risk_bars(self.terms(), self.contributions, self.ranking)

    def _figures_table(self, unit: str) -> Table:
        def row(name: str, figure: float, lower: float, upper: float, interval: tuple[float, ...] | None) -> list[str]:
            sampled = outwards(interval[0], interval[1]) if interval else ""
            return [name, significant(figure, 5), outwards(lower, upper), relative_gap(lower, upper), sampled]

        period = self._period if self.hour_count else "for a year"
        shed = self.edns_mw, self.edns_lower_mw, self.edns_upper_mw, self.edns_interval_mw
        energy = self.eens_mwh, self.eens_lower_mwh, self.eens_upper_mwh, self.eens_interval_mwh
        rows = [
            row(f"Expected shed (EDNS), {unit}", *shed),
            row(f"Energy not served (EENS), {unit}h", *energy),
            row("Probability of shedding (LOLP)", self.lolp, self.lolp_lower, self.lolp_upper, None),
            row("Hours of shedding (LOLE)", self.lole_h, self.lole_lower_h, self.lole_upper_h, None),
        ]
        rows += [] if self.lole_d is None else [["Days with shedding (LOLE)", significant(self.lole_d, 3), "", "", ""]]
        headers = ("<Figure", "Estimate", "Proven bounds", "Within", "95% interval (statistical)")
        rest = significant(self.unvisited_probability, 2)
        note = (
            f"Energy and hours are totals {period}. The bounds always hold: they rest on "
            f"{count(self.states, 'visited state')}, and allow for the others, whose probability is {rest}."
        )
        if self.edns_interval_mw:
            note += f" The interval comes from {count(self.samples, 'random sample')}, and can miss the true figure."
        return Table("The expected loss", headers, rows, note=note, is_leading=True)

    def faults(self) -> Iterator[str]:
        for name in ("edns_interval_mw", "eens_interval_mwh"):
            if (interval := getattr(self, name)) is not None and len(interval) != 2:
                yield f"{name} needs two numbers"
        yield from super().faults()

    def _scope_options(self) -> Mapping[str, object]:
        return self.options

    def _equipment_named(self) -> Iterator[Members]:
        yield from super()._equipment_named()
        yield from map(Members.of, self.contributions)
