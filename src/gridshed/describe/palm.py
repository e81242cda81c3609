"""The rows of the result of `palm`."""

from gridshed.describe.equipment import line_fields
from gridshed.describe.figures import shed_fields_of_dispatch, to_mw
from gridshed.palm_method import iteration
from gridshed.palm_method.algorithm import Run
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Outage, Problem
from gridshed.results.palm import DualResiduals, PalmCase, TypedLine
from gridshed.results.rows.trace import Trace
from gridshed.results.status import Status
from gridshed.scope.naming import LineNames, line_numbers


def palm_case(problem: Problem, run: Run, outage: Outage, forced: tuple[Dispatch, Status]) -> PalmCase:
    last, (dispatch, status) = run.trace[-1].tolist(), forced
    figures = shed_fields_of_dispatch(problem, outage, dispatch)
    moves = DualResiduals(gamma=last[iteration.GAMMA_MOVE], z=last[iteration.Z_MOVE], theta=last[iteration.THETA_MOVE])
    return PalmCase(
        k=len(run.lost),
        lines=line_numbers(problem, outage),
        objective_shed_mw=to_mw(problem, last[iteration.SHED]),
        forced_shed_mw=figures["shed_mw"],
        forced_lower_mw=to_mw(problem, dispatch.bound),
        forced_status=status,
        iterations=len(run.trace),
        primal_residual=last[iteration.PRIMAL],
        dual_residuals=moves,
        converged=run.converged,
        cut_off_mw=figures["cut_off_mw"],
        shortfall_mw=figures["shortfall_mw"],
        congestion_mw=figures["congestion_mw"],
    )


def trace_of(problem: Problem, run: Run) -> Trace:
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


def typed_lines(problem: Problem, numbers: set[int]) -> tuple[TypedLine, ...]:
    network = problem.network
    with_units = set(network.generators.bus[problem.unit_rows].tolist())

    def bus_type(bus: int) -> str:
        return "generator" if bus in with_units else "load"

    return tuple(
        TypedLine(**line_fields(line), from_type=bus_type(line.from_bus), to_type=bus_type(line.to_bus))
        for line in LineNames(network).describe_all(numbers)
    )
