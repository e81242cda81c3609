"""The usual ways to find the worst case (dc, full redispatch), on one core of HiGHS.

python -m benchmarks.baselines {enumeration,flow_cuts} CASE K SECONDS
"""

import json
import sys
import time
from collections.abc import Iterator, Sequence
from itertools import chain, combinations
from math import comb
from typing import Any

import highspy
import numpy as np

import gridshed
from gridshed.physics.building import build_problem
from gridshed.physics.dc.physics import flow_matrix
from gridshed.physics.problem import SHED
from gridshed.physics.solvers.lp import LinearProgramme
from gridshed.settings import Settings

RUN_LENGTH = 50  # neighbouring sets in a sample, so that it gains from warm starts as a full pass does


class WarmLp:
    """Each solve starts from the one before."""

    def __init__(self, case: str) -> None:
        self.problem = problem = build_problem(gridshed.load(case), Settings(model="dc", redispatch="full"))
        free = np.append(0, np.full(problem.bus_count - 1, np.inf))
        cost = np.concatenate([np.zeros(problem.line_count), problem.controls.cost, np.zeros(problem.bus_count)])
        lower = np.concatenate([-problem.rating, problem.controls.lower, -free])
        upper = np.concatenate([problem.rating, problem.controls.upper, free])
        right = np.concatenate([problem.shift, -problem.load])
        self._highs = LinearProgramme(cost, (lower, upper), flow_matrix(problem), (right, right)).highs
        self.solve(())

    def scale_load(self, factor: float) -> None:
        problem, lines = self.problem, self.problem.line_count
        sheds = np.flatnonzero(problem.controls.kind == SHED)
        upper = factor * problem.controls.upper[sheds]
        self._highs.changeColsBounds(len(sheds), lines + sheds, np.zeros(len(sheds)), upper)
        for bus in np.flatnonzero(problem.load).tolist():
            self._highs.changeRowBounds(lines + bus, -factor * problem.load[bus], -factor * problem.load[bus])

    def solve(self, lines: Sequence[int], with_flows: bool = False, units: Sequence[int] = ()) -> tuple[float, Any]:
        """The shed and the flows in MW. An outage that HiGHS cannot solve counts as 0."""
        highs, problem = self._highs, self.problem
        for unit in units:
            highs.changeColBounds(problem.line_count + unit, 0, 0)
        for line in lines:
            highs.changeColBounds(line, 0, 0)
            highs.changeRowBounds(line, -np.inf, np.inf)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            highs.clearSolver()
            highs.run()
        shed = highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else 0.0
        flows = problem.base_mva * np.array(highs.getSolution().col_value[: problem.line_count]) if with_flows else None
        for line in lines:
            highs.changeColBounds(line, -problem.rating[line], problem.rating[line])
            highs.changeRowBounds(line, problem.shift[line], problem.shift[line])
        for unit in units:
            highs.changeColBounds(problem.line_count + unit, problem.controls.lower[unit], problem.controls.upper[unit])
        return problem.base_mva * shed, flows


def sampled_sets(lines: int, k: int) -> Iterator[tuple[int, ...]]:
    rng = np.random.default_rng(0)
    while True:
        *prefix, first = rng.choice(lines, k, replace=False).tolist()
        run = ((first + step) % lines for step in range(RUN_LENGTH))
        yield from ((*prefix, last) for last in run if last not in prefix)


def enumeration(lp: WarmLp, k: int, seconds: float) -> dict[str, Any]:
    """Every set if `seconds` is 0. Otherwise a sample for that long, and the time that all sets would take."""
    lines, started = lp.problem.line_count, time.perf_counter()
    every = chain.from_iterable(combinations(range(lines), size) for size in range(1, k + 1))
    worst, solved = 0.0, 0
    for chosen in sampled_sets(lines, k) if seconds else every:
        worst, solved = max(worst, lp.solve(chosen)[0]), solved + 1
        if 0 < seconds < time.perf_counter() - started:
            break
    total = sum(comb(lines, size) for size in range(1, k + 1))
    return {"shed_mw": worst, "finished": not seconds, "seconds": (time.perf_counter() - started) * total / solved}


def flow_cuts(lp: WarmLp, k: int, seconds: float) -> dict[str, Any]:
    """Salmeron, Wood and Baldick (2009): assume that losing a line adds at most its flow to the shed."""
    lines, started = lp.problem.line_count, time.perf_counter()
    columns = (np.zeros(lines + 1), np.append(np.ones(lines), np.inf))
    budget = np.append(np.ones(lines), 0)[None, :]
    master = LinearProgramme(np.append(np.zeros(lines), -1), columns, budget, (np.zeros(1), np.full(1, float(k))))
    master.highs.changeColsIntegrality(lines, np.arange(lines), np.full(lines, highspy.HighsVarType.kInteger))
    chosen, worst, finished = [], 0.0, False
    while not finished and (left := seconds - (time.perf_counter() - started)) > 0:
        shed, flows = lp.solve(chosen, with_flows=True)
        worst = max(worst, shed)
        master.add_rows(np.append(-np.abs(flows), 1)[None, :], np.full(1, -np.inf), np.full(1, shed))
        master.set_options(time_limit=left)
        master.highs.run()
        if master.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            break
        *lost, promised = master.highs.getSolution().col_value
        chosen = np.flatnonzero(np.array(lost) > 0.5).tolist()
        finished = promised <= worst + max(0.01, 1e-4 * worst)
    return {"shed_mw": worst, "finished": finished, "seconds": time.perf_counter() - started}


if __name__ == "__main__":
    method, case, k, seconds = sys.argv[1:]
    print(
        json.dumps({"enumeration": enumeration, "flow_cuts": flow_cuts}[method](WarmLp(case), int(k), float(seconds)))
    )
