"""The search as studies use it: a problem, what may fail in it, and workers."""

import importlib.util
import os
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from types import TracebackType
from typing import Any, Self, TypeVar

import numpy as np

from gridshed.arrays import Flags, Ints
from gridshed.clock import Clock
from gridshed.errors import missing_extra
from gridshed.physics import physics_for
from gridshed.physics.problem import Outage, Problem
from gridshed.progress import COMPILING, Progress
from gridshed.scope.elements import Elements
from gridshed.search.goals import SLACK_MW, Goal, Worst
from gridshed.search.judge import Finding
from gridshed.search.limits import threads_that_fit
from gridshed.search.sources import must_compile
from gridshed.search.sweep import Crew, G, Sweep
from gridshed.search.units import Unit
from gridshed.search.workshop import Outcome, Workshop

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Threads:
    """The kernels and HiGHS both release the GIL, so threads use all cores and share one copy of the grid."""

    def __init__(self, workshop: Workshop, size: int) -> None:
        self._workshop, self.size = workshop, size
        self.pool = ThreadPoolExecutor(size, thread_name_prefix="gridshed")

    def submit(self, unit: Unit, goal: Goal, clock: Clock) -> Future[Outcome]:
        return self.pool.submit(self._workshop.run, unit, goal, clock)

    def recall(self, futures: list[Future[Outcome]]) -> list[Outcome | None]:
        wait(futures)
        return [future.result() for future in futures]


class Search:
    """Use as a context manager. Inside it, Ctrl-C expires `clock`. `scheduler` is a Dask address or client."""

    def __init__(
        self,
        problem: Problem,
        elements: Elements,
        clock: Clock,
        workers: int | None,
        progress: Progress,
        scheduler: Any = None,
    ) -> None:
        self.problem, self.elements, self.clock, self.progress = problem, elements, clock, progress
        self.threads = threads_that_fit(problem, workers, available_cores())
        self._scheduler = scheduler
        if scheduler is not None and importlib.util.find_spec("distributed") is None:
            raise missing_extra("--scheduler", "cluster")

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            cleanup.enter_context(self.clock.stopping_on_ctrl_c())
            self.progress("Solving the intact grid", None)
            dispatch = physics_for(self.problem).solve(Outage(), self.clock, tighten=False)
            self.intact = Finding.of((), dispatch)
            self.intact_was_solved = dispatch.resolved or not self.clock.expired
            self.workshop = Workshop(self.problem, self.elements, dispatch)
            self._threads = Threads(self.workshop, self.threads)
            cleanup.callback(self._threads.pool.shutdown, cancel_futures=True)
            self.crew: Crew = self._threads
            if self._scheduler is not None:
                from gridshed.search.cluster import Cluster

                self.crew = cluster = Cluster(self._scheduler, (self.problem, self.elements, dispatch), self._threads)
                cleanup.callback(cluster.close)
            self._compile()
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        if error is not None:
            self.clock.interrupt()
        self._cleanup.close()

    @property
    def warnings(self) -> list[str]:
        lost = getattr(self.crew, "failed", False)
        return ["The cluster failed part-way, so the rest of the work was done on this machine."] if lost else []

    def _compile(self) -> None:
        if must_compile(self.problem) and not self.clock.expired:
            self.progress(COMPILING, None)
            with self.clock.paused():
                # In a worker, so that Ctrl-C is heard at once.
                self._threads.pool.submit(lambda: self.workshop.source).result()

    def mw(self, cost: float) -> float:
        return cost * self.problem.base_mva

    def worst_goal(self, findings: Iterable[Finding] = ()) -> Worst:
        """The intact grid is the first to beat, unless `findings` hold a better answer for it."""
        goal, findings = Worst(SLACK_MW / self.problem.base_mva), list(findings)
        for finding in findings if any(not f.chosen for f in findings) else [self.intact, *findings]:
            goal = goal.accept(finding)
        return goal

    def map(self, function: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
        """Apply `function` on the local threads, where it may ask the workshop for a judge or a screen."""
        return list(self._threads.pool.map(function, items))

    def order(self, budget: float, clock: Clock, allowed: Flags | None = None) -> Ints:
        """The elements, or the `allowed` ones, with the most troublesome first."""
        order = np.arange(len(self.elements)) if clock.expired else self.workshop.source.order(budget, clock)
        return order if allowed is None else order[allowed[order]]

    def sweep(self, goal: G, order: Ints, size: int, sets_done: int = 0) -> Sweep[G]:
        """A pass over every set of exactly `size` elements from `order`, ready to run."""
        # Enough work to outweigh handing it over. A lone line's test costs a full column.
        least_sets = (20_000 if size == 1 else 3_000_000) // (self.problem.line_count + 100)
        least_sets //= 1 if self.problem.settings.is_lossless else 100
        return Sweep(self.crew, goal, order, size, least_sets, sets_done)
