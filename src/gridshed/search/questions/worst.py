"""The main job: for each k, the worst set of at most k elements, and bounds on it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, islice
from math import comb

from gridshed.arrays import Flags
from gridshed.clock import Clock
from gridshed.results.status import Status
from gridshed.search import strategy
from gridshed.search.goals import Worst
from gridshed.search.guesses.candidates import Candidates
from gridshed.search.parallel.checkpoint import Checkpoint
from gridshed.search.parallel.sweep import Sweep
from gridshed.search.proof import Clearance, Evaluation, Proof, Rule
from gridshed.search.prover import Prover
from gridshed.search.questions.out_of_reach import better_sets, raised_sweeps, thin_flow_bounds


@dataclass(frozen=True)
class WorstSet:
    """`lower <= the worst cost over sets of at most k <= upper`, per unit."""

    k: int
    best: Evaluation | None  # None if not even the intact grid could be solved
    doubt: Evaluation | None  # a set that the solvers could not resolve
    lower: float
    upper: float
    status: Status
    share: float
    seconds: float
    seconds_needed: float | None


def worst_sets(
    prover: Prover,
    most: int,
    allowed: Flags | None = None,
    known: Proof | None = None,
    checkpoint: Checkpoint | None = None,
) -> list[WorstSet]:
    """One for each k from 1 to `most`, over the `allowed` elements.

    `known` holds another question's records: sets that it solved, and sizes that it settled.
    """
    allowed = prover.everything() if allowed is None else allowed
    proof = checkpoint.proof("worst") if checkpoint else known or Proof()
    return _WorstSets(prover, most, allowed, proof, checkpoint).run()


class _WorstSets:
    """Each step follows from the records alone, so a resumed run takes the steps of an unbroken one."""

    def __init__(self, prover: Prover, most: int, allowed: Flags, proof: Proof, checkpoint: Checkpoint | None) -> None:
        self._prover, self._most, self._allowed, self._proof = prover, most, allowed, proof
        self._checkpoint = checkpoint
        count = int(allowed.sum())
        self._sizes = range(1, min(most, count) + 1)
        self._sets_up_to = list(accumulate(comb(count, size) for size in (0, *self._sizes)))
        self._ceiling = prover.ceilings.local_supply(allowed)
        self._found = Candidates(prover, allowed, proof.evaluations)
        # What is found when time is short depends on timing, so it is kept out of the records until the end.
        self._late = Candidates(prover, allowed)
        self._late_clearances: list[Clearance] = []
        self._sweeps: dict[tuple[int, Rule], Sweep[Worst]] = {}
        prover.neutral.update(proof.neutral_sets())

    def run(self) -> list[WorstSet]:
        clock = self._prover.clock
        self._guess(clock)
        if self._checkpoint is None:  # with one, the proof will be resumed, so all the time goes to it
            self._examine_or_bound(clock)
        self._examine(clock)
        self._close_gaps(range(self._proof.sizes_examined() + 1), clock.share(strategy.LAST_GAP_SHARE))
        self._save(now=True)
        return self._answers()

    @property
    def _unexamined(self) -> range:
        return self._sizes[self._proof.sizes_examined() :]

    def _guess(self, clock: Clock) -> None:
        if self._proof.has_guessed or not self._prover.intact_was_solved:
            return
        guesses = Candidates(self._prover, self._allowed, self._found.evaluations)
        guesses.try_sets(self._checkpoint.hints if self._checkpoint else [], clock, keep_all=True)
        guesses.find_quickly(self._sizes, self._ceiling, clock.share(strategy.GUESSING_SHARE))
        if clock.expired:
            self._late.learn(guesses.evaluations)
        else:
            self._found, self._proof.has_guessed = guesses, True
            self._save()

    def _examine_or_bound(self, clock: Clock) -> None:
        stages = clock.share(strategy.UNPROBED_SHARE), clock.share(strategy.LAST_CHANCE_SHARE)
        is_out_of_reach = partial(self._is_out_of_reach, *stages)
        self._examine(clock, is_out_of_reach, most=1)
        is_short = 2 in self._unexamined[:1] and self._prover.has_time_for_one_sweep_only
        if not is_short:
            self._examine(clock, is_out_of_reach)
        if self._unexamined and not clock.expired:
            self._bound_the_rest(clock, is_short)

    def _examine(self, clock: Clock, until: Callable[[], bool] = lambda: False, most: int | None = None) -> None:
        for size in self._sizes[:most]:
            if not (self._proof.examination(size) or self._sweep(size, False, clock, until)):
                return
            if size + 1 in self._unexamined[:1] and self._proof.unfinished(size + 1, Rule.SWEEP) is None:
                # A gap that is slow to close waits until the larger sizes have had their turn.
                self._close_gaps([size], clock.share(strategy.EARLY_GAP_SHARE))

    def _sweep(self, size: int, tighten: bool, clock: Clock, until: Callable[[], bool] = lambda: False) -> bool:
        """Whether the size has now been examined."""
        prover, goal = self._prover, replace(self._found.goal(size), tighten=tighten)
        if clock.expired:
            return False
        if goal.bar >= self._ceiling:
            self._proof.record(Clearance(size, self._ceiling, Rule.CEILING))
            return True
        sweep = self._sweeps.get((size, goal.rule))
        if sweep is None:
            prover.progress(f"Preparing the proof for k = {size}", None)
            sweep = prover.sweep(goal, size, clock, self._allowed, self._proof.unfinished(size, goal.rule))
        if sweep is None:
            return False
        self._sweeps[size, goal.rule] = sweep
        sweep.run(clock, lambda: self._take_progress(sweep), lambda: bool(sweep.seconds) and until())
        self._late.add(sweep.best_effort)
        return sweep.complete

    def _take_progress(self, sweep: Sweep[Worst]) -> None:
        self._found.add(sweep.goal)
        self._proof.record(sweep.clearance)
        self._save()
        so_far = self._prover.mw(sweep.goal.best.cost if sweep.goal.best else 0)
        self._prover.progress(f"Proving k = {sweep.size}; the worst so far sheds {so_far:,.2f} MW", sweep.share)

    def _close_gaps(self, sizes: Iterable[int], clock: Clock) -> None:
        """Tighten the best sets. If one then lies far below the level that its size was cleared at, sweep again."""
        sizes, tolerances = list(sizes), self._prover.tolerances
        sizes = sizes[1:] if sizes[0] == 0 and self._sizes else sizes
        self._tighten(sizes, clock)
        for size in sizes:
            cleared, bar = self._proof.examination(size), self._found.goal(size).bar
            has_fallen = cleared and cleared.level - bar > 0.2 * tolerances.gap(bar)
            if has_fallen and cleared and cleared.rule is not Rule.TIGHT_SWEEP and self._sweep(size, True, clock):
                self._tighten([size], clock)

    def _tighten(self, sizes: list[int], clock: Clock) -> None:
        if self._found.tighten_best(sizes, clock, cut_short=self._late):
            self._save()

    def _save(self, now: bool = False) -> None:
        if self._checkpoint is not None:
            self._proof.evaluations = self._found.evaluations
            self._checkpoint.save(now)

    def _is_out_of_reach(self, half: Clock, most: Clock) -> bool:
        """Without probes, an estimate errs on the long side, since the hardest sets come first."""
        sweep, remaining = self._under_way, self._prover.clock.remaining
        is_measured = sweep is not None and sweep.has_probed
        if (sweep is not None and sweep.will_probe) or not (is_measured or half.expired):
            return False
        needed = self._seconds_needed(self._sizes[-1])
        doubt = strategy.UNPROBED_DOUBT if not is_measured else 1 if most.expired else strategy.EARLY_DOUBT
        return math.isfinite(remaining) and (needed is None or needed > doubt * remaining)

    @property
    def _under_way(self) -> Sweep[Worst] | None:
        return self._sweeps.get((self._unexamined[0], Rule.SWEEP)) if self._unexamined else None

    def _seconds_needed(self, k: int) -> float | None:
        sweep = self._under_way
        if sweep is None or sweep.seconds_needed is None or sweep.share == 1:
            return None
        later = (self._sets_up_to[k] - self._sets_up_to[sweep.size]) * self._prover.hours
        if later // sweep.total > 1e100:
            return None
        return sweep.seconds_needed * (1 + later / sweep.total / (1 - sweep.share))

    def _bound_the_rest(self, clock: Clock, is_short: bool) -> None:
        """Spend the time left on better sets and on a lower ceiling, which goes first if time `is_short`."""
        prover, sizes, late = self._prover, self._unexamined, self._late
        self._close_gaps(range(sizes[0]), clock.share(strategy.SETTLED_GAPS_SHARE))
        late.learn(self._found.evaluations)
        needed = self._seconds_needed(sizes[0]) or 0.0
        # A sweep at a higher bar is many times faster, which is of use unless it is far out of reach.
        is_near = is_short or clock.remaining < needed < strategy.MOST_SPEED_UP * clock.remaining
        if not is_short:
            better_sets(late, sizes, self._ceiling, clock.share(strategy.BESIDE_SWEEPS_SHARE if is_near else 1.0))
        bounding, share = clock.share(strategy.BOUNDING_SHARE), strategy.THIN_FLOW_SHARE if is_near else 1.0
        self._late_clearances = bounds = thin_flow_bounds(prover, self._allowed, sizes, share, bounding)
        begun, ceiling = self._proof.unfinished(sizes[0], Rule.SWEEP), bounds[0].level if bounds else self._ceiling
        begun = None if begun and begun.plan_digest else begun  # a higher bar gives a far shorter plan of neighbours
        floor = late.goal(sizes[0]).bar if is_near else ceiling
        sweeps = raised_sweeps(prover, self._allowed, sizes[0], floor, ceiling, bounding, begun)
        bounds += islice(sweeps, 1)
        if is_short:  # the guesses that had to wait are worth more than a second sweep at a lower bar
            late.try_bad_pairs(clock)
        bounds += sweeps
        if is_short:
            better_sets(late, sizes, self._ceiling, clock)

    def _answers(self) -> list[WorstSet]:
        known = {each.key for each in self._found.evaluations} | {self._prover.intact.key}
        self._found.learn(each for each in self._late.evaluations if each.key in known)
        self._late.learn(self._found.evaluations)
        answers = [self._answer(k) for k in self._sizes]
        last = answers[-1] if answers else self._answer(0)
        return answers + [replace(last, k=k, seconds=0.0) for k in range(len(answers) + 1, self._most + 1)]

    def _answer(self, k: int) -> WorstSet:
        prover, examined, sweep = self._prover, self._proof.sizes_examined(), self._under_way
        goal = (self._found if k <= examined else self._late).goal(k)
        # A set that was passed over as no worse than the best one adds to the lower bound alone.
        passed_over = [each for each in self._late.evaluations if each.resolved and each.cost <= goal.bar]
        held = [*filter(None, (goal.best, goal.doubt)), *passed_over]
        clearances = [*self._proof.clearances, *self._late_clearances]
        found = prover.conclude(held, clearances, k, self._ceiling)
        cleared = self._sets_up_to[min(k, examined)] + (sweep.sets_cleared if sweep and sweep.size <= k else 0)
        is_open = found.status == "stopped"
        return WorstSet(
            k=k,
            best=goal.best,
            doubt=goal.doubt if prover.intact_was_solved else None,
            lower=found.lower,
            upper=found.upper,
            status=found.status,
            share=cleared / self._sets_up_to[k] if is_open else 1.0,
            seconds=sum(each.seconds for each in self._proof.clearances if each.size == k),
            seconds_needed=self._seconds_needed(k) if is_open else None,
        )
