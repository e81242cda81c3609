"""The result of `palm`."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace

from gridshed.errors import Faults
from gridshed.results.base import DrawnResult
from gridshed.results.causes import CauseFigures
from gridshed.results.members import Members
from gridshed.results.rows.trace import Trace
from gridshed.results.status import Status
from gridshed.results.terms import Line, Terms
from gridshed.results.words.headline import Headline, OutageSet
from gridshed.results.words.tables import Block, Paragraph, Table
from gridshed.results.words.wording import mw, percent
from gridshed.settings import STARTS, is_number, one_of, require_count

MOST_TRACE_ROWS = 2_000_000  # about 400 MB as Python floats
_WHY_THEY_DIFFER = (
    "PALM's objective is load that it chooses to shed, so it tends to a blackout whatever the lines, while the forced "
    "shed is the least that an operator must shed without them: for the lines that force most, run `gridshed worst`."
)


@dataclass(frozen=True, kw_only=True)
class Parameters:
    rho: float
    r1: float
    r2: float
    r3: float
    iterations: int
    tolerance: float
    start: str
    seed: int
    losses: bool

    def __post_init__(self) -> None:
        faults = Faults()
        if not (is_number(self.rho) and 1e-12 <= self.rho <= 1e12):
            faults.add(f"--rho is {self.rho!r}. Use a number from 1e-12 to 1e12; the paper suggests 1e4 to 1e6.")
        for name in ("r1", "r2", "r3"):
            value = getattr(self, name)
            if not (is_number(value) and 1 < value <= 1e12):
                faults.add(f"--{name} is {value!r}. Use a number above 1, such as 1.1, and at most 1e12.")
        if not (is_number(self.tolerance) and self.tolerance >= 0):
            faults.add(f"--tolerance is {self.tolerance!r}. Use a small number, or 0 to run every iteration.")
        with faults.collecting():
            require_count("--iterations", self.iterations, most=MOST_TRACE_ROWS)
        with faults.collecting():
            require_count("--seed", self.seed, least=0, most=2**32 - 1)
        with faults.collecting():
            object.__setattr__(self, "start", one_of("--start", self.start, STARTS))
        faults.raise_any()
        plain = dict.fromkeys(("rho", "r1", "r2", "r3", "tolerance"), float)
        for name, kind in (plain | {"iterations": int, "seed": int, "losses": bool}).items():
            object.__setattr__(self, name, kind(getattr(self, name)))  # NumPy's numbers are not JSON's


@dataclass(frozen=True, kw_only=True)
class DualResiduals:
    """How far each variable moved in the last iteration."""

    gamma: float
    z: float
    theta: float


@dataclass(frozen=True, kw_only=True)
class PalmCase:
    """Residuals are in per unit and radians, as in the paper."""

    k: int
    lines: tuple[int, ...]
    objective_shed_mw: float  # the paper's 1'z_d, which PALM maximises
    forced_shed_mw: float | None  # the least shed with `lines` out; None if no operating point was found
    forced_lower_mw: float
    forced_status: Status
    iterations: int
    primal_residual: float
    dual_residuals: DualResiduals
    converged: bool
    cut_off_mw: float | None = None  # this and the next two are the causes of the forced shed
    shortfall_mw: float | None = None
    congestion_mw: float | None = None


@dataclass(frozen=True, kw_only=True)
class TypedLine(Line):
    from_type: str  # generator if the bus has a unit in service, else load
    to_type: str


@dataclass(frozen=True, kw_only=True, repr=False)
class PalmResult(DrawnResult):
    """For each k, the lines that PALM chose, its objective, and the shed that those lines force."""

    command = "palm"
    parameters: Parameters
    load_mw: float
    net_load_mw: float  # what is left after each bus's own generation, and so the most that the objective can be
    results: tuple[PalmCase, ...]
    line_details: tuple[TypedLine, ...]
    traces: tuple[Trace, ...]

    def terms(self) -> Terms:
        return Terms(self.load_mw, self.line_details)

    def main_table(self) -> str:
        return "results"

    def outage_sets(self) -> Iterator[OutageSet]:
        for at, row in enumerate(self.results):
            label, lost, causes = f"k = {row.k}", Members(row.lines), CauseFigures.of(row)
            yield OutageSet(table="results", row=at, label=label, shed_mw=row.forced_shed_mw, lost=lost, causes=causes)

    def headline(self) -> Headline:
        row = self.results[-1]
        forced = "is not known" if row.forced_shed_mw is None else f"is {mw(row.forced_shed_mw)} MW"
        lines = self.terms().names(Members(row.lines))
        chosen = f"PALM chose {lines} with an objective of {mw(row.objective_shed_mw)} MW"
        headline = Headline.of(
            f"{chosen}; the shed that this outage really forces {forced}.",
            row.forced_status,
            if_proven="It is the least shed with these lines out. "
            "Other lines may force far more; the worst command finds them.",
            bounds=f"The lines force at least {mw(row.forced_lower_mw)} MW.",
        )
        return replace(headline, badge=f"Forced shed {row.forced_status}")

    def printout(self) -> Iterator[Block]:
        yield self._title()
        yield self._results_table(for_page=False)
        lines = [(e.line, e.name, e.from_bus, e.from_type, e.to_bus, e.to_type) for e in self.line_details]
        yield Table("Lines chosen", ("Line", "<Name", "From bus", "<Type", "To bus", "<Type"), lines)
        yield Paragraph(_WHY_THEY_DIFFER, is_set_apart=True)

    def page_tables(self) -> Iterator[Table]:
        table = self._results_table(for_page=True)
        yield replace(table, title="PALM's lines for each k", note=_WHY_THEY_DIFFER.replace("`", ""))

    def charted_trace(self) -> Trace:
        return self.traces[-1]

    def iteration_rows(self) -> tuple[list[str], Iterator[tuple[float, ...]]]:
        """Headers, and a row for every iteration of every k."""
        columns = [column.name for column in fields(Trace) if column.name != "k"]
        rows = (
            (trace.k, iteration, *values)
            for trace in self.traces
            for iteration, values in enumerate(zip(*(getattr(trace, name) for name in columns), strict=True), 1)
        )
        return ["k", "iteration", *columns], rows

    def _results_table(self, *, for_page: bool) -> Table:
        """The page charts the residuals, and so has room to name the lines."""
        terms = self.terms()
        rows = [
            (
                row.k,
                mw(row.objective_shed_mw),
                percent(row.objective_shed_mw, self.net_load_mw),
                _forced_cell(row),
                f"{row.iterations:,}",
                "" if for_page else f"{row.primal_residual:.1e}",
                "" if for_page else f"{max(vars(row.dual_residuals).values()):.1e}",
                "yes" if row.converged else "no",
                terms.listed(Members(row.lines)) if for_page else ", ".join(map(str, row.lines)),
            )
            for row in self.results
        ]
        headers = ("k", "Objective MW", "Of net load", "Forced MW", "Iterations", "Primal", "Dual", "<Converged")
        return Table("", (*headers, "<Lines"), rows, field="results")

    def faults(self) -> Iterator[str]:
        yield from (f"{name} is empty" for name in ("results", "traces") if not getattr(self, name))
        for trace in self.traces:
            lengths = {len(column) for column in vars(trace).values() if isinstance(column, tuple)}
            if len(lengths) > 1 or 0 in lengths:
                yield f"the trace of k = {trace.k} lacks iterations"
        yield from super().faults()


def _forced_cell(row: PalmCase) -> str:
    if row.forced_shed_mw is None or row.forced_status == "proven":
        return mw(row.forced_shed_mw)
    return f"{mw(row.forced_lower_mw)} to {mw(row.forced_shed_mw)}"
