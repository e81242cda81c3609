"""The least shed of each outage in a list, and of one outage in each hour. Most cases need no solve."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from gridshed.clock import Clock
from gridshed.physics.dc.prices import Prices
from gridshed.physics.problem import Outage, Problem
from gridshed.physics.solvers.highs_thread import own_threads
from gridshed.progress import Progress
from gridshed.scenarios import Scenarios
from gridshed.search import strategy
from gridshed.search.bounding import Bounded
from gridshed.search.parallel.limits import available_cores, threads_that_fit
from gridshed.search.parallel.worker import Worker
from gridshed.search.proof import Key
from gridshed.search.studied_hours import StudiedHours

_AT_ONCE, _MOST_LEARNT = 64, 8


def each_outage(
    problem: Problem, outages: Sequence[Outage], clock: Clock, workers: int | None, progress: Progress
) -> list[Bounded]:
    worker = Worker(StudiedHours.every(Scenarios.of_snapshot(problem)), tuple(outages))
    is_long = len(outages) * problem.line_count >= strategy.LEAST_SCREENED_WORK
    cases: list[Key] = [((index,), 0) for index in range(len(outages))]
    return _List(worker, is_long, is_long, clock, progress).bounded(cases, "outages", workers)


def each_hour(
    scenarios: Scenarios, outage: Outage, clock: Clock, workers: int | None, progress: Progress
) -> list[Bounded]:
    studied = StudiedHours.every(scenarios)
    is_long = len(studied.hours) >= strategy.LEAST_SCREENED_HOURS
    is_screened = is_long and scenarios.reference.settings.is_lossless  # an AC hour's root costs more than its solve
    listed = _List(Worker(studied, (outage,)), is_long, is_screened, clock, progress)
    found = listed.bounded([((0,), hour) for hour in studied.hours], "hours", workers)
    by_hour = dict(zip(studied.hours, found, strict=True))
    return [by_hour[hour] for hour in scenarios.first_alike.tolist()]


class _List:
    def __init__(self, worker: Worker, is_long: bool, is_screened: bool, clock: Clock, progress: Progress) -> None:
        self._worker, self._is_long, self._clock, self._progress = worker, is_long, clock, progress
        self._is_screened = is_screened and worker.solve_intact(clock).resolved and worker.compile(clock, progress)
        self._answers: dict[Key, Bounded] = {}

    def bounded(self, cases: list[Key], noun: str, workers: int | None) -> list[Bounded]:
        """In a long list the gaps are closed last, since one can take longer than all the other cases."""

        def apply(task: Callable[[list[Key]], Iterator[Bounded]], some: list[Key], at_once: int, verb: str) -> None:
            batches = [some[start : start + at_once] for start in range(0, len(some), at_once)]
            for number, found in enumerate(pool.map(lambda batch: list(task(batch)), batches), 1):
                self._answers |= {each.evaluation.key: each for each in found}
                self._progress(f"{verb} {len(some):,} {noun}", number / len(batches))

        with own_threads(threads_that_fit(self._worker.problem, workers, available_cores())) as pool:
            apply(self._screened, cases, _AT_ONCE, "Screening")
            if self._is_long:
                apply(partial(self._solved, False), self._still_open(), 1, "Solving")
            verb = "Closing the gaps of" if self._is_long else "Solving"
            apply(partial(self._solved, True), self._still_open(), 1, verb)
        return [self._answers[case] for case in cases]

    def _screened(self, batch: list[Key]) -> Iterator[Bounded]:
        """A solve's prices bound the same outage's other hours. Each batch learns its own, so that answers repeat."""
        worker, learnt = self._worker, dict[int, list[Prices]]()
        has_prices = worker.problem.settings.model == "dc" and not worker.problem.is_weighted
        may_learn = self._is_screened and has_prices and batch[0][1] != batch[-1][1]
        for chosen, hour in batch:
            evaluator, prices = worker.evaluator(self._clock).at(hour), learnt.setdefault(worker.family_of(hour), [])
            known = evaluator.without_solving(chosen, prices[-_MOST_LEARNT:], self._is_screened)
            if known.is_open and may_learn and not self._clock.expired:
                dispatch = evaluator.solve(chosen)
                prices += filter(None, [evaluator.prices(chosen, dispatch)])
                known = evaluator.with_solve(known, dispatch, tightened=True)
            yield known

    def _solved(self, tighten: bool, batch: list[Key]) -> Iterator[Bounded]:
        for chosen, hour in () if self._clock.expired else batch:
            evaluator = self._worker.evaluator(self._clock).at(hour)
            yield evaluator.with_solve(self._answers[chosen, hour], evaluator.solve(chosen, tighten), tighten)

    def _still_open(self) -> list[Key]:
        gaps = (each.evaluation for each in self._answers.values() if each.is_open)
        return [each.key for each in sorted(gaps, key=lambda each: (each.resolved, -each.cost))]
