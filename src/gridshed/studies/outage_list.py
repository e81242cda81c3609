"""A planner's own contingency list, solved in one warm run and ranked."""

import threading
from concurrent.futures import ThreadPoolExecutor

from gridshed.clock import Clock
from gridshed.physics import physics_for
from gridshed.physics.problem import Outage, Problem
from gridshed.progress import Progress
from gridshed.results.ranking import RankedOutage
from gridshed.scope.naming import generator_numbers, line_numbers
from gridshed.search.judge import Finding
from gridshed.studies.megawatts import to_mw
from gridshed.studies.planning import unweighted_mw
from gridshed.studies.ranking import bounds_of

Solved = tuple[Finding, float | None, bool]  # also its plain MW, and whether the clock had expired


def rank_outages(
    problem: Problem, outages: dict[str, Outage], clock: Clock, workers: int | None, progress: Progress
) -> tuple[tuple[RankedOutage, ...], list[str]]:
    """The worst first and the unsolved last, and the names of those that needed the shifters at neutral."""
    from gridshed.search.engine import available_cores  # loads Numba, which one outage does not need

    own = threading.local()

    def solve(outage: Outage) -> Solved:
        if clock.expired:
            return Finding((), problem.blackout_cost, 0.0, resolved=False), None, True
        if not hasattr(own, "physics"):
            own.physics = physics_for(problem)
        dispatch = own.physics.solve(outage, clock)
        return Finding.of((), dispatch), unweighted_mw(problem, dispatch), clock.expired

    distinct, solved = list(dict.fromkeys(outages.values())), dict[Outage, Solved]()
    with ThreadPoolExecutor(workers or available_cores(), thread_name_prefix="gridshed") as pool:
        for outage, answer in zip(distinct, pool.map(solve, distinct), strict=True):
            solved[outage] = answer
            progress(f"Solving {len(distinct):,} outages", len(solved) / len(distinct))

    def place(name: str) -> tuple[bool, float]:
        finding = solved[outages[name]][0]
        return not finding.resolved, -round(finding.cost, 7)

    rows = []
    for rank, name in enumerate(sorted(outages, key=place), 1):
        finding, plain_mw, was_cut_short = solved[outages[name]]
        row = RankedOutage(
            rank=rank,
            name=name,
            shed_mw=to_mw(problem, finding.cost) if finding.resolved else None,
            unweighted_mw=plain_mw,
            lines=line_numbers(problem, outages[name]),
            generators=generator_numbers(problem, outages[name]),
            groups=(),
            **bounds_of(problem, finding, was_cut_short),
        )
        rows.append(row)
    return tuple(rows), [name for name, outage in outages.items() if solved[outage][0].neutral]
