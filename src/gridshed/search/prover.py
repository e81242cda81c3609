"""One operating point as the questions see it: its elements, and the means to evaluate a set and sweep a size."""

import importlib.util
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import replace
from types import TracebackType
from typing import TYPE_CHECKING, Self, TypeVar

import numpy as np

from gridshed.arrays import Flags, Ints
from gridshed.clock import Clock
from gridshed.compiled import compiling_outside
from gridshed.errors import missing_extra
from gridshed.physics import physics_for
from gridshed.physics.problem import Outage, Problem
from gridshed.physics.year import Year
from gridshed.progress import Progress
from gridshed.scope.elements import Chosen, Elements
from gridshed.search.ceilings import Ceilings
from gridshed.search.chunks import Chunk
from gridshed.search.evaluator import Evaluator
from gridshed.search.goals import Worst
from gridshed.search.hours import StudiedHours
from gridshed.search.parallel.limits import available_cores, threads_that_fit
from gridshed.search.parallel.sweep import G, Pool, Sweep
from gridshed.search.parallel.threads import Threads
from gridshed.search.parallel.worker import Worker
from gridshed.search.plan import EveryHour, EverySet, Plan, SetsWithNeighbours
from gridshed.search.proof import Clearance, Conclusion, Evaluation, conclude
from gridshed.search.screens.lossless.linear_grid import is_large

if TYPE_CHECKING:
    from gridshed.search.parallel.cluster import Cluster

Item = TypeVar("Item")
Answer = TypeVar("Answer")
_SECONDS_A_LINE = 3e-8  # for each element that a pair starts with
_LEAST_SWEEPS_IN_HAND = 4


class Prover:
    """Use as a context manager. Inside it, Ctrl-C expires `clock`. `scheduler` is a Dask address or client.

    Elements are known to the questions by their indices alone, and costs are in per unit.
    """

    def __init__(
        self,
        problem: Problem,
        elements: Elements,
        clock: Clock,
        workers: int | None,
        progress: Progress,
        scheduler: object = None,
        year: Year | None = None,
        keeps_every_hour: bool = False,
    ) -> None:
        """With a `year`, `problem` is its peak hour's, and a set's cost is that of its worst hour.

        A question that sums over the hours `keeps_every_hour`, and sees to the intact grid itself.
        """
        self._year, self._keeps_every_hour, self.hours = year, keeps_every_hour, 1
        self._problem, self._elements, self._scheduler = problem, elements, scheduler
        self.clock, self.progress = clock, progress
        self.count, self.tolerances, self.ceilings = (
            len(elements),
            problem.tolerances,
            Ceilings(problem, elements, year),
        )
        self.is_costly = not problem.settings.is_lossless  # whether even a witness takes long
        self._is_large = is_large(problem)
        self.threads = threads_that_fit(problem, workers, available_cores())
        self.neutral: dict[Chosen, None] = {}  # sets that sweeps met, which need the phase shifters at neutral
        self.has_intact_hours, self._intact_level = True, 0.0  # no other hour of the intact grid costs more
        self._cluster: Cluster | None = None
        if scheduler is not None and importlib.util.find_spec("distributed") is None:
            raise missing_extra("--scheduler", "cluster")

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            cleanup.enter_context(self.clock.stopping_on_ctrl_c())
            self.progress("Solving the intact grid", None)
            dispatch = physics_for(self._problem).solve(Outage(), self.clock, tighten=False)
            hours = None
            if self._year:
                hours = (
                    StudiedHours.every(self._year)
                    if self._keeps_every_hour
                    else StudiedHours.of(self._year, self.clock)
                )
            self.hours = len(hours.hours) if hours else 1
            self.intact = Evaluation.of((), dispatch, hour=self._year.peak if self._year else None)
            self.intact_was_solved = dispatch.resolved or not self.clock.expired
            self.worker = Worker(self._problem, self._elements, dispatch, hours)
            self._local = Threads(self.worker, self.threads)
            cleanup.callback(self._local.executor.shutdown, cancel_futures=True)
            if self._scheduler is not None:
                from gridshed.search.parallel.cluster import Cluster

                self._cluster = Cluster(self._scheduler, (self._problem, self._elements, dispatch, hours), self._local)
                cleanup.callback(self._cluster.close)
            if not self.clock.expired:
                with compiling_outside(self.clock, self.progress):
                    for worker in (self.worker, *([self.worker.under_dc] if self.is_costly else [])):
                        _ = worker.source  # making one calls its kernels
            if hours and not self._keeps_every_hour:
                self._find_worst_intact_hour()
            self._cleanup = cleanup.pop_all()
        return self

    def _find_worst_intact_hour(self) -> None:
        goal = replace(self.worst_goal([self.tightened_intact()]), tighten=True)
        clock = self.clock.share(0.6)  # if this takes longer, no outage could be proven either
        sweep = self.sweep(goal, 0, clock, np.zeros(self.count, dtype=bool))
        if sweep is not None:
            sweep.run(clock, lambda: self.progress("Checking the intact grid in every hour", sweep.share))
            goal = sweep.best_effort
        self.intact = max(filter(None, (goal.best, goal.doubt)), key=lambda each: each.cost)
        self.has_intact_hours = sweep is not None and sweep.complete
        self._intact_level = goal.bar if self.has_intact_hours else self.ceilings.blackout

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        if error is not None:
            self.clock.interrupt()
        self._cleanup.close()

    @property
    def warnings(self) -> list[str]:
        return self._cluster.warnings if self._cluster else []

    @property
    def pool(self) -> Pool:
        return self._cluster or self._local

    def mw(self, cost: float) -> float:
        return cost * self._problem.base_mva

    def least_seconds(self, size: int) -> float:
        """Roughly what a sweep takes however high its bar, where that is known. It only steers the use of time."""
        is_known = size == 2 and self._is_large and not (self.is_costly or self._cluster or self._year)
        return is_known * self.count * self._problem.line_count * _SECONDS_A_LINE / self.threads

    @property
    def has_time_for_one_sweep_only(self) -> bool:
        """Of pairs. It is then made at a high bar, which is sure to give a bound, and all else waits."""
        return self.least_seconds(2) < self.clock.remaining < _LEAST_SWEEPS_IN_HAND * self.least_seconds(2)

    def everything(self) -> Flags:
        return np.ones(self.count, dtype=bool)

    def evaluator(self, clock: Clock) -> Evaluator:
        """For the calling thread."""
        return self.worker.evaluator(clock)

    def map(self, function: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
        """Apply `function` on the local threads, where it may ask for an evaluator."""
        return list(self._local.executor.map(function, items))

    def tightened(self, evaluations: Iterable[Evaluation], clock: Clock) -> list[Evaluation]:
        """Closing a non-convex model's gap is costly, so it is done only for the sets that an answer rests on."""

        def tighten(old: Evaluation) -> Evaluation:
            if not old.can_tighten or clock.expired:
                return old
            new = old.merged(self.evaluator(clock).at(old.hour).evaluate(old.chosen, tighten=True))
            return replace(new, tightened=not clock.expired)

        return self.map(tighten, evaluations)

    def tightened_intact(self) -> Evaluation:
        return self.tightened([self.intact], self.clock.share(0.3))[0]

    def worst_goal(self, evaluations: Iterable[Evaluation] = ()) -> Worst:
        """Of equal sets, the smallest is the best."""
        goal = Worst(self.tolerances)
        for evaluation in sorted(self._with_intact(evaluations), key=lambda each: len(each.chosen)):
            goal = goal.accept(evaluation)
        return goal

    def conclude(
        self, evaluations: Iterable[Evaluation], clearances: Iterable[Clearance], k: int, ceiling: float
    ) -> Conclusion:
        found = conclude(self._with_intact(evaluations), clearances, k, ceiling, self.tolerances, self._intact_level)
        is_whole = self.intact_was_solved and self.has_intact_hours
        return found if is_whole else replace(found, status="stopped", is_examined=False)

    def _with_intact(self, evaluations: Iterable[Evaluation]) -> list[Evaluation]:
        """The intact grid always counts, unless `evaluations` hold a better answer for it."""
        given = list(evaluations)
        return given if any(each.key == self.intact.key for each in given) else [self.intact, *given]

    def order(self, bar: float, clock: Clock, allowed: Flags | None = None) -> Ints:
        """The elements, or the `allowed` ones, with the most troublesome first."""
        order = np.arange(self.count)
        if not clock.expired and (
            allowed is None or allowed.any()
        ):  # every thread asks, so that they share the work of a new root
            helpers = range(self.threads if self._is_large else 1)
            order = self.map(lambda _: self.worker.source.order(bar, clock), helpers)[0]
        return order if allowed is None else order[allowed[order]]

    def keeps_order(self, bar: float, new_bar: float) -> bool:
        return self.worker.source.keeps_order(bar, new_bar)

    def extend(self, goal: G, extensions: Iterable[tuple[Chosen, Ints]], ordered_for: float, clock: Clock) -> G:
        """Carry `goal` through every set that is an extension's prefix and one more element from its order."""
        others = ((prefix, order[~np.isin(order, prefix)]) for prefix, order in extensions)
        chunks = [
            Chunk(len(prefix) + 1, prefix, rest, 0, len(rest), root_bar=ordered_for if self._is_large else None)
            for prefix, rest in others
        ]
        start = goal
        for result in self.map(lambda chunk: self.worker.run(chunk, start, clock), chunks):
            for evaluation in result.evaluations:
                goal = goal.accept(evaluation)
        return goal

    def sweep(
        self, goal: G, size: int, clock: Clock, allowed: Flags | None = None, resumed: Clearance | None = None
    ) -> Sweep[G] | None:
        """A pass over every set of exactly `size` allowed elements, ready to run. None if `clock` expired first.

        With `resumed`, it leaves out the sets which that record covers.
        """
        if resumed is None or resumed.order is None:
            order = self.order(goal.bar, clock, allowed)
            resumed = Clearance(size, 0.0, goal.rule, tuple(order.tolist()), planned_for=goal.bar)
        plan = self._plan(resumed, clock)
        if clock.expired:
            return None
        if plan.digest != resumed.plan_digest:  # a count of sets means nothing in another plan
            resumed = replace(resumed, sets_done=0, plan_digest=plan.digest)
        start = replace(resumed, level=max(resumed.level, resumed.planned_for))
        # A small grid's chunks differ far more, since whole subtrees are cleared unseen.
        probes = 0 if self.is_costly or self._year else 6 if self._is_large else 80
        return Sweep(self.pool, goal, plan, start, self.neutral, probes, self)

    def _plan(self, start: Clearance, clock: Clock) -> Plan:
        order, size = np.array(start.order, dtype=np.int64), start.size
        may_skip = (start.plan_digest or not start.sets_done) and not (clock.expired or self._year)
        if may_skip and (neighbours := self.worker.source.neighbours(size, start.planned_for, clock)):
            return SetsWithNeighbours(order, size, neighbours)
        # Enough work to outweigh handing it over. A lone line's test costs a full column.
        least_sets = (20_000 if size == 1 else 3_000_000) // (self._problem.line_count + 100)
        least_sets = 500 if size == 1 and self._is_large and not self.is_costly else least_sets
        least_sets //= 100 if self.is_costly else 1
        hours = self.worker.hours
        return EveryHour(order, size, least_sets, hours.hours) if hours else EverySet(order, size, least_sets)
