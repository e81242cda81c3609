"""`margin`: the fewest outages that force a given shed, with the proof that fewer cannot."""

from dataclasses import dataclass
from typing import Any, Unpack

from gridshed.progress import Progress, silent
from gridshed.readers import Case
from gridshed.scope.failing import ScopeOptions
from gridshed.search.engine import Search
from gridshed.search.margin import fewest_to_reach
from gridshed.studies.diagram.building import with_diagram
from gridshed.studies.opening import DEFAULT_TIME_LIMIT
from gridshed.studies.planning import Describer, Loss, PlanningOpening, PlanningResult
from gridshed.studies.result import to_mw


@dataclass(frozen=True, kw_only=True)
class MarginResult(Loss, PlanningResult):
    """`lower_k <= the fewest outages that force the target <= k`, whatever the status."""

    command = "margin"
    target_mw: float
    k: int | None  # the size of the set given; None if none was found
    lower_k: int | None  # None if no number of outages is enough
    ceiling_mw: float  # no number of outages sheds more
    status: str


def margin(
    case: Case,
    shed: float | str,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    workers: int | None = None,
    scheduler: Any = None,
    diagram: bool = True,
    progress: Progress = silent,
    **options: Unpack[ScopeOptions],
) -> MarginResult:
    """Find the fewest outages that force at least `shed`: a number of MW, or a share of the load like "5%".

    `diagram=False` saves the one more solve a set that a report or plot needs.
    """
    opening = PlanningOpening(case, options, time_limit, workers)
    opening.record(shed=shed)
    amount = opening.amount("--shed", shed, least=0.01)
    problem, failing = opening.for_search()
    target = max(amount.cost(problem), 0.01 / problem.base_mva)
    with Search(problem, failing.elements, opening.clock, workers, progress, scheduler) as search:
        answer = fewest_to_reach(search, target)

    describer = Describer(problem, failing, opening.clock)
    loss = Loss(**describer.loss(answer.found))
    warnings = describer.warnings(search, [answer.found], [])
    if doubt := answer.doubt:
        between = f"between {search.mw(doubt.bound):,.2f} and {search.mw(doubt.cost):,.2f} MW"
        warnings.append(f"{describer.when(doubt)}, the shed is {between}, so that may be enough.")
    result = MarginResult(
        **opening.planning_heading(problem, [loss], *warnings),
        **vars(loss),
        target_mw=to_mw(problem, target),
        k=len(answer.found.chosen) if answer.found else None,
        lower_k=answer.fewest,
        ceiling_mw=to_mw(problem, answer.ceiling),
        status=answer.status,
    )
    return with_diagram(result, problem, opening.clock, progress) if diagram else result
