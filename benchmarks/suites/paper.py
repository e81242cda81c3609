"""The paper's results beside PALM's and the worst cases, and an attempt to reach them.

These are the tables of docs/derivations/paper.md.
"""

import argparse
import importlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from pypower.api import ppoption, runpf
from pypower.idx_gen import PG

import gridshed
from benchmarks.measure import print_machine, print_table
from gridshed.clock import Clock
from gridshed.palm_method.algorithm import Palm
from gridshed.palm_method.iteration import PRIMAL, SHED
from gridshed.palm_method.model import Model, Steps
from gridshed.palm_method.starts import start_point
from gridshed.palm_method.translation import translate
from gridshed.physics.building import build_problem
from gridshed.scope.elements import line_elements
from gridshed.settings import Settings

# As printed in the paper's tables I and II, for K = 1 to 5: the shed in MW, and the line that each K adds.
PRINTED = {
    "case14": ((80.2, 90.5, 105.1, 188.2, 285.5), (13, 3, 15, 11, 12)),
    "case118": ((136.6, 238.2, 307.1, 321.1, 444.0), (176, 173, 177, 163, 43)),
}
ITERATIONS = {"case14": 1000, "case118": 2000}
PRINTED_RESIDUAL = {"case14": 3.5e-3, "case118": 1.3e-2}
RHOS = (1e4, 1e5, 1e6)
RS = ((1.01,) * 3, (1.1,) * 3, (2.0,) * 3, (10.0,) * 3, (1.1, 1000.0, 1.1))
# What multiplies the per-unit powers and admittances, on the cases' base of 100 MVA.
UNITS = {"per unit": (1, 1), "MW": (100, 100), "MW, admittances per unit": (100, 1)}


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks paper")
    parser.add_argument("--time-limit", type=float, default=60, help="for `worst` on each grid")
    time_limit = parser.parse_args(arguments).time_limit
    print_machine()
    headers = ("K", "Printed", "Its lines", "They force", "PALM", "Its lines", "They force", "Residual")
    for case in PRINTED:
        print(f"`{case}`, {ITERATIONS[case]:,} iterations, in MW:\n")
        print_table((*headers, "Worst case", "Its lines"), side_by_side(case, time_limit))
    headers = ("Case", "Units", "Runs", "Shed MW", "Printed lines", "Printed shed within 1%", "Printed residual met")
    print_table(headers, (attempt(case, units) for case in PRINTED for units in UNITS))
    for case in PRINTED:
        print(f"Started with the printed lines out, PALM keeps them on {case} for K = {listed(kept(case))}.")


def side_by_side(case: str, time_limit: float) -> Iterator[tuple[object, ...]]:
    palm = gridshed.palm(case, 5, iterations=ITERATIONS[case], tolerance=0).results
    worst = gridshed.worst(case, 5, time_limit=time_limit).results
    for printed_mw, ours, best in zip(PRINTED[case][0], palm, worst, strict=True):
        lines = printed_lines(case, ours.k)
        bounds = f"{best.lower_mw:.1f}" + ("" if best.status == "proven" else f" to {best.upper_mw:.1f}")
        yield (
            *(ours.k, printed_mw, listed(lines), f"{gridshed.shed(case, lines).shed_mw:.1f}"),
            *(f"{ours.objective_shed_mw:.1f}", listed(ours.lines), f"{ours.forced_shed_mw:.1f}"),
            *(f"{ours.primal_residual:.1e}", f"{bounds}, {best.status}", listed(best.lines)),
        )


def attempt(case: str, units: str) -> tuple[object, ...]:
    """Every K, rho and set of r's, with scheduled injections and with those of an AC power flow."""
    power, admittance = UNITS[units]
    outcomes = []
    for from_ac, rho, rs in product((False, True), RHOS, RS):
        model = scaled(paper_model(case, from_ac), power, admittance)
        method = Palm(model, Steps(rho, *rs), tolerance=0)
        for k, printed_mw in enumerate(PRINTED[case][0], 1):
            run = method.run(k, start_point(model), ITERATIONS[case], Clock())
            shed_mw = run.trace[-1, SHED] * 100 / power
            same_lines = [line + 1 for line in run.lost] == printed_lines(case, k)
            is_close = abs(shed_mw / printed_mw - 1) <= 0.01
            outcomes.append((shed_mw, same_lines, is_close, run.trace[-1, PRIMAL] <= PRINTED_RESIDUAL[case]))
    shed, *hits = np.transpose(outcomes)
    return case, units, len(shed), f"{shed.min():.1f} to {shed.max():.1f}", *(int(each.sum()) for each in hits)


def kept(case: str) -> list[int]:
    """The paper does not say how its first step broke the tie between all lines. This breaks it in their favour."""
    model, found = paper_model(case, from_ac=False), []
    for k in range(1, 6):
        start, lost = start_point(model), [line - 1 for line in printed_lines(case, k)]
        start.gamma[lost] = 0
        if Palm(model, Steps(1e5, 1.1, 1.1, 1.1), tolerance=0).run(k, start, ITERATIONS[case], Clock()).lost == lost:
            found.append(k)
    return found


def paper_model(case: str, from_ac: bool) -> Model:
    problem = build_problem(gridshed.load(case), Settings())
    if from_ac:
        # The surplus that covered the losses is then taken off all generators in proportion.
        data = getattr(importlib.import_module(f"pypower.{case}"), case)()
        solved, succeeded = runpf(data, ppoption(VERBOSE=0, OUT_ALL=0))
        assert succeeded
        scheduled = problem.controls.scheduled.copy()
        scheduled[: len(problem.unit_rows)] = solved["gen"][problem.unit_rows, PG] / problem.base_mva
        problem = replace(problem, controls=replace(problem.controls, scheduled=scheduled, upper=scheduled))
    return translate(problem, line_elements(problem), losses=False)[0]


def scaled(model: Model, power: float, admittance: float) -> Model:
    powers = {name: power * getattr(model, name) for name in ("injection", "least_z", "most_z")}
    return model._replace(admittance=admittance * model.admittance, **powers)


def printed_lines(case: str, k: int) -> list[int]:
    return sorted(PRINTED[case][1][:k])


def listed(lines: list[int] | tuple[int, ...]) -> str:
    return ", ".join(map(str, lines)) or "none"
