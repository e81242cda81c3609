"""A planner's own contingency list, solved and ranked."""

from collections.abc import Callable

from gridshed.clock import Clock
from gridshed.physics.problem import Outage, Problem
from gridshed.progress import Progress
from gridshed.results.ranking import RankedOutage
from gridshed.scope.naming import numbers_of
from gridshed.search.listed import solve_listed
from gridshed.studies.causes import cause_fields
from gridshed.studies.megawatts import to_mw
from gridshed.studies.ranking import bounds_of


def rank_outages(
    problem: Problem,
    outages: dict[str, Outage],
    clock: Clock,
    workers: int | None,
    progress: Progress,
    loading: Callable[[Outage], float | None] = lambda _: None,
) -> tuple[tuple[RankedOutage, ...], list[str]]:
    """The worst first and the unsolved last, and the names of those that needed the shifters at neutral."""
    distinct = list(dict.fromkeys(outages.values()))
    percent = {outage: None if clock.expired else loading(outage) for outage in distinct}
    solved = dict(zip(distinct, solve_listed(problem, distinct, clock, workers, progress), strict=True))

    def place(name: str) -> tuple[bool, float]:
        evaluation = solved[outages[name]].evaluation
        return not evaluation.resolved, -round(evaluation.cost if evaluation.resolved else evaluation.bound, 7)

    rows = []
    for rank, name in enumerate(sorted(outages, key=place), 1):
        found = solved[outages[name]]
        row = RankedOutage(
            rank=rank,
            name=name,
            shed_mw=to_mw(problem, found.evaluation.cost) if found.evaluation.resolved else None,
            **cause_fields(problem, found.cut_off, found.shortfall, found.plain),
            **numbers_of(problem, outages[name]),
            groups=(),
            **bounds_of(problem, found.evaluation, found.was_cut_short),
            worst_loading_percent=percent[outages[name]],
        )
        rows.append(row)
    return tuple(rows), [name for name, outage in outages.items() if solved[outage].evaluation.neutral]
