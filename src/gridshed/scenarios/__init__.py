"""The problems that a study runs over, each with its own loads, ratings, control ranges, cost rule and duration.

They are numbered as *hours*, whatever they last. A snapshot is one hour with no label.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.grid.hours import Hours
from gridshed.physics.problem import Outage, Problem


@dataclass(frozen=True, eq=False)
class Scenarios:
    reference: Problem  # it has all the equipment that any hour has, and outages are given in its indices
    utmost: Problem  # the same with each bus's highest load, and only the supply that is always there; never solved
    build: Callable[[int, bool], Problem]
    blackout_cost: float  # the highest of any hour
    load_mw: Floats  # by hour, as are the next four
    labels: tuple[str | None, ...] = (None,)
    duration_h: Floats = field(default_factory=lambda: np.ones(1))
    family: Ints = field(default_factory=lambda: np.zeros(1, dtype=np.int64))  # equal where the equipment is
    figures: Floats = field(default_factory=lambda: np.zeros((1, 1)))  # all that varies within a family, in MW
    hours: Hours | None = None  # what they were made from

    @classmethod
    def of_snapshot(cls, problem: Problem) -> "Scenarios":
        load_mw = np.full(1, problem.load.sum() * problem.base_mva)
        return cls(problem, problem, _Always(problem), problem.blackout_cost, load_mw)

    def __len__(self) -> int:
        return len(self.labels)

    def at(self, hour: int, with_schedule: bool = True) -> Problem:
        """Without the schedule, `controls.scheduled` may be the case's own. The limits are exact either way."""
        return self.build(hour, with_schedule)

    @cached_property
    def peak(self) -> int:
        return int(self.load_mw.argmax())

    def peak_beside(self, hour: int) -> int:
        """The peak of the hour's family."""
        return self._peaks[int(self.family[hour])]

    @cached_property
    def _peaks(self) -> dict[int, int]:
        rising = np.argsort(-self.load_mw, kind="stable")[::-1]
        return dict(zip(self.family[rising].tolist(), rising.tolist(), strict=True))

    @cached_property
    def first_alike(self) -> Ints:
        """For each hour, the first one with just the same problem."""
        rows, first = np.column_stack([self.figures, self.family]), dict[bytes, int]()
        return np.array([first.setdefault(row.tobytes(), hour) for hour, row in enumerate(rows)])

    def controls_of(self, problem: Problem) -> Ints:
        """For each control of one of the hours' problems, its index in the reference."""
        whole, is_kept = self.reference, np.ones(len(self.reference.controls), dtype=bool)
        is_kept[: len(whole.unit_rows)] = np.isin(whole.unit_rows, problem.unit_rows)
        is_kept[whole.link_controls] = np.isin(whole.link_rows, problem.link_rows)
        return np.flatnonzero(is_kept)

    def outages_in(self, problem: Problem, outages: tuple[Outage, ...]) -> tuple[Outage, ...]:
        """In the indices of one of the hours' problems. What that hour lacks anyway is left out."""
        whole = self.reference
        if (problem.line_count, len(problem.controls)) == (whole.line_count, len(whole.controls)):
            return outages
        kept = np.searchsorted(whole.line_rows, problem.line_rows), self.controls_of(problem)
        line, control = ({old: new for new, old in enumerate(each.tolist())} for each in kept)

        def among(places: dict[int, int], items: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(places[item] for item in items if item in places)

        return tuple(
            replace(
                each,
                lines=among(line, each.lines),
                units=among(control, each.units),
                others=among(control, each.others),
                loads=tuple((control[shed], tripped) for shed, tripped in each.loads),
            )
            for each in outages
        )


@dataclass(frozen=True, eq=False)
class _Always:
    problem: Problem

    def __call__(self, hour: int, with_schedule: bool) -> Problem:
        return self.problem
