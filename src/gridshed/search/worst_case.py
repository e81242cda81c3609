"""The main job: for each k, the worst set of at most k elements, and bounds on it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import accumulate
from math import comb
from typing import Protocol

import numpy as np

from gridshed.arrays import Flags
from gridshed.clock import Clock
from gridshed.physics.dispatch import proof_tolerance
from gridshed.search.candidates import MOST_LINES_FOR_A_QUICK_MILP, Candidates
from gridshed.search.ceilings import local_supply_ceiling, lowered_ceiling, thin_flow_ceiling
from gridshed.search.engine import Search
from gridshed.search.goals import GUARD_MW, Worst
from gridshed.search.judge import Finding
from gridshed.search.sweep import Sweep
from gridshed.search.tightening import tightened


@dataclass(frozen=True)
class Verdict:
    """`lower <= the worst cost over sets of at most k <= upper`, per unit."""

    k: int
    best: Finding | None  # None if not even the intact grid could be solved
    doubt: Finding | None  # a set that the solvers could not resolve
    lower: float
    upper: float
    status: str
    share: float
    seconds: float
    seconds_needed: float | None


@dataclass
class ProofState:
    """All that a later run needs to carry on. Sizes 1 to `len(budgets)` have been examined in full."""

    findings: list[Finding] = field(default_factory=list)
    searched: int = 0  # the candidate search is done up to this size
    budgets: list[float] = field(default_factory=list)  # by size: every resolved set costs at most this
    seconds: list[float] = field(default_factory=list)
    order: list[int] | None = None  # of the size under way
    sets_done: int = 0
    tighten: bool = False


class Journal(Protocol):
    state: ProofState

    def save(self, state: ProofState, now: bool = False) -> None: ...


def worst_cases(
    search: Search,
    most: int,
    allowed: Flags | None = None,
    seeds: Iterable[Finding] = (),
    journal: Journal | None = None,
) -> list[Verdict]:
    """One verdict for each k from 1 to `most`, over the `allowed` elements. `seeds` are sets already solved."""
    allowed = np.ones(len(search.elements), dtype=bool) if allowed is None else allowed
    state = journal.state if journal else ProofState(findings=list(seeds))
    return _WorstCase(search, most, allowed, state, journal).run()


class _WorstCase:
    def __init__(
        self,
        search: Search,
        most: int,
        allowed: Flags,
        state: ProofState,
        journal: Journal | None,
    ) -> None:
        self._search, self._most, self._allowed, self._state = search, most, allowed, state
        self._journal = journal
        self._count = int(allowed.sum())
        self._largest = min(most, self._count)
        self._sets_up_to = list(accumulate(comb(self._count, size) for size in range(self._largest + 1)))
        self._pool = Candidates(search, allowed, state.findings)
        self._ceiling = local_supply_ceiling(search.problem, search.elements, allowed)
        self._sweep: Sweep[Worst] | None = None
        # What is found when time is short depends on timing, so it is kept from the proofs and their ties.
        self._extras = Candidates(search, allowed)
        self._ceilings: dict[int, float] = {}

    @property
    def _size(self) -> int:
        return len(self._state.budgets) + 1

    def run(self) -> list[Verdict]:
        clock, state = self._search.clock, self._state
        if state.searched < self._largest and self._search.intact_was_solved:
            self._pool.find_quickly(range(state.searched + 1, self._largest + 1), self._ceiling, clock.share(0.7))
            state.searched = self._largest
            self._save()
        # With a checkpoint the proof will be resumed, so all the time goes to it.
        if self._journal is None:
            self._prove(clock.share(0.5))
            if self._size <= self._largest and not clock.expired and not self._is_in_reach(self._largest):
                self._make_the_best_of_it(clock)
        self._prove(clock)
        self._save(now=True)
        return self._verdicts()

    def _prove(self, clock: Clock) -> None:
        search, state = self._search, self._state
        while self._size <= self._largest and not clock.expired:
            started, goal = clock.elapsed, self._pool.goal(self._size)
            if goal.budget < self._ceiling:
                sweep = self._sweep = self._sweep or self._begin_sweep(clock)
                if sweep is None:
                    return
                sweep.run(clock, self._report)
                if not sweep.complete:
                    return
                goal, started = sweep.goal, clock.elapsed - sweep.seconds
                self._pool.add(goal)
            self._drop_idle(goal)
            cleared_at = max(goal.budget, state.budgets[-1] if state.budgets else 0)
            best = self._tighten(self._pool, self._size, search.clock)
            if search.clock.expired and best and best.bound < best.cost and self._sweep:
                return
            # A better dispatch for the best set can leave it far below the budget that the others were held to.
            fell = goal.budget - self._pool.goal(self._size).budget
            state.tighten = not state.tighten and fell > 0.2 * proof_tolerance(goal.budget, search.problem.base_mva)
            if not state.tighten:
                state.budgets.append(cleared_at)
                state.seconds.append(clock.elapsed - started)
            self._sweep, state.order, state.sets_done = None, None, 0
            self._save()

    def _begin_sweep(self, clock: Clock) -> Sweep[Worst] | None:
        search, state = self._search, self._state
        goal = replace(self._pool.goal(self._size), tighten=state.tighten)
        if state.order is None:
            search.progress(f"Preparing the proof for k = {self._size}", None)
            order = search.order(goal.budget, clock, self._allowed)
            if clock.expired:
                return None
            state.order = order.tolist()
        return search.sweep(goal, np.array(state.order, dtype=np.int64), self._size, state.sets_done)

    def _drop_idle(self, goal: Worst) -> None:
        """A candidate that was found as its stage ran out of time may not have been trimmed yet."""
        search = self._search
        if goal.best is not None and not search.clock.expired:
            [lean] = search.map(lambda best: search.workshop.judge(search.clock).without_idle(best), [goal.best])
            self._pool.add(replace(goal, best=lean))

    def _tighten(self, pool: Candidates, size: int, clock: Clock) -> Finding | None:
        """Close the gap of the best set, and of any that takes its place."""
        done = set()
        while (best := pool.goal(size).best) and best.chosen not in done and best.bound < best.cost:
            done.add(best.chosen)
            pool.replace(best, *tightened(self._search, [best], clock))
        return best

    def _report(self) -> None:
        sweep, state = self._sweep, self._state
        assert sweep is not None
        so_far = self._search.mw(sweep.goal.best.cost if sweep.goal.best else 0)
        self._search.progress(f"Proving k = {sweep.size}; the worst so far sheds {so_far:,.2f} MW", sweep.share)
        if sweep.sets_done != state.sets_done:
            self._pool.add(sweep.goal)
            state.sets_done = sweep.sets_done
            self._save()

    def _save(self, now: bool = False) -> None:
        if self._journal is not None:
            self._state.findings = self._pool.findings
            self._journal.save(self._state, now)

    def _is_in_reach(self, k: int, factor: float = 2) -> bool:
        needed = self._seconds_needed(k)
        # The estimate errs on the long side, because the hardest sets come first.
        return needed is not None and needed < factor * self._search.clock.remaining

    def _seconds_needed(self, k: int) -> float | None:
        sweep = self._sweep
        if sweep is None or sweep.seconds_needed is None or sweep.share == 1:
            return None
        later = self._sets_up_to[k] - self._sets_up_to[sweep.size]
        if later // sweep.total > 1e100:
            return None
        return sweep.seconds_needed * (1 + later / sweep.total / (1 - sweep.share))

    def _make_the_best_of_it(self, clock: Clock) -> None:
        """Spend part of the time left on better sets, and part on a lower ceiling."""
        sizes = list(range(self._size, self._largest + 1))
        extras = self._gather_extras()
        searching = clock.share(0.45)
        for size in sizes:
            extras.combine(size, searching)
        for size in sizes:
            extras.improve(size, self._ceiling, searching.share(1 / (sizes[-1] - size + 2)), try_all=True)
        if self._search.problem.line_count > MOST_LINES_FOR_A_QUICK_MILP:  # smaller grids have had theirs
            extras.solve_transport(sizes, self._ceiling, searching)
        for size in sizes:
            self._tighten(extras, size, clock.share(0.1))
        search, bounding = self._search, clock.share(0.9)
        for size in sizes:
            if bounding.expired:
                break
            self._ceilings[size] = thin_flow_ceiling(search.problem, search.elements, self._allowed, size, bounding)
            if self._ceilings[size] >= self._ceiling:  # larger sizes need thinner flows still
                break
        # A proof at a higher budget is some 2 to 20 times faster, which is of use only just out of reach.
        size = sizes[0]
        if self._is_in_reach(size, 40) and not self._is_in_reach(size):
            ceiling = min(self._ceiling, self._ceilings.get(size, np.inf))
            self._ceilings[size] = lowered_ceiling(
                search, self._allowed, size, extras.goal(size).budget, ceiling, bounding
            )

    def _gather_extras(self) -> Candidates:
        known = {finding.chosen for finding in self._extras.findings}
        self._extras.findings += [finding for finding in self._pool.findings if finding.chosen not in known]
        if self._sweep is not None:
            self._extras.add(self._sweep.best_effort)
        return self._extras

    def _verdicts(self) -> list[Verdict]:
        extras = self._gather_extras()
        verdicts = [self._verdict(k, self._pool if k < self._size else extras) for k in range(1, self._largest + 1)]
        last = verdicts[-1] if verdicts else self._verdict(0, self._pool)
        return verdicts + [replace(last, k=k, seconds=0.0) for k in range(self._largest + 1, self._most + 1)]

    def _verdict(self, k: int, pool: Candidates) -> Verdict:
        search, state, sweep = self._search, self._state, self._sweep
        if k == 0:
            self._tighten(pool, 0, search.clock)
        goal, examined = pool.goal(k), k < self._size
        best, base_mva = goal.best, search.problem.base_mva
        doubt = goal.doubt if search.intact_was_solved else None
        lower = max(finding.bound for finding in (search.intact, *pool.findings) if len(finding.chosen) <= k)
        cleared_at = state.budgets[k - 1] if 0 < k < self._size else goal.budget
        upper = cleared_at if examined else max([self._ceilings.get(k, self._ceiling), *state.budgets])
        upper = min(self._ceiling, max(upper, goal.doubt.cost if goal.doubt else 0) + GUARD_MW / base_mva)
        upper = max(upper, lower, best.cost if best else 0)
        is_proven = best is not None and upper - min(lower, best.cost) <= proof_tolerance(lower, base_mva)
        under_way = sweep if sweep and sweep.size == k else None
        cleared = self._sets_up_to[min(k, self._size - 1)] + (sweep.sets_cleared if sweep and sweep.size <= k else 0)
        return Verdict(
            k=k,
            best=best,
            doubt=doubt,
            lower=lower,
            upper=upper,
            status="proven" if is_proven else "bounded" if examined and search.intact_was_solved else "stopped",
            share=1.0 if is_proven else cleared / self._sets_up_to[k],
            seconds=state.seconds[k - 1] if 0 < k < self._size else under_way.seconds if under_way else 0.0,
            seconds_needed=None if examined or is_proven else self._seconds_needed(k),
        )
