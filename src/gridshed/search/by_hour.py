"""One outage's least shed in every hour. A witness that meets a lower bound takes the place of most solves."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from gridshed.clock import Clock
from gridshed.compiled import compiling_outside
from gridshed.physics import physics_for
from gridshed.physics.causes import Causes
from gridshed.physics.dc.prices import Prices
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Outage, Problem
from gridshed.physics.year import Year
from gridshed.progress import Progress
from gridshed.search.hours import StudiedHours, first_alike
from gridshed.search.listed import Listed, in_stages
from gridshed.search.parallel.limits import available_cores, threads_that_fit
from gridshed.search.parallel.worker import Worker
from gridshed.search.proof import Evaluation

LEAST_SCREENED_HOURS = 100
_MOST_LEARNT = 8


def solve_by_hour(year: Year, outage: Outage, clock: Clock, workers: int | None, progress: Progress) -> list[Listed]:
    alike, peak = first_alike(year), year.at(year.peak)
    studied, island = StudiedHours.every(year), peak.islands(outage)
    worker = Worker(peak, (outage,), physics_for(peak).solve(Outage(), clock, tighten=False), studied)
    is_long = len(studied.hours) >= LEAST_SCREENED_HOURS
    is_screened = is_long and peak.settings.is_lossless and not clock.expired
    if is_screened:
        with compiling_outside(clock, progress):
            _ = worker.source

    def solve(index: int, tighten: bool) -> tuple[Problem, Dispatch]:
        hour = studied.hours[index]
        return worker.problem_at(hour), worker.physics_at(hour).solve(outage, clock, tighten)

    def has_witness(hour: int, cost: float) -> bool:
        bar = cost + worker.problem_at(hour).tolerances.negligible(cost)
        return worker.spare_screen_at(hour, clock).clears((0,), bar, clock, root_bar=0.0)

    def screen(indices: Sequence[int]) -> Iterator[Listed]:
        """A solve's prices bound the other hours from below. Each batch learns its own, so that answers repeat."""
        learnt: list[Prices] = []
        for index in indices:
            problem = worker.problem_at(hour := studied.hours[index])
            forced = Causes(problem).of(outage, island)
            known = Listed.at_least(problem, forced, is_met=False)
            if not is_screened or clock.expired:
                yield known
                continue
            left_out = problem.settings.exclude_cut_off * forced.cut_off_cost
            least = max((prices.bound(problem, outage) - left_out for prices in learnt), default=0.0)
            if least <= known.evaluation.bound and has_witness(hour, known.evaluation.bound):
                yield Listed.at_least(problem, forced, is_met=True)
            elif least > known.evaluation.bound and has_witness(hour, least):
                yield replace(known, evaluation=Evaluation((), least, least), plain=least, was_cut_short=False)
            elif problem.settings.model == "dc" and not problem.is_weighted:
                dispatch = solve(index, True)[1]
                learnt = [*learnt[-_MOST_LEARNT:], *filter(None, [Prices.of(problem, outage, dispatch, left_out)])]
                yield known.with_solve(problem, dispatch, clock.expired)
            else:
                yield known

    threads = threads_that_fit(peak, workers, available_cores())
    found = in_stages(len(studied.hours), "hours", screen, solve, is_long, threads, clock, progress)
    by_hour = dict(zip(studied.hours, found, strict=True))
    return [by_hour[hour] for hour in alike.tolist()]
