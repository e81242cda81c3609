"""One process's means of going through chunks: what its threads share, and what each keeps to itself."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from itertools import chain, takewhile
from math import comb
from typing import Protocol, TypeVar

import numpy as np

from gridshed.clock import Clock
from gridshed.physics import physics_for
from gridshed.physics.dispatch import Dispatch, Physics
from gridshed.physics.problem import Outage, Problem
from gridshed.progress import Progress
from gridshed.scenarios import Scenarios
from gridshed.scope.elements import Chosen, Elements
from gridshed.search import strategy
from gridshed.search.bounding import Evaluator, Solved
from gridshed.search.chunks import Chunk
from gridshed.search.goals import Goal
from gridshed.search.proof import Evaluation
from gridshed.search.screens.protocol import Lender, Screen, ScreenSource
from gridshed.search.studied_hours import StudiedHours

Tool = TypeVar("Tool")
Answer = TypeVar("Answer", covariant=True)
_KEPT_PROBLEMS, _KEPT_SOURCES = 64, 32


@dataclass(frozen=True)
class ChunkResult:
    evaluations: tuple[Evaluation, ...]
    sets_left: int  # 0 unless the clock or the goal cut the chunk short
    neutral: tuple[Chosen, ...] = ()  # sets that need the phase shifters at neutral
    seconds: float = 0.0


class Job(Protocol[Answer]):
    """A piece of work for a pool."""

    def run(self, worker: "Worker", clock: Clock) -> Answer: ...

    def unfinished(self) -> Answer:
        """The answer if it was never begun."""


@dataclass(frozen=True)
class ChunkJob:
    chunk: Chunk
    goal: Goal

    def run(self, worker: "Worker", clock: Clock) -> ChunkResult:
        return worker.run(self.chunk, self.goal, clock)

    def unfinished(self) -> ChunkResult:
        return ChunkResult((), self.chunk.set_count)


class Worker:
    """`problem`, `elements`, `intact` and `source` are those of the peak hour."""

    def __init__(self, hours: StudiedHours, elements: Elements, intact: Dispatch | None = None) -> None:
        """The `elements` are in the indices of the scenarios' reference. Screens need `intact`, or `solve_intact`."""
        self.hours, self.scenarios, self._intact, self.all_elements = hours, hours.scenarios, intact, elements
        self.hour = self.scenarios.peak
        self.problem = self.scenarios.at(self.hour)
        self._solved: Solved = {}
        self._own, self._lock = threading.local(), threading.Lock()
        self._problems = lru_cache(_KEPT_PROBLEMS)(partial(self.scenarios.at, with_schedule=False))
        self._elements: dict[int, Elements] = {}
        self._sources: dict[int, ScreenSource] = {}
        self.elements = self.elements_at(self.hour)

    def solve_intact(self, clock: Clock) -> Dispatch:
        self._intact = physics_for(self.problem).solve(Outage(), clock, tighten=False)
        return self._intact

    def compile(self, clock: Clock, progress: Progress) -> bool:
        """Make the screens' source, outside the time limit if its kernels must compile. False if time is up."""
        from gridshed.compiled import compiling_outside  # a short list does not wait for Numba to load

        if clock.expired:
            return False
        with compiling_outside(clock, progress):
            _ = self.source
        return True

    @property
    def source(self) -> ScreenSource:
        with self._lock:
            return self._source

    @cached_property
    def _source(self) -> ScreenSource:
        assert self._intact is not None
        return self._new_source(self.hour, self._intact)

    def _new_source(self, hour: int, intact: Dispatch) -> ScreenSource:
        from gridshed.search.screens.sources import source_for  # loads Numba

        return source_for(self.problem_at(hour), self.elements_at(hour), intact)

    @cached_property
    def under_dc(self) -> "Worker":
        """The same grid and elements in the dc model, where guesses are cheap."""
        problem = replace(self.problem, settings=replace(self.problem.settings, model="dc"))
        worker = Worker(StudiedHours.every(Scenarios.of_snapshot(problem)), self.elements)
        worker.solve_intact(Clock())
        return worker

    def evaluator(self, clock: Clock) -> Evaluator:
        """For the calling thread."""
        return Evaluator(self, self._solved, clock, self.hour)

    def family_of(self, hour: int) -> int:
        return int(self.scenarios.family[hour])

    def problem_at(self, hour: int) -> Problem:
        return self.problem if hour == self.hour else self._problems(hour)

    def elements_at(self, hour: int) -> Elements:
        if (family := self.family_of(hour)) not in self._elements:
            self._elements[family] = self.scenarios.outages_in(self.problem_at(hour), self.all_elements)
        return self._elements[family]

    def physics_at(self, hour: int) -> Physics:
        return self.per_thread("physics", hour, lambda: physics_for(self.problem_at(hour)))

    def spare_screen_at(self, hour: int, clock: Clock) -> Screen:
        # Not the thread's main screen, which is part-way through a chunk when a set is evaluated.
        return self._screen_at("spare_screen", hour, 1, clock)

    def _screen_at(self, purpose: str, hour: int, size: int, clock: Clock) -> Screen:
        if lender := self.lender_for(hour, size, clock):
            return lender.screen_near(self.problem_at(hour), purpose)
        return self.per_thread(purpose, hour, lambda: self._source_at(hour, clock).new_screen())

    def lender_for(self, hour: int, size: int, clock: Clock) -> Lender | None:
        """An hour starts from its anchor's witnesses, unless its sweep is long enough to repay some of its own."""
        work = comb(len(self.elements), size) * self.problem.line_count
        is_long = size > 1 and work > strategy.LEAST_WORK_FOR_OWN_ROOT
        anchor = hour if is_long else self.hours.anchor.get(hour, self.scenarios.peak_beside(hour))
        return self.source.lender and self._source_at(anchor, clock).lender

    def _source_at(self, hour: int, clock: Clock) -> ScreenSource:
        """Each family's is made at its own peak, and adapted to its other hours."""
        if hour == self.hour:
            return self.source
        if (source := self._sources.get(hour)) is None:
            intact, peak = self.physics_at(hour).solve(Outage(), clock, tighten=False), self.scenarios.peak_beside(hour)
            adapted = None if hour == peak else self._source_at(peak, clock).at(self.problem_at(hour), intact)
            source = adapted or self._new_source(hour, intact)
            if clock.expired:
                return source
        with self._lock:
            source = self._sources[hour] = self._sources.pop(hour, source)
            if len(self._sources) > (_KEPT_SOURCES if self.problem.settings.model == "dc" else _KEPT_SOURCES // 8):
                del self._sources[next(iter(self._sources))]
        return source

    def per_thread(self, name: str, key: object, make: Callable[[], Tool]) -> Tool:
        """The thread's latest tool of that name, if it was made for the same `key`."""
        made_for, tool = getattr(self._own, name, (None, None))
        if tool is None or made_for != key:
            tool = make()
            setattr(self._own, name, (key, tool))
        return tool

    def run(self, chunk: Chunk, goal: Goal, clock: Clock) -> ChunkResult:
        """Go through a chunk's sets. The result depends on the chunk and the goal alone."""
        clock, in_one_hour = Clock(chunk.most_seconds, clock), replace(chunk, hours=())
        walk, sets_left = _Walk(goal, self.evaluator(clock), self.hours.left_out), chunk.set_count
        for hour in chunk.hours or (self.hour,):
            if clock.expired or walk.goal.done:
                break
            screen = self._screen_at("screen", hour, chunk.size, clock)
            sets_left -= in_one_hour.set_count - walk.through(in_one_hour, screen, hour, is_swept=bool(chunk.hours))
        return ChunkResult(tuple(walk.found), sets_left, tuple(walk.evaluator.neutral), clock.elapsed)


class _Walk:
    """Carries a goal through the sets that a screen leaves."""

    def __init__(self, goal: Goal, evaluator: Evaluator, hours_left_out: tuple[int, ...]) -> None:
        self.goal, self.evaluator, self._hours_left_out = goal, evaluator, hours_left_out
        self.found: list[Evaluation] = []

    def through(self, chunk: Chunk, screen: Screen, hour: int, is_swept: bool) -> int:
        """Returns about how many sets were not examined, and 0 only if all were."""
        evaluator, clock, apart = self.evaluator, self.evaluator.clock, list[int]()
        # A set with a higher bar of its own would only fail the screen, and slowly.
        if is_swept and chunk.size == 1 and (above := self.goal.elements_above_bar):
            own = chunk.candidates[chunk.start : chunk.stop]
            is_apart = np.isin(own, above)
            apart, others = own[is_apart].tolist(), own[~is_apart]
            chunk = replace(chunk, candidates=others, start=0, stop=len(others))
        suspects: Iterable[Chosen]
        if chunk.size:
            screened = screen.suspects(chunk, lambda: self.goal.bar, self.goal.use_twins, clock)
            suspects = chain(screened, ((element,) for element in apart))
        else:
            suspects = [] if screen.clears((), self.goal.bar, clock) else [()]
        is_cut_short = False
        for chosen in suspects:
            self._assess(chosen, hour)
            # A cost is convex from hour to hour only while the shifters stay at their settings, and a solve succeeds.
            if is_swept and (chosen in evaluator.neutral or chosen in evaluator.unresolved):
                for other in takewhile(lambda _: not (clock.expired or self.goal.done), self._hours_left_out):
                    self._assess(chosen, other)
            is_cut_short = clock.expired  # the solves may have been, so the set is not counted as examined
            if is_cut_short or self.goal.done:
                break
        return (screen.sets_left() if chunk.size and chunk.set_count else 0) + is_cut_short

    def _assess(self, chosen: Chosen, hour: int) -> None:
        evaluation = self.goal.assess(chosen, self.evaluator.at(hour))
        if evaluation is not None and (evaluation.resolved or not self.evaluator.clock.expired):
            self.found.append(evaluation)
            self.goal = self.goal.accept(evaluation)
