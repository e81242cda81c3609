"""Going through the states, likeliest first, and sampling those that time leaves."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np

from gridshed.arrays import Floats, Ints, quotient
from gridshed.clock import Clock
from gridshed.compiled import compiling_outside
from gridshed.physics.tolerances import RELATIVE_GAP
from gridshed.results.status import Status
from gridshed.search import strategy
from gridshed.search.proof import status_of
from gridshed.search.prover import Prover
from gridshed.search.questions.risk.batch import Batch, Looseness, compile_kernel, least_shed
from gridshed.search.questions.risk.breakdown import Breakdown, Cases
from gridshed.search.questions.risk.leaders import Leader, Leaders
from gridshed.search.questions.risk.load_curve import LoadCurve, Span
from gridshed.search.questions.risk.model import bounds_of, coarse_of, states_of
from gridshed.search.questions.risk.states import Counts, States
from gridshed.search.questions.risk.tally import (
    FORCED_CHANCE,
    LEAST,
    LEAST_CHANCE,
    MOST,
    Expectation,
    Samples,
    Tally,
    summed,
    terms,
)

_RARITY_STEP = 0.9137  # from one round to the next; not a round figure, so that no state lies on the border
_COARSE_LEAD = 1.5  # in rarity
_SOLVED_SHARE = 0.6  # a state is solved if its gap matters this much beside the rarest state of the round
_IGNORABLE = 1e-11  # of the expected cost, for one state: even millions of them add up to less than a proof allows
_SETTLED = 1e-12  # a looseness that is only rounding
_LEAST_CHANCE_GAP = 1e-10
_WORK_A_BATCH, _MOST_CELLS = 400_000, 4_000_000  # states times lines times spans; states times kinds
_LEAST_TRIALS = 30
_TELLING_INTERVAL = 0.9  # of the gap between the proven bounds; a wider one adds nothing to them

Task = tuple[Batch, Callable[[Floats], None]]


@dataclass(frozen=True)
class Risk:
    cost: Expectation  # the mean over the hours, as is the next
    chance: Expectation
    interval: tuple[float, float] | None
    status: Status
    savings: list[Expectation | None]  # by element
    leaders: list[Leader]
    states: int
    unvisited: float
    samples: int
    by_bus: Floats | None  # an estimate of the cost, as is the next of the days with shedding
    days: float | None


def expected_loss(prover: Prover, unavailability: Sequence[float], top: int, seed: int, day: Ints | None) -> Risk:
    """`day` numbers each hour's day, if the hours have days."""
    search = Search(prover, unavailability, top, day)
    return search.run(seed, prover.clock.share(strategy.RISK_SHARE))


class Search:
    def __init__(self, prover: Prover, unavailability: Sequence[float], top: int, day: Ints | None) -> None:
        self._prover, worker, clock = prover, prover.worker, prover.clock
        self._curve = LoadCurve.of(worker.scenarios, clock)
        self._states: States = states_of(worker, unavailability)
        self._supply, ceiling = bounds_of(worker, self._states, self._curve)
        self._coarse = coarse_of(worker, self._states) if self._curve.line else None
        self._tally, self._ceiling = Tally(self._states, self._supply, ceiling, self._coarse), ceiling.blackout or 1.0
        self._leaders = Leaders(self._states, top, 2 * least_shed(worker))
        self._breakdown = Breakdown(worker, self._states, self._curve, self._supply, day)
        self._visited_cases, self._drawn_cases = Cases(), Cases()
        self._rarity = -0.5 * _RARITY_STEP  # all states up to this have been visited
        self._whole_rounds = self._tally.visited
        self._loose: list[tuple[Counts, Floats, Floats]] = []  # states, their probabilities and their bounds
        self._is_examined = False
        is_screened = worker.problem.settings.is_lossless
        work = (worker.problem.line_count + 10) * (1 if is_screened else 10_000)
        self._most_drawn = max(min(_WORK_A_BATCH // work, _MOST_CELLS // (len(self._states.kinds) + 1)), 1)
        self._most_rows = max(
            self._most_drawn // (1 if self._curve.line else len(self._curve.hours)), 32 * is_screened, 1
        )
        with compiling_outside(clock, prover.progress):
            compile_kernel(worker, self._states, clock)

    def run(self, seed: int, clock: Clock) -> Risk:
        began, seconds = clock.elapsed, clock.remaining

        def used() -> float:
            return (clock.elapsed - began) / seconds if seconds else 1.0

        def gives_way() -> bool:
            return any(used() > share and self._gap * used() > gap for share, gap in strategy.RISK_STAGES)

        one_pass = 0 if self._curve.line or self._curve.corners else len(self._curve.hours) * strategy.SECONDS_AN_HOUR
        if one_pass <= strategy.RISK_STAGES[0][0] * seconds or not one_pass:
            self._perform(self._enumeration(), "Visiting the likeliest states", gives_way, clock)
        samples = Samples(self._states)
        if not (self._is_examined or self._is_closed) and self._gap > strategy.SAMPLED_GAP:
            sampling = self._sampling(samples, np.random.default_rng(seed), self._rarity)
            self._perform(sampling, "Sampling the rarer states", lambda: self.is_narrow(samples, used()), clock)
        return self._risk(samples)

    @property
    def _gap(self) -> float:
        """As a share of the lower bound. It falls about as fast as the time spent grows."""
        cost = self._tally.cost(self._tally.visited)
        return cost.upper / cost.lower - 1 if cost.lower else math.inf if cost.upper else 0.0

    @property
    def _is_closed(self) -> bool:
        cost, chance = self._tally.cost(self._tally.visited), self._tally.chance(self._tally.visited)
        rounding = least_shed(self._prover.worker) * (2 if self._is_examined else 1 / 4)  # of solves, or of witnesses
        is_cost_closed = cost.upper - cost.lower <= max(RELATIVE_GAP * cost.lower, rounding)
        return is_cost_closed and chance.upper - chance.lower <= max(RELATIVE_GAP * chance.lower, _LEAST_CHANCE_GAP)

    def _perform(
        self, tasks: Iterator[Task | Callable[[], None]], message: str, until: Callable[[], bool], limit: Clock
    ) -> None:
        """Results are taken in order. A plain function among the tasks is called once all before it are done."""
        pool, clock = self._prover.pool, Clock(0, limit)
        running: deque[tuple[Future[Floats | None], Callable[[Floats], None]]] = deque()
        waiting: Callable[[], None] | None = None
        try:
            while not (clock.expired or until()):
                if waiting and not running:
                    waiting()
                    waiting = None
                elif not waiting and len(running) < 2 * pool.size and (task := next(tasks, None)):
                    if callable(task):
                        waiting = task
                    else:
                        running.append((pool.submit(task[0], clock), task[1]))
                elif not running:
                    return
                elif wait([running[0][0]], min(0.1, clock.remaining)).done:
                    future, take = running.popleft()
                    if (bounds := future.result()) is None:
                        return
                    take(bounds)
                    cost = self._tally.cost(self._tally.visited)
                    figures = f"{self._prover.mw(cost.lower):,.4g} to {self._prover.mw(cost.upper):,.4g} MW"
                    self._prover.progress(f"{message}; the expected shed is {figures}", None)
        finally:
            clock.interrupt()
            pool.recall([future for future, _ in running])

    @property
    def _looseness(self) -> Looseness:
        cost, chance = self._tally.cost(self._whole_rounds).estimate, self._tally.chance(self._whole_rounds).estimate
        worth_of_chance = cost / chance if cost * chance else self._ceiling
        return Looseness(self._ceiling, worth_of_chance, 3 * self._prover.tolerances.negligible())

    def _batch(
        self, counts: Counts, allowed: Floats, curve: LoadCurve | None = None, ignorable: Floats | None = None
    ) -> Batch:
        ignorable = np.zeros(len(counts)) if ignorable is None else ignorable
        return Batch(self._states, curve or self._curve, counts, allowed.clip(min=_SETTLED), ignorable, self._looseness)

    @staticmethod
    def _one_hour(hour: int) -> LoadCurve:
        return LoadCurve((hour,), np.ones(1), Span.of_one(hour))

    def _enumeration(self) -> Iterator[Task | Callable[[], None]]:
        """Round by round. Each visits rarer states, and solves those whose gaps have come to matter."""
        states = self._states
        while not self._is_examined and (states.total <= strategy.FEW_STATES or not self._is_closed):
            rarity, is_last = self._rarity + _RARITY_STEP, self._tally.count == states.total
            rarity = math.inf if states.total <= strategy.FEW_STATES and self._rarity > 20 else rarity
            worth = 0.0 if is_last else _SOLVED_SHARE * float(states.probability(rarity))
            yield from self._covering(self._rarity + _COARSE_LEAD if self._rarity > 0 else -1.0, rarity + _COARSE_LEAD)
            loose, self._loose = self._loose, []
            for counts, chance, bounds in loose:
                is_due = chance * self._looseness.of(bounds) >= worth
                self._loose += [] if is_due.all() else [(counts[~is_due], chance[~is_due], bounds[~is_due])]
                for some in self._in_batches(np.flatnonzero(is_due), 64):
                    yield self._visit(counts[some], chance[some], worth / 3, bounds[some])
            for changes, rarities in () if is_last else states.between(self._rarity, rarity):
                for some in self._in_batches(np.arange(len(changes)), self._tally.count // 8 + 8):
                    yield self._visit(states.counts(changes[some]), states.probability(rarities[some]), worth, None)
            yield partial(self._end_round, rarity, is_last)

    def _covering(self, least: float, most: float) -> Iterator[Task]:
        """A coarse state is no rarer than any that it covers, so all of the round's have theirs."""
        if (coarse := self._coarse) is None:
            return
        for changes, rarities in coarse.states.between(least, most):
            for some in self._in_batches(np.arange(len(changes)), self._most_rows):
                filled, chance = (
                    coarse.filled(coarse.states.counts(changes[some])),
                    coarse.states.probability(rarities[some]),
                )

                def take(bounds: Floats, filled: Counts = filled, chance: Floats = chance) -> None:
                    coarse.cover(filled, chance, bounds[:, MOST])

                yield self._batch(filled, np.full(len(some), np.inf), ignorable=np.full(len(some), self._ceiling)), take

    def _in_batches(self, rows: Ints, most: int) -> Iterator[Ints]:
        size = min(most if self._curve.line else self._most_rows, self._most_rows)
        return (rows[start : start + size] for start in range(0, len(rows), size))

    def _end_round(self, rarity: float, is_last: bool) -> None:
        self._rarity, self._whole_rounds, self._is_examined = rarity, self._tally.visited, is_last

    def _visit(self, counts: Counts, chance: Floats, worth: float, earlier: Floats | None) -> Task:
        cost = self._tally.cost(self._tally.visited).lower
        allowed = quotient(worth, chance, np.inf)
        ignorable = quotient(min(_IGNORABLE * cost, worth * self._ceiling), chance, self._ceiling)

        def take(bounds: Floats) -> None:
            forced = self._supply.of(counts)
            found = terms(bounds, forced)
            self._visited_cases.note(counts, chance, self._excess(found), None, may_repeat=False)
            added = found - (0 if earlier is None else terms(earlier, forced))
            self._tally.visited = self._tally.visited + summed(self._states, counts, added * chance[:, None])
            self._tally.count += len(counts) * (earlier is None)
            self._leaders.note(counts, bounds)
            if self._coarse and earlier is None:
                self._coarse.visit(counts, chance)
            is_loose = (self._looseness.of(bounds) > _SETTLED + ignorable / self._ceiling) & (allowed > _SETTLED)
            self._loose += [(counts[is_loose], chance[is_loose], bounds[is_loose])] if is_loose.any() else []

        return self._batch(counts, allowed, ignorable=ignorable), take

    def _excess(self, found: Floats) -> Floats:
        """By state, one measure of what it adds to the cost and the chance that the supply forces."""
        cost = found[:, LEAST] * (found[:, LEAST] > least_shed(self._prover.worker) * found[:, FORCED_CHANCE])
        return cost + self._looseness.worth_of_chance * found[:, LEAST_CHANCE]

    def _sampling(self, samples: Samples, rng: np.random.Generator, rarity: float) -> Iterator[Task]:
        """Batches grow, so that a slow grid still finishes some. Off a line, each has one hour, drawn at random."""
        curve, wanted = self._curve, 1 / max(1 - self._whole_rounds[-1, 0], 1e-9)
        # The hours that are short of supply are drawn more often, and count for that much less.
        risky = curve.in_order.share * np.sqrt(self._supply.chance_by_hour)
        odds = strategy.EVEN_DRAWS * curve.in_order.share + (1 - strategy.EVEN_DRAWS) * quotient(risky, risky.sum())
        odds /= odds.sum()
        for number in count():
            draws = 4 + 8 * number if curve.line else min(32 + number, strategy.MOST_DRAWN_IN_AN_HOUR)
            draws = min(self._most_drawn, draws)
            draws = min(int(draws * wanted), _MOST_CELLS // (len(self._states.kinds) + 1) + 1)
            counts = self._states.drawn(draws, rng)
            counts = counts[self._states.rarity(counts) > rarity]
            at = None if curve.line else int(rng.choice(len(curve.hours), p=odds))

            def take(bounds: Floats, counts: Counts = counts, at: int | None = at, draws: int = draws) -> None:
                drawn = terms(bounds, self._supply.of(counts, at))
                weight = np.full(len(counts), 1.0 if at is None else curve.share[at] / odds[at])
                self._drawn_cases.note(counts, weight, self._excess(drawn), at, may_repeat=True)
                drawn *= weight[:, None]
                samples.add(summed(self._states, counts, drawn), drawn, draws, is_one_trial=at is not None)

            yield (
                self._batch(counts, np.zeros(len(counts)), None if at is None else self._one_hour(curve.hours[at])),
                take,
            )

    def _interval(self, samples: Samples) -> tuple[float, float] | None:
        if samples.trials < _LEAST_TRIALS:
            return None
        known, cost = self._supply.expected[0] + self._whole_rounds[:2, 0], self._tally.cost(self._tally.visited)
        low, high = np.clip(known + samples.interval(self._ceiling), cost.lower, cost.upper).tolist()
        return low, high

    def is_narrow(self, samples: Samples, used: float) -> bool:
        is_late = not self._tally.count and used > strategy.FAIR_SHARE
        low, high = self._interval(samples) or (0.0, math.inf)
        return high - low <= (strategy.FAIR_INTERVAL if is_late else strategy.NARROW_INTERVAL) * low

    def _risk(self, samples: Samples) -> Risk:
        tally, interval, proven = self._tally, self._interval(samples), self._tally.cost(self._tally.visited)
        if interval and interval[1] - interval[0] > _TELLING_INTERVAL * (proven.upper - proven.lower):
            interval = None
        estimated = tally.visited if interval is None else self._whole_rounds + samples.sums / samples.draws
        savings = dict(zip(self._states.kinds, tally.savings(estimated), strict=True))
        by_element = {element: saving for kind, saving in savings.items() for element in kind}
        clock = self._prover.clock.with_grace()

        def solve(counts: Counts) -> Floats | None:
            return self._batch(counts, np.zeros(len(counts))).run(self._prover.worker, clock)

        def profile(counts: Counts, curve: LoadCurve, limit: Clock) -> Floats | None:
            return self._batch(counts, np.zeros(len(counts)), curve).by_hour(self._prover.worker, limit)

        cost, chance, leaders = tally.cost(estimated), tally.chance(estimated), self._leaders.minimal(solve)
        cases = self._visited_cases.scaled(1.0) + (self._drawn_cases.scaled(1 / samples.draws) if interval else [])
        excess = (np.array([cost.estimate, chance.estimate]) - self._supply.expected).clip(min=0)
        by_bus, days = self._breakdown.of(cases, excess.tolist(), profile, clock)
        return Risk(
            cost=cost,
            chance=chance,
            by_bus=by_bus,
            days=days,
            interval=interval,
            status=status_of(self._is_closed, self._is_examined),
            savings=[by_element[element] for element in range(len(by_element))],
            leaders=leaders,
            states=tally.count,
            unvisited=tally.unvisited,
            samples=samples.solved if interval else 0,
        )
