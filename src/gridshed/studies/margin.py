"""`margin`: the fewest outages that force a given shed, with the proof that fewer cannot."""

from gridshed.describe.describer import Describer
from gridshed.describe.figures import to_mw
from gridshed.describe.finishing import finished, planning_heading
from gridshed.describe.solutions import Solutions
from gridshed.files import PathLike
from gridshed.progress import Progress, silent
from gridshed.readers import Case
from gridshed.request.inputs import Modelling, Request
from gridshed.request.planning import DEFAULT_ELEMENTS, Conditions, HourTable, MayFail, PlanningInputs
from gridshed.request.public import public
from gridshed.results.margin import MarginResult
from gridshed.results.terms import Loss
from gridshed.scope.failing import Kinds
from gridshed.scope.given import Names, Sets, Values
from gridshed.search.prover import Prover
from gridshed.search.questions.margin import fewest_to_reach
from gridshed.settings import DEFAULT_TIME_LIMIT, Format, Model, Rating, Redispatch


@public
def margin(
    case: "Case",
    shed: float | str,
    *,
    model: Model = "sine",
    redispatch: Redispatch = "none",
    rating: Rating = "A",
    rating_scale: float = 1.0,
    load_scale: float = 1.0,
    max_angle: float = 90.0,
    angle_limits: bool = False,
    shifters: float = 0.0,
    exclude_cut_off: bool = False,
    elements: Kinds = DEFAULT_ELEMENTS,
    protect: "Names | None" = None,
    only: "Names | None" = None,
    min_kv: float | None = None,
    max_kv: float | None = None,
    area: "Names | None" = None,
    groups: "Sets | None" = None,
    out: "Names | None" = None,
    weights: "Values | None" = None,
    hours: "HourTable | None" = None,
    subsystems: "PathLike | None" = None,
    skip_incomplete: bool = False,
    time_limit: float = DEFAULT_TIME_LIMIT,
    workers: int | None = None,
    scheduler: object = None,
    diagram: bool = True,
    progress: "Progress" = silent,
    format: Format | None = None,
    snapshot: str | None = None,
) -> MarginResult:
    """Find the fewest simultaneous outages that force a shed of at least `shed`, and prove that fewer cannot.

    The result has that number as `k`, one set of that size which forces the shed, and a status that says whether the
    proof is complete.
    """
    modelling = Modelling(
        model, redispatch, rating, rating_scale, load_scale, max_angle, angle_limits, shifters, exclude_cut_off
    )
    inputs = PlanningInputs(
        Request(case, format, snapshot, modelling, time_limit, workers, progress, diagram),
        Conditions(out, weights, hours, subsystems, skip_incomplete),
        MayFail(elements, protect, only, min_kv, max_kv, area, groups),
    )
    inputs.record(shed=shed)
    amount = inputs.amount("--shed", shed, least=1e-6)
    scenarios, failing = inputs.for_search()
    problem = scenarios.reference
    target = max(amount(problem), problem.tolerances.resolution)
    with Prover(scenarios, failing.elements, inputs.clock, workers, progress, scheduler) as prover:
        answer = fewest_to_reach(prover, target)

    describer = Describer(scenarios, failing, inputs.clock)
    loss = describer.loss(answer.found)
    warnings = describer.warnings(prover, [answer.found], [])
    if doubt := answer.doubt:
        between = f"between {prover.mw(doubt.bound):,.2f} and {prover.mw(doubt.cost):,.2f} MW"
        warnings.append(f"{describer.when(doubt)}, the shed is {between}, so that may be enough.")
    result = MarginResult(
        **planning_heading(inputs, problem, [Loss(**loss)], *warnings),
        **loss,
        target_mw=to_mw(problem, target),
        k=len(answer.found.chosen) if answer.found else None,
        lower_k=answer.fewest,
        ceiling_mw=to_mw(problem, answer.ceiling),
        status=answer.status,
    )
    return finished(result, Solutions(scenarios), inputs)
