"""A pass over all sets of one size, spread over workers, with the outcome that a single worker would have."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from math import comb
from typing import Generic, Protocol, TypeVar

from gridshed.arrays import Ints
from gridshed.clock import Clock
from gridshed.search.goals import Goal
from gridshed.search.units import Unit, split
from gridshed.search.workshop import Outcome

G = TypeVar("G", bound=Goal)
_POLL_SECONDS = 0.1


class Crew(Protocol):
    """Whoever does the units: threads, or a cluster."""

    @property
    def size(self) -> int: ...

    def submit(self, unit: Unit, goal: Goal, clock: Clock) -> Future[Outcome]: ...

    def recall(self, futures: list[Future[Outcome]]) -> list[Outcome | None]:
        """End work whose clock has expired, and return what there is of it."""


@dataclass
class _Job:
    unit: Unit
    goal: Goal
    future: Future[Outcome]


class Sweep(Generic[G]):
    """Outcomes are taken in the units' order. One that found something while the goal had moved on is done again,
    so ties fall the same way for any number of workers. One that found nothing holds for any higher budget too.
    """

    def __init__(self, crew: Crew, goal: G, order: Ints, size: int, least_sets: int, sets_done: int = 0) -> None:
        self.goal, self.order, self.size = goal, order, size
        self.total = comb(len(order), size)
        self.seconds = 0.0
        self._crew = crew
        self._units: Iterator[Unit] = split(order, size, least_sets)
        self._returned: deque[Unit] = deque()
        self.sets_done = 0
        # Units hold the sets in lexicographic order, so a count says where to resume however they were cut.
        while sets_done and (unit := next(self._units, None)):
            if self.sets_done + unit.set_count > sets_done:
                self._returned.append(unit)
                break
            self.sets_done += unit.set_count
        self._sets_ahead = 0  # cleared in units that cannot be taken yet
        self._history = [(0.0, self.sets_done)]
        self._best_effort = goal

    @property
    def complete(self) -> bool:
        """Every set has been cleared or assessed."""
        return self.sets_done == self.total

    @property
    def sets_cleared(self) -> int:
        return self.sets_done + self._sets_ahead

    @property
    def share(self) -> float:
        return self.sets_cleared / self.total if self.total else 1.0

    @property
    def best_effort(self) -> G:
        """The goal with all that has been found, even out of turn. For a sweep that was stopped."""
        return self.goal if self.complete or self.goal.done else self._best_effort

    @property
    def seconds_needed(self) -> float | None:
        """For the rest, at the pace of the later half of the time so far. The hardest sets come first."""
        then, done_then = next(point for point in reversed(self._history) if point[0] <= self.seconds / 2)
        done = self.sets_cleared
        if done <= done_then or (self.total - done) // (done - done_then) > 1e200:
            return None
        return (self.seconds - then) * ((self.total - done) / (done - done_then))

    def run(self, clock: Clock, on_advance: Callable[[], None] = lambda: None) -> None:
        """Work until complete, the goal is done, or the clock expires. It can be called again."""
        shift = Clock(0, clock)
        jobs: deque[_Job] = deque()
        started = time.monotonic() - self.seconds
        self._sets_ahead = 0
        try:
            while not (self.complete or self.goal.done or shift.expired):
                running = [job.future for job in jobs if not job.future.done()]
                while len(running) < 2 * self._crew.size and (unit := self._next_unit()):
                    jobs.append(self._start(unit, shift))
                    running.append(jobs[-1].future)
                if not jobs[0].future.done():
                    wait(running, min(_POLL_SECONDS, shift.remaining), FIRST_COMPLETED)
                self._take_finished(jobs, shift)
                self.seconds = time.monotonic() - started
                if self.seconds > 1.05 * self._history[-1][0]:
                    self._history.append((self.seconds, self.sets_done))
                on_advance()
        finally:
            shift.interrupt()
            outcomes = self._crew.recall([job.future for job in jobs])
        for job, outcome in zip(jobs, outcomes, strict=True):
            if outcome is not None:
                self._sets_ahead += job.unit.set_count - max(outcome.sets_left, bool(outcome.findings))
                self._note(outcome)
        self._returned.extendleft(job.unit for job in reversed(jobs))
        self.seconds = time.monotonic() - started

    def _next_unit(self) -> Unit | None:
        return self._returned.popleft() if self._returned else next(self._units, None)

    def _start(self, unit: Unit, clock: Clock) -> _Job:
        return _Job(unit, self.goal, self._crew.submit(unit, self.goal, clock))

    def _note(self, outcome: Outcome) -> None:
        for finding in outcome.findings:
            self._best_effort = self._best_effort.accept(finding)

    def _take_finished(self, jobs: deque[_Job], clock: Clock) -> None:
        while jobs and jobs[0].future.done() and not self.goal.done:
            job = jobs[0]
            outcome = job.future.result()
            self._note(outcome)
            if clock.expired and outcome.sets_left:
                return
            goal = self.goal
            for finding in outcome.findings:
                goal = goal.accept(finding)
            if (outcome.findings and job.goal != self.goal) or (outcome.sets_left and not goal.done):
                jobs[0] = self._start(job.unit, clock)
                return
            jobs.popleft()
            self.goal = goal
            self.sets_done += job.unit.set_count - outcome.sets_left
