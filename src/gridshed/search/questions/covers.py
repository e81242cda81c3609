"""Hardening's master problem: the cheapest elements that break up each of some known sets."""

import math
from collections.abc import Sequence

import highspy
import numpy as np
from scipy import sparse

from gridshed.arrays import Floats
from gridshed.clock import Clock
from gridshed.physics.solvers.lp import LinearProgramme
from gridshed.scope.elements import Chosen


class OutOfTime(Exception):
    """The master problem was not solved to optimality."""


class Covers:
    """A *cover* holds an element of each set. An element with an infinite price cannot be used."""

    def __init__(self, prices: Floats) -> None:
        self._prices = prices
        self._known: dict[frozenset[Chosen], Chosen | None] = {frozenset(): ()}

    def price(self, cover: Chosen | None) -> float:
        if cover is None:
            return math.inf
        # Rounded, so that 0.1 and 0.2 fit a budget of 0.3.
        return float(f"{math.fsum(self._prices[list(cover)]):.14g}")

    def cheapest(self, sets: Sequence[Chosen], clock: Clock) -> Chosen | None:
        """None if there is no cover."""
        key = frozenset(sets)
        if key not in self._known:
            usable = sorted(tuple(e for e in chosen if self._prices[e] < math.inf) for chosen in key)
            self._known[key] = self._solve(usable, clock) if all(usable) else None
        return self._known[key]

    def best_within(self, costs: dict[Chosen, float], budget: float, clock: Clock) -> tuple[Chosen, float]:
        """The cheapest of the affordable plans that leave the least cost uncovered, and that cost."""
        levels = sorted(set(costs.values()))
        low, high = 0, len(levels) - 1
        best: Chosen = ()
        while low < high:
            middle = (low + high) // 2
            cover = self.cheapest([chosen for chosen, cost in costs.items() if cost > levels[middle]], clock)
            if cover is not None and self.price(cover) <= budget:
                best, high = cover, middle
            else:
                low = middle + 1
        return best, levels[high]

    def _solve(self, sets: list[Chosen], clock: Clock) -> Chosen:
        if clock.expired:
            raise OutOfTime
        elements, columns = np.unique(np.concatenate(sets), return_inverse=True)
        rows = np.repeat(np.arange(len(sets)), [len(chosen) for chosen in sets])
        count, prices = len(elements), self._prices[elements]
        # In units of the lowest price, the solver's tolerances cannot hide an element.
        cost = prices / max(prices[prices > 0].min(initial=np.inf), 1e-12 * prices.max())
        matrix = sparse.csc_array((np.ones(len(rows)), (rows, columns)))
        at_least_one = (np.ones(len(sets)), np.full(len(sets), np.inf))
        milp = LinearProgramme(cost, (np.zeros(count), np.ones(count)), matrix, at_least_one)
        solution = milp.solve_whole(count, clock, mip_rel_gap=0.0, mip_abs_gap=0.0, mip_feasibility_tolerance=1e-9)
        if milp.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise OutOfTime
        cover = set(elements[np.array(solution.col_value) > 0.5].tolist())
        for element in sorted(cover):  # one that is free can be there for no reason
            if not any((cover - {element}).isdisjoint(chosen) for chosen in sets):
                cover.remove(element)
        return tuple(sorted(cover))
