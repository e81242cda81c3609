"""A year of hours in one search, beside a search for each hour."""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.measure import DC, gridshed, located, print_machine, print_table
from gridshed import load, worst
from gridshed.scope.hourly import read_hours

CASE, YEAR = located("case_ACTIVSg2000"), located("scenarios_ACTIVSg2000")


def _hour_by_hour(count: int) -> tuple[float, float]:
    """The seconds that all hours would take in one process, and the worst shed among those sampled."""
    grid = load(CASE)
    hours = read_hours(YEAR, grid)
    seconds, sheds = [], []
    for hour in np.random.default_rng(0).choice(len(hours.labels), count + 1, replace=False).tolist():
        at_hour = replace(grid, buses=replace(grid.buses, load_mw=hours.load_shapes @ hours.series[hour]))
        started = time.perf_counter()
        sheds.append(worst(at_hour, 1, model="dc", redispatch="full", diagram=False).results[-1].shed_mw)
        seconds.append(time.perf_counter() - started)
    return float(np.mean(seconds[1:])) * len(hours.labels), max(sheds)  # the first one loads the kernels


def _rows(count: int) -> Iterator[list[object]]:
    run = gridshed("worst", CASE, "-k", 1, "--hours", YEAR, *DC, "--time-limit", 120)
    row, (seconds, sampled) = run.json["results"][-1], _hour_by_hour(count)
    yield ["gridshed", f"{row['shed_mw']:,.2f} in hour {row['hour']}", row["status"], *run.cost, 1]
    ratio = f"{seconds / run.seconds:.0f}"
    yield ["A search for each hour", f"{sampled:,.2f}", f"{count} hours sampled", f"{seconds:,.0f} s", "", ratio]


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks hours", description=__doc__)
    parser.add_argument("--sample", type=int, default=20, help="hours to extrapolate the baseline from")
    count = parser.parse_args(arguments).sample
    print_machine()
    gridshed("worst", located("500_goc"), *DC)  # fills the compile cache
    print_table(("Method", "Worst MW", "Status", "Time", "Peak MB", "Ratio"), _rows(count))
