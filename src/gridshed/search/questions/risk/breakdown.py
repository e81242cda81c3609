"""Where the expected loss falls, and on how many days. docs/derivations/risk.md gives the method.

What a lack of supply forces is exact. The *excess* over that is estimated from a sample of the states that have any.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gridshed.arrays import Floats, Ints, quotient, sums
from gridshed.clock import Clock
from gridshed.physics.causes import shed_by_bus
from gridshed.scope.elements import outage_of
from gridshed.search import strategy
from gridshed.search.parallel.worker import Worker
from gridshed.search.questions.risk.batch import least_shed
from gridshed.search.questions.risk.load_curve import LoadCurve
from gridshed.search.questions.risk.states import Counts, States
from gridshed.search.questions.risk.supply import Supply

Profiler = Callable[[Counts, LoadCurve, Clock], Floats | None]
"""By state and place on the curve, its cost. None once time is up."""


@dataclass(frozen=True, eq=False)
class Case:
    counts: Counts
    place: int | None  # of the one hour that it was drawn in; None if it stands for all hours
    weight: float
    size: float  # the weight times the excess
    priority: float


class Cases:
    """A priority sample: the cases with the largest size over a uniform draw. It is exact while there are few."""

    def __init__(self) -> None:
        self._kept: dict[object, Case] = {}
        self._rng, self._least = np.random.default_rng(0), 0.0

    def note(self, counts: Counts, weight: Floats, excess: Floats, place: int | None, may_repeat: bool) -> None:
        """Unless it `may_repeat`, as a drawn state does, a state that comes again takes its own place."""
        rows = np.flatnonzero(excess > 0)
        size, draw = (weight * excess)[rows], 1 - self._rng.random(len(rows))
        for at in np.flatnonzero(size > self._least * draw).tolist():
            case = Case(counts[rows[at]].copy(), place, weight[rows[at]], size[at], size[at] / draw[at])
            self._kept[case if may_repeat else case.counts.tobytes()] = case
        if len(self._kept) > 2 * strategy.MOST_BREAKDOWN_CASES:
            kept = sorted(self._kept.items(), key=lambda entry: -entry[1].priority)[: strategy.MOST_BREAKDOWN_CASES + 1]
            self._kept, self._least = dict(kept), kept[-1][1].priority

    def scaled(self, factor: float) -> list[Case]:
        kept = self._kept.values()
        return [replace(e, weight=factor * e.weight, size=factor * e.size, priority=factor * e.priority) for e in kept]


class Breakdown:
    """`day` numbers the day of each of the scenarios' hours, if they have days."""

    def __init__(self, worker: Worker, states: States, curve: LoadCurve, supply: Supply, day: Ints | None) -> None:
        self._worker, self._states, self._curve, self._supply, self._day = worker, states, curve, supply, day
        self._hours, self._share = np.array(curve.in_order.hours), curve.in_order.share
        order = np.argsort(self._hours)
        self._place = order[np.searchsorted(self._hours[order], worker.scenarios.first_alike)]  # by hour
        self._least_shed = least_shed(worker)

    def of(
        self, cases: list[Case], excess: Sequence[float], profiler: Profiler, clock: Clock
    ) -> tuple[Floats | None, float | None]:
        """By bus the mean cost, and the expected days. `excess` is the estimate of its cost, and of its chance.

        Each is None if time ran out before any of an excess that matters had been looked at.
        """
        cases, found = sorted(cases, key=lambda each: -each.priority), list[Floats]()
        at_once = 8 if self._curve.line or all(each.place is not None for each in cases) else len(cases)
        for start in range(0, min(len(cases), strategy.MOST_BREAKDOWN_CASES), at_once):
            some = cases[start : min(start + at_once, strategy.MOST_BREAKDOWN_CASES)]
            if (parts := self._parts(some, profiler, clock)) is None:
                break
            found += parts
        threshold = cases[len(found)].priority if len(found) < len(cases) else 0.0
        total = np.zeros(self._worker.problem.bus_count + 2)
        for case, own in zip(cases, found, strict=False):
            total += case.weight * max(1.0, threshold / case.size) * own
        by_bus, (chance, days), supply = total[:-2], total[-2:], self._supply
        is_missing = len(found) < len(cases) and not (by_bus.any() and chance)
        if is_missing and (np.array(excess) > 1e-3 * supply.expected).any():
            return None, None
        by_bus = excess[0] * quotient(by_bus, by_bus.sum())
        for place, cost in _spread_over(self._share * supply.cost_by_hour, strategy.MOST_BREAKDOWN_HOURS):
            by_bus += cost * self._pro_rata(place)
        if self._day is None:
            return by_bus, None
        if len(found) < len(cases) and chance:  # a sample gives the days for each chance better than the days
            days *= excess[1] / chance
        return by_bus, float(self._by_day(supply.chance_by_hour).sum() + days)

    def _by_day(self, by_place: Floats) -> Floats:
        """The highest of each day."""
        assert self._day is not None
        highest = np.zeros(self._day.max() + 1)
        np.maximum.at(highest, self._day, by_place[self._place])
        return highest

    def _pro_rata(self, place: int) -> Floats:
        """A lack of supply falls on the least valuable load."""
        problem = self._worker.problem_at(int(self._hours[place]))
        load = problem.load * (problem.weight == problem.weight[problem.load > 0].min(initial=np.inf))
        return quotient(load, load.sum())

    def _parts(self, cases: list[Case], profiler: Profiler, clock: Clock) -> list[Floats] | None:
        """For each, its excess: the cost by bus, then the chance and the days."""
        whole = [each.counts for each in cases if each.place is None]
        profiles = profiler(np.array(whole), self._curve, clock) if whole else np.zeros(0)
        if profiles is None:
            return None
        of_whole, parts = iter(profiles), []
        for case in cases:
            forced = self._supply.in_each_hour(case.counts)
            cost = next(of_whole) if case.place is None else self._in_its_day(case, forced, profiler, clock)
            if cost is None or clock.expired:
                return None
            share = self._share if case.place is None else 1.0 * (np.arange(len(cost)) == case.place)
            by_bus = np.zeros(self._worker.problem.bus_count)
            for place, excess in _spread_over(share * (cost - forced) * (cost > forced + self._least_shed), 4):
                by_bus += excess * self._where(case.counts, place, forced[place], clock)
            sheds, must = ((each > self._least_shed).astype(float) for each in (cost, forced))
            parts.append(np.append(by_bus, [share @ (sheds > must), self._more_days(case, sheds, must)]))
        return None if clock.expired else parts

    def _in_its_day(self, case: Case, forced: Floats, profiler: Profiler, clock: Clock) -> Floats | None:
        """By place. The other hours of its day matter only if the supply alone forces no shed that day."""
        places, hour = np.array([case.place]), self._hours[case.place]
        if self._day is not None and self._by_day(forced)[self._day[hour]] <= self._least_shed:
            places = np.unique(self._place[self._day == self._day[hour]])
        found = profiler(case.counts[None], LoadCurve.of_some(self._hours[places].tolist()), clock)
        return None if found is None else np.maximum(sums(places, found[0], len(forced)), forced)

    def _more_days(self, case: Case, sheds: Floats, must: Floats) -> float:
        if self._day is None:
            return 0.0
        is_added = self._by_day(sheds) > self._by_day(must)
        if case.place is None:
            return float(is_added.sum())
        # An hour is drawn by its duration, and stands for its part of its day's shedding.
        duration, day = self._worker.scenarios.duration_h, self._day[self._hours[case.place]]
        shedding = duration @ (sheds[self._place] * (self._day == day))
        return float(duration.sum() / shedding) if is_added[day] and sheds[case.place] else 0.0

    def _where(self, counts: Counts, place: int, forced: float, clock: Clock) -> Floats:
        """By bus, the shares of one state's excess in one hour."""
        worker, hour, chosen = self._worker, int(self._hours[place]), self._states.chosen(counts)
        problem, dispatch = worker.problem_at(hour), worker.evaluator(clock).at(hour).solve(chosen, tighten=False)
        cost = problem.weight * shed_by_bus(problem, outage_of(worker.elements_at(hour), chosen), dispatch)
        excess = (cost - forced * self._pro_rata(place)).clip(min=0)
        return quotient(excess, excess.sum())


def _spread_over(amounts: Floats, most: int) -> list[tuple[int, float]]:
    """At most so many places, with amounts that add up to the same. Where there are more, they are evenly drawn."""
    places = np.flatnonzero(amounts > 0)
    if len(places) <= most:
        return list(zip(places.tolist(), amounts[places].tolist(), strict=True))
    part = float(amounts.sum()) / most
    return [(int(each), part) for each in np.searchsorted(np.cumsum(amounts), (np.arange(most) + 0.5) * part)]
