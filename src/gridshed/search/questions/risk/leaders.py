"""The minimal sets with the highest probability times shed, among the states that were visited."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from gridshed.arrays import Floats
from gridshed.scope.elements import Chosen
from gridshed.search.questions.risk.states import Counts, States

_KEPT_FOR_EACH, _MOST_SUBSETS = 30, 256


@dataclass(frozen=True)
class Leader:
    chosen: Chosen
    probability: float  # that all of them are out, whatever else is
    equals: int  # how many sets are the same but for units that are just alike
    lower: float  # on its cost, as a mean over the hours
    upper: float


class Leaders:
    def __init__(self, states: States, length: int, slack: float) -> None:
        self._states, self._length, self._slack = states, length, slack
        self._logs = np.log(np.where(states.unavailability > 0, states.unavailability, 1))  # those are never out
        self._scores: dict[bytes, float] = {}
        self._least = -math.inf

    def note(self, counts: Counts, bounds: Floats) -> None:
        shedding = np.flatnonzero(bounds[:, 3] > 0)
        scores, most = counts[shedding] @ self._logs + np.log(bounds[shedding, 1]), _KEPT_FOR_EACH * self._length
        best = np.argsort(-scores, kind="stable")[:most]
        self._scores |= {counts[shedding[at]].tobytes(): scores[at] for at in best if scores[at] > self._least}
        if len(self._scores) > 2 * most:
            self._scores = dict(self._in_order()[:most])
            self._least = min(self._scores.values())

    def _in_order(self) -> list[tuple[bytes, float]]:
        return sorted(self._scores.items(), key=lambda entry: (-round(entry[1], 6), entry[0]))

    def minimal(self, solve: Callable[[Counts], Floats | None]) -> list[Leader]:
        """Those that are sure to cost more than each of their proper subsets. `solve` gives None once time is up."""
        found: list[Leader] = []
        known: dict[bytes, Floats] = {}
        for key, score in self._in_order():
            counts = np.frombuffer(key, dtype=np.uint8)
            out = np.flatnonzero(counts)
            if len(found) >= self._length and math.exp(score) < _risk(found[self._length - 1]) * (1 - 1e-6):
                break
            if not 1 < math.prod(each + 1 for each in counts[out].tolist()) <= _MOST_SUBSETS:
                continue
            parts = np.array(list(product(*(range(each + 1) for each in counts[out].tolist()))))
            subsets = np.zeros((len(parts), len(counts)), dtype=np.uint8)
            subsets[:, out] = parts
            is_new = np.array([each.tobytes() not in known for each in subsets])
            if (solved := solve(subsets[is_new])) is None:
                break
            known |= {each.tobytes(): bounds for each, bounds in zip(subsets[is_new], solved, strict=True)}
            bounds = np.array([known[each.tobytes()] for each in subsets])
            # Subsets are tried too: one that lacks an element which is nearly always out may never have been visited.
            for at in np.flatnonzero(is_new & parts.any(axis=1)).tolist():
                smaller = np.flatnonzero((parts[:at] <= parts[at]).all(axis=1))
                if bounds[at, 0] > bounds[smaller, 1].max() + self._slack * bounds[at, 2]:
                    found.append(self._leader(subsets[at], bounds[at]))
            found.sort(key=lambda leader: (-float(f"{_risk(leader):.5g}"), leader.chosen))
        return found[: self._length]

    def _leader(self, counts: Counts, bounds: Floats) -> Leader:
        equals = math.prod(map(math.comb, self._states.sizes.tolist(), counts.tolist()))
        return Leader(self._states.chosen(counts), math.exp(counts @ self._logs), equals, *bounds[:2].tolist())


def _risk(leader: Leader) -> float:
    return leader.probability * leader.upper
