"""Where the risk comes from: the rows in the result of `risk`, and their tables and charts."""

from collections.abc import Sequence
from dataclasses import dataclass

from gridshed.results.members import Members
from gridshed.results.terms import Loss, Terms
from gridshed.results.words.tables import MOST_DETAILS, MOST_PRINTED, Bar, Bars, Table
from gridshed.results.words.wording import mw, outwards, percent, significant

_CONTRIBUTIONS_TITLE, _RANKING_TITLE = "What each element contributes", "The riskiest minimal sets found"


@dataclass(frozen=True, kw_only=True)
class Contribution:
    """The expected shed that making one element outage-proof would save. It is None for one that is always out."""

    lines: tuple[int, ...]
    generators: tuple[int, ...]
    buses: tuple[int, ...]
    substations: tuple[str, ...]
    links: tuple[int, ...]
    loads: tuple[int, ...]
    groups: tuple[str, ...]
    unavailability: float
    saved_mw: float | None
    saved_lower_mw: float | None
    saved_upper_mw: float | None
    saved_mwh: float | None


@dataclass(frozen=True, kw_only=True)
class LikelyOutage(Loss):
    """A minimal set. With `hours`, `shed_mw` and its causes are those of the peak hour."""

    rank: int
    probability: float  # that all of it is out, whatever else is
    mean_shed_mw: float  # over the hours; `lower_mw <= the true mean <= upper_mw`
    lower_mw: float
    upper_mw: float
    risk_mw: float  # the probability times that mean
    equal_sets: int  # this one, and those that differ from it only by identical units at the same bus


@dataclass(frozen=True, kw_only=True)
class AreaLoss:
    """An estimate of the part of the expected loss that falls on one area."""

    area: int
    edns_mw: float
    eens_mwh: float


@dataclass(frozen=True, kw_only=True)
class BusLoss(AreaLoss):
    """The same, for one bus."""

    bus: int
    name: str


def places_tables(unit: str, by_area: Sequence[AreaLoss], by_bus: Sequence[BusLoss]) -> list[Table]:
    """Where the case has only one area, there is no table of them."""
    total = sum(each.edns_mw for each in by_area)

    def figures(row: AreaLoss) -> tuple[str, ...]:
        return significant(row.edns_mw, 3), significant(row.eens_mwh, 3), percent(row.edns_mw, total)

    headers = (f"Expected shed {unit}", f"Energy {unit}h", "Share")
    note = "These are estimates. Where any load could bear a lack of supply, it is shared pro rata."
    areas = [(each.area, *figures(each)) for each in by_area if len(by_area) > 1]
    buses = [(each.bus, each.name, each.area if areas else "", *figures(each)) for each in by_bus]
    return [
        Table("The expected loss by area", ("Area", *headers), areas),
        Table("The expected loss by bus", ("Bus", "<Name", "Area", *headers), buses, MOST_DETAILS, note),
    ]


def contributions_table(terms: Terms, contributions: Sequence[Contribution], expected_mw: float) -> Table:
    rows = [
        (
            terms.listed(Members.of(each), each.groups),
            significant(each.unavailability, 3),
            significant(each.saved_mw),
            "" if lower is None or upper is None else outwards(lower, upper, 4),
            significant(each.saved_mwh),
            percent(each.saved_mw, expected_mw),
        )
        for each in contributions
        for lower, upper in [(each.saved_lower_mw, each.saved_upper_mw)]
    ]
    unit = terms.measure
    headers = ("<Element", "Unavailability", f"Saves {unit}", "Proven bounds", f"Saves {unit}h", "Share")
    note = (
        "Each row estimates the expected shed that would be saved if that element alone never failed. "
        "Shares can add up to over 100%, since a shed often takes several outages."
    )
    bars = [each.saved_mw or 0 for each in contributions]
    return Table(_CONTRIBUTIONS_TITLE, headers, rows, MOST_PRINTED, note, bars=bars)


def likely_outages_table(terms: Terms, ranking: Sequence[LikelyOutage]) -> Table:
    has_equals = any(row.equal_sets > 1 for row in ranking)
    rows = [
        (
            row.rank,
            significant(row.probability, 3),
            significant(row.mean_shed_mw),
            "" if row.upper_mw - row.lower_mw <= 1e-3 * row.lower_mw else outwards(row.lower_mw, row.upper_mw, 4),
            mw(row.shed_mw) * terms.has_hours,
            significant(row.risk_mw),
            f"{row.equal_sets:,}" * has_equals,
            terms.lost(row),
        )
        for row in ranking
    ]
    unit = terms.measure
    sheds = (f"{'Mean shed' if terms.has_hours else 'Shed'} {unit}", "Proven bounds", f"At peak {unit}")
    headers = ("Rank", "Probability", *sheds, f"Risk {unit}", "Equal sets", "<Lost")
    note = (
        f"Risk is the probability that the whole set is out, times its {'mean ' * terms.has_hours}shed. "
        "Only the states that were visited are ranked."
    )
    note += " Equal sets differ only by identical units, and each has the risk shown." * has_equals
    return Table(_RANKING_TITLE, headers, rows, note=note, field="ranking", bars=[row.risk_mw for row in ranking])


def risk_bars(terms: Terms, contributions: Sequence[Contribution], ranking: Sequence[LikelyOutage]) -> list[Bars]:
    def bar(row: Contribution | LikelyOutage, value: float) -> Bar:
        return Bar(terms.briefly(Members.of(row)), value, significant(value, 3))

    savings = [bar(each, each.saved_mw) for each in contributions if each.saved_mw]
    risks = [bar(row, row.risk_mw) for row in ranking]
    charts = (
        Bars(_CONTRIBUTIONS_TITLE, f"Saved if it never failed, {terms.measure}", savings),
        Bars(_RANKING_TITLE, f"Probability times shed, {terms.measure}", risks),
    )
    return [chart for chart in charts if chart.bars]
