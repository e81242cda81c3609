"""`palm`: the paper's algorithm, and beside its objective the shed that its lines really force."""

from collections.abc import Iterator
from typing import Literal

from gridshed.clock import Clock
from gridshed.compiled import compiling_outside
from gridshed.describe.describer import NEUTRAL
from gridshed.describe.diagram.building import with_diagram
from gridshed.describe.figures import causes_of
from gridshed.describe.megawatts import to_mw
from gridshed.errors import InputError, listing
from gridshed.palm_method import iteration
from gridshed.palm_method.algorithm import AngleProjectionError, Palm, Run
from gridshed.palm_method.model import Model, Steps
from gridshed.palm_method.starts import start_point
from gridshed.palm_method.translation import translate
from gridshed.physics import physics_for
from gridshed.physics.dispatch import Dispatch, unresolved
from gridshed.physics.problem import Outage, Problem
from gridshed.progress import Progress, silent
from gridshed.readers import Case
from gridshed.request.inputs import Inputs
from gridshed.request.public import public
from gridshed.results.palm import MOST_TRACE_ROWS, DualResiduals, PalmCase, PalmResult, Parameters, TypedLine
from gridshed.results.rows.trace import Trace
from gridshed.results.status import Status
from gridshed.scope.elements import line_elements, outage_of
from gridshed.scope.naming import LineNames, line_numbers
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
    inputs = Inputs(case, locals())
    inputs.count("-k", k)
    with inputs.faults.collecting():
        parameters = Parameters(
            rho=rho, r1=r1, r2=r2, r3=r3, iterations=iterations, tolerance=tolerance, start=start, seed=seed,
            losses=losses,
        )  # fmt: skip
    if str(model).strip().lower() != "sine":
        inputs.faults.add("palm works on the paper's sine model only. Leave --model out, or use worst.")
    problem, clock = inputs.problem(), inputs.clock
    inputs.record(k=k, time_limit=time_limit)
    inputs.record(**vars(parameters))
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
    results = tuple(_case(problem, *each) for each in zip(runs, outages, forced, strict=True))
    untouched = [len(run.lost) for run in runs if run.lost[-1] == len(run.lost) - 1 and len(run.lost) < len(elements)]
    if untouched and parameters.start == "flat":
        notes.append(
            "At the flat start the lines tie, so PALM begins with the first k in the case. "
            f"It ended with those for k = {listing(untouched)}. Try --start dc."
        )
    notes += _forced_notes(forced)
    result = PalmResult(
        **inputs.heading(problem, *notes),
        parameters=parameters,
        load_mw=to_mw(problem, problem.load.sum()),
        net_load_mw=to_mw(problem, translated.most_z[translated.is_load].sum()),
        results=results,
        line_details=_typed_lines(problem, {line for row in results for line in row.lines}),
        traces=tuple(_trace(problem, run) for run in runs),
    )
    return with_diagram(result, problem, inputs.clock, progress) if diagram else result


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


def _case(problem: Problem, run: Run, outage: Outage, forced: tuple[Dispatch, Status]) -> PalmCase:
    last, (dispatch, status) = run.trace[-1].tolist(), forced
    causes = causes_of(problem, outage, dispatch)
    del causes["unweighted_mw"]
    return PalmCase(
        k=len(run.lost),
        lines=line_numbers(problem, outage),
        objective_shed_mw=to_mw(problem, last[iteration.SHED]),
        forced_shed_mw=to_mw(problem, dispatch.cost) if dispatch.resolved else None,
        forced_lower_mw=to_mw(problem, dispatch.bound),
        forced_status=status,
        iterations=len(run.trace),
        primal_residual=last[iteration.PRIMAL],
        dual_residuals=DualResiduals(
            gamma=last[iteration.GAMMA_MOVE], z=last[iteration.Z_MOVE], theta=last[iteration.THETA_MOVE]
        ),
        converged=run.converged,
        **causes,
    )


def _trace(problem: Problem, run: Run) -> Trace:
    def column(index: int) -> tuple[float, ...]:
        return tuple(run.trace[:, index].tolist())

    return Trace(
        k=len(run.lost),
        objective=column(iteration.OBJECTIVE),
        objective_shed_mw=tuple(to_mw(problem, shed) for shed in column(iteration.SHED)),
        primal_residual=column(iteration.PRIMAL),
        gamma_residual=column(iteration.GAMMA_MOVE),
        z_residual=column(iteration.Z_MOVE),
        theta_residual=column(iteration.THETA_MOVE),
    )


def _typed_lines(problem: Problem, numbers: set[int]) -> tuple[TypedLine, ...]:
    network = problem.network
    with_units = set(network.generators.bus[problem.unit_rows].tolist())

    def bus_type(bus: int) -> str:
        return "generator" if bus in with_units else "load"

    return tuple(
        TypedLine(**vars(line), from_type=bus_type(line.from_bus), to_type=bus_type(line.to_bus))
        for line in LineNames(network).describe_all(numbers)
    )
