"""The least shed of each outage in a given list. Most need no solve: they shed only what no dispatch could save."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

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
    screened = len(outages) * problem.line_count >= _LEAST_SCREENED and problem.settings.is_lossless
    has_witness = _witness_test(problem, outages, clock, progress) if screened else None

    def by_witness(index: int) -> Listed:
        forced = causes.of(outages[index])
        is_met = has_witness is not None and not clock.expired and has_witness(index, forced.least_cost)
        return _at_least(problem, forced, is_met)

    def by_solving(index: int) -> Listed:
        if answers[index].evaluation.resolved or clock.expired:
            return answers[index]
        own.physics = getattr(own, "physics", None) or physics_for(problem)
        dispatch: Dispatch = own.physics.solve(outages[index], clock)
        bound = min(max(dispatch.bound, answers[index].evaluation.bound), dispatch.cost)
        plain = plain_shed(problem, dispatch, answers[index].cut_off)
        evaluation = replace(Evaluation.of((), dispatch), bound=bound)
        return replace(answers[index], evaluation=evaluation, plain=plain, was_cut_short=clock.expired)

    def each(task: Callable[[int], Listed], at_once: int, message: str) -> list[Listed]:
        batches = (range(len(outages))[start : start + at_once] for start in range(0, len(outages), at_once))
        done: list[Listed] = []
        for batch in pool.map(lambda indices: list(map(task, indices)), batches):
            done += batch
            progress(f"{message} {len(outages):,} outages", len(done) / len(outages))
        return done

    with own_threads(threads_that_fit(problem, workers, available_cores())) as pool:
        answers = each(by_witness, _AT_ONCE, "Screening")
        return each(by_solving, 1, "Solving")


def _at_least(problem: Problem, forced: Forced, is_met: bool) -> Listed:
    """From what is forced alone. If a witness has met that, it is the answer."""
    cut_off, shortfall, left_out = forced.cut_off.sum(), forced.shortfall.sum(), problem.settings.exclude_cut_off
    least = forced.least_cost if problem.settings.is_lossless else forced.cut_off_cost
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
