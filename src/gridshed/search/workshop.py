"""One process's means of doing units of work: what its threads share, and what each keeps to itself."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from gridshed.clock import Clock
from gridshed.physics import physics_for
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Problem
from gridshed.scope.elements import Elements
from gridshed.search.goals import Goal
from gridshed.search.judge import Finding, Judge, Memory
from gridshed.search.screens import Screen, ScreenSource
from gridshed.search.sources import source_for
from gridshed.search.units import Unit

Tool = TypeVar("Tool")


@dataclass(frozen=True)
class Outcome:
    findings: tuple[Finding, ...]
    sets_left: int  # 0 unless the clock or the goal cut the unit short


class Workshop:
    def __init__(self, problem: Problem, elements: Elements, intact: Dispatch) -> None:
        self.problem, self.elements, self._intact = problem, elements, intact
        self._memory: Memory = {}
        self._own = threading.local()
        self._lock = threading.Lock()

    @property
    def source(self) -> ScreenSource:
        with self._lock:
            return self._source

    @cached_property
    def _source(self) -> ScreenSource:
        return source_for(self.problem, self.elements, self._intact)

    def judge(self, clock: Clock) -> Judge:
        """For the calling thread."""
        physics = self._per_thread("physics", lambda: physics_for(self.problem))
        return Judge(self.problem, self.elements, physics, self._judges_screen, self._memory, clock)

    def _judges_screen(self) -> Screen:
        # Not the thread's main screen, which is part-way through a unit when the judge is asked.
        return self._per_thread("judges_screen", lambda: self.source.new_screen())

    def _per_thread(self, name: str, make: Callable[[], Tool]) -> Tool:
        if not hasattr(self._own, name):
            setattr(self._own, name, make())
        return getattr(self._own, name)

    def run(self, unit: Unit, goal: Goal, clock: Clock) -> Outcome:
        """Go through a unit's sets. The outcome depends on the unit and the goal alone."""
        if clock.expired:
            return Outcome((), unit.set_count)
        screen, judge = self._per_thread("screen", lambda: self.source.new_screen()), self.judge(clock)
        findings, unjudged = [], 0
        for chosen in screen.suspects(unit, lambda: goal.budget, goal.use_twins, clock):  # noqa: B023
            finding = goal.assess(chosen, judge)
            if clock.expired:  # the solves may have been cut short, so the set is not counted as examined
                unjudged = 1
                findings += [finding] if finding and finding.resolved else []
                break
            if finding is not None:
                findings.append(finding)
                goal = goal.accept(finding)
                if goal.done:
                    break
        return Outcome(tuple(findings), screen.sets_left() + unjudged)
