"""Ranking, margin and hardening, each beside one solve for every set."""

import argparse
import random
import time
from collections.abc import Iterator
from math import comb

from benchmarks.measure import gridshed, print_machine, print_table

CASE = "pglib_opf_case118_ieee"
# The command, its K, and the most seconds that it should take on 2 cores.
STUDIES = (
    ("harden -k 2 --budget 5", 2, 15),
    ("harden -k 3 --budget 5", 3, 120),
    ("worst -k 3 --top 20", 3, 20),
    ("worst -k 3 --above 200", 3, None),
    ("margin --shed 600", 3, None),
)
_SAMPLE = 3000


def _enumeration(model: str) -> tuple[int, float]:
    """The number of lines, and the seconds a set that `shed --outages` takes on random triples, on all cores."""
    from gridshed import load, shed

    network, rng = load(CASE), random.Random(0)
    lines = range(1, len(network.branches) + 1)
    outages = [rng.sample(lines, 3) for _ in range(_SAMPLE)]
    shed(network, outages=outages[:2], model=model, redispatch="full")
    started = time.perf_counter()
    shed(network, outages=outages, model=model, redispatch="full", time_limit=0)
    return len(lines), (time.perf_counter() - started) / _SAMPLE


def _answer(document: dict) -> tuple[str, str]:
    if document["command"] == "margin":
        return f"k = {document['k']}", document["status"]
    if document.get("ranking"):
        sheds = [row["shed_mw"] for row in document["ranking"]]
        return f"{len(sheds)} sets, {sheds[0]:.2f} to {sheds[-1]:.2f} MW", document["ranking_status"]
    rows = document["results"]
    return ", ".join(f"{row['shed_mw']:.2f}" for row in rows), "/".join(sorted({row["status"] for row in rows}))


def _rows(model: str) -> Iterator[tuple[object, ...]]:
    physics = ("--model", model, "--redispatch", "full")
    gridshed("worst", CASE, *physics)  # so that nothing is compiled in a timed run
    lines, seconds_a_set = _enumeration(model)
    for command, k, target in STUDIES:
        name, *options = command.split()
        run = gridshed(name, CASE, *options, *physics, "--time-limit", 120)
        baseline = seconds_a_set * sum(comb(lines, size) for size in range(k + 1))
        times = f"{run.seconds:.1f}", target if target and model == "dc" else "", f"{baseline:,.0f}"
        yield f"`{command}`", *_answer(run.json), *times, f"{baseline / run.seconds:,.0f}x"


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks planning", description=__doc__)
    parser.add_argument("--model", choices=("dc", "sine"), default="dc")
    model = parser.parse_args(arguments).model
    print_machine()
    print(f"{CASE}, {model} model, full redispatch. Seconds are for the whole command.")
    print(f"Enumeration is extrapolated from {_SAMPLE:,} random triples.\n")
    headers = ("Study", "Answer", "Status", "Seconds", "Target", "Enumeration seconds", "Speed-up")
    print_table(headers, _rows(model))
