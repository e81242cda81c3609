"""What the tables of `shed`, `worst`, `margin` and `harden` share."""

from collections.abc import Iterable, Sequence
from typing import Any

from rich.console import Console

from gridshed.errors import listing
from gridshed.render.terminal.parts import MOST_ROWS, mw, percent, say, table, title
from gridshed.studies.planning import Loss, PlanningResult
from gridshed.studies.ranking import Participation, RankedOutage

SHED_HEADERS = ("Weighted MW", "Shed MW", "Of load")
STATUS_HEADERS = ("<Status", "Bounds MW")
MORE_TIME = "Raise --time-limit, or use 0 for no limit."
_SCOPE = {
    "elements": "elements",
    "only": "only",
    "min_kv": "min kV",
    "max_kv": "max kV",
    "area": "area",
    "protect": "protected",
    "groups": "groups",
    "out": "already out",
    "weights": "weights",
}


class Terms:
    """Words and cells for one result's sets."""

    def __init__(self, result: PlanningResult) -> None:
        self._load_mw, self.is_weighted = result.load_mw, result.weighted_load_mw is not None
        self._lines = {line.line: line.name or line.label for line in result.line_details}
        self._units = {unit.generator: unit.name or f"bus {unit.bus}" for unit in result.generator_details}

    @property
    def unit(self) -> str:
        return "weighted MW" if self.is_weighted else "MW"

    def lost(self, lines: Iterable[int | None], generators: Iterable[int | None], groups: Sequence[str] = ()) -> str:
        names = [f"{line} ({self._lines[line]})" for line in lines if line]
        names += [f"G{unit} ({self._units[unit]})" for unit in generators if unit]
        return ", ".join(names) + (f" [{', '.join(groups)}]" if groups else "")

    def of(self, loss: Loss) -> str:
        return self.lost(loss.lines, loss.generators, loss.groups) or "none"

    def shed_cells(self, loss: Loss) -> tuple[str, str, str]:
        weighted = mw(loss.shed_mw) if self.is_weighted else ""
        return weighted, mw(loss.unweighted_mw), percent(loss.unweighted_mw, self._load_mw)

    def amount(self, shed_mw: float | None, unweighted_mw: float | None) -> str:
        if shed_mw is None:
            return "unknown"
        share = percent(unweighted_mw, self._load_mw)
        plain = f"{mw(unweighted_mw)} MW" + (f" ({share})" if share else "")
        return f"{mw(shed_mw)} weighted MW, from {plain}" if self.is_weighted else plain


def status_cells(row: Any) -> tuple[str, str]:
    return row.status, "" if row.status == "proven" else f"{mw(row.lower_mw)} to {mw(row.upper_mw)}"


def scoped_title(out: Console, result: PlanningResult) -> None:
    title(out, result, result.load_mw)
    given = {name: value for name, value in result.options.items() if (name, value) != ("elements", "lines")}
    parts = [
        f"{words} {listing(given[name]) if isinstance(given[name], list | dict) else given[name]}"
        for name, words in _SCOPE.items()
        if name in given
    ]
    if parts:
        say(out, "Scope: " + "; ".join(parts))


def show_ranking(
    out: Console,
    terms: Terms,
    heading: str,
    ranking: Sequence[RankedOutage],
    participation: Sequence[Participation],
    most: int,
) -> None:
    rows = ((row.rank, row.name, *terms.shed_cells(row), *status_cells(row), terms.of(row)) for row in ranking)
    table(out, heading, ("Rank", "<Name", *SHED_HEADERS, *STATUS_HEADERS, "<Lost"), rows, most)
    parts = ((terms.lost([p.line], [p.generator]), p.sets, mw(p.worst_mw), mw(p.mean_mw)) for p in participation)
    headers = ("<Element", "Sets", f"Worst {terms.unit}", f"Mean {terms.unit}")
    table(out, "What takes part", headers, parts, MOST_ROWS)
