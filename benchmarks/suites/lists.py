"""A contingency list beside one warm-started solve for each case; substations; and cut-off load left out."""

import argparse
import time
from collections.abc import Iterator

from benchmarks.baselines import WarmLp
from benchmarks.measure import DC, gridshed, located, print_machine, print_table

CASE, LIST = located("case_ACTIVSg2000"), located("contab_ACTIVSg2000")


def _one_by_one(cases: list[dict], every: int) -> tuple[float, float]:
    """The seconds that all cases would take, and the largest difference from gridshed's sheds, in MW."""
    lp, sample = WarmLp(CASE), cases[::every]
    line_of = {row + 1: at for at, row in enumerate(lp.problem.line_rows.tolist())}
    unit_of = {row + 1: at for at, row in enumerate(lp.problem.unit_rows.tolist())}
    started, difference = time.perf_counter(), 0.0
    for case in sample:
        lines, units = [line_of[each] for each in case["lines"]], [unit_of[each] for each in case["generators"]]
        difference = max(difference, abs(lp.solve(lines, units=units)[0] - case["shed_mw"]))
    return (time.perf_counter() - started) * len(cases) / len(sample), difference


def _rows(every: int) -> Iterator[list[object]]:
    run = gridshed("shed", CASE, "--outages", LIST, *DC)
    cases = sorted(run.json["ranking"], key=lambda case: int(case["name"]))  # in the order of the file
    seconds, difference = _one_by_one(cases, every)
    worst, status = max(case["shed_mw"] for case in cases), "/".join(sorted({case["status"] for case in cases}))
    beside = f"{seconds:.0f} s, equal to {difference:.0e} MW", f"{seconds / run.seconds:.1f}"
    yield [f"`shed --outages contab_ACTIVSg2000`, {len(cases):,} cases", f"{worst:,.2f}", status, *run.cost, *beside]
    for flags in ("-k 1 --elements substations", "-k 2 --exclude-cut-off"):
        run = gridshed("worst", CASE, *flags.split(), *DC)
        row = run.json["results"][-1]
        yield [f"`worst {flags}`", f"{row['shed_mw']:,.2f}", row["status"], *run.cost, "", ""]


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks lists", description=__doc__)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="time the baseline on every Nth case")
    every = parser.parse_args(arguments).every
    print_machine()
    gridshed("worst", located("500_goc"), *DC)  # fills the compile cache
    print_table(("Command", "Worst MW", "Status", "Time", "Peak MB", "One solve a case", "Ratio"), _rows(every))
