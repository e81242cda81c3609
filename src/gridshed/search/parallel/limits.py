"""How large a search may be. It is refused up front, rather than killed part-way for lack of memory."""

import math
import os

import psutil

from gridshed.errors import InputError
from gridshed.physics.problem import Problem
from gridshed.search.parallel import cgroups

MOST_BUSES, MOST_LINES = 200_000, 250_000
# Rounded up from the peaks of runs on up to 25,000 buses.
_FIXED_BYTES, _SHARED_BYTES_PER_LINE, _WORKER_BYTES_PER_LINE = 250e6, 16e3, 14e3


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(math.ceil(min(cores, cgroups.cpu_quota())), 1)


def free_memory() -> float:
    within_limit = cgroups.memory_limit() - psutil.Process().memory_info().rss
    return float(min(psutil.virtual_memory().available, within_limit))


def threads_that_fit(problem: Problem, asked: int | None, cores: int) -> int:
    """`asked`, or else as many of the cores as memory allows."""
    name, lines = problem.network.name, problem.line_count
    if problem.bus_count > MOST_BUSES or lines > MOST_LINES:
        raise InputError(
            f"{name} has {problem.bus_count:,} buses and {lines:,} lines, and a search takes at most "
            f"{MOST_BUSES:,} and {MOST_LINES:,}. Study a part of the grid, or an equivalent."
        )
    free, shared = free_memory(), _FIXED_BYTES + _SHARED_BYTES_PER_LINE * lines
    each = _WORKER_BYTES_PER_LINE * max(lines, 100)
    fitting = int((free - shared) // each)
    if fitting < (asked or 1):
        remedy = f"Use --workers {fitting}." if fitting > 0 else "Free some memory, or use a larger machine."
        raise InputError(
            f"A search of {name} on {asked or 1} worker(s) needs about {(shared + each * (asked or 1)) / 1e9:.1f} GB "
            f"of memory, and {free / 1e9:.1f} GB is free. {remedy}"
        )
    return asked or min(cores, fitting)
