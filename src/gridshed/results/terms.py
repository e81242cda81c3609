"""The lines, generators and sheds of a result, and the words for them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from gridshed.results.headline import OutageSet
from gridshed.results.status import Status
from gridshed.results.wording import count, mw, percent

SHED_HEADERS = ("Weighted MW", "Shed MW", "Of load")
STATUS_HEADERS = ("<Status", "Bounds MW")
_MOST_NAMED = 5


@dataclass(frozen=True, kw_only=True)
class Generator:
    generator: int
    bus: int
    name: str


@dataclass(frozen=True, kw_only=True)
class Line:
    line: int
    from_bus: int
    to_bus: int
    circuit: str
    label: str  # FROM-TO, with :CIRCUIT where several lines join the buses
    name: str  # as in the source, or ""


@dataclass(frozen=True, kw_only=True)
class Bus:
    bus: int
    name: str
    substation: str


@dataclass(frozen=True, kw_only=True)
class Link:
    link: int
    from_bus: int
    to_bus: int
    name: str


@dataclass(frozen=True, kw_only=True)
class Particulars:
    """What every set has besides its lines and generators. The three causes are in plain MW."""

    buses: tuple[int, ...] = ()  # what is on them is among the lines, generators and links
    substations: tuple[str, ...] = ()  # their buses are among the buses
    links: tuple[int, ...] = ()
    loads: tuple[int, ...] = ()  # the buses at which a contingency trips load
    cut_off_mw: float | None = None  # on a lost bus, tripped, or in an island with no source
    shortfall_mw: float | None = None  # in the other islands, beyond what their units and links may give
    congestion_mw: float | None = None  # the rest
    hour: str | None = None  # with `hours`, the label of the hour that the figures are for


@dataclass(frozen=True, kw_only=True)
class Loss(Particulars):
    """One set of outages. Under `weights`, `shed_mw` and all bounds count each MW at its bus's weight."""

    shed_mw: float | None  # None if there is no set, or no operating point was found for it
    unweighted_mw: float | None  # the same shed in plain MW
    lines: tuple[int, ...]
    generators: tuple[int, ...]
    groups: tuple[str, ...]  # their members are among the lines and generators

    def as_set(self, label: str, table: str = "", row: int = 0) -> OutageSet:
        lines, generators = self.lines, self.generators
        return OutageSet(table=table, row=row, label=label, shed_mw=self.shed_mw, lines=lines, generators=generators)


class Terms:
    """Words and cells for one result's sets."""

    def __init__(
        self, load_mw: float, lines: Iterable[Line], generators: Iterable[Generator] = (), is_weighted: bool = False
    ) -> None:
        self.load_mw, self.is_weighted = load_mw, is_weighted
        self.measure = "weighted MW" if is_weighted else "MW"
        self.line_names = {line.line: line.name or line.label for line in lines}
        self.generator_names = {unit.generator: unit.name or f"bus {unit.bus}" for unit in generators}

    def _named(self, lines: Iterable[int], generators: Iterable[int]) -> tuple[list[str], list[str]]:
        return (
            [f"{line} ({self.line_names[line]})" for line in lines],
            [f"G{unit} ({self.generator_names[unit]})" for unit in generators],
        )

    def listed(self, lines: Iterable[int], generators: Iterable[int], groups: Sequence[str] = ()) -> str:
        """`7 (8-9), 38 (26-30)`, for a cell."""
        of_lines, of_generators = self._named(lines, generators)
        return ", ".join(of_lines + of_generators) + (f" [{', '.join(groups)}]" if groups else "")

    def lost(self, loss: Loss) -> str:
        return self.listed(loss.lines, loss.generators, loss.groups) or "none"

    def shed_cells(self, loss: Loss) -> tuple[str, str, str]:
        """Under `SHED_HEADERS`."""
        weighted = mw(loss.shed_mw) if self.is_weighted else ""
        return weighted, mw(loss.unweighted_mw), percent(loss.unweighted_mw, self.load_mw)

    def brief_shed(self, shed_mw: float | None, unweighted_mw: float | None) -> str:
        if shed_mw is None:
            return "unknown"
        share = percent(unweighted_mw, self.load_mw)
        plain = f"{mw(unweighted_mw)} MW" + (f" ({share})" if share else "")
        return f"{mw(shed_mw)} weighted MW, from {plain}" if self.is_weighted else plain

    def names(self, lines: Iterable[int], generators: Iterable[int], most: int = _MOST_NAMED) -> str:
        """`lines 7 (8-9) and 38 (26-30)`, for a sentence."""
        kinds = zip(("line", "generator"), self._named(lines, generators), strict=True)
        return ", and ".join(_joined(noun, items, most) for noun, items in kinds if items)

    def losing(self, shown: OutageSet) -> str:
        return f"losing {self.names(shown.lines, shown.generators)}"

    def shed(self, shed_mw: float | None, unweighted_mw: float | None) -> str:
        """`50.00 MW (10.0% of the load)`, for a sentence."""
        share = percent(unweighted_mw, self.load_mw)
        aside = [f"{mw(unweighted_mw)} MW"] if self.is_weighted and unweighted_mw is not None else []
        aside += [f"{share} of the load"] if share else []
        return f"{mw(shed_mw)} {self.measure}" + (f" ({', '.join(aside)})" if aside else "")

    def between(self, lower_mw: float, upper_mw: float) -> str:
        return f"The true figure lies between {mw(lower_mw)} and {mw(upper_mw)} {self.measure}."


def status_cells(status: Status, lower_mw: float, upper_mw: float) -> tuple[str, str]:
    """Under `STATUS_HEADERS`."""
    return status, "" if status == "proven" else f"{mw(lower_mw)} to {mw(upper_mw)}"


def _joined(noun: str, items: list[str], most: int) -> str:
    if len(items) > most:
        return count(len(items), noun)
    return f"{noun}s {', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else f"{noun} {items[0]}"
