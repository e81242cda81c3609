"""The least shed of each outage in a given list. Most need no solve: they shed only what no dispatch could save."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from gridshed.clock import Clock
from gridshed.physics import physics_for
from gridshed.physics.causes import Causes, Forced, plain_shed
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Outage, Problem
from gridshed.physics.solvers.highs_thread import own_threads
from gridshed.progress import Progress
from gridshed.search.parallel.limits import available_cores, threads_that_fit
from gridshed.search.proof import Evaluation

LEAST_SCREENED = 100_000  # outages times lines; fewer are solved sooner than the kernels load
_AT_ONCE = 64


@dataclass(frozen=True)
class Listed:
    """Per unit."""

    evaluation: Evaluation
    cut_off: float
    shortfall: float
    plain: float | None  # as `plain_shed` gives it
    was_cut_short: bool = False

    @classmethod
    def at_least(cls, problem: Problem, forced: Forced, is_met: bool) -> "Listed":
        """From what is forced alone. If a witness has met that, it is the answer."""
        cut_off, shortfall, left_out = forced.cut_off.sum(), forced.shortfall.sum(), problem.settings.exclude_cut_off
        least = forced.least_cost - left_out * forced.cut_off_cost
        most = least if is_met else max(problem.blackout_cost - left_out * forced.cut_off_cost, least)
        plain = shortfall + (not left_out) * cut_off if is_met else None
        return cls(Evaluation((), most, least, resolved=is_met), cut_off, shortfall, plain, not is_met)

    def with_solve(self, problem: Problem, dispatch: Dispatch, was_cut_short: bool) -> "Listed":
        evaluation = Evaluation.of((), dispatch).merged(self.evaluation)
        is_better = dispatch.resolved and evaluation.cost == dispatch.cost
        plain = plain_shed(problem, dispatch, self.cut_off) if is_better else self.plain
        return replace(self, evaluation=evaluation, plain=plain, was_cut_short=was_cut_short)


def solve_listed(
    problem: Problem, outages: Sequence[Outage], clock: Clock, workers: int | None, progress: Progress
) -> list[Listed]:
    causes, own = Causes(problem), threading.local()
    is_long = len(outages) * problem.line_count >= LEAST_SCREENED
    has_witness = _witness_test(problem, outages, clock, progress) if is_long else None

    def by_witness(indices: Sequence[int]) -> Iterator[Listed]:
        for index in indices:
            forced = causes.of(outages[index])
            is_met = has_witness is not None and not clock.expired and has_witness(index, forced.least_cost)
            yield Listed.at_least(problem, forced, is_met)

    def solve(index: int, tighten: bool) -> tuple[Problem, Dispatch]:
        own.physics = getattr(own, "physics", None) or physics_for(problem)
        return problem, own.physics.solve(outages[index], clock, tighten)

    threads = threads_that_fit(problem, workers, available_cores())
    return in_stages(len(outages), "outages", by_witness, solve, is_long, threads, clock, progress)


def in_stages(
    count: int,
    noun: str,
    screen: Callable[[Sequence[int]], Iterator[Listed]],
    solve: Callable[[int, bool], tuple[Problem, Dispatch]],
    is_long: bool,
    threads: int,
    clock: Clock,
    progress: Progress,
) -> list[Listed]:
    """Screens all cases, and solves those that this leaves open. In a long list, gaps are closed last."""
    answers: dict[int, Listed] = {}

    def solved(tighten: bool, indices: Sequence[int]) -> Iterator[Listed]:
        for index in indices:
            known = answers[index]
            yield known if clock.expired else known.with_solve(*solve(index, tighten), clock.expired or not tighten)

    def apply(task: Callable[[Sequence[int]], Iterator[Listed]], indices: list[int], at_once: int, verb: str) -> None:
        batches = [indices[start : start + at_once] for start in range(0, len(indices), at_once)]
        for number, found in enumerate(pool.map(lambda each: list(zip(each, task(each), strict=True)), batches), 1):
            answers.update(found)
            progress(f"{verb} {len(indices):,} {noun}", number / len(batches))

    def still_open() -> list[int]:
        gaps = {index: each.evaluation for index, each in answers.items()}
        indices = (index for index, each in gaps.items() if not each.resolved or each.bound < each.cost)
        return sorted(indices, key=lambda index: (gaps[index].resolved, -gaps[index].cost))

    with own_threads(threads) as pool:
        apply(screen, list(range(count)), _AT_ONCE, "Screening")
        if is_long:  # one gap can take longer to close than all the other cases take to solve
            apply(partial(solved, False), still_open(), 1, "Solving")
        apply(partial(solved, True), still_open(), 1, "Closing the gaps of" if is_long else "Solving")
    return [answers[index] for index in range(count)]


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
