"""The shed that a lack of supply forces with no network at all. Its expectation is exact, by convolution."""

import math

import numpy as np

from gridshed.arrays import Floats, Ints
from gridshed.search.questions.risk.states import Counts, States

_MOST_STEPS, _MOST_CELLS = 100_000, 20_000_000


class Supply:
    """Capacity that is out is rounded down to whole steps, so that these costs never exceed the true ones."""

    def __init__(
        self, states: States, capacity: Floats, lacking: Floats, share: Floats, weight: float, least_shed: float
    ) -> None:
        """`capacity` is of one element of each kind. `lacking` is load less supply, in hours that have a `share`."""
        self._states, self._lacking, self._weight, self._least_shed = states, lacking, weight, least_shed
        total = float(capacity @ states.sizes)
        most_steps = min(_MOST_STEPS, _MOST_CELLS // (states.sizes[capacity > 0].sum() + 1))
        self._step = 10.0 ** math.ceil(math.log10(total / most_steps)) if total else 1.0
        self._steps: Ints = np.floor(capacity / self._step + 1e-9).astype(np.int64)
        out, order = self._step * np.arange(int(self._steps @ states.sizes) + 1), np.argsort(-lacking)
        shares, moments = (np.append(0, np.cumsum(each[order])) for each in (share, share * lacking))
        short, shedding = (np.searchsorted(-lacking[order], out - least) for least in (0, least_shed / weight))
        self._table = np.array([weight * (moments[short] + out * shares[short]).clip(min=0), shares[shedding]])
        distribution, self.saved = self._convolved()
        self.expected = self._table @ distribution
        chance, moment = (np.append(np.cumsum(each[::-1])[::-1], 0) for each in (distribution, distribution * out))
        short, shedding = (np.searchsorted(out, least - lacking, side="right") for least in (0, least_shed / weight))
        self.cost_by_hour: Floats = weight * (moment[short] + lacking * chance[short]).clip(min=0)
        self.chance_by_hour: Floats = chance[shedding]

    def of(self, counts: Counts, hour: int | None = None) -> Floats:
        """By state, the mean cost and the share of the hours that shed. `hour` is a place in `lacking`."""
        out = counts @ self._steps
        if hour is None:
            return self._table[:, out].T
        cost = self._weight * (self._lacking[hour] + self._step * out).clip(min=0)
        return np.column_stack([cost, cost > self._least_shed])

    def in_each_hour(self, counts: Counts) -> Floats:
        """One state's cost."""
        return np.asarray(self._weight * (self._lacking + self._step * (counts @ self._steps)).clip(min=0))

    def _convolved(self) -> tuple[Floats, Floats]:
        """The chance of each number of steps being out; and by kind, what it saves if one element never fails."""
        states = self._states
        kinds = np.repeat(np.arange(len(self._steps)), states.sizes * (self._steps > 0))
        units = list(zip(kinds, self._steps[kinds], states.unavailability[kinds], strict=True))
        before = [np.ones(1)]  # the distribution of the capacity that is out, among ever more units
        for _, steps, chance in units:
            before.append(np.pad((1 - chance) * before[-1], (0, steps)) + np.pad(chance * before[-1], (steps, 0)))
        distribution, cost, saved = before.pop(), self._table[0], np.zeros(len(self._steps))
        for kind, steps, chance in reversed(units):
            saved[kind] = chance * (before.pop() @ (cost[steps:] - cost[:-steps]))
            cost = (1 - chance) * cost[:-steps] + chance * cost[steps:]
        return distribution, saved
