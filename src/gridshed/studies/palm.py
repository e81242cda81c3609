"""`palm`: the paper's algorithm, and beside its objective the shed that its lines really force."""

from collections.abc import Iterator
from typing import Literal

from gridshed.clock import Clock
from gridshed.compiled import compiling_outside
from gridshed.describe.describer import NEUTRAL
from gridshed.describe.diagram.building import with_diagram
from gridshed.describe.figures import to_mw
from gridshed.describe.heading import heading
from gridshed.describe.palm import palm_case, trace_of, typed_lines
from gridshed.describe.solutions import Solutions
from gridshed.errors import InputError, listing
from gridshed.palm_method.algorithm import AngleProjectionError, Palm, Run
from gridshed.palm_method.model import Model, Steps
from gridshed.palm_method.starts import start_point
from gridshed.palm_method.translation import translate
from gridshed.physics import physics_for
from gridshed.physics.dispatch import Dispatch, unresolved
from gridshed.physics.problem import Outage, Problem
from gridshed.progress import Progress, silent
from gridshed.readers import Case
from gridshed.request.inputs import Inputs, Modelling, Request
from gridshed.request.public import public
from gridshed.results.palm import MOST_TRACE_ROWS, PalmResult, Parameters
from gridshed.results.status import Status
from gridshed.scenarios import Scenarios
from gridshed.scope.elements import line_elements, outage_of
from gridshed.search.proof import Evaluation, status_of
from gridshed.settings import DEFAULT_TIME_LIMIT, Format, Rating, Redispatch, Start

_ITERATING_SHARE = 0.75  # of the time limit; the rest is kept for the forced shed


@public
def palm(
    case: "Case",
    k: int = 1,
    *,
    rho: float = 1e5,
    r1: float = 1.1,
    r2: float = 1.1,
    r3: float = 1.1,
    iterations: int = 1000,
    tolerance: float = 1e-6,
    start: Start = "flat",
    seed: int = 0,
    losses: bool = False,
    model: Literal["sine"] = "sine",
    redispatch: Redispatch = "none",
    rating: Rating = "A",
    rating_scale: float = 1.0,
    load_scale: float = 1.0,
    max_angle: float = 90.0,
    angle_limits: bool = False,
    time_limit: float = DEFAULT_TIME_LIMIT,
    diagram: bool = True,
    progress: "Progress" = silent,
    format: Format | None = None,
    snapshot: str | None = None,
) -> PalmResult:
    """Run the PALM algorithm of Fu Lin's paper with exactly 1, 2, ... `k` lines lost.

    PALM is the proximal alternating linearization method. It does not prove its answer, so use `worst` to find the
    worst outage. The result's `results` has a row for each k, with the lines that PALM chose, its own objective, and
    the shed that losing those lines really forces.
    """
    modelling = Modelling(model, redispatch, rating, rating_scale, load_scale, max_angle, angle_limits)
    inputs = Inputs(Request(case, format, snapshot, modelling, time_limit))
    inputs.count("-k", k)
    with inputs.faults.collecting():
        parameters = Parameters(
            rho=rho, r1=r1, r2=r2, r3=r3, iterations=iterations, tolerance=tolerance, start=start, seed=seed,
            losses=losses,
        )  # fmt: skip
    if not modelling.is_model("sine"):
        inputs.faults.add("palm works on the paper's sine model only. Leave --model out, or use worst.")
    problem, clock = inputs.problem(), inputs.clock
    inputs.record(k=k, time_limit=time_limit, **vars(parameters))
    elements = line_elements(problem)
    largest = min(int(k), len(elements))
    if not elements:
        raise InputError(f"{problem.network.name} has no line in service, so PALM has none to choose. Check the case.")
    if largest * parameters.iterations > MOST_TRACE_ROWS:
        raise InputError(f"-k times --iterations is over {MOST_TRACE_ROWS:,}, too long a trace to keep. Lower one.")

    translated, notes = translate(problem, elements, parameters.losses)
    if largest < k:
        notes.append(f"Only {largest} elements can fail, and PALM removes exactly k, so the results end there.")
    with clock.stopping_on_ctrl_c():
        runs = _runs(translated, largest, parameters, clock, progress, notes)
        outages = [outage_of(elements, run.lost) for run in runs]
        forced = _forced(problem, outages, clock, progress)
    results = tuple(palm_case(problem, *each) for each in zip(runs, outages, forced, strict=True))
    untouched = [len(run.lost) for run in runs if run.lost[-1] == len(run.lost) - 1 and len(run.lost) < len(elements)]
    if untouched and parameters.start == "flat":
        notes.append(
            "At the flat start the lines tie, so PALM begins with the first k in the case. "
            f"It ended with those for k = {listing(untouched)}. Try --start dc."
        )
    notes += _forced_notes(forced)
    result = PalmResult(
        **heading(problem, *notes),
        options=inputs.options,
        parameters=parameters,
        load_mw=to_mw(problem, problem.load.sum()),
        net_load_mw=to_mw(problem, translated.most_z[translated.is_load].sum()),
        results=results,
        line_details=typed_lines(problem, {line for row in results for line in row.lines}),
        traces=tuple(trace_of(problem, run) for run in runs),
    )
    return with_diagram(result, Solutions(Scenarios.of_snapshot(problem)), clock, progress) if diagram else result


def _runs(
    model: Model, largest: int, parameters: Parameters, clock: Clock, progress: Progress, notes: list[str]
) -> list[Run]:
    """A run for each k that there is time to begin. Appends to `notes` why any is cut short or missing."""
    steps = Steps(parameters.rho, parameters.r1, parameters.r2, parameters.r3)
    method, start = Palm(model, steps, parameters.tolerance), start_point(model, parameters.start, parameters.seed)
    with compiling_outside(clock, progress):
        method.compile(start)
    runs: list[Run] = []
    share = clock.share(_ITERATING_SHARE)
    for k in range(1, largest + 1):
        try:
            run = method.run(k, start, parameters.iterations, share, progress)
        except AngleProjectionError as error:
            if not runs:
                raise InputError(f"At k = 1, {error}. Try a wider --max-angle or another --start.") from None
            notes.append(f"At k = {k}, {error}, so the results end before it. Try a wider --max-angle.")
            break
        runs.append(run)
        if share.expired and (k < largest or not (run.converged or len(run.trace) == parameters.iterations)):
            notes.append(f"PALM was stopped at k = {k}, after {len(run.trace):,} iteration(s). Raise --time-limit.")
            break
    return runs


def _forced(problem: Problem, outages: list[Outage], clock: Clock, progress: Progress) -> list[tuple[Dispatch, Status]]:
    """Each outage's least shed and its status. One hard outage cannot take the others' time."""
    physics, found = physics_for(problem), list[tuple[Dispatch, Status]]()
    for done, outage in enumerate(outages):
        progress("Finding the shed that the lines force", done / len(outages))
        share = clock.share(1 / (len(outages) - done))
        dispatch = unresolved(problem) if share.expired else physics.solve(outage, share)
        is_tight = Evaluation.of((), dispatch).is_tight(problem.tolerances)
        found.append((dispatch, status_of(is_tight, is_examined=not share.expired)))
    return found


def _forced_notes(forced: list[tuple[Dispatch, Status]]) -> Iterator[str]:
    for k, (dispatch, status) in enumerate(forced, 1):
        if dispatch.neutral:
            yield f"With the lines of k = {k} out, {NEUTRAL}"
        if status == "stopped":
            yield "The command was stopped before every forced shed was known. Raise --time-limit."
        elif not dispatch.resolved:
            yield f"With the lines of k = {k} out, no operating point was found."
