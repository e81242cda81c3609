"""What every planning study adds to its answer: the reason, the shed by hour, and the diagram."""

from dataclasses import replace
from typing import TypeVar

from gridshed.clock import Clock
from gridshed.describe.diagram.building import with_diagram
from gridshed.describe.hourly import hourly_fields
from gridshed.describe.reason import with_reason
from gridshed.describe.solutions import Solutions
from gridshed.progress import Progress
from gridshed.results.planning import PlanningResult

R = TypeVar("R", bound=PlanningResult)


def finished(
    result: R,
    solutions: Solutions,
    clock: Clock,
    workers: int | None,
    progress: Progress,
    diagram: bool,
    by_hour: bool = True,
) -> R:
    shown = result.main_set()
    result = with_reason(result, solutions.at(shown).problem, clock, solutions.at(shown))
    if not diagram:
        return result
    result = with_diagram(result, solutions.problem, clock, progress, solutions)
    if by_hour and solutions.scenarios.hours and shown.shed_mw is not None and not (result.hours or clock.expired):
        with clock.stopping_on_ctrl_c():
            return replace(
                result, **hourly_fields(solutions.scenarios, solutions.rows(shown), clock, workers, progress)
            )
    return result
