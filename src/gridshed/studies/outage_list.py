"""A planner's own contingency list, solved in one warm run and ranked."""

import threading

from gridshed.clock import Clock
from gridshed.physics import physics_for
from gridshed.physics.highs_thread import own_threads
from gridshed.physics.problem import Outage, Problem
from gridshed.progress import Progress
from gridshed.results.ranking import RankedOutage
from gridshed.scope.naming import generator_numbers, line_numbers
from gridshed.search.parallel.limits import available_cores
from gridshed.search.proof import Evaluation
from gridshed.studies.megawatts import to_mw
from gridshed.studies.planning import unweighted_mw
from gridshed.studies.ranking import bounds_of

Solved = tuple[Evaluation, float | None, bool]  # also its plain MW, and whether the clock had expired


def rank_outages(
    problem: Problem, outages: dict[str, Outage], clock: Clock, workers: int | None, progress: Progress
) -> tuple[tuple[RankedOutage, ...], list[str]]:
    """The worst first and the unsolved last, and the names of those that needed the shifters at neutral."""
    own = threading.local()

    def solve(outage: Outage) -> Solved:
        if clock.expired:
            return Evaluation((), problem.blackout_cost, 0.0, resolved=False), None, True
        if not hasattr(own, "physics"):
            own.physics = physics_for(problem)
        dispatch = own.physics.solve(outage, clock)
        return Evaluation.of((), dispatch), unweighted_mw(problem, dispatch), clock.expired

    distinct, solved = list(dict.fromkeys(outages.values())), dict[Outage, Solved]()
    with own_threads(workers or available_cores()) as pool:
        for outage, answer in zip(distinct, pool.map(solve, distinct), strict=True):
            solved[outage] = answer
            progress(f"Solving {len(distinct):,} outages", len(solved) / len(distinct))

    def place(name: str) -> tuple[bool, float]:
        evaluation = solved[outages[name]][0]
        return not evaluation.resolved, -round(evaluation.cost, 7)

    rows = []
    for rank, name in enumerate(sorted(outages, key=place), 1):
        evaluation, plain_mw, was_cut_short = solved[outages[name]]
        row = RankedOutage(
            rank=rank,
            name=name,
            shed_mw=to_mw(problem, evaluation.cost) if evaluation.resolved else None,
            unweighted_mw=plain_mw,
            lines=line_numbers(problem, outages[name]),
            generators=generator_numbers(problem, outages[name]),
            groups=(),
            **bounds_of(problem, evaluation, was_cut_short),
        )
        rows.append(row)
    return tuple(rows), [name for name, outage in outages.items() if solved[outage][0].neutral]
