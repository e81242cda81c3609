"""One process's means of doing units of work: what its threads share, and what each keeps to itself."""

import threading
from dataclasses import dataclass
from functools import cached_property

from gridshed.clock import Clock
from gridshed.physics import physics_for
from gridshed.physics.dispatch import Dispatch, Physics
from gridshed.physics.problem import Problem
from gridshed.search.elements import Elements
from gridshed.search.goals import Goal
from gridshed.search.judge import Finding, Judge, Memory
from gridshed.search.screens import Screen, ScreenSource
from gridshed.search.sources import source_for
from gridshed.search.units import Unit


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
        if not hasattr(self._own, "physics"):
            self._own.physics = physics_for(self.problem)
        physics: Physics = self._own.physics
        return Judge(self.problem, self.elements, physics, self._memory, clock)

    def screen(self) -> Screen:
        """For the calling thread."""
        if not hasattr(self._own, "screen"):
            self._own.screen = self.source.new_screen()
        return self._own.screen

    def run(self, unit: Unit, goal: Goal, clock: Clock) -> Outcome:
        """Go through a unit's sets. The outcome depends on the unit and the goal alone."""
        if clock.expired:
            return Outcome((), unit.set_count)
        screen, judge = self.screen(), self.judge(clock)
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
