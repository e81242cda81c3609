"""`shed`: the least load that one outage forces off, and why."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np

from gridshed.arrays import Floats
from gridshed.clock import Clock
from gridshed.physics import physics_for
from gridshed.physics.dispatch import Dispatch, proof_tolerance
from gridshed.physics.least_change import near_schedule
from gridshed.physics.problem import LINK, SHED, Outage, Problem
from gridshed.progress import Progress, silent
from gridshed.readers import Case
from gridshed.settings import ModelOptions
from gridshed.studies.naming import Line, LineNames, Names, generator_numbers, line_numbers, lines_at
from gridshed.studies.opening import DEFAULT_TIME_LIMIT, Opening
from gridshed.studies.result import Result, heading, to_mw

NEUTRAL = "the phase shifts and angle limits leave no feasible dispatch, so the shifters were set to neutral."
_VISIBLE_MW = 1e-4


@dataclass(frozen=True, kw_only=True)
class Island:
    buses: tuple[int, ...]
    load_mw: float
    capacity_mw: float  # what its units and negative loads may give
    shed_mw: float | None


@dataclass(frozen=True, kw_only=True)
class BusShed:
    bus: int
    name: str
    load_mw: float
    shed_mw: float


@dataclass(frozen=True, kw_only=True)
class UnitOutput:
    generator: int
    bus: int
    name: str
    scheduled_mw: float
    output_mw: float


@dataclass(frozen=True, kw_only=True)
class LineFlow(Line):
    flow_mw: float  # from `from_bus` to `to_bus`
    limit_mw: float | None  # in that direction, from the rating or an angle limit
    loading_percent: float | None
    binding: bool


@dataclass(frozen=True, kw_only=True)
class ShedResult(Result):
    """`lower_mw <= the least shed <= upper_mw`. With no operating point, `shed_mw` is None and tables are empty."""

    command = "shed"
    load_mw: float
    shed_mw: float | None
    lower_mw: float
    upper_mw: float
    status: str
    lines: tuple[int, ...]
    generators: tuple[int, ...]
    line_details: tuple[Line, ...]
    islands: tuple[Island, ...]
    shed_by_bus: tuple[BusShed, ...]
    units: tuple[UnitOutput, ...]
    flows: tuple[LineFlow, ...]


def shed(
    case: Case,
    out: Names = (),
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: Progress = silent,
    **options: Unpack[ModelOptions],
) -> ShedResult:
    """Solve one outage. `out` names lines by number, as `FROM-TO[:CIRCUIT]`, or by their names in the case."""
    opening = Opening(case, options, time_limit)
    if opening.network is not None:
        with opening.problems.collecting():
            rows = LineNames(opening.network).rows(out, "--out")
    problem = opening.problem()
    progress("Solving the outage", None)
    with opening.clock.stopping_on_ctrl_c():
        return explain(problem, Outage(lines_at(problem, rows)), opening.clock)


def explain(problem: Problem, outage: Outage, clock: Clock) -> ShedResult:
    dispatch = physics_for(problem).solve(outage, clock)
    is_tight = dispatch.resolved and dispatch.cost - dispatch.bound <= proof_tolerance(dispatch.cost, problem.base_mva)
    status = "proven" if is_tight else "stopped" if clock.expired else "bounded"
    dispatch = near_schedule(problem, outage, dispatch, clock)
    warnings = [f"With this outage {NEUTRAL}"] if dispatch.neutral else []
    if not dispatch.resolved:
        warnings.append("No operating point was found, so only bounds on the shed are known.")
    controls, names, lines = problem.controls, LineNames(problem.network), line_numbers(problem, outage)
    unserved = problem.injection @ (dispatch.controls * (controls.kind == SHED))
    return ShedResult(
        **heading(problem, *warnings),
        load_mw=to_mw(problem, problem.load.sum()),
        shed_mw=to_mw(problem, dispatch.cost) if dispatch.resolved else None,
        lower_mw=to_mw(problem, dispatch.bound),
        upper_mw=to_mw(problem, dispatch.cost),
        status=status,
        lines=lines,
        generators=generator_numbers(problem, outage),
        line_details=names.describe_all(lines),
        islands=_islands(problem, outage, unserved if dispatch.resolved else None),
        shed_by_bus=_shed_by_bus(problem, unserved) if dispatch.resolved else (),
        units=_units(problem, dispatch) if dispatch.resolved else (),
        flows=_flows(problem, outage, dispatch, names) if dispatch.resolved else (),
    )


def _islands(problem: Problem, outage: Outage, unserved: Floats | None) -> tuple[Island, ...]:
    controls, island = problem.controls, problem.islands(outage)
    supply = np.where(np.isin(controls.kind, (SHED, LINK)), 0, problem.control_upper(outage))
    capacity = np.bincount(controls.into_bus, supply, problem.bus_count)
    numbers, sizes = problem.network.buses.number[problem.bus_rows], np.bincount(island)
    members = np.split(np.argsort(island, kind="stable"), np.cumsum(sizes))[:-1]
    return tuple(
        Island(
            buses=tuple(numbers[buses].tolist()),
            load_mw=to_mw(problem, problem.load[buses].sum()),
            capacity_mw=to_mw(problem, capacity[buses].sum()),
            shed_mw=None if unserved is None else to_mw(problem, unserved[buses].sum()),
        )
        for buses in sorted(members, key=len, reverse=True)
    )


def _shed_by_bus(problem: Problem, unserved: Floats) -> tuple[BusShed, ...]:
    buses = problem.network.buses
    return tuple(
        BusShed(
            bus=int(buses.number[problem.bus_rows[bus]]),
            name=buses.name[problem.bus_rows[bus]],
            load_mw=to_mw(problem, problem.load[bus]),
            shed_mw=to_mw(problem, unserved[bus]),
        )
        for bus in np.argsort(-unserved.round(9), kind="stable")
        if unserved[bus] * problem.base_mva > _VISIBLE_MW
    )


def _units(problem: Problem, dispatch: Dispatch) -> tuple[UnitOutput, ...]:
    generators = problem.network.generators
    return tuple(
        UnitOutput(
            generator=row + 1,
            bus=int(generators.bus[row]),
            name=generators.name[row],
            scheduled_mw=to_mw(problem, problem.controls.scheduled[unit]),
            output_mw=to_mw(problem, dispatch.controls[unit]),
        )
        for unit, row in enumerate(problem.unit_rows.tolist())
    )


def _flows(problem: Problem, outage: Outage, dispatch: Dispatch, names: LineNames) -> tuple[LineFlow, ...]:
    least, most = (problem.neutral if dispatch.neutral else problem).flow_limits
    flows = dispatch.flows
    limits = np.abs(np.where(flows >= 0, most, least))
    binding = np.minimum(most - flows, flows - least) * problem.base_mva < 1e-3
    return tuple(
        LineFlow(
            **vars(names.describe(int(problem.line_rows[line]))),
            flow_mw=to_mw(problem, flows[line]),
            limit_mw=to_mw(problem, limits[line]) if limits[line] < np.inf else None,
            loading_percent=round(100 * abs(float(flows[line] / limits[line])), 4)
            if 0 < limits[line] < np.inf
            else None,
            binding=bool(binding[line]),
        )
        for line in np.flatnonzero(problem.in_service(outage))
    )
