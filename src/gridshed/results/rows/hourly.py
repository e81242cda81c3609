"""One outage's shed in every hour."""

from collections.abc import Sequence
from dataclasses import dataclass

from gridshed.results.causes import CAUSE_HEADERS, cause_cells
from gridshed.results.status import Status
from gridshed.results.terms import STATUS_HEADERS, Terms, status_cells
from gridshed.results.words.tables import MOST_DETAILS, Profile, Table
from gridshed.results.words.wording import mw


@dataclass(frozen=True, kw_only=True)
class HourlyShed:
    """`lower_mw <= the least shed in this hour <= upper_mw`."""

    hour: str
    load_mw: float
    shed_mw: float | None  # None if the hour was not solved
    unweighted_mw: float | None
    cut_off_mw: float | None
    shortfall_mw: float | None
    congestion_mw: float | None
    lower_mw: float
    upper_mw: float
    status: Status
    duration_h: float = 1.0


def worst_hours_table(title: str, terms: Terms, hours: Sequence[HourlyShed]) -> Table:
    shedding = (each for each in hours if each.shed_mw)
    worst = sorted(shedding, key=lambda each: (each.shed_mw, each.load_mw), reverse=True)[:MOST_DETAILS]
    rows = []
    for each, causes in zip(worst, cause_cells(worst), strict=True):
        weighted, status = mw(each.shed_mw) * terms.is_weighted, status_cells(each.status, each.lower_mw, each.upper_mw)
        rows.append((each.hour, mw(each.load_mw), weighted, mw(each.unweighted_mw), *causes, *status))
    return Table(title, ("<Hour", "Load MW", "Weighted MW", "Shed MW", *CAUSE_HEADERS, *STATUS_HEADERS), rows)


def profiles_of(terms: Terms, hours: Sequence[HourlyShed]) -> list[Profile]:
    """The shed in the hours' own order, and as a duration curve of those that shed."""
    sheds, labels = [each.shed_mw for each in hours], [each.hour for each in hours]
    if len(hours) < 2 or set(sheds) == {0}:
        return []
    is_exact = all(each.status == "proven" for each in hours if each.shed_mw is not None)
    y_label = f"Shed{'' if is_exact else ' at most'}, {terms.measure}"
    is_counted = all(label == str(number) for number, label in enumerate(labels, 1))
    in_order = Profile("This outage's shed in each hour", "Hour", y_label, sheds, () if is_counted else labels)
    falling = sorted(filter(None, sheds), reverse=True)
    rows = "hours" if all(each.duration_h == 1 for each in hours) else "periods"
    x_label = f"{f'Solved {rows}' if None in sheds else rows.capitalize()} that shed, worst first"
    duration = Profile("Its duration curve", x_label, y_label, falling, is_sorted=True)
    return [in_order, duration] if falling else [in_order]
