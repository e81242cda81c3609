"""A study as the questions see it: its elements, and the means to evaluate a set and sweep a size."""

import importlib.util
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from types import TracebackType
from typing import TYPE_CHECKING, Self, TypeVar

import numpy as np

from gridshed.arrays import Flags, Ints
from gridshed.clock import Clock
from gridshed.errors import missing_extra
from gridshed.progress import Progress
from gridshed.scenarios import Scenarios
from gridshed.scope.elements import Chosen, Elements
from gridshed.search import strategy
from gridshed.search.bounding import Evaluator
from gridshed.search.checks.ceilings import Ceilings
from gridshed.search.chunks import Chunk
from gridshed.search.goals import Worst
from gridshed.search.parallel.limits import available_cores, threads_that_fit
from gridshed.search.parallel.sweep import G, Pool, Sweep
from gridshed.search.parallel.threads import Threads
from gridshed.search.parallel.worker import Worker
from gridshed.search.plan import EveryHour, EverySet, Plan, SetsWithNeighbours
from gridshed.search.proof import Clearance, Conclusion, Evaluation, conclude
from gridshed.search.screens.protocol import LargeGridRules
from gridshed.search.studied_hours import StudiedHours

if TYPE_CHECKING:
    from gridshed.search.parallel.cluster import Cluster

Item = TypeVar("Item")
Answer = TypeVar("Answer")


class Prover:
    """Use as a context manager. Inside it, Ctrl-C expires `clock`. `scheduler` is a Dask address or client.

    Elements are known to the questions by their indices alone, and costs are in per unit.
    """

    def __init__(
        self,
        scenarios: Scenarios,
        elements: Elements,
        clock: Clock,
        workers: int | None,
        progress: Progress,
        scheduler: object = None,
        keeps_every_hour: bool = False,
    ) -> None:
        """A set's cost is that of its worst hour. The `elements` are in the indices of the scenarios' reference.

        A question that sums over the hours `keeps_every_hour`, and sees to the intact grid itself.
        """
        self._scenarios, self._elements, self._keeps_every_hour = scenarios, elements, keeps_every_hour
        self.clock, self.progress, self._scheduler, problem = clock, progress, scheduler, scenarios.reference
        self.count, self.tolerances, self.ceilings = len(elements), problem.tolerances, Ceilings(scenarios, elements)
        self.tuning = strategy.Tuning.of(problem, len(scenarios))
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
            scenarios, clock = self._scenarios, self.clock
            hours = StudiedHours.every(scenarios) if self._keeps_every_hour else StudiedHours.extremes(scenarios, clock)
            self.worker, self.hours = Worker(hours, self._elements), len(hours.hours)
            dispatch = self.worker.solve_intact(clock)
            self.intact = Evaluation.of((), dispatch, hour=scenarios.peak)
            self.intact_was_solved = dispatch.resolved or not self.clock.expired
            self._local = Threads(self.worker, self.threads)
            cleanup.callback(self._local.executor.shutdown, cancel_futures=True)
            if self._scheduler is not None:
                from gridshed.search.parallel.cluster import Cluster

                self._cluster = Cluster(self._scheduler, (hours, self._elements, dispatch), self._local)
                cleanup.callback(self._cluster.close)
            if self.worker.compile(clock, self.progress) and self.tuning.is_costly:
                self.worker.under_dc.compile(clock, self.progress)
            if len(scenarios) > 1 and not self._keeps_every_hour:
                self._find_worst_intact_hour()
            self._cleanup = cleanup.pop_all()
        return self

    def _find_worst_intact_hour(self) -> None:
        goal = replace(self.worst_goal([self.tightened_intact()]), tighten=True)
        clock = self.clock.share(strategy.INTACT_HOURS_SHARE)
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
        return cost * self._scenarios.reference.base_mva

    def least_seconds(self, size: int) -> float:
        """Roughly what a sweep takes however high its bar, where that is known. It only steers the use of time."""
        return 0.0 if self._cluster else self.tuning.least_seconds(size, self.count) / self.threads

    @property
    def has_time_for_one_sweep_only(self) -> bool:
        """Of pairs. It is then made at a high bar, which is sure to give a bound, and all else waits."""
        return self.least_seconds(2) < self.clock.remaining < strategy.LEAST_SWEEPS_IN_HAND * self.least_seconds(2)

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
        return self.tightened([self.intact], self.clock.share(strategy.INTACT_GAP_SHARE))[0]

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
        if not clock.expired and (allowed is None or allowed.any()):
            helpers = range(self.threads if self.tuning.is_large else 1)  # they share the work of a new root
            order = self.map(lambda _: self.worker.source.order(bar, clock), helpers)[0]
        return order if allowed is None else order[allowed[order]]

    def extend(self, goal: G, extensions: Iterable[tuple[Chosen, Ints]], ordered_for: float, clock: Clock) -> G:
        """Carry `goal` through every set that is an extension's prefix and one more element from its order."""
        others = ((prefix, order[~np.isin(order, prefix)]) for prefix, order in extensions)
        chunks = [
            Chunk(len(prefix) + 1, prefix, rest, 0, len(rest), root_bar=ordered_for if self.tuning.is_large else None)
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
        rules = self.worker.source.large_grid if size == 2 and not plan.digest else None
        reordering = _PairOrder(self, rules) if rules else None
        return Sweep(self.pool, goal, plan, start, self.neutral, self.tuning.probes, reordering)

    def _plan(self, start: Clearance, clock: Clock) -> Plan:
        order, size = np.array(start.order, dtype=np.int64), start.size
        by_hour = EveryHour(order, size, self.tuning.least_sets(size), self.worker.hours.hours)
        if not self.tuning.is_one_hour or start.plan_digest == by_hour.digest:
            return by_hour
        rules = (start.plan_digest or not start.sets_done) and not clock.expired and self.worker.source.large_grid
        if rules and (neighbours := rules.neighbours(size, start.planned_for, clock)):
            return SetsWithNeighbours(order, size, neighbours)
        return EverySet(order, size, self.tuning.least_sets(size))


@dataclass(frozen=True)
class _PairOrder:
    """A higher bar brings a lighter root, for which other elements are the troublesome ones.

    One that comes late costs a repair in each of its pairs.
    """

    prover: Prover
    rules: LargeGridRules

    def is_due(self, planned_for: float, bar: float) -> bool:
        return not self.rules.keeps_order(planned_for, bar)

    def replanned(self, plan: Plan, kept: int, bar: float, clock: Clock) -> Plan:
        """Each chunk that begins among the kept elements keeps its sets."""
        rest = self.prover.order(bar, clock, np.isin(np.arange(self.prover.count), plan.order[kept:]))
        return EverySet(np.append(plan.order[:kept], rest), plan.size, self.prover.tuning.least_sets(plan.size))
