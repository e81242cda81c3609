"""Runs seed after seed for some minutes, on every core. The seed of any failure is printed and saved."""

import argparse
import multiprocessing
import os
import secrets
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor
from itertools import count
from pathlib import Path

from threadpoolctl import threadpool_limits

from soak.checks import check_seed
from soak.studies import SIZES

FAILURES = Path(__file__).parents[1] / "soak-failures.txt"


def run(seeds, sizes, deadline):
    """Returns how many seeds were run, how many sets and hours they enumerated, and how many failed."""
    done = enumerated = failed = 0
    with threadpool_limits(1):
        for seed in seeds:
            if time.time() > deadline:
                break
            done += 1
            try:
                enumerated += check_seed(seed, sizes)
            except Exception:
                failed += 1
                again = f"scripts/soak --seeds {seed}" + "".join(
                    f" --size '{size}'" for size in sizes if sizes != tuple(SIZES)
                )
                print(f"Seed {seed} failed. To repeat it: {again}\n{traceback.format_exc(limit=-3)}", flush=True)
                with FAILURES.open("a") as saved:
                    saved.write(f"{again}\n")
    return done, enumerated, failed


def main():
    parser = argparse.ArgumentParser(prog="scripts/soak", description=__doc__)
    parser.add_argument("minutes", type=float, nargs="?", default=10)
    parser.add_argument("--first", type=int, default=secrets.randbelow(10**9), help="the first seed; random otherwise")
    parser.add_argument("--seeds", type=int, nargs="+", help="run only these")
    parser.add_argument("--size", choices=list(SIZES), action="append", help="draw only such grids")
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    options = parser.parse_args()
    sizes, deadline, step = tuple(options.size or SIZES), time.time() + 60 * options.minutes, options.processes
    if options.seeds or step == 1:
        totals = [run(options.seeds or count(options.first), sizes, deadline)]
    else:
        with ProcessPoolExecutor(step, multiprocessing.get_context("spawn")) as pool:
            runs = [pool.submit(run, range(options.first + n, 2**62, step), sizes, deadline) for n in range(step)]
            totals = [each.result() for each in runs]
    done, enumerated, failed = map(sum, zip(*totals, strict=True))
    start = "" if options.seeds else f" from {options.first}"
    print(f"{done:,} seeds{start}, with {enumerated:,} sets and hours enumerated: {failed:,} failed.")
    sys.exit(bool(failed))
