"""PALM's speed once compiled: against the dense transcription of the paper, and as the grid grows."""

import time
from collections import deque
from collections.abc import Callable, Iterator

from threadpoolctl import threadpool_limits

import gridshed
from benchmarks.measure import print_machine, print_table
from gridshed.clock import Clock
from gridshed.palm_method.algorithm import Palm, Run
from gridshed.palm_method.iteration import OBJECTIVE
from gridshed.palm_method.model import Model, Steps
from gridshed.palm_method.starts import start_point
from gridshed.palm_method.translation import translate
from gridshed.physics.building import build_problem
from gridshed.scope.elements import line_elements
from gridshed.settings import Settings
from tests.support import dense_palm

K, ITERATIONS = 5, 2000
GROWING = ("118_ieee", "300_ieee", "1354_pegase", "2869_pegase", "6470_rte", "9241_pegase")


def main(arguments: list[str]) -> None:
    print_machine()
    print(f"K = {K}, {ITERATIONS:,} iterations, one thread, processor time with the norms included.\n")
    with threadpool_limits(1):
        print_table(("Case", "Compiled s", "Dense s", "Ratio", "Objectives differ by"), against_dense())
        print_table(("Case", "Lines", "Seconds", "us an iteration", "ns an iteration and line"), growth())


def against_dense() -> Iterator[tuple[object, ...]]:
    for case in ("case14", "case118"):
        seconds, run = best_of_three(model_of(case))
        iterates = dense_palm.iterates(dense_palm.paper_grid(case), K, ITERATIONS)
        dense_seconds, (last,) = timed(deque, iterates, 1)
        difference = abs(run.trace[-1, OBJECTIVE] / last[3] - 1)
        yield case, f"{seconds:.4f}", f"{dense_seconds:.2f}", f"{dense_seconds / seconds:.0f}", f"{difference:.0e}"


def growth() -> Iterator[tuple[object, ...]]:
    for case in GROWING:
        model = model_of(f"pglib_opf_case{case}")
        seconds, lines = best_of_three(model)[0], len(model.admittance)
        each = seconds / ITERATIONS
        yield case, f"{lines:,}", f"{seconds:.3f}", f"{each * 1e6:.0f}", f"{each * 1e9 / lines:.0f}"


def model_of(case: str) -> Model:
    problem = build_problem(gridshed.load(case), Settings())
    return translate(problem, line_elements(problem), losses=False)[0]


def best_of_three(model: Model) -> tuple[float, Run]:
    def solve() -> Run:
        return Palm(model, Steps(1e5, 1.1, 1.1, 1.1), tolerance=0).run(K, start_point(model), ITERATIONS, Clock())

    return min((timed(solve) for _ in range(3)), key=lambda outcome: outcome[0])


def timed(function: Callable, *arguments: object) -> tuple[float, object]:
    started = time.process_time()
    outcome = function(*arguments)
    return time.process_time() - started, outcome
