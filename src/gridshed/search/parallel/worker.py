"""One process's means of going through chunks: what its threads share, and what each keeps to itself."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from gridshed.clock import Clock
from gridshed.physics import physics_for
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Outage, Problem
from gridshed.scope.elements import Chosen, Elements
from gridshed.search.chunks import Chunk
from gridshed.search.evaluator import Evaluator, Solved
from gridshed.search.goals import Goal
from gridshed.search.proof import Evaluation
from gridshed.search.screens.protocol import Screen, ScreenSource
from gridshed.search.screens.sources import source_for

Tool = TypeVar("Tool")


@dataclass(frozen=True)
class ChunkResult:
    evaluations: tuple[Evaluation, ...]
    sets_left: int  # 0 unless the clock or the goal cut the chunk short
    neutral: tuple[Chosen, ...] = ()  # sets that need the phase shifters at neutral
    seconds: float = 0.0


class Worker:
    def __init__(self, problem: Problem, elements: Elements, intact: Dispatch) -> None:
        self.problem, self.elements, self._intact = problem, elements, intact
        self._solved: Solved = {}
        self._own = threading.local()
        self._lock = threading.Lock()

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
        physics = self._per_thread("physics", lambda: physics_for(self.problem))
        return Evaluator(self.problem, self.elements, physics, self._second_screen, self._solved, clock)

    def _second_screen(self) -> Screen:
        # Not the thread's main screen, which is part-way through a chunk when a set is evaluated.
        return self._per_thread("second_screen", lambda: self.source.new_screen())

    def _per_thread(self, name: str, make: Callable[[], Tool]) -> Tool:
        if not hasattr(self._own, name):
            setattr(self._own, name, make())
        return getattr(self._own, name)

    def run(self, chunk: Chunk, goal: Goal, clock: Clock) -> ChunkResult:
        """Go through a chunk's sets. The result depends on the chunk and the goal alone."""
        if clock.expired:
            return ChunkResult((), chunk.set_count)
        clock = Clock(chunk.most_seconds, clock)
        screen, evaluator = self._per_thread("screen", lambda: self.source.new_screen()), self.evaluator(clock)
        evaluations, unassessed = [], 0
        for chosen in screen.suspects(chunk, lambda: goal.bar, goal.use_twins, clock):  # noqa: B023
            evaluation = goal.assess(chosen, evaluator)
            if clock.expired:  # the solves may have been cut short, so the set is not counted as examined
                unassessed = 1
                evaluations += [evaluation] if evaluation and evaluation.resolved else []
                break
            if evaluation is not None:
                evaluations.append(evaluation)
                goal = goal.accept(evaluation)
                if goal.done:
                    break
        return ChunkResult(tuple(evaluations), screen.sets_left() + unassessed, tuple(evaluator.neutral), clock.elapsed)
