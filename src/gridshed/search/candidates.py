"""Good sets, found quickly. The better they are, the cheaper the proof; nothing else depends on them."""

from collections.abc import Iterable
from functools import cached_property
from math import comb

import numpy as np

from gridshed.arrays import Flags, Ints
from gridshed.clock import Clock
from gridshed.scope.elements import Chosen
from gridshed.search.engine import Search
from gridshed.search.goals import Worst
from gridshed.search.judge import Finding
from gridshed.search.transport import stranding_elements, transport_worst
from gridshed.search.units import Unit

# Below this many sets the proof finds the worst one sooner than a MILP would.
_SETS_WORTH_A_MILP = 100_000_000
MOST_LINES_FOR_A_QUICK_MILP = 500
_QUICK_SCAN_WORK = 1_000_000  # candidates times lines


class Candidates:
    """A pool of findings of every size."""

    def __init__(self, search: Search, allowed: Flags, findings: Iterable[Finding] = ()) -> None:
        self._search, self._allowed = search, allowed
        self.findings = [finding for finding in findings if allowed[list(finding.chosen)].all()]

    def goal(self, size: int) -> Worst:
        """The best so far among sets of at most `size`; of equals, the smallest."""
        fitting = (finding for finding in self.findings if len(finding.chosen) <= size)
        return self._search.worst_goal(sorted(fitting, key=lambda finding: len(finding.chosen)))

    def add(self, goal: Worst) -> None:
        self.findings += [found for found in (goal.best, goal.doubt) if found and found not in self.findings]

    def replace(self, old: Finding, new: Finding) -> None:
        self.findings = [finding for finding in self.findings if finding.chosen != old.chosen] + [new]

    def find_quickly(self, sizes: range, ceiling: float, clock: Clock) -> None:
        """A fixed amount of work, so that the outcome repeats."""
        search = self._search
        stranding = self._stranding
        self._try([tuple(sorted(stranding[:size])) for size in sizes[: min(len(stranding), 20)]], clock)
        if not clock.expired:
            self._try(search.workshop.source.suggestions(sizes[-1], self._allowed, clock), clock)
        count = int(self._allowed.sum())
        is_small = search.problem.line_count <= MOST_LINES_FOR_A_QUICK_MILP
        for size in sizes:
            self.improve(size, ceiling, clock)
        if is_small:
            self.solve_transport([size for size in sizes if comb(count, size) > _SETS_WORTH_A_MILP], ceiling, clock)

    def combine(self, size: int, clock: Clock) -> None:
        """Try unions of known sets. On a large grid, outages that lie far apart add up."""
        base = self._search.intact.cost
        self._try([(element,) for element in self._stranding[:size]], clock, keep_all=True)
        parts = [finding for finding in self.findings if finding.resolved and 0 < len(finding.chosen) < size]
        by_gain = sorted(parts, key=lambda finding: (base - finding.cost) / len(finding.chosen))
        unions = set()
        for first in by_gain[:4]:
            union = set(first.chosen)
            for part in by_gain:
                union = union if len(union.union(part.chosen)) > size else union.union(part.chosen)
            unions.add(tuple(sorted(union)))
        self._try(sorted(unions), clock)

    @cached_property
    def _stranding(self) -> list[int]:
        return stranding_elements(self._search.problem, self._search.elements, self._allowed)

    def solve_transport(self, sizes: list[int], ceiling: float, clock: Clock) -> None:
        search = self._search
        sizes = [size for size in sizes if self.goal(size).budget < ceiling]

        def solve(size: int) -> Chosen:
            # Each gets a fair part of the time, should there be too little for all.
            rounds_left = -(-(len(sizes) - sizes.index(size)) // search.threads)
            part = clock.share(min(1.8 / (rounds_left + 1), 0.9))
            return () if part.expired else transport_worst(search.problem, search.elements, self._allowed, size, part)

        if sizes:
            search.progress("Looking for cuts that starve part of the grid", None)
            self._try(search.map(solve, sizes), clock)
        for size in sizes:
            self.improve(size, ceiling, clock)

    def improve(self, size: int, ceiling: float, clock: Clock, try_all: bool = False) -> None:
        """Add one element to the best smaller set, then swap one at a time for as long as that helps.

        Unless `try_all`, a large grid offers only its most troublesome elements.
        """
        search, goal = self._search, self.goal(size)
        if goal.budget >= ceiling or clock.expired:
            return
        search.progress(f"Looking for bad sets of {size}", None)
        width = None if try_all else _QUICK_SCAN_WORK // (search.problem.line_count + 1)
        order = search.order(self.goal(1).budget, clock, self._allowed)[:width]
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
            goal = self._extend(prefixes, order, goal, clock)
            self.add(goal)

    def _extend(self, prefixes: list[Chosen], order: Ints, goal: Worst, clock: Clock) -> Worst:
        others = [order[~np.isin(order, prefix)] for prefix in prefixes]
        units = [Unit(len(p) + 1, p, rest, 0, len(rest)) for p, rest in zip(prefixes, others, strict=True)]
        start = goal
        for outcome in self._search.map(lambda unit: self._search.workshop.run(unit, start, clock), units):
            for finding in outcome.findings:
                goal = goal.accept(finding)
        return goal

    def _try(self, sets: list[Chosen], clock: Clock, keep_all: bool = False) -> None:
        def assess(chosen: Chosen) -> Finding | None:
            if clock.expired:
                return None
            judge = self._search.workshop.judge(self._search.clock)
            return judge.evaluate(chosen) if keep_all else self.goal(len(chosen)).assess(chosen, judge)

        solved = self._search.map(assess, sets)
        self.findings += [found for found in solved if found and found.resolved and found not in self.findings]
