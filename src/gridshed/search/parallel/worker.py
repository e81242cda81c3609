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
from gridshed.scope.elements import Chosen, Elements
from gridshed.search.chunks import Chunk
from gridshed.search.evaluator import Evaluator, Solved
from gridshed.search.goals import Goal
from gridshed.search.hours import StudiedHours
from gridshed.search.proof import Evaluation
from gridshed.search.screens.protocol import Screen, ScreenSource
from gridshed.search.screens.sources import source_for

Tool = TypeVar("Tool")
Answer = TypeVar("Answer", covariant=True)
_KEPT_PROBLEMS, _KEPT_SOURCES = 64, 32
_LEAST_WORK_FOR_OWN_ROOT = 1e8  # sets times lines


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
    """With `hours`, `problem` and `intact` are those of the year's peak."""

    def __init__(
        self, problem: Problem, elements: Elements, intact: Dispatch, hours: StudiedHours | None = None
    ) -> None:
        self.problem, self.elements, self._intact, self.hours = problem, elements, intact, hours
        self.hour = hours.year.peak if hours else None
        self._solved: Solved = {}
        self._own = threading.local()
        self._lock = threading.Lock()
        self._problems = lru_cache(_KEPT_PROBLEMS)(partial(hours.year.at, with_schedule=False)) if hours else None
        self._sources: dict[int, ScreenSource] = {}

    @property
    def source(self) -> ScreenSource:
        with self._lock:
            return self._source

    @cached_property
    def _source(self) -> ScreenSource:
        return source_for(self.problem, self.elements, self._intact)

    @cached_property
    def under_dc(self) -> "Worker":
        """The same grid and elements in the dc model, where guesses are cheap."""
        problem = replace(self.problem, settings=replace(self.problem.settings, model="dc"))
        return Worker(problem, self.elements, physics_for(problem).solve(Outage(), Clock()))

    def evaluator(self, clock: Clock) -> Evaluator:
        """For the calling thread."""
        return Evaluator(self, self.elements, self._solved, clock, self.hour)

    def problem_at(self, hour: int | None) -> Problem:
        return self._problems(hour) if self._problems and hour is not None and hour != self.hour else self.problem

    def physics_at(self, hour: int | None) -> Physics:
        return self.per_thread("physics", hour, lambda _: physics_for(self.problem_at(hour)))

    def spare_screen_at(self, hour: int | None, clock: Clock) -> Screen:
        # Not the thread's main screen, which is part-way through a chunk when a set is evaluated.
        return self._screen_at("spare_screen", hour, 1, clock)

    def _screen_at(self, name: str, hour: int | None, size: int, clock: Clock) -> Screen:
        """An hour starts from its anchor's witnesses, unless its sweep is long enough to repay some of its own."""
        if self.hours is None or hour is None:
            return self.per_thread(name, None, lambda _: self.source.new_screen())
        is_long = comb(len(self.elements), size) * self.problem.line_count > _LEAST_WORK_FOR_OWN_ROOT and size > 1
        anchor = hour if is_long else self.hours.anchor.get(hour, self.hours.year.peak)

        def make(reused: Screen | None) -> Screen:
            near = self._source_at(anchor, clock).screen_near(self.problem_at(hour), reused)
            return near or self._source_at(hour, clock).new_screen()

        return self.per_thread(name, (hour, anchor), make)

    def _source_at(self, hour: int, clock: Clock) -> ScreenSource:
        if hour == self.hour:
            return self.source
        if (source := self._sources.get(hour)) is None:
            intact = self.physics_at(hour).solve(Outage(), clock, tighten=False)
            source = self.source.at(self.problem_at(hour), intact)
            if clock.expired:
                return source
        with self._lock:
            source = self._sources[hour] = self._sources.pop(hour, source)
            if len(self._sources) > (_KEPT_SOURCES if self.problem.settings.model == "dc" else _KEPT_SOURCES // 8):
                del self._sources[next(iter(self._sources))]
        return source

    def per_thread(self, name: str, key: object, make: Callable[[Tool | None], Tool]) -> Tool:
        """The thread's latest tool of that name, if it was made for the same `key`. `make` is given the old one."""
        made_for, tool = getattr(self._own, name, (None, None))
        if tool is None or made_for != key:
            tool = make(tool)
            setattr(self._own, name, (key, tool))
        return tool

    def run(self, chunk: Chunk, goal: Goal, clock: Clock) -> ChunkResult:
        """Go through a chunk's sets. The result depends on the chunk and the goal alone."""
        clock, in_one_hour = Clock(chunk.most_seconds, clock), replace(chunk, hours=())
        walk, sets_left = _Walk(goal, self.evaluator(clock), self.hours.left_out if self.hours else ()), chunk.set_count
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

    def through(self, chunk: Chunk, screen: Screen, hour: int | None, is_swept: bool) -> int:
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

    def _assess(self, chosen: Chosen, hour: int | None) -> None:
        evaluation = self.goal.assess(chosen, self.evaluator.at(hour))
        if evaluation is not None and (evaluation.resolved or not self.evaluator.clock.expired):
            self.found.append(evaluation)
            self.goal = self.goal.accept(evaluation)
