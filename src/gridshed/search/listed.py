"""The least shed of each outage in a given list. Most need no solve: they shed only what no dispatch could save."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from gridshed.clock import Clock
from gridshed.physics import physics_for
from gridshed.physics.causes import Causes, Forced, plain_shed
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.highs_thread import own_threads
from gridshed.physics.problem import Outage, Problem
from gridshed.progress import Progress
from gridshed.search.parallel.limits import available_cores, threads_that_fit
from gridshed.search.proof import Evaluation

_LEAST_SCREENED = 100_000  # outages times lines; fewer are solved sooner than the kernels load
_AT_ONCE = 32


@dataclass(frozen=True)
class Listed:
    """Per unit."""

    evaluation: Evaluation
    cut_off: float
    shortfall: float
    plain: float | None  # as `plain_shed` gives it
    was_cut_short: bool = False


def solve_listed(
    problem: Problem, outages: Sequence[Outage], clock: Clock, workers: int | None, progress: Progress
) -> list[Listed]:
    causes, own = Causes(problem), threading.local()
    is_long = len(outages) * problem.line_count >= _LEAST_SCREENED
    has_witness = _witness_test(problem, outages, clock, progress) if is_long else None

    def by_witness(index: int) -> Listed:
        forced = causes.of(outages[index])
        is_met = has_witness is not None and not clock.expired and has_witness(index, forced.least_cost)
        return _at_least(problem, forced, is_met)

    def by_solving(tighten: bool, index: int) -> Listed:
        known = answers[index]
        if clock.expired:
            return known
        own.physics = getattr(own, "physics", None) or physics_for(problem)
        dispatch: Dispatch = own.physics.solve(outages[index], clock, tighten)
        evaluation = Evaluation.of((), dispatch).merged(known.evaluation)
        is_better = dispatch.resolved and evaluation.cost == dispatch.cost
        plain = plain_shed(problem, dispatch, known.cut_off) if is_better else known.plain
        return replace(known, evaluation=evaluation, plain=plain, was_cut_short=clock.expired or not tighten)

    def apply(task: Callable[[int], Listed], indices: list[int], at_once: int, message: str) -> None:
        batches = [indices[start : start + at_once] for start in range(0, len(indices), at_once)]
        for number, found in enumerate(pool.map(lambda batch: {index: task(index) for index in batch}, batches), 1):
            answers.update(found)
            progress(f"{message} {len(indices):,} outages", number / len(batches))

    def still_open() -> list[int]:
        gaps = {index: each.evaluation for index, each in answers.items()}
        indices = (index for index, each in gaps.items() if not each.resolved or each.bound < each.cost)
        return sorted(indices, key=lambda index: (gaps[index].resolved, -gaps[index].cost))

    answers: dict[int, Listed] = {}
    with own_threads(threads_that_fit(problem, workers, available_cores())) as pool:
        apply(by_witness, list(range(len(outages))), _AT_ONCE, "Screening")
        if is_long:  # one gap can take longer to close than all the other outages take to solve
            apply(partial(by_solving, False), still_open(), 1, "Solving")
        apply(partial(by_solving, True), still_open(), 1, "Closing the gaps of" if is_long else "Solving")
    return [answers[index] for index in range(len(outages))]


def _at_least(problem: Problem, forced: Forced, is_met: bool) -> Listed:
    """From what is forced alone. If a witness has met that, it is the answer."""
    cut_off, shortfall, left_out = forced.cut_off.sum(), forced.shortfall.sum(), problem.settings.exclude_cut_off
    least = forced.least_cost
    least, most = (
        cost - left_out * forced.cut_off_cost for cost in (least, least if is_met else problem.blackout_cost)
    )
    plain = shortfall + (not left_out) * cut_off if is_met else None
    return Listed(Evaluation((), max(most, least), least, resolved=is_met), cut_off, shortfall, plain, not is_met)


def _witness_test(
    problem: Problem, outages: Sequence[Outage], clock: Clock, progress: Progress
) -> Callable[[int, float], bool] | None:
    """Whether an outage has a dispatch within a cost, but for an error that no solve would count either."""
    from gridshed.compiled import compiling_outside  # only long lists wait for Numba to load
    from gridshed.search.screens.sources import source_for

    problem, own = problem.with_cut_off, threading.local()
    intact = physics_for(problem).solve(Outage(), clock, tighten=False)
    if clock.expired or not intact.resolved:
        return None
    with compiling_outside(clock, progress):
        source = source_for(problem, tuple(outages), intact)

    def has_witness(index: int, cost: float) -> bool:
        own.screen = getattr(own, "screen", None) or source.new_screen()
        bar = cost + problem.tolerances.negligible(cost)
        # The screens know nothing of tripped loads.
        return not outages[index].loads and own.screen.clears((index,), bar, clock, root_bar=intact.cost)

    return has_witness
