"""The expected shed of the IEEE Reliability Test System, beside plain Monte Carlo at the same accuracy."""

import argparse
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks import rts
from benchmarks.baselines import WarmLp
from benchmarks.measure import gridshed, print_machine, print_table

# The case, whether it runs over the year's hours, and the time limit.
STUDIES = (("case24_ieee_rts", False, 27), ("case24_ieee_rts", True, 55), ("pglib_opf_case73_ieee_rts", False, 55))
HEADERS = ("Study", "Proven bounds, MW", "95% interval, MW", "Width", "Time", "Monte Carlo, MW", "Its time", "Ratio")


def _monte_carlo(case: str, rates: dict[str, float], factors: np.ndarray | None, seconds: float) -> np.ndarray:
    """The sheds of as many random states as one core solves in that time."""
    lp, rng, sheds = WarmLp(case), np.random.default_rng(0), []
    of_lines = np.array([rates.get(str(row + 1), 0) for row in lp.problem.line_rows])
    of_units = np.array([rates.get(f"G{row + 1}", 0) for row in lp.problem.unit_rows])
    end = time.perf_counter() + seconds
    while time.perf_counter() < end:
        if factors is not None:
            lp.scale_load(rng.choice(factors))
        lines, units = (np.flatnonzero(rng.random(len(each)) < each).tolist() for each in (of_lines, of_units))
        sheds.append(lp.solve(lines, units=units)[0])
    return np.array(sheds)


def _rows(folder: Path, seconds: float) -> Iterator[list[object]]:
    rates_file, hours_file = folder / "rates.csv", folder / "hours.csv"
    hours_file.write_text("hour,factor\n" + "".join(f"{n},{each}\n" for n, each in enumerate(rts.load_factors(), 1)))
    for case, is_hourly, limit in STUDIES:
        rates = rts.unavailabilities(case)
        rates_file.write_text("element,unavailability\n" + "".join(f"{name},{q}\n" for name, q in rates.items()))
        command = ("risk", case, "--rates", rates_file, *("--hours", hours_file) * is_hourly, "--time-limit")
        gridshed(*command, 1)  # fills the compile cache
        run = gridshed(*command, limit)
        bounds, interval = (run.json["edns_lower_mw"], run.json["edns_upper_mw"]), run.json["edns_interval_mw"]
        low, high = interval or bounds
        sheds = _monte_carlo(case, rates, rts.load_factors() if is_hourly else None, seconds)
        error = 1.96 * sheds.std() / np.sqrt(len(sheds))
        needed = seconds * (2 * error / (high - low)) ** 2
        yield [
            f"{case}, {'8,736 hours' if is_hourly else 'peak'}",
            "{:.5g} to {:.5g}".format(*bounds),
            f"{low:.5g} to {high:.5g}" if interval else "",
            f"{high / low - 1:.2%}",
            run.cost[0],
            f"{sheds.mean():.3g} ± {error:.2g}",
            f"{needed:,.0f} s",
            f"{needed / run.seconds:,.0f}",
        ]


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks risk", description=__doc__)
    parser.add_argument("--sample", type=float, default=20, help="seconds of Monte Carlo to extrapolate from")
    seconds = parser.parse_args(arguments).sample
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        print_table(HEADERS, _rows(Path(folder), seconds))
