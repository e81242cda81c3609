"""The ranked list that `worst --top` and `--above` add, and each element's part in it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from gridshed.describe.equipment import terms_for
from gridshed.describe.megawatts import to_mw
from gridshed.physics.problem import Problem
from gridshed.results.members import Members
from gridshed.results.rows.ranking import Participation, RankedOutage
from gridshed.search.proof import Evaluation, status_of


def bounds_of(problem: Problem, evaluation: Evaluation, was_cut_short: bool = False) -> dict[str, Any]:
    return {
        "lower_mw": to_mw(problem, evaluation.bound),
        "upper_mw": to_mw(problem, evaluation.cost),
        "status": status_of(evaluation.is_tight(problem.tolerances), is_examined=not was_cut_short),
    }


def bounds_over_hours(problem: Problem, evaluation: Evaluation, ceiling: float | None) -> dict[str, Any]:
    """For a set's worst hour. Any other was cleared within the slack of it, or else is below the `ceiling`."""
    slack = problem.tolerances.slack(evaluation.cost) + problem.tolerances.guard(evaluation.cost)
    upper = evaluation.cost + slack if ceiling is None else max(ceiling, evaluation.cost)
    return bounds_of(problem, replace(evaluation, cost=upper), was_cut_short=ceiling is not None)


def participation_in(problem: Problem, ranking: Iterable[RankedOutage]) -> tuple[Participation, ...]:
    """How often each element appears in the ranking, the most frequent first.

    Tripped loads are not counted, and nor is equipment that is lost only because its bus is.
    """
    solved = [(replace(Members.of(row), loads=()), row.shed_mw) for row in ranking if row.shed_mw is not None]
    if not solved:
        return ()
    terms, sheds = terms_for(problem, [lost for lost, _ in solved]), defaultdict(list)
    for lost, shed_mw in solved:
        for element in terms.named(lost).singly():
            sheds[element].append(shed_mw)
    parts = [_part(element, sheds[element]) for element in sorted(sheds, key=lambda e: [*vars(e).values()][::-1])]
    return tuple(sorted(parts, key=lambda part: (-part.sets, -part.worst_mw, -part.mean_mw)))


def _part(element: Members, sheds: list[float]) -> Participation:
    kinds = zip(("line", "generator", "bus", "substation", "link"), vars(element).values(), strict=False)
    which: dict[str, Any] = {kind: own[0] if own else None for kind, own in kinds}
    return Participation(**which, sets=len(sheds), worst_mw=max(sheds), mean_mw=round(sum(sheds) / len(sheds), 6))
