"""`shed`: the least load that one outage forces off, and why."""

from collections.abc import Iterator
from functools import lru_cache

from gridshed.describe.describer import NEUTRAL
from gridshed.describe.equipment import buses_in_tables, member_fields, members_in
from gridshed.describe.figures import bounds_of, shed_fields_of_dispatch, to_mw
from gridshed.describe.finishing import finished, planning_heading
from gridshed.describe.hourly import EveryHour
from gridshed.describe.operating_point.ac import as_operated, blackout_note
from gridshed.describe.operating_point.overloads import NO_FLOWS, Overloads
from gridshed.describe.operating_point.tables import OperatingPoint
from gridshed.describe.outage_list import rank_outages
from gridshed.describe.participation import participation_in
from gridshed.describe.solutions import Solutions
from gridshed.files import PathLike
from gridshed.physics import physics_for
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.least_change import near_schedule
from gridshed.physics.problem import Outage, Problem
from gridshed.progress import Progress, silent
from gridshed.readers import Case
from gridshed.request.con_file import ConFile
from gridshed.request.inputs import Modelling, Request, rereadable
from gridshed.request.planning import Conditions, HourTable, MayFail, PlanningInputs
from gridshed.request.public import public
from gridshed.results.shed import ShedResult
from gridshed.scope.given import Names, Sets, Values
from gridshed.scope.locating import outage_at
from gridshed.search import strategy
from gridshed.search.proof import Evaluation
from gridshed.settings import DEFAULT_TIME_LIMIT, Format, Model, Rating, Redispatch


@public
def shed(
    case: "Case",
    out: "Names | None" = None,
    *,
    outages: "Sets | None" = None,
    weights: "Values | None" = None,
    model: Model = "sine",
    redispatch: Redispatch = "none",
    rating: Rating = "A",
    rating_scale: float = 1.0,
    load_scale: float = 1.0,
    max_angle: float = 90.0,
    angle_limits: bool = False,
    shifters: float = 0.0,
    exclude_cut_off: bool = False,
    hours: "HourTable | None" = None,
    subsystems: "PathLike | None" = None,
    skip_incomplete: bool = False,
    time_limit: float = DEFAULT_TIME_LIMIT,
    workers: int | None = None,
    con: "PathLike | None" = None,
    diagram: bool = True,
    progress: "Progress" = silent,
    format: Format | None = None,
    snapshot: str | None = None,
) -> ShedResult:
    """Find the least load that must be shed when the equipment in `out` is lost.

    The result has that shed, its bounds and status, and the islands, unit outputs and line flows that explain it.
    With `outages`, each outage on that list is solved too, and the result's `ranking` lists them, the worst first.
    """
    modelling = Modelling(
        model, redispatch, rating, rating_scale, load_scale, max_angle, angle_limits, shifters, exclude_cut_off
    )
    inputs = PlanningInputs(
        Request(case, format, snapshot, modelling, time_limit, workers, progress, diagram),
        Conditions(out, weights, hours, subsystems, skip_incomplete),
        MayFail(),
    )
    outages, listed = rereadable(outages), {}
    inputs.record(outages=outages)
    if inputs.given and outages is not None:
        with inputs.faults.collecting():
            listed = inputs.given.sets("--outages", outages)
    con_file = ConFile(inputs, con)
    scenarios, clock = inputs.scenarios(), inputs.clock
    assert inputs.scope is not None
    peak, gone, overloads = scenarios.reference, inputs.scope.out, lru_cache(1)(Overloads)
    progress("Solving the outage", None)
    with clock.stopping_on_ctrl_c():
        part = clock.share(strategy.HOURS_BESIDE_LIST_SHARE if listed else strategy.HOURS_SHARE)
        by_hour = EveryHour(scenarios, gone, part, inputs.request) if scenarios.hours else None
        hour = by_hour.worst if by_hour else scenarios.peak
        problem = scenarios.at(hour)
        outage = outage_at(problem, gone)
        optimum = physics_for(problem).solve(outage, clock)
        bounds = bounds_of(problem, Evaluation.of((), optimum), clock.expired)
        dispatch = near_schedule(problem, outage, optimum, clock)
        before_acting = overloads(problem).after(outage)
        warnings = [*_notes(problem, dispatch), *[NO_FLOWS] * (before_acting is None)]
        left = inputs.scenarios(gone) if listed and gone else scenarios
        ranking, more = rank_outages(left, listed, inputs, overloads) if listed else ((), [])
    more += con_file.write(problem.as_read, [(row.name, listed[row.name]) for row in ranking] or [("OUTAGE", gone)])

    point = OperatingPoint(problem, outage, optimum, dispatch)
    figures = shed_fields_of_dispatch(problem, outage, dispatch)
    by_bus, units, flows = (point.shed_by_bus(), point.units(), point.flows()) if dispatch.resolved else ((), (), ())
    lost = members_in(peak, outage_at(peak, gone), inputs.scope.out_substations)
    opened = members_in(problem, as_operated(Outage(), dispatch))
    tabled = buses_in_tables(problem.network, before_acting or (), flows, units)
    harmless = (figures["shed_mw"] or 0) + to_mw(problem, problem.tolerances.resolution / 2)
    result = ShedResult(
        **planning_heading(inputs, peak, [lost, *ranking, tabled, opened], *warnings, *more),
        **figures,
        **(by_hour.widened(bounds) if by_hour else bounds),
        **member_fields(lost),
        hour=scenarios.labels[hour],
        islands=point.islands(),
        shed_by_bus=by_bus,
        units=units,
        flows=flows,
        voltages=point.ac.voltages() if point.ac else (),
        losses_mw=point.ac.losses_mw if point.ac else None,
        opened=opened.lines,
        overloads=before_acting or (),
        ranking=ranking,
        participation=participation_in(problem, (row for row in ranking if (row.shed_mw or 0) > harmless)),
    )
    rows = {("", 0): gone} | {("ranking", at): gone | listed[row.name] for at, row in enumerate(ranking)}
    solutions = Solutions(scenarios, rows, {outage: (optimum, dispatch)}, hour)
    return finished(by_hour.added_to(result) if by_hour and not ranking else result, solutions, inputs)


def _notes(problem: Problem, dispatch: Dispatch) -> Iterator[str]:
    if dispatch.neutral:
        yield f"With this outage {NEUTRAL}"
    if not dispatch.resolved:
        yield "No operating point was found, so only bounds on the shed are known."
    if note := blackout_note(problem, dispatch):
        yield f"With this outage {note}"
