"""Sums over the states, and the bounds and estimates that follow from them. Costs are in per unit."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from gridshed.arrays import Floats
from gridshed.search.questions.risk.coarse import Coarse
from gridshed.search.questions.risk.states import Counts, States
from gridshed.search.questions.risk.supply import Supply

# What is summed. The first four are the batch's bounds, less what the supply alone forces, which is in the next two.
LEAST, MOST, LEAST_CHANCE, MOST_CHANCE, FORCED, FORCED_CHANCE, MASS = range(7)
_ROUNDING = 1e-13  # in a sum of probabilities


def terms(bounds: Floats, forced: Floats) -> Floats:
    """By state, all that is summed."""
    return np.column_stack([(bounds - np.repeat(forced, 2, axis=1)).clip(min=0), forced, np.ones(len(bounds))])


def summed(states: States, counts: Counts, weighted_terms: Floats) -> Floats:
    """A row for each term. The first column is its sum, and each other one its part with one element of a kind out."""
    by_kind = weighted_terms.T @ counts.astype(float) / states.sizes
    return np.column_stack([weighted_terms.sum(axis=0), by_kind])


@dataclass(frozen=True, eq=False)
class Ceiling:
    """No state costs more than `intact` and what each element that is out `adds`, nor more than a `blackout`."""

    intact: float
    adds: Floats  # by kind
    blackout: float


@dataclass(frozen=True)
class Expectation:
    estimate: float
    lower: float
    upper: float

    @classmethod
    def of(cls, estimate: float, lower: float, upper: float) -> "Expectation":
        return cls(float(min(max(estimate, lower), max(lower, upper))), float(lower), float(max(lower, upper)))


class Tally:
    """`visited` holds the sums so far. A state that is not among them may cost anything up to the `ceiling`."""

    def __init__(self, states: States, supply: Supply, ceiling: Ceiling, coarse: Coarse | None) -> None:
        self._coarse = coarse
        self._states, self._supply, self._ceiling = states, supply, ceiling
        self.visited, self.count = np.zeros((MASS + 1, len(states.kinds) + 1)), 0

    @property
    def unvisited(self) -> float:
        return 0.0 if self.count == self._states.total else max(1 - self.visited[MASS, 0], 0) + _ROUNDING

    @property
    def _unvisited_out(self) -> Floats:
        """By kind, the probability of the states not visited in which a given element is out."""
        return (self._states.unavailability - self.visited[MASS, 1:] + _ROUNDING).clip(0, self.unvisited)

    def cost(self, estimated: Floats) -> Expectation:
        """`estimated` is like `visited`, but may count samples too."""
        sums, forced = self.visited[:, 0], self._supply.expected[0]
        ceiling, states = self._ceiling, self._states
        of_unvisited = self.unvisited * ceiling.intact + float((self._unvisited_out * states.sizes) @ ceiling.adds)
        if self._coarse:
            of_unvisited = min(of_unvisited, self._coarse.of_unvisited(ceiling.blackout, _ROUNDING))
        upper = sums[FORCED] + sums[MOST] + min(of_unvisited, self.unvisited * ceiling.blackout)
        return Expectation.of(forced + estimated[LEAST, 0], forced + sums[LEAST], min(upper, ceiling.blackout))

    def chance(self, estimated: Floats) -> Expectation:
        sums, forced = self.visited[:, 0], self._supply.expected[1]
        upper = sums[FORCED_CHANCE] + sums[MOST_CHANCE] + self.unvisited * (self._ceiling.blackout > 0)
        return Expectation.of(forced + estimated[LEAST_CHANCE, 0], min(forced + sums[LEAST_CHANCE], 1), min(upper, 1))

    def savings(self, estimated: Floats) -> list[Expectation | None]:
        """By kind, what it saves if one element never fails. None for one that is never in service.

        That is the cost's expectation where the element is out, less its odds times that where it is not.
        """
        chance, sums = self._states.unavailability, self.visited
        odds = chance / np.where(chance < 1, 1 - chance, 1)
        unvisited_out, blackout = self._unvisited_out, self._ceiling.blackout
        out_most = sums[MOST, 1:] + blackout * unvisited_out
        in_most = sums[MOST, 0] - sums[MOST, 1:] + blackout * (self.unvisited - unvisited_out)
        figures = self._supply.saved + np.array([
            estimated[LEAST, 1:] - odds * (estimated[LEAST, 0] - estimated[LEAST, 1:]),
            sums[LEAST, 1:] - odds * in_most,
            out_most - odds * (sums[LEAST, 0] - sums[LEAST, 1:]),
        ])  # fmt: skip
        figures[0, np.abs(figures[0]) <= _ROUNDING * estimated[LEAST, 0]] = 0  # what is left when two equal sums cancel
        return [Expectation.of(*each) if known else None for each, known in zip(figures.T, chance < 1, strict=True)]


class Samples:
    """Draws from all states, in which one that has been visited counts as 0. Draws that share an hour are one trial."""

    def __init__(self, states: States) -> None:
        self.sums, self.draws, self.solved = np.zeros((MASS + 1, len(states.kinds) + 1)), 0, 0
        self._squares, self._largest, self._hits, self.trials = np.zeros(2), 0.0, 0, 0

    def add(self, sums: Floats, drawn_terms: Floats, draws: int, is_one_trial: bool) -> None:
        costs = drawn_terms[:, [LEAST, MOST]]
        costs = costs.sum(axis=0, keepdims=True) if is_one_trial else costs
        self.sums, self.draws, self.solved = self.sums + sums, self.draws + draws, self.solved + len(drawn_terms)
        self._squares += (costs**2).sum(axis=0)
        self.trials += 1 if is_one_trial else draws
        self._largest = max(self._largest, costs[:, 0].max(initial=0))
        self._hits += int(np.count_nonzero(costs[:, 0] > 1e-3 * self._largest))

    def interval(self, ceiling: float) -> tuple[float, float]:
        """95%, for the mean cost. A gamma interval, since it also holds for a sum of a few rare terms."""
        totals = self.sums[[LEAST, MOST], 0]
        variances = (self._squares - totals**2 / self.trials).clip(min=0)
        unseen = max(self._largest, ceiling / (1 + self._hits))  # the size of a term that may have been missed

        def quantile(mean: float, variance: float, level: float) -> float:
            return float(variance / mean * gammaincinv(mean**2 / variance, level)) if mean * variance > 0 else mean

        ends = quantile(totals[0], variances[0], 0.025), quantile(totals[1] + unseen, variances[1] + unseen**2, 0.975)
        return ends[0] / self.draws, ends[1] / self.draws
