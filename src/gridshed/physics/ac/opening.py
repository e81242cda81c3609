"""Opening one line, where an island has no operating point as the outage leaves it.

Such an island sheds the least over opening any one of its lines, or none. The pieces that this leaves are solved as
any others, but open no more. Islands that links join count as one. An island with an operating point opens nothing.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from gridshed.arrays import Ints
from gridshed.clock import Clock
from gridshed.physics.ac.circuit import Circuit
from gridshed.physics.ac.islands import Answer, Effort, solve_islands
from gridshed.physics.dispatch import Supply
from gridshed.physics.problem import NEGATIVE_LOAD, SHED, UNIT

# Effort is counted in lines, not seconds, so that answers repeat. Larger islands get fewer tries.
MOST_SOLVED_LINES, LEAST_TRIES = 10_000, 4
_FADING = 0.25  # of a line's promise, with each step away from the outage
_FURTHEST = 20  # steps


@dataclass(frozen=True, eq=False)
class Outcome:
    """Answers that cover a circuit with the `opened` lines out, and a lower bound on its cost."""

    answers: list[Answer]
    bound: float
    opened: tuple[int, ...] = ()

    @property
    def cost(self) -> float:
        return sum(answer.cost for answer in self.answers)

    def has(self, supply: Supply) -> bool:
        return any(answer.supply is supply for answer in self.answers)


def solve_or_open(circuit: Circuit, disturbed: Ints, clock: Clock, effort: Effort) -> Outcome:
    """For one of `linked_islands`. `disturbed` holds the whole grid's buses at which equipment was lost."""
    as_left = _solved(circuit, (), clock, effort)
    if as_left.has(Supply.INFEASIBLE):
        return _best_opening(circuit, as_left, _by_promise(circuit, disturbed), clock, effort)
    if as_left.has(Supply.UNRESOLVED):  # it may have no operating point, and then an opening may shed less
        return replace(as_left, bound=min(as_left.bound, _shortfall_cost(circuit)))
    return as_left


def _best_opening(circuit: Circuit, as_left: Outcome, lines: list[int], clock: Clock, effort: Effort) -> Outcome:
    """The line is chosen before any tightening, so that a quick solve names the same one as a full solve."""
    floor, best = _shortfall_cost(circuit), as_left
    bounds = dict.fromkeys(lines, floor)  # all that is known of a line that is not tried
    tried = lines[: max(MOST_SOLVED_LINES // (len(lines) + 1), LEAST_TRIES)]
    for line in tried:
        if clock.expired or best.cost - floor <= effort.close_enough:
            break
        quick = replace(effort, tighten=False, restart=best is as_left, narrow=False)
        found = _solved(circuit, (line,), clock, quick)
        # Proving one piece dead is slow. It pays only if the others, which links may join to it, could then do better.
        if found.has(Supply.UNRESOLVED) and (found.cost < best.cost - effort.close_enough or circuit.island.any()):
            found = _solved(circuit, (line,), clock, replace(quick, narrow=True))
        bounds[line] = max(found.bound, floor)
        if not found.has(Supply.UNRESOLVED) and found.cost < best.cost - effort.close_enough:
            best = found

    if effort.tighten and len(tried) == len(lines):
        reachable = best.cost
        for line in sorted(lines, key=lambda line: (line not in best.opened, bounds[line])):
            if bounds[line] < reachable - effort.close_enough and not clock.expired:
                found = _solved(circuit, (line,), clock, effort)
                bounds[line] = max(bounds[line], found.bound)
                reachable = min(reachable, bounds[line])  # raising the other lines beyond this gains nothing
    return replace(best, bound=min(as_left.bound, best.cost, *bounds.values()))


def _solved(circuit: Circuit, opened: tuple[int, ...], clock: Clock, effort: Effort) -> Outcome:
    rest = circuit.part(np.ones(len(circuit.buses), dtype=bool), ~np.isin(circuit.lines, opened))
    answers = solve_islands(rest, clock, effort)
    return Outcome(answers, sum(answer.bound for answer in answers), opened)


def _shortfall_cost(circuit: Circuit) -> float:
    """A bound that holds whichever lines are open: load beyond all supply is shed, unless losses can be negative."""
    if (circuit.impedance.real < 0).any() or (circuit.shunt.real < 0).any():
        return 0.0
    shortfall = circuit.load.real.sum() - circuit.upper[np.isin(circuit.kind, (UNIT, NEGATIVE_LOAD))].sum()
    return float(max(shortfall, 0) * circuit.cost[circuit.kind == SHED].min())


def _by_promise(circuit: Circuit, disturbed: Ints) -> list[int]:
    """Lines, by their indices in the whole grid. Those with much charging, near the outage, come first."""
    count, ends = len(circuit.buses), (circuit.from_bus, circuit.to_bus)
    graph = sparse.csr_array((np.ones(len(circuit.lines)), ends), shape=(count, count))
    sources = np.flatnonzero(np.isin(circuit.buses, disturbed))
    steps = dijkstra(graph, directed=False, indices=sources, unweighted=True, min_only=True).clip(max=_FURTHEST)
    promise = (np.abs(circuit.charging) + 1e-3) * _FADING ** np.minimum(steps[ends[0]], steps[ends[1]])
    return list(circuit.lines[np.argsort(-promise, kind="stable")].tolist())
