"""A pass over all sets of one size, spread over workers, with the result that a single worker would have."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from itertools import accumulate, islice
from math import comb
from typing import Generic, Protocol, TypeVar

from gridshed.clock import Clock
from gridshed.scope.elements import Chosen
from gridshed.search import strategy
from gridshed.search.chunks import Chunk
from gridshed.search.goals import Goal
from gridshed.search.parallel.pace import Pace
from gridshed.search.parallel.worker import Answer, ChunkJob, ChunkResult, Job
from gridshed.search.plan import Plan
from gridshed.search.proof import Clearance

G = TypeVar("G", bound=Goal)
_POLL_SECONDS = 0.1
_MOST_NEUTRAL_ON_RECORD = 20


class Pool(Protocol):
    """Whoever does the jobs: threads, or a cluster."""

    @property
    def size(self) -> int: ...

    def submit(self, job: Job[Answer], clock: Clock) -> Future[Answer]: ...

    def recall(self, futures: list[Future[Answer]]) -> list[Answer | None]:
        """End work whose clock has expired, and return what there is of it."""


class Reordering(Protocol):
    """For a plan whose best order depends on the bar."""

    def is_due(self, planned_for: float, bar: float) -> bool: ...

    def replanned(self, plan: Plan, kept: int, bar: float, clock: Clock) -> Plan:
        """With all but the first `kept` elements in their order for `bar`."""


@dataclass
class _Running:
    chunk: Chunk
    goal: Goal
    future: Future[ChunkResult]


class Sweep(Generic[G]):
    """Results are taken in the chunks' order. One that found something while the goal had moved on is done again,
    so ties fall the same way for any number of workers. One that found nothing holds for any higher bar too.
    """

    def __init__(
        self,
        pool: Pool,
        goal: G,
        plan: Plan,
        start: Clearance,
        neutral: dict[Chosen, None],
        probes: int,
        reordering: Reordering | None = None,
    ) -> None:
        """`start` says how much of the plan is done already. Sets that need the shifters go into `neutral`.

        A long sweep times about `probes` of the chunks that are left.
        """
        self.goal, self.size, self.seconds, self.total = goal, start.size, start.seconds, plan.total
        self._pool, self._neutral, self._most_probes, self._reordering = pool, neutral, probes, reordering
        self._best_effort, self._workers = goal, 1
        self._follow(plan, start)

    def _follow(self, plan: Plan, start: Clearance) -> None:
        self._plan, self._start, self._chunks, sets_done = plan, start, plan.chunks(), start.sets_done
        self._returned: deque[Chunk] = deque()
        self.sets_done = 0
        # Chunks hold the plan's sets in order, so a count says where to resume however they were cut.
        while sets_done and (chunk := next(self._chunks, None)):
            if self.sets_done + chunk.set_count > sets_done:
                self._returned.append(chunk)
                break
            self.sets_done += chunk.set_count
        self._sets_ahead = 0  # cleared in chunks that cannot be taken yet
        self._pace, self._probes = Pace(self.seconds, self.sets_done), self._most_probes

    @property
    def complete(self) -> bool:
        """Every set has been cleared or assessed."""
        return self.sets_done == self.total

    @property
    def clearance(self) -> Clearance:
        """What has been shown so far. The bar never falls within a run, but an earlier run's may have been higher."""
        return replace(
            self._start,
            level=max(self._start.level, self.goal.bar),
            rule=self.goal.rule,
            order=None if self.complete else self._start.order,
            sets_done=0 if self.complete else self.sets_done,
            seconds=self.seconds,
            neutral=tuple(islice(self._neutral, _MOST_NEUTRAL_ON_RECORD)),
        )

    @property
    def share(self) -> float:
        """Of the plan."""
        return (self.sets_done + self._sets_ahead) / self.total if self.total else 1.0

    @property
    def sets_cleared(self) -> int:
        """Of all the sets of this size, of which the plan may have left out most."""
        everything = comb(len(self._plan.order), self.size)
        left = self.total - self.sets_done - self._sets_ahead
        return everything - left * min(everything, self.total) // max(self.total, 1)

    @property
    def best_effort(self) -> G:
        """The goal with all that has been found, even out of turn. For a sweep that was stopped."""
        return self.goal if self.complete or self.goal.done else self._best_effort

    @property
    def seconds_needed(self) -> float | None:
        return self._pace.seconds_needed(self.seconds, self.sets_done + self._sets_ahead, self.total, self._workers)

    @property
    def has_probed(self) -> bool:
        return self._pace.has_probed

    @property
    def will_probe(self) -> bool:
        return self._probes > 0

    def run(
        self, clock: Clock, on_advance: Callable[[], None] = lambda: None, until: Callable[[], bool] = lambda: False
    ) -> None:
        """Work until complete, the goal is done, the clock expires or `until` says so. It can be called again."""
        self._run_in_order(clock, on_advance, until)
        while self._is_out_of_order and not (clock.expired or until()):
            self._reorder(clock)
            self._run_in_order(clock, on_advance, until)

    @property
    def _is_out_of_order(self) -> bool:
        if self._reordering is None or self.complete or self.goal.done:
            return False
        return self._reordering.is_due(self._start.planned_for, self.goal.bar)

    def _reorder(self, clock: Clock) -> None:
        assert self._reordering is not None
        first = self._returned[0] if self._returned else next(self._chunks)
        self._returned = self._returned or deque([first])
        started = time.monotonic()
        plan = self._reordering.replanned(self._plan, first.start, self.goal.bar, clock)
        self.seconds += time.monotonic() - started
        if not clock.expired:
            self._follow(plan, replace(self.clearance, order=tuple(plan.order.tolist()), planned_for=self.goal.bar))

    def _run_in_order(self, clock: Clock, on_advance: Callable[[], None], until: Callable[[], bool]) -> None:
        this_run = Clock(0, clock)
        jobs: deque[_Running] = deque()
        started = time.monotonic() - self.seconds
        self._sets_ahead = 0
        probing_time = min(strategy.SECONDS_BEFORE_PROBING, strategy.SHARE_BEFORE_PROBING * clock.remaining)
        probing_time += self._start.seconds
        if self.complete:
            on_advance()
        try:
            while not (self.complete or self.goal.done or self._is_out_of_order or this_run.expired or until()):
                running = [job.future for job in jobs if not job.future.done()]
                self._workers = self._pool.size
                while len(running) < 2 * self._workers and (chunk := self._next_chunk()):
                    jobs.append(self._submit(chunk, this_run))
                    running.append(jobs[-1].future)
                if not jobs[0].future.done():
                    wait(running, min(_POLL_SECONDS, this_run.remaining), FIRST_COMPLETED)
                self._take_finished(jobs, this_run)
                self.seconds = time.monotonic() - started
                self._pace.note(self.seconds, self.sets_done)
                if self._probes and self.seconds > probing_time:
                    self._probe(this_run)
                on_advance()
        finally:
            this_run.interrupt()
            results = self._pool.recall([job.future for job in jobs])
        for job, result in zip(jobs, results, strict=True):
            if result is not None:
                self._sets_ahead += job.chunk.set_count - max(result.sets_left, bool(result.evaluations))
                self._note(result)
        self._returned.extendleft(job.chunk for job in reversed(jobs))
        self.seconds = time.monotonic() - started

    def _probe(self, clock: Clock) -> None:
        """Time the start of a few chunks from all through the rest. What they find is left for their turn."""
        evenly, self._probes = self._probes, 0
        needed = self.seconds_needed
        is_long = needed is None or needed > 2 * strategy.SECONDS_BEFORE_PROBING
        if self.size < 2 or self.complete or self.goal.done or self._is_out_of_order or not is_long:
            return
        planned = list(self._plan.chunks())
        ends = accumulate(chunk.set_count for chunk in planned)
        chunks = [chunk for chunk, end in zip(planned, ends, strict=True) if end > self.sets_done]
        probes = {
            at: self._pool.submit(ChunkJob(replace(chunks[at], most_seconds=strategy.PROBE_SECONDS), self.goal), clock)
            for at in Pace.places_to_probe(len(chunks), evenly)
        }
        while not (clock.expired or all(probe.done() for probe in probes.values())):
            self._workers = self._pool.size
            wait(probes.values(), min(_POLL_SECONDS, clock.remaining))
        results = {place: probe.result() for place, probe in probes.items() if probe.done()}
        done = {place: chunks[place].set_count - result.sets_left for place, result in results.items()}
        if not clock.expired and any(done.values()):
            self._pace.learn(self.sets_done, chunks, {at: results[at].seconds / n for at, n in done.items() if n})

    def _next_chunk(self) -> Chunk | None:
        return self._returned.popleft() if self._returned else next(self._chunks, None)

    def _submit(self, chunk: Chunk, clock: Clock) -> _Running:
        return _Running(chunk, self.goal, self._pool.submit(ChunkJob(chunk, self.goal), clock))

    def _note(self, result: ChunkResult) -> None:
        for evaluation in result.evaluations:
            self._best_effort = self._best_effort.accept(evaluation)

    def _take_finished(self, jobs: deque[_Running], clock: Clock) -> None:
        while jobs and jobs[0].future.done() and not (self.goal.done or self._is_out_of_order):
            job = jobs[0]
            result = job.future.result()
            self._note(result)
            if clock.expired and result.sets_left:
                return
            goal = self.goal
            for evaluation in result.evaluations:
                goal = goal.accept(evaluation)
            if (result.evaluations and job.goal != self.goal) or (result.sets_left and not goal.done):
                jobs[0] = self._submit(job.chunk, clock)
                return
            jobs.popleft()
            self.goal = goal
            self._neutral.update(dict.fromkeys(result.neutral))
            self.sets_done += job.chunk.set_count - result.sets_left
