"""`worst`: the outage of at most K elements that forces the most shed, with a proof."""

from collections.abc import Iterator
from typing import Literal

from gridshed.describe.ac_check import AcCheck
from gridshed.describe.describer import Describer
from gridshed.describe.figures import bound_fields, bounds_of, bounds_over_hours, shed_mw, to_mw
from gridshed.describe.finishing import finished, planning_heading
from gridshed.describe.participation import participation_in
from gridshed.describe.solutions import Solutions
from gridshed.files import PathLike
from gridshed.physics.problem import Problem
from gridshed.progress import Progress, silent
from gridshed.readers import Case
from gridshed.request.con_file import ConFile
from gridshed.request.inputs import Modelling, Request
from gridshed.request.planning import DEFAULT_ELEMENTS, Conditions, HourTable, MayFail, PlanningInputs
from gridshed.request.public import public
from gridshed.results.rows.ranking import RankedOutage
from gridshed.results.worst import WorstCase, WorstResult
from gridshed.scope.failing import Kinds
from gridshed.scope.given import Names, Sets, Values
from gridshed.search import strategy
from gridshed.search.parallel.checkpoint import Checkpoint
from gridshed.search.prover import Prover
from gridshed.search.questions.ranking import Ranker, Ranking
from gridshed.search.questions.worst import WorstSet, worst_sets
from gridshed.settings import DEFAULT_TIME_LIMIT, Format, Model, Rating, Redispatch


@public
def worst(
    case: "Case",
    k: int = 1,
    *,
    top: int | None = None,
    above: float | str | None = None,
    check: Literal["ac"] | None = None,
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
    checkpoint: "PathLike | None" = None,
    con: "PathLike | None" = None,
    diagram: bool = True,
    progress: "Progress" = silent,
    format: Format | None = None,
    snapshot: str | None = None,
) -> WorstResult:
    """Find the outage of at most `k` elements that forces the most load shedding, and prove that none is worse.

    An element is whatever counts as one outage. By default it is a line, and `elements` and `groups` change that.

    The result's `results` has a row for each size from 1 to `k`. A row holds the worst set found, its shed, bounds on
    the true worst shed, and a status that says whether the proof is complete. With `top` or `above`, the result's
    `ranking` lists more sets.
    """
    modelling = Modelling(
        model, redispatch, rating, rating_scale, load_scale, max_angle, angle_limits, shifters, exclude_cut_off
    )
    inputs = PlanningInputs(
        Request(case, format, snapshot, modelling, time_limit, workers, progress, diagram),
        Conditions(out, weights, hours, subsystems, skip_incomplete),
        MayFail(elements, protect, only, min_kv, max_kv, area, groups),
    )
    inputs.record(k=k, top=top, above=above, check=check)
    inputs.count("-k", k)
    if top is not None:
        inputs.count("--top", top, most=1_000_000)
    floor = inputs.amount("--above", 0 if above is None else above)
    con_file = ConFile(inputs, con)
    checker = None if check is None else AcCheck(inputs, check)
    scenarios, failing = inputs.for_search()
    problem = scenarios.reference
    saved = None if checkpoint is None else Checkpoint(checkpoint, scenarios, failing.elements, k, progress)
    with Prover(scenarios, failing.elements, inputs.clock, workers, progress, scheduler) as prover:
        ranker = None if top is None and above is None else Ranker(prover, k, top, floor(problem), saved)
        if ranker and saved is None:  # with a checkpoint, the worst case comes first
            ranker.run(prover.clock.share(strategy.RANKING_SHARE))
        known = ranker.of_singles if ranker and len(scenarios) > 1 else None
        answers = worst_sets(prover, k, checkpoint=saved, known=known)
        goal = ranker.finish([answer.best for answer in answers if answer.best]) if ranker else None

    describer = Describer(scenarios, failing, inputs.clock)
    results = tuple(_worst_case(problem, describer, answer) for answer in answers)
    upper = answers[-1].upper
    ranking = tuple(_ranked(problem, describer, ranker, goal, upper)) if ranker and goal else ()
    count = len(failing.elements)
    warnings = [f"Only {count} elements can fail, so any larger k has the same answer."] if k > count else []
    shown = [*(answer.best for answer in answers if answer.best), *(goal.ranked if goal else ())]
    warnings += describer.warnings(prover, shown, [*(each.doubt for each in answers), goal.doubt if goal else None])
    warnings += saved.warnings if saved else []
    labelled = [(f"RANK {n}", each) for n, each in enumerate(goal.ranked, 1)] if goal else []
    labelled = labelled or [(f"WORST K={a.k}", a.best) for a in answers if a.best and len(a.best.chosen) == a.k]
    warnings += con_file.write(problem.as_read, [(label, describer.rows(each.chosen)) for label, each in labelled])
    checks, more = checker.run(scenarios, [prover.intact, *shown], describer) if checker else ((), [])
    result = WorstResult(
        **planning_heading(inputs, problem, [*results, *ranking], *warnings, *more),
        base_shed_mw=shed_mw(problem, prover.intact),
        results=results,
        ranking=ranking,
        participation=participation_in(problem, ranking),
        ranking_status=ranker.status if ranker else None,
        ranking_cutoff_mw=to_mw(problem, min(ranker.cutoff, upper)) if ranker else None,
        ranking_share_cleared=ranker.share if ranker else None,
        checks=checks,
    )
    return finished(result, Solutions(scenarios), inputs)


def _worst_case(problem: Problem, describer: Describer, answer: WorstSet) -> WorstCase:
    return WorstCase(
        k=answer.k,
        **describer.loss(answer.best),
        **bound_fields(problem, answer.lower, answer.upper, answer.status),
        seconds=round(answer.seconds, 3),
        share_cleared=answer.share,
        seconds_needed=answer.seconds_needed,
    )


def _ranked(
    problem: Problem, describer: Describer, ranker: Ranker, goal: Ranking, upper: float
) -> Iterator[RankedOutage]:
    for rank, evaluation in enumerate(goal.ranked, 1):
        bounds = bounds_of(problem, evaluation)
        if describer.label(evaluation) is not None:
            bounds = bounds_over_hours(problem, evaluation, None if ranker.has_every_hour_of(evaluation) else upper)
        yield RankedOutage(rank=rank, **describer.loss(evaluation), **bounds)
