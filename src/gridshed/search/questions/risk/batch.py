"""Bounds on the cost of a batch of states: by witnesses first, and by solves where that is worth it."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.clock import Clock
from gridshed.physics.dispatch import Dispatch
from gridshed.scope.elements import Chosen
from gridshed.search.parallel.worker import Worker
from gridshed.search.questions.risk.load_curve import LoadCurve, Span
from gridshed.search.questions.risk.states import Counts, States
from gridshed.search.screens.lossless.kernels.states import LEAST, LEAST_CHANCE, MOST, MOST_CHANCE
from gridshed.search.screens.states import StateScreen

_WORK_BETWEEN_LOOKS = 100_000  # states times lines, between looks at the clock


def least_shed(worker: Worker) -> float:
    """A cost above this counts as shedding. It is twice what a solve may be off by."""
    return 2 * worker.problem.tolerances.negligible()


@dataclass(frozen=True)
class Looseness:
    """How far apart a state's bounds are: 0 if it is settled, and about 1 if it is as good as never visited."""

    ceiling: float
    worth_of_chance: float  # the cost that matters as much as a certainty of shedding
    noise: float  # a gap that no solve would close

    def of(self, bounds: Floats) -> Floats:
        gap = bounds[:, MOST] - bounds[:, LEAST] - self.noise - 1e-7 * bounds[:, MOST]
        return np.maximum(gap, self.worth_of_chance * (bounds[:, MOST_CHANCE] - bounds[:, LEAST_CHANCE])) / self.ceiling


@dataclass(frozen=True, eq=False)
class Batch:
    """A job for a pool. A state whose bounds are looser than is `allowed` is solved."""

    states: States
    curve: LoadCurve
    counts: Counts
    allowed: Floats
    ignorable: Floats  # by state, a gap in cost that will never matter
    looseness: Looseness

    def run(self, worker: Worker, clock: Clock) -> Floats | None:
        """By state, in the columns that the kernel names. None if the clock expired first."""
        bounds, rows = np.zeros((len(self.counts), 4)), np.arange(len(self.counts))
        if self.curve.corners:
            corners = (OnSpan(worker, self.states, Span.of_one(hour), clock) for hour in self.curve.corners)
            worst = np.maximum.reduce([each.witnessed(self.counts) for each in corners])
            is_free = worst[:, MOST_CHANCE] == 0
            bounds[is_free, MOST], rows = worst[is_free, MOST], rows[~is_free]
        for span in self.curve.spans() if len(rows) else ():
            if not clock.expired:
                bounds[rows] += self._over(span, rows, worker, clock)
        return None if clock.expired else bounds

    def by_hour(self, worker: Worker, clock: Clock) -> Floats | None:
        """By state and place on the curve, a lower bound on its cost that is as close as solves make it."""
        if line := self.curve.line:
            on_line = OnSpan(worker, self.states, line, clock)
            costs = np.array([on_line.hour_by_hour(each)[0] for each in self.counts])
        else:
            rows = np.arange(len(self.counts))
            spans = (Span.of_one(hour) for hour in self.curve.hours if not clock.expired)
            costs = np.array([self._over(span, rows, worker, clock)[:, LEAST] for span in spans]).T
        return None if clock.expired else costs

    def unfinished(self) -> None:
        return None

    def _over(self, span: Span, rows: Ints, worker: Worker, clock: Clock) -> Floats:
        on_span, counts, allowed = OnSpan(worker, self.states, span, clock), self.counts[rows], self.allowed[rows]
        found, share = on_span.witnessed(counts, self.ignorable[rows]), span.share.sum()
        for at in np.flatnonzero(self.looseness.of(found / share) > allowed).tolist():
            if on_span.has_learnt and not clock.expired:
                found[at] = _tighter(found[at], on_span.witnessed(counts[at : at + 1])[0])
            if self.looseness.of(found[at : at + 1] / share) > allowed[at] and not clock.expired:
                found[at] = _tighter(found[at], on_span.solved(counts[at]))
        return found


def compile_kernel(worker: Worker, states: States, clock: Clock) -> None:
    OnSpan(worker, states, Span.of_one(worker.hour), clock).witnessed(np.zeros((0, len(states.kinds)), dtype=np.uint8))


def _tighter(one: Floats, other: Floats) -> Floats:
    return np.where(np.isin(np.arange(4), (LEAST, LEAST_CHANCE)), np.maximum(one, other), np.minimum(one, other))


class OnSpan:
    """A thread has only one at a time."""

    def __init__(self, worker: Worker, states: States, span: Span, clock: Clock) -> None:
        self._worker, self._states, self._span, self._clock = worker, states, span, clock
        self._evaluator, ends = worker.evaluator(clock), dict.fromkeys((span.hours[0], span.hours[-1]))
        self._problems, self.has_learnt = [worker.problem_at(hour) for hour in ends], False
        lenders = {hour: lender for hour in ends if (lender := worker.lender_for(hour, 1, clock))}
        roots = [
            root for hour, each in lenders.items() if (root := each.root_near(worker.problem_at(hour), 0.0, clock))
        ]
        self._screen: StateScreen | None = None
        if len(roots) == len(ends):
            make = partial(StateScreen, self._problems[0], roots[0], states.kinds, least_shed(worker))
            self._screen = screen = worker.per_thread("states", worker.family_of(span.hours[0]), make)
            self._stretch = screen.stretch(self._problems, roots, span.place, span.share)

    def witnessed(self, counts: Counts, ignorable: Floats | float = 0.0) -> Floats:
        unknown = self._span.share.sum() * np.array([0, max(each.blackout_cost for each in self._problems), 0, 1])
        found, at_once = (
            np.tile(unknown, (len(counts), 1)),
            _WORK_BETWEEN_LOOKS // (self._worker.problem.line_count + 1) + 1,
        )
        ignorable = np.broadcast_to(ignorable, len(counts))
        for start in range(0, max(len(counts), 1), at_once):
            some = slice(start, start + at_once)
            if self._screen and not self._clock.expired:
                found[some] = self._screen.bounds(self._stretch, counts[some], ignorable[some])
        return found

    def solved(self, counts: Counts) -> Floats:
        (least, most), share = self.hour_by_hour(counts), self._span.share
        error = self._worker.problem.tolerances.negligible(most[np.isfinite(most)].max(initial=0))
        chances = share @ (least_shed(self._worker) < np.array([least, most]).T)
        return np.array([share @ (least - error).clip(min=0), share @ (most + error), *chances])

    def hour_by_hour(self, counts: Counts) -> tuple[Floats, Floats]:
        """Chords lie above a convex cost, and tangents below. Each solve is where they differ most."""
        worker, span, chosen = self._worker, self._span, self._states.chosen(counts)
        solves: dict[int, Dispatch] = {}
        count, negligible = len(span.hours), worker.problem.tolerances.negligible
        least, most, at = np.zeros(count), np.full(count, np.inf), count - 1
        while at not in solves and not self._clock.expired:
            solves[at] = self._evaluator.at(span.hours[at]).solve(chosen)
            known, tangent = sorted(solves), self._tangent(chosen, span.hours[at], solves[at])
            if all(each.resolved and not each.neutral for each in solves.values()):
                least = np.maximum(least, np.interp(span.place, (0, 1), tangent))
                most = np.interp(span.place, span.place[known], [solves[each].cost for each in known], left=np.inf)
            else:  # nothing follows for the other hours
                least, most = np.zeros(count), np.full(count, np.inf)
            least[known], most[known] = np.transpose([(solves[each].bound, solves[each].cost) for each in known])
            gaps = most - least - negligible(solves[at].cost) / 2
            gaps[known] = 0
            at = int(gaps.argmax()) if gaps.max() > 0 else at
        return least, most

    def _tangent(self, chosen: Chosen, hour: int, dispatch: Dispatch) -> list[float]:
        """The solve's lower bounds at the two ends. The screen learns from it too."""
        prices = self._evaluator.at(hour).prices(chosen, dispatch)
        if prices is None:
            return [0.0, 0.0]
        if self._screen and self._screen.learn(prices):
            self._stretch, self.has_learnt = self._screen.with_prices(self._stretch, self._problems), True
        ends = [self._evaluator.at(self._span.hours[end]).priced(chosen, prices) for end in (0, -1)]
        return ends if np.isfinite(ends).all() else [0.0, 0.0]
