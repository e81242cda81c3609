"""Which elements to make outage-proof, so that the worst remaining outage costs least.

The best plan against the bad sets known so far bounds every plan from below. The search then attacks that plan:
it either finds a worse set, which joins the known ones, or proves that there is none, and the plan is optimal.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from math import comb

import numpy as np

from gridshed.arrays import Flags, Floats
from gridshed.clock import Clock
from gridshed.results.status import Status
from gridshed.scope.elements import Chosen
from gridshed.search import strategy
from gridshed.search.guesses.candidates import Candidates
from gridshed.search.proof import Evaluation, Key, Proof, status_of
from gridshed.search.prover import Prover
from gridshed.search.questions.covers import Covers, OutOfTime
from gridshed.search.questions.worst import WorstSet, worst_sets


@dataclass(frozen=True)
class Plan:
    """`lower <= the best plan's worst case <= this plan's worst case <= upper`, per unit."""

    budget: float
    protected: Chosen
    price: float
    remaining: Evaluation | None  # the worst known set that the plan leaves
    doubt: Evaluation | None
    lower: float
    upper: float
    status: Status


class Hardening:
    """`prices` are by element, and infinite for one that cannot be protected."""

    def __init__(self, prover: Prover, most: int, prices: Floats) -> None:
        self._prover, self._most = prover, min(most, prover.count)
        self._covers = Covers(prices)
        self._slack = prover.tolerances.slack
        self._known: dict[Key, Evaluation] = {prover.intact.key: prover.tightened_intact()}
        self._guessed: set[tuple[Chosen, bool]] = set()
        self._tightened: set[Key] = {prover.intact.key}
        self._attacks: dict[Chosen, WorstSet] = {}

    def solve(self, budget: float) -> None:
        """Guesses come first at every budget, so that a run that is stopped still has a plan for each."""
        clock = self._prover.clock
        with suppress(OutOfTime):
            self._climb(budget, self._guess, clock.share(strategy.GUESSING_SHARE))
            if comb(self._prover.count, self._most) > strategy.MOST_SETS_IN_REACH:
                self._climb(budget, partial(self._guess, with_milp=True), clock.share(strategy.HARDENING_MILP_SHARE))
        with suppress(OutOfTime):
            self._climb(budget, self._prove, clock)

    def at_each(self, budgets: Iterable[float]) -> list[Plan]:
        clock = self._prover.clock.with_grace()
        return [self._plan(budget, clock) for budget in budgets]

    def at_each_step(self, budget: float) -> list[Plan]:
        """The plans for no money, for each sum that buys a lower worst case, and for all of `budget`."""
        clock = self._prover.clock.with_grace()
        plans = [self._plan(0.0, clock)]
        while plans[-1].budget < budget:
            step = budget
            with suppress(OutOfTime):
                step = min(self._next_budget(plans[-1].budget, clock), budget)
            plans.append(self._plan(step, clock))
        return plans

    def _climb(self, most: float, attack: Callable[[Chosen, Clock], bool], clock: Clock) -> None:
        budget = 0.0
        while budget <= most and not clock.expired:
            plan, _ = self._covers.best_within(self._costs(), budget, clock)
            if not attack(plan, clock):
                budget = self._next_budget(budget, clock)

    def _costs(self) -> dict[Chosen, float]:
        """What plans are chosen by. Costs that differ by less than the slack are made equal."""
        intact = self._known[self._prover.intact.key]
        level = intact.cost if intact.resolved else intact.bound
        known = sorted((f.cost if f.resolved else f.bound, f.chosen) for f in self._known.values())
        costs = {}
        for cost, chosen in known:
            level = costs[chosen] = cost if cost > level + self._slack(level) else level
        return costs

    def _next_budget(self, budget: float, clock: Clock) -> float:
        """The least that could buy a better plan than `budget` does."""
        costs = self._costs()
        _, level = self._covers.best_within(costs, budget, clock)
        return self._covers.price(self._covers.cheapest([s for s, cost in costs.items() if cost >= level], clock))

    def _allowed(self, plan: Chosen) -> Flags:
        return ~np.isin(np.arange(self._prover.count), plan)

    def _ceiling(self, plan: Chosen) -> float:
        return self._prover.ceilings.local_supply(self._allowed(plan))

    def _left_by(self, plan: Chosen) -> list[Evaluation]:
        return [evaluation for evaluation in self._known.values() if set(plan).isdisjoint(evaluation.chosen)]

    def _guess(self, plan: Chosen, clock: Clock, with_milp: bool = False) -> bool:
        """Attack a plan with the quick search. False if that has been done."""
        if (plan, with_milp) in self._guessed:
            return False
        allowed, ceiling = self._allowed(plan), self._ceiling(plan)
        sizes = range(1, min(self._most, int(allowed.sum())) + 1)
        pool = Candidates(self._prover, allowed, self._left_by(plan))
        if sizes:
            pool.find_quickly(sizes if with_milp else sizes[:2], ceiling, clock)
        for size in () if with_milp else sizes[2:]:
            pool.improve(size, ceiling, clock)
        self._learn(pool.evaluations)
        if not clock.expired:
            self._guessed.add((plan, with_milp))
        return True

    def _prove(self, plan: Chosen, clock: Clock) -> bool:
        """Attack a plan with the quick search, or once that has failed, the full one. False if all is done."""
        if self._guess(plan, clock):
            return True
        if plan not in self._attacks:
            attacks = worst_sets(self._prover, max(self._most, 1), self._allowed(plan), Proof(self._left_by(plan)))
            self._attacks[plan] = attacks[-1]
            self._learn(evaluation for attack in attacks for evaluation in (attack.best, attack.doubt) if evaluation)
            return True
        # The lower bound rests on every set that is as bad as the plan's worst.
        lower = self._attacks[plan].lower
        level = lower - self._slack(lower)
        loose = [f for s, f in self._known.items() if f.bound < level <= f.cost and s not in self._tightened]
        self._tightened.update(evaluation.key for evaluation in loose)
        self._learn(self._prover.tightened(loose, clock))
        return bool(loose)

    def _learn(self, evaluations: Iterable[Evaluation]) -> None:
        for evaluation in evaluations:
            self._known[evaluation.key] = self._known.get(evaluation.key, evaluation).merged(evaluation)

    def _upper(self, plan: Chosen) -> float:
        """Protecting more only takes sets away, so a bound for part of a plan holds for all of it."""
        parts = (attack.upper for part, attack in self._attacks.items() if set(part) <= set(plan))
        return min([self._ceiling(plan), *parts])

    def _worst_left(self, plan: Chosen) -> Evaluation | None:
        return self._prover.worst_goal(self._left_by(plan)).best

    def _plan(self, budget: float, clock: Clock) -> Plan:
        covers, lower, ideal = self._covers, self._known[self._prover.intact.key].bound, None
        with suppress(OutOfTime):
            ideal, _ = covers.best_within(self._costs(), budget, clock)
            rising = sorted(self._known.values(), key=lambda each: each.bound)  # so that each set's worst hour counts
            _, lower = covers.best_within({each.chosen: max(each.bound, lower) for each in rising}, budget, clock)
        attack = None if ideal is None else self._attacks.get(ideal)
        is_examined = attack is not None and attack.status != "stopped"
        plan = ideal if ideal is not None and is_examined else self._safest(budget)
        remaining = self._worst_left(plan)
        upper = max(self._upper(plan), lower, remaining.cost if remaining else 0.0)
        is_closed = remaining is not None and upper - lower <= self._prover.tolerances.gap(lower)
        return Plan(
            budget=budget,
            protected=plan,
            price=covers.price(plan),
            remaining=remaining,
            doubt=attack.doubt if attack else None,
            lower=lower,
            upper=upper,
            status=status_of(is_closed, is_examined),
        )

    def _safest(self, budget: float) -> Chosen:
        """When time ran out: of the plans that were attacked, the lowest bound, then the mildest known outage."""

        def risk(plan: Chosen) -> tuple[float, float, float, Chosen]:
            worst = self._worst_left(plan)
            return self._upper(plan), worst.cost if worst else 0.0, self._covers.price(plan), plan

        tried = {(), *(plan for plan, _ in self._guessed)}
        return min((plan for plan in tried if self._covers.price(plan) <= budget), key=risk)
