"""`shed`: the least load that one outage forces off, and why."""

from collections.abc import Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from gridshed.clock import Clock
from gridshed.describe.describer import NEUTRAL
from gridshed.describe.equipment import buses_in_tables
from gridshed.describe.figures import causes_of
from gridshed.describe.finishing import finished
from gridshed.describe.hourly import hourly_fields
from gridshed.describe.megawatts import to_mw
from gridshed.describe.operating_point.ac import AcPoint, as_operated, blackout_note, blackout_notes
from gridshed.describe.operating_point.loading import lossless_loading
from gridshed.describe.operating_point.overloads import NO_FLOWS, Overloads
from gridshed.describe.operating_point.unserved import Unserved
from gridshed.describe.outage_list import rank_outages, rank_over_hours
from gridshed.describe.ranking import bounds_of, participation_in
from gridshed.describe.solutions import Solutions, Solved
from gridshed.errors import listing
from gridshed.files import PathLike
from gridshed.physics import physics_for
from gridshed.physics.causes import forced_by
from gridshed.physics.dispatch import AcState, Dispatch
from gridshed.physics.least_change import near_schedule
from gridshed.physics.problem import Outage, Problem
from gridshed.progress import Progress, silent
from gridshed.readers import Case
from gridshed.request.con_file import ConFile
from gridshed.request.planning import HourTable, PlanningInputs
from gridshed.request.public import public
from gridshed.results.members import Members
from gridshed.results.rows.hourly import HourlyShed
from gridshed.results.rows.operating_point import BusShed, Island, LineFlow, UnitOutput
from gridshed.results.rows.ranking import RankedOutage
from gridshed.results.shed import ShedResult
from gridshed.results.status import weakest
from gridshed.scope.given import Names, Sets, Values
from gridshed.scope.locating import outage_at
from gridshed.scope.naming import LineNames, numbers_of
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
    inputs = PlanningInputs(case, locals())
    outages, listed = inputs.record(outages=outages)["outages"], {}
    if inputs.given and outages is not None:
        with inputs.faults.collecting():
            listed = inputs.given.sets("--outages", outages)
    con_file = ConFile(inputs, con)
    scenarios = inputs.scenarios()
    peak, hour = scenarios.reference, scenarios.peak
    assert inputs.scope is not None
    gone, hourly = inputs.scope.out, dict[str, Any]()
    ranking, neutral = tuple[RankedOutage, ...](), list[str]()
    progress("Solving the outage", None)
    with inputs.clock.stopping_on_ctrl_c():
        if scenarios.hours:
            part = inputs.clock.share(strategy.HOURS_BESIDE_LIST_SHARE if listed else strategy.HOURS_SHARE)
            hourly = hourly_fields(scenarios, gone, part, workers, progress)
            hour = max(range(len(scenarios)), key=lambda at: (hourly["hours"][at].shed_mw or 0, scenarios.load_mw[at]))
        problem = scenarios.at(hour)
        outage = outage_at(problem, gone)
        explained, warnings, dispatches = _explain(problem, outage, inputs.clock)
        if scenarios.hours:
            explained |= numbers_of(peak, outage_at(peak, gone))
            explained |= _over_hours(explained, hourly["hours"], hour)
        overloads = Overloads(problem)
        before_acting = overloads.after(outage)
        warnings += [NO_FLOWS] * (before_acting is None)
        if listed:
            left = inputs.scenarios(gone) if gone else scenarios
            rest = left.reference
            sets = {name: outage_at(rest, rows) for name, rows in listed.items()}
            if left.hours:
                ranking, neutral = rank_over_hours(left, sets, inputs.clock, workers, progress)
            else:
                loading = (overloads if rest is problem else Overloads(rest)).worst_percent
                ranking, neutral = rank_outages(rest, sets, inputs.clock, workers, progress, loading)
                solved = ((f"With {row.name}", sets[row.name]) for row in ranking if row.shed_mw is not None)
                warnings += blackout_notes(rest, solved, inputs.clock)
    if inputs.given:
        ranking = tuple(replace(row, substations=inputs.given.substations_in[row.name]) for row in ranking)
    if neutral:
        warnings.append(f"With {listing(neutral)}, {NEUTRAL}")
    if unsolved := [row.name for row in ranking if row.shed_mw is None]:
        warnings.append(f"These were not solved, so they are listed last and may be worse: {listing(unsolved)}.")
    cases = [(row.name, listed[row.name]) for row in ranking] or [("OUTAGE", inputs.scope.out)]
    warnings += con_file.write(problem.as_read, cases)
    harmless = (explained["shed_mw"] or 0) + to_mw(problem, problem.tolerances.resolution / 2)
    tabled = buses_in_tables(problem.network, before_acting or (), explained["flows"], explained["units"])
    tabled |= Members(explained["opened"])
    result = ShedResult(
        **inputs.planning_heading(peak, [SimpleNamespace(**explained), *ranking, tabled], *warnings),
        **explained,
        **({} if ranking else hourly),
        substations=inputs.scope.out_substations,
        overloads=before_acting or (),
        ranking=ranking,
        participation=participation_in(problem, (row for row in ranking if (row.shed_mw or 0) > harmless)),
    )
    rows = {("", 0): gone} | {("ranking", at): gone | listed[row.name] for at, row in enumerate(ranking)}
    solutions = Solutions(scenarios, rows, {outage: dispatches}, hour)
    return finished(result, solutions, inputs.clock, workers, progress, diagram)


def _over_hours(explained: dict[str, Any], hours: Sequence[HourlyShed], hour: int) -> dict[str, Any]:
    """The bounds are on the worst hour's shed, whichever hour that is."""
    others = [*hours[:hour], *hours[hour + 1 :]]
    rivals = [each for each in others if each.upper_mw > explained["upper_mw"]]
    return {
        "hour": hours[hour].hour,
        "lower_mw": max([explained["lower_mw"], *(each.lower_mw for each in others)]),
        "upper_mw": max([explained["upper_mw"], *(each.upper_mw for each in rivals)]),
        "status": weakest([explained["status"], *(each.status for each in rivals)]),
    }


def _explain(problem: Problem, outage: Outage, clock: Clock) -> tuple[dict[str, Any], list[str], Solved]:
    """Fields of `ShedResult`, warnings, and the dispatches behind them."""
    dispatch = physics_for(problem).solve(outage, clock)
    bounds = bounds_of(problem, Evaluation.of((), dispatch), clock.expired)
    optimum, dispatch = dispatch, near_schedule(problem, outage, dispatch, clock)
    warnings = [f"With this outage {NEUTRAL}"] if dispatch.neutral else []
    if not dispatch.resolved:
        warnings.append("No operating point was found, so only bounds on the shed are known.")
    if note := blackout_note(problem, dispatch):
        warnings.append(f"With this outage {note}")
    ac = AcPoint(problem, outage, dispatch, optimum.ac) if optimum.ac and dispatch.resolved else None
    unserved = Unserved.of(problem, forced_by(problem, as_operated(outage, dispatch)), dispatch)
    shed_mw = to_mw(problem, dispatch.cost) if dispatch.resolved else None
    fields = {
        "shed_mw": shed_mw,
        **causes_of(problem, outage, dispatch),
        **bounds,
        **numbers_of(problem, outage),
        "islands": _islands(
            problem, as_operated(outage, dispatch), unserved if dispatch.resolved else None, dispatch.ac
        ),
        "shed_by_bus": _shed_by_bus(problem, unserved) if dispatch.resolved else (),
        "units": _units(problem, dispatch, ac) if dispatch.resolved else (),
        "flows": _flows(problem, outage, dispatch, ac) if dispatch.resolved else (),
    }
    fields |= {"voltages": ac.voltages(), "losses_mw": ac.losses_mw} if ac else {}
    fields["opened"] = numbers_of(problem, as_operated(Outage(), dispatch))["lines"]
    return fields, warnings, (optimum, dispatch)


def _islands(problem: Problem, outage: Outage, unserved: Unserved | None, ac: AcState | None) -> tuple[Island, ...]:
    controls, island = problem.controls, problem.islands(outage)
    capacity = np.bincount(controls.into_bus, problem.supply(outage), problem.bus_count)
    numbers, sizes = problem.network.buses.number[problem.bus_rows], np.bincount(island)
    members = np.split(np.argsort(island, kind="stable"), np.cumsum(sizes))[:-1]
    return tuple(
        Island(
            buses=tuple(numbers[buses].tolist()),
            load_mw=to_mw(problem, problem.load[buses].sum()),
            capacity_mw=to_mw(problem, capacity[buses].sum()),
            shed_mw=None if unserved is None else to_mw(problem, unserved.by_bus[buses].sum()),
            state=ac.supply[buses[0]].value if ac else None,
            **(unserved.island_fields(problem, island[buses[0]]) if unserved else {}),
        )
        for buses in sorted(members, key=len, reverse=True)
    )


def _shed_by_bus(problem: Problem, unserved: Unserved) -> tuple[BusShed, ...]:
    buses = problem.network.buses
    return tuple(
        BusShed(
            bus=int(buses.number[problem.bus_rows[bus]]),
            name=buses.name[problem.bus_rows[bus]],
            load_mw=to_mw(problem, problem.load[bus]),
            shed_mw=to_mw(problem, unserved.by_bus[bus]),
            cut_off_mw=to_mw(problem, unserved.cut_off[bus]),
        )
        for bus in np.argsort(-unserved.by_bus.round(9), kind="stable")
        if unserved.by_bus[bus] > problem.visible_power / 50
    )


def _units(problem: Problem, dispatch: Dispatch, ac: AcPoint | None) -> tuple[UnitOutput, ...]:
    generators, reactive = problem.network.generators, ac.unit_fields() if ac else None
    return tuple(
        UnitOutput(
            generator=row + 1,
            bus=int(generators.bus[row]),
            name=generators.name[row],
            scheduled_mw=to_mw(problem, problem.controls.scheduled[unit]),
            output_mw=to_mw(problem, dispatch.controls[unit]),
            **(reactive[unit] if reactive else {}),
        )
        for unit, row in enumerate(problem.unit_rows.tolist())
    )


def _flows(problem: Problem, outage: Outage, dispatch: Dispatch, ac: AcPoint | None) -> tuple[LineFlow, ...]:
    flows, names = dispatch.flows, LineNames(problem.network)
    loading = ac.line_fields if ac else lossless_loading(problem, dispatch)
    return tuple(
        LineFlow(
            **vars(names.describe(int(problem.line_rows[line]))),
            flow_mw=to_mw(problem, flows[line]),
            **loading(line),
        )
        for line in np.flatnonzero(problem.in_service(outage)).tolist()
    )
