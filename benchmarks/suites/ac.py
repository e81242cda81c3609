"""The AC model: single solves with their cone bounds, what the screen saves, and whole searches."""

import time
from collections.abc import Sequence

import numpy as np

import gridshed
from benchmarks import measure
from gridshed.clock import Clock
from gridshed.physics import physics_for
from gridshed.physics.building import build_problem
from gridshed.physics.problem import Outage, Problem
from gridshed.scope.elements import line_elements, outage_of
from gridshed.search.chunks import Chunk
from gridshed.search.screens.ac.witnesses import AcWitnesses
from gridshed.settings import Settings

RTS, IEEE_118, PEGASE = "case24_ieee_rts", "pglib_opf_case118_ieee", "pglib_opf_case1354_pegase"


def problem_of(case: str, redispatch: str = "full") -> Problem:
    return build_problem(gridshed.load(case), Settings(model="ac", redispatch=redispatch))


def solves(case: str, redispatch: str, size: int, count: int | None) -> Sequence[object]:
    """`count` random outages of `size` lines, or with None every single line."""
    problem, rng = problem_of(case, redispatch), np.random.default_rng(0)
    lines, physics = problem.line_count, physics_for(problem)
    sets = (
        [rng.choice(lines, size, replace=False).tolist() for _ in range(count)]
        if count
        else [[i] for i in range(lines)]
    )
    seconds, resolved, shedding, proven = [], 0, 0, 0
    for chosen in sets:
        started = time.process_time()
        dispatch = physics.solve(Outage(tuple(chosen)), Clock())
        seconds.append(time.process_time() - started)
        resolved += dispatch.resolved
        shedding += dispatch.cost > 0
        proven += dispatch.cost - dispatch.bound <= problem.tolerances.gap(dispatch.cost)
    times = f"{np.median(seconds):.3f}", f"{max(seconds):.2f}"
    return case, redispatch, size, len(sets), resolved, shedding, proven, *times


def screening(case: str, size: int, bar_mw: float, firsts: int) -> Sequence[object]:
    """On the sets that begin with one of a few random lines."""
    problem, rng = problem_of(case), np.random.default_rng(0)
    elements, physics, bar = line_elements(problem), physics_for(problem), bar_mw / problem.base_mva
    source = AcWitnesses(problem, elements, physics.solve(Outage(), Clock(), tighten=False))
    source.root(bar, Clock())
    unit = Chunk(size, (), rng.permutation(len(elements)), 0, firsts)
    started = time.process_time()
    left = sum(1 for _ in source.new_screen().suspects(unit, lambda: bar, False, Clock()))
    screened = (time.process_time() - started) / unit.set_count
    started = time.process_time()
    for _ in range(10):
        physics.solve(outage_of(elements, rng.choice(len(elements), size, replace=False)), Clock(), tighten=False)
    solved = (time.process_time() - started) / 10
    cleared = f"{1 - left / unit.set_count:.2%}"
    return case, size, bar_mw, unit.set_count, cleared, f"{screened * 1e6:.0f}", f"{solved / screened:.0f}"


def whole(*arguments: object) -> Sequence[object]:
    run = measure.gridshed(*arguments, "--model", "ac")
    row = run.json["results"][-1] if arguments[0] == "worst" else run.json
    figures = (f"{row[key]:.2f}" for key in ("shed_mw", "lower_mw", "upper_mw"))
    return " ".join(map(str, arguments)), *figures, row["status"], f"{run.seconds:.1f}"


def main(arguments: list[str]) -> None:
    measure.print_machine()
    batches = [(IEEE_118, "full", 1, None), (IEEE_118, "full", 5, 500), (PEGASE, "full", 1, 5)]
    if "--all" in arguments:
        batches += [(IEEE_118, "none", 1, None), (IEEE_118, "none", 5, 500), (PEGASE, "none", 1, 5)]
    measure.print_table(
        ("case", "redispatch", "lines out", "outages", "resolved", "shedding", "proven", "median CPU s", "most CPU s"),
        (solves(*batch) for batch in batches),
    )
    measure.print_table(
        ("case", "k", "bar MW", "sets", "cleared", "microseconds a set", "times faster than Ipopt"),
        (screening(*each) for each in ((RTS, 3, 309, 38), (IEEE_118, 2, 370, 30), (PEGASE, 2, 1800, 1))),
    )
    full = ("--redispatch", "full")
    commands = (
        ("shed", PEGASE, "--out", 100),
        ("worst", RTS, "-k", 3, *full),
        ("worst", IEEE_118, "-k", 2, *full),
    )
    measure.print_table(
        ("command", "shed MW", "lower MW", "upper MW", "status", "wall s"), (whole(*each) for each in commands)
    )
