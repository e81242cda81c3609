"""The sets found so far, and the quick ways of finding worse ones."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import islice
from math import comb

import numpy as np

from gridshed.arrays import Flags
from gridshed.clock import Clock
from gridshed.scope.elements import Chosen, lone_lines
from gridshed.search import strategy
from gridshed.search.goals import Worst
from gridshed.search.guesses.dc_leaders import dc_leaders
from gridshed.search.guesses.transport import Strandings, transport_worst
from gridshed.search.proof import Evaluation, Key
from gridshed.search.prover import Prover

_MOST_BUNDLES = 100  # of parallel circuits


class Candidates:
    """Evaluations of sets of every size, one for each set and hour."""

    def __init__(self, prover: Prover, allowed: Flags, evaluations: Iterable[Evaluation] = ()) -> None:
        self._prover, self._allowed = prover, allowed
        self._problem, self._elements = prover.worker.problem, prover.worker.elements
        self._known: dict[Key, Evaluation] = {}
        self.is_small = self._problem.line_count <= strategy.MOST_MILP_LINES
        self.learn(each for each in evaluations if allowed[list(each.chosen)].all())

    @property
    def evaluations(self) -> list[Evaluation]:
        return list(self._known.values())

    def goal(self, size: int) -> Worst:
        """The best so far among sets of at most `size`."""
        return self._prover.worst_goal(each for each in self._known.values() if len(each.chosen) <= size)

    def learn(self, evaluations: Iterable[Evaluation]) -> None:
        for new in list(evaluations):
            self._known[new.key] = self._known.get(new.key, new).merged(new)

    def add(self, goal: Worst) -> None:
        self.learn(filter(None, (goal.best, goal.doubt)))

    def tighten_best(self, sizes: list[int], clock: Clock, cut_short: "Candidates") -> bool:
        """Close the gap of each size's best set, and of any that takes its place. False if there was none to close.

        What a solve had reached when the clock expired goes to `cut_short`.
        """
        has_worked = False
        while not clock.expired:
            best = dict.fromkeys(self.goal(size).best for size in reversed(sizes))
            loose = [each for each in best if each and each.can_tighten]
            if not loose:
                break
            has_worked = True
            self._prover.progress("Closing the worst sets' gaps", None)
            for each in self._prover.tightened(loose, clock):
                (self if each.tightened else cut_short).learn([each])
        return has_worked

    def find_quickly(self, sizes: range, ceiling: float, clock: Clock) -> None:
        """A fixed amount of work, so that the outcome repeats."""
        stranding = self._strandings.bridges
        cuts = [tuple(sorted(stranding[:size])) for size in sizes[: min(len(stranding), 20)]]
        cuts += filter(None, [self._strandings.worst_pair()] if 2 in sizes and not self.is_small else [])
        self.try_sets(cuts, clock)
        if self._prover.tuning.is_costly and sizes and not clock.expired:
            part = clock.share(strategy.DC_LEADERS_SHARE)
            self.try_sets(dc_leaders(self._prover.worker.under_dc, sizes[-1], self._allowed, part), clock)
        for size in sizes:
            if size > 2 and not self.is_small:
                self._try_parallel_circuits(size, clock)
            if size == 2 and not self._prover.has_time_for_one_sweep_only:
                self.try_bad_pairs(clock)
            self.improve(size, ceiling, clock)
        if self.is_small:
            long = [size for size in sizes if comb(int(self._allowed.sum()), size) > strategy.SETS_WORTH_A_MILP]
            self.solve_transport(long, ceiling, clock)
        if clock.expired:
            self._drop_idle(sizes)

    def _try_parallel_circuits(self, size: int, clock: Clock) -> None:
        """Each but the last may be harmless, so adding one element at a time does not find them."""
        problem, by_ends = self._problem, defaultdict(list)
        for line, element in lone_lines(self._elements).items():
            if self._allowed[element]:
                by_ends[frozenset((problem.from_bus[line], problem.to_bus[line]))].append(element)
        bundles = [each for each in by_ends.values() if len(each) >= size][:_MOST_BUNDLES]
        if bundles and not clock.expired:
            lasts = np.array([each[-1] for each in bundles])
            extensions = [(tuple(each[: size - 1]), lasts) for each in bundles]
            self.add(self._prover.extend(self.goal(size), extensions, self.goal(1).bar, clock))

    def try_bad_pairs(self, clock: Clock) -> None:
        """In batches that grow, since each pair that raises the bar spares later ones a solve."""
        if self.is_small or clock.expired or not (rules := self._prover.worker.source.large_grid):
            return
        self._prover.progress("Looking for bad sets of 2", None)
        first_bar, start = self.goal(1).bar, 0
        guesses = rules.bad_pairs(first_bar, clock)
        most = strategy.FEWEST_BAD_PAIRS + self._problem.line_count // strategy.LINES_PER_BAD_PAIR
        pairs = list(islice((pair for pair in guesses if self._allowed[list(pair)].all()), most))
        while start < len(pairs) and not clock.expired:
            batch = pairs[start : start + 2 + start // 4]
            extensions = [((first,), np.array([second])) for first, second in batch]
            self.add(self._prover.extend(self.goal(2), extensions, first_bar, clock))
            start += len(batch)

    def _drop_idle(self, sizes: range) -> None:
        """A set that was found as its stage ran out of time may not have been trimmed yet."""
        clock = self._prover.clock
        for size in sizes:
            if (best := self.goal(size).best) and not clock.expired:
                self.learn(self._prover.map(lambda each: self._prover.evaluator(clock).without_idle(each), [best]))

    def combine(self, size: int, clock: Clock) -> None:
        """Try unions of known sets. On a large grid, outages that lie far apart add up."""
        base = self._prover.intact.cost
        self.try_sets([(element,) for element in self._strandings.bridges[:size]], clock, keep_all=True)
        parts = [each for each in self.evaluations if each.resolved and 0 < len(each.chosen) < size]
        by_gain = sorted(parts, key=lambda each: (base - each.cost) / len(each.chosen))
        unions = set()
        for first in by_gain[:4]:
            union = set(first.chosen)
            for part in by_gain:
                union = union if len(union.union(part.chosen)) > size else union.union(part.chosen)
            unions.add(tuple(sorted(union)))
        self.try_sets(sorted(unions), clock)

    @cached_property
    def _strandings(self) -> Strandings:
        return Strandings(self._problem, self._elements, self._allowed)

    def starving_cut(self, size: int, clock: Clock) -> Chosen:
        return transport_worst(self._problem, self._elements, self._allowed, size, clock)

    def solve_transport(self, sizes: list[int], ceiling: float, clock: Clock) -> None:
        prover = self._prover
        sizes = [size for size in sizes if self.goal(size).bar < ceiling]

        def solve(size: int) -> Chosen:
            # Each gets a fair part of the time, should there be too little for all.
            rounds_left = -(-(len(sizes) - sizes.index(size)) // prover.threads)
            part = clock.share(strategy.MOST_MILP_SHARE * 2 / (rounds_left + 1))
            return () if part.expired else self.starving_cut(size, part)

        if sizes:
            prover.progress("Looking for cuts that starve part of the grid", None)
            self.try_sets(prover.map(solve, sizes), clock)
        for size in sizes:
            self.improve(size, ceiling, clock)

    def improve(self, size: int, ceiling: float, clock: Clock, try_all: bool = False) -> None:
        """Add one element to the best smaller set, then swap one at a time for as long as that helps.

        Unless `try_all`, a large grid offers only its most troublesome elements.
        """
        prover, goal = self._prover, self.goal(size)
        if goal.bar >= ceiling or clock.expired:
            return
        prover.progress(f"Looking for bad sets of {size}", None)
        width = None if try_all else strategy.QUICK_SCAN_WORK // (self._problem.line_count + 1)
        first_bar = self.goal(1).bar
        order = prover.order(first_bar, clock, self._allowed)[:width]
        smaller = self.goal(size - 1).best
        pending = [smaller.chosen if smaller else ()]
        tried: set[Chosen] = set()
        while not clock.expired:
            best = goal.best.chosen if goal.best else ()
            pending += [best] if len(best) < size else [tuple(e for e in best if e != spared) for spared in best]
            prefixes = [prefix for prefix in dict.fromkeys(pending) if prefix not in tried]
            if not prefixes:
                break
            tried.update(prefixes)
            goal = prover.extend(goal, [(prefix, order) for prefix in prefixes], first_bar, clock)
            self.add(goal)

    def try_sets(self, sets: list[Chosen], clock: Clock, keep_all: bool = False) -> None:
        def assess(chosen: Chosen) -> Evaluation | None:
            if clock.expired:
                return None
            evaluator = self._prover.evaluator(self._prover.clock)
            return evaluator.evaluate(chosen) if keep_all else self.goal(len(chosen)).assess(chosen, evaluator)

        self.learn(found for found in self._prover.map(assess, sets) if found and found.resolved)
