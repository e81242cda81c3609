"""`margin`: the fewest outages that force a given shed, with the proof that fewer cannot."""

from typing import Any, Unpack

from gridshed.progress import Progress, silent
from gridshed.readers import Case
from gridshed.results.margin import MarginResult
from gridshed.results.status import as_status
from gridshed.results.terms import Loss
from gridshed.scope.failing import ScopeOptions
from gridshed.search.engine import Search
from gridshed.search.margin import fewest_to_reach
from gridshed.settings import DEFAULT_TIME_LIMIT
from gridshed.studies.diagram.building import with_diagram
from gridshed.studies.megawatts import to_mw
from gridshed.studies.planning import Describer, PlanningInputs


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
    inputs = PlanningInputs(case, options, time_limit, workers)
    inputs.record(shed=shed)
    amount = inputs.amount("--shed", shed, least=0.01)
    problem, failing = inputs.for_search()
    target = max(amount.cost(problem), 0.01 / problem.base_mva)
    with Search(problem, failing.elements, inputs.clock, workers, progress, scheduler) as search:
        answer = fewest_to_reach(search, target)

    describer = Describer(problem, failing, inputs.clock)
    loss = Loss(**describer.loss(answer.found))
    warnings = describer.warnings(search, [answer.found], [])
    if doubt := answer.doubt:
        between = f"between {search.mw(doubt.bound):,.2f} and {search.mw(doubt.cost):,.2f} MW"
        warnings.append(f"{describer.when(doubt)}, the shed is {between}, so that may be enough.")
    result = MarginResult(
        **inputs.planning_heading(problem, [loss], *warnings),
        **vars(loss),
        target_mw=to_mw(problem, target),
        k=len(answer.found.chosen) if answer.found else None,
        lower_k=answer.fewest,
        ceiling_mw=to_mw(problem, answer.ceiling),
        status=as_status(answer.status),
    )
    return with_diagram(result, problem, inputs.clock, progress) if diagram else result
