"""What every planning study adds to its answer: the heading, the reason, the shed by hour, and the diagram."""

from collections.abc import Sequence
from typing import TypeVar

from gridshed.describe.diagram.building import with_diagram
from gridshed.describe.equipment import DetailFields, HoldsEquipment, details_of
from gridshed.describe.figures import to_mw
from gridshed.describe.heading import Heading, heading
from gridshed.describe.hourly import EveryHour
from gridshed.describe.reason import with_reason
from gridshed.describe.solutions import Solutions
from gridshed.physics.problem import Problem
from gridshed.request.planning import PlanningInputs
from gridshed.results.planning import PlanningResult

R = TypeVar("R", bound=PlanningResult)


class PlanningHeading(Heading, DetailFields):
    options: dict[str, object]
    load_mw: float
    weighted_load_mw: float | None
    hour_count: int | None
    duration_h: float | None


def planning_heading(
    inputs: PlanningInputs, problem: Problem, shown: Sequence[HoldsEquipment], *warnings: str
) -> PlanningHeading:
    hours = inputs.hours
    return {
        **heading(problem, *(inputs.given.warnings if inputs.given else ()), *warnings),
        **details_of(problem.network, shown),
        "options": inputs.options,
        "load_mw": to_mw(problem, problem.load.sum()),
        "weighted_load_mw": None if inputs.weights is None else to_mw(problem, problem.blackout_cost),
        "hour_count": len(hours) if hours else None,
        "duration_h": float(hours.duration_h.sum()) if hours and (hours.duration_h != 1).any() else None,
    }


def finished(result: R, solutions: Solutions, inputs: PlanningInputs, by_hour: bool = True) -> R:
    shown, clock, request = result.main_set(), inputs.clock, inputs.request
    result = with_reason(result, solutions, clock)
    if not request.diagram:
        return result
    result = with_diagram(result, solutions, clock, request.progress)
    if by_hour and inputs.hours and shown.shed_mw is not None and not (result.hours or clock.expired):
        with clock.stopping_on_ctrl_c():
            return EveryHour(solutions.scenarios, solutions.rows(shown), clock, request).added_to(result)
    return result
