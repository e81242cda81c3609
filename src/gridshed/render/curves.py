"""The shed against k or budget, as the page and the figures both draw it."""

from dataclasses import dataclass
from typing import Any

from gridshed.render.story import count, unit_of


@dataclass(frozen=True)
class Point:
    x: float
    shed: float | None
    lower: float
    upper: float
    status: str


@dataclass(frozen=True)
class Curve:
    title: str
    x_label: str
    y_label: str
    points: list[Point]
    is_stepped: bool = False  # a sum of money between two plans buys the cheaper

    @property
    def top(self) -> float:
        """A very loose upper bound runs off the chart, so that it does not flatten what was found."""
        found, upper = max(p.shed or p.lower for p in self.points), max(p.upper for p in self.points)
        return 1.5 * found if 0 < 3 * found < upper else max(found, upper)


def curve_of(result: Any) -> Curve | None:
    """None where there is no more than one point to draw."""
    if result.command not in ("worst", "harden") or len(result.results) < 2:
        return None
    x_of = "k" if result.command == "worst" else "budget"
    points = [Point(getattr(row, x_of), row.shed_mw, row.lower_mw, row.upper_mw, row.status) for row in result.results]
    y_label = f"Shed, {unit_of(result)}"
    if result.command == "worst":
        return Curve("The worst shed against k", "k, the most outages at once", y_label, points)
    is_money, title = "costs" in result.options, f"The worst case of up to {count(result.k, 'outage')}, by budget"
    return Curve(title, "Budget" if is_money else "Elements protected", y_label, points, is_money)
