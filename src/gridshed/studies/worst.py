"""`worst`: the outage of at most K lines that forces the most shed, with a proof."""

from dataclasses import dataclass
from typing import Unpack

from gridshed.errors import listing
from gridshed.physics.problem import Outage
from gridshed.progress import Progress, silent
from gridshed.readers import Case
from gridshed.search.elements import line_elements, outage_of
from gridshed.search.engine import Search
from gridshed.search.worst_case import Verdict, worst_cases
from gridshed.settings import ModelOptions
from gridshed.studies.naming import Line, LineNames, generator_numbers, line_numbers
from gridshed.studies.opening import DEFAULT_TIME_LIMIT, Opening
from gridshed.studies.result import Result, heading, to_mw
from gridshed.studies.shed import NEUTRAL


@dataclass(frozen=True, kw_only=True)
class WorstCase:
    """`lower_mw <= the worst shed from at most k outages <= upper_mw`, whatever the status."""

    k: int
    shed_mw: float | None  # of the set below; None if not even the intact grid was solved
    lower_mw: float
    upper_mw: float
    status: str  # proven, bounded or stopped
    lines: tuple[int, ...]
    generators: tuple[int, ...]
    seconds: float
    share_cleared: float  # of all sets of at most k
    seconds_needed: float | None  # a rough estimate for the rest of a stopped proof


@dataclass(frozen=True, kw_only=True)
class WorstResult(Result):
    command = "worst"
    load_mw: float
    base_shed_mw: float | None
    results: tuple[WorstCase, ...]
    line_details: tuple[Line, ...]


def worst(
    case: Case,
    k: int = 1,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    workers: int | None = None,
    progress: Progress = silent,
    **options: Unpack[ModelOptions],
) -> WorstResult:
    """Find and prove the worst outage of at most 1, 2, ... `k` lines.

    `time_limit` is in seconds, 0 for none. `workers` defaults to all cores, and does not change the answer.
    """
    opening = Opening(case, options, time_limit, workers)
    opening.count("-k", k)
    problem = opening.problem()
    with Search(problem, line_elements(problem), opening.clock, workers, progress) as search:
        verdicts = worst_cases(search, k)
    results = tuple(_worst_case(search, verdict) for verdict in verdicts)
    return WorstResult(
        **heading(problem, *_warnings(search, verdicts)),
        load_mw=to_mw(problem, problem.load.sum()),
        base_shed_mw=to_mw(problem, search.intact.cost) if search.intact.resolved else None,
        results=results,
        line_details=LineNames(problem.network).describe_all(line for row in results for line in row.lines),
    )


def _worst_case(search: Search, verdict: Verdict) -> WorstCase:
    problem, best = search.problem, verdict.best
    outage = outage_of(search.elements, best.chosen) if best else Outage()
    return WorstCase(
        k=verdict.k,
        shed_mw=to_mw(problem, best.cost) if best else None,
        lower_mw=to_mw(problem, verdict.lower),
        upper_mw=to_mw(problem, verdict.upper),
        status=verdict.status,
        lines=line_numbers(problem, outage),
        generators=generator_numbers(problem, outage),
        seconds=round(verdict.seconds, 3),
        share_cleared=verdict.share,
        seconds_needed=verdict.seconds_needed,
    )


def _warnings(search: Search, verdicts: list[Verdict]) -> list[str]:
    def when(chosen: tuple[int, ...]) -> str:
        lines = line_numbers(search.problem, outage_of(search.elements, chosen))
        return f"With lines {listing(lines, 20)} out" if chosen else "With no outage"

    intact, warnings = search.intact, []
    if len(verdicts) > len(search.elements):
        warnings.append(f"Only {len(search.elements)} elements can fail, so any larger k has the same answer.")
    if intact.resolved and search.mw(intact.cost) > 0.005:
        warnings.append(f"The grid sheds {search.mw(intact.cost):,.2f} MW before any outage. Figures include that.")
    if not search.intact_was_solved:
        warnings.append("The search was stopped before the intact grid was solved. Raise --time-limit.")
    shown = [intact, *(verdict.best for verdict in verdicts if verdict.best)]
    warnings += [f"{when(finding.chosen)}, {NEUTRAL}" for finding in shown if finding.neutral]
    doubts = (verdict.doubt for verdict in verdicts if verdict.doubt)
    return warnings + [f"{when(d.chosen)}, no operating point was found, so the upper bound is loose." for d in doubts]
