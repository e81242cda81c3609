"""The result of `harden`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from gridshed.results.members import Members
from gridshed.results.planning import PlanningResult
from gridshed.results.status import Status
from gridshed.results.terms import STATUS_HEADERS, Loss, Terms, status_cells
from gridshed.results.words.headline import Headline, OutageSet
from gridshed.results.words.tables import Block, Curve, Paragraph, Point, Table
from gridshed.results.words.wording import MORE_TIME, count, mw

_MONEY = ",.12g"  # hides the rounding in a sum of costs


@dataclass(frozen=True, kw_only=True)
class HardeningPlan(Loss):
    """What to protect, and the worst outage that remains.

    No plan within the budget has a worst case below `lower_mw`, and this one's is not above `upper_mw`.
    """

    budget: int | float  # whole numbers stay whole in JSON
    cost: int | float
    protected: tuple[int, ...]
    protected_generators: tuple[int, ...]
    protected_groups: tuple[str, ...]
    protected_buses: tuple[int, ...] = ()
    protected_substations: tuple[str, ...] = ()
    protected_links: tuple[int, ...] = ()
    lower_mw: float
    upper_mw: float
    status: Status

    @property
    def plan(self) -> Members:
        buses, substations = self.protected_buses, self.protected_substations
        return Members(self.protected, self.protected_generators, buses, substations, self.protected_links)


@dataclass(frozen=True, kw_only=True, repr=False)
class HardenResult(PlanningResult):
    """The best plan for each budget."""

    command = "harden"
    never_empty = ("results",)
    k: int
    base_shed_mw: float | None
    results: tuple[HardeningPlan, ...]

    @classmethod
    def csv_tables(cls, keywords: Mapping[str, object]) -> tuple[str, ...]:
        return ("results",) + ("hours",) * bool(keywords.get("hours"))

    def main_table(self) -> str:
        return "results"

    def outage_sets(self) -> Iterator[OutageSet]:
        for at, row in enumerate(self.results):
            left = row.as_set(f"Budget {row.budget:{_MONEY}}", "results", at)
            yield replace(left, protected=row.plan)

    def headline(self) -> Headline:
        row, terms = self.results[-1], self.terms()
        if_proven = "No other plan within the budget does better, to within 0.01 MW or 0.01%."
        bounds = terms.between(row.lower_mw, row.upper_mw)
        return Headline.of(self._sentence(terms, row), row.status, if_proven=if_proven, bounds=bounds)

    def _sentence(self, terms: Terms, row: HardeningPlan) -> str:
        found, shed = "" if row.status == "proven" else "found ", terms.shed(row.shed_mw, row.unweighted_mw, row.hour)
        worst = f"the worst case {found}of up to {count(self.k, 'outage')}"
        plan, before = terms.names(row.plan), self.results[0].shed_mw
        if row.shed_mw is None:
            return f"With a budget of {row.budget:{_MONEY}}, no worst case was solved."
        if not plan:
            return f"No plan {found}within a budget of {row.budget:{_MONEY}} lowers {worst}, which sheds {shed}."
        change = f"takes {worst} from {mw(before)} to" if before is not None else f"leaves {worst} at"
        return f"Protecting {plan} {change} {shed}."

    def explanation(self) -> str:
        """The headline names the plan, and not the outage that the reason is about."""
        left, rest = self.terms().names(self.main_set().lost), super().explanation()
        return f"The worst outage left is that of {left}. {rest}" if left and rest else rest

    def printout(self) -> Iterator[Block]:
        yield from self._title_and_scope()
        yield self._plans_table(f"The best plans against k = {self.k}", money=",")
        yield from self._why("Why, for the worst outage left by the last plan")
        yield from self._over_hours("the worst outage left by the last plan")
        if any(row.status == "stopped" for row in self.results):
            promise = "Where stopped, no plan does better than the lower bound, and this one no worse than the upper."
            yield Paragraph(promise, is_set_apart=True)
            yield Paragraph(MORE_TIME)

    def page_tables(self) -> Iterator[Table]:
        yield self._plans_table("The best plan for each budget", _MONEY)
        yield self._worst_hours("The worst hours of the outage that the last plan leaves")

    def curve(self) -> Curve | None:
        points = [Point(row.budget, row.shed_mw, row.lower_mw, row.upper_mw, row.status) for row in self.results]
        is_money, title = "costs" in self.options, f"The worst case of up to {count(self.k, 'outage')}, by budget"
        x_label, y_label = "Budget" if is_money else "Elements protected", f"Shed, {self.terms().measure}"
        return Curve(title, x_label, y_label, points, is_stepped=is_money) if len(points) > 1 else None

    def _plans_table(self, title: str, money: str) -> Table:
        terms = self.terms()
        rows = []
        for row, shed in zip(self.results, terms.shed_cells(self.results), strict=True):
            cost = format(row.cost, money) if "costs" in self.options else ""
            plan = terms.listed(row.plan, row.protected_groups) or "nothing"
            status = status_cells(row.status, row.lower_mw, row.upper_mw)
            rows.append((format(row.budget, money), cost, plan, *shed, *status, terms.lost(row)))
        headers = ("Budget", "Cost", "<Protect", *terms.shed_headers, *STATUS_HEADERS, "<Worst outage left")
        return Table(title, headers, rows, note=terms.shed_note(self.results), field="results")
