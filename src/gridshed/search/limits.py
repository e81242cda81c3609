"""How large a search may be. It is refused up front, rather than killed part-way for lack of memory."""

from contextlib import suppress
from pathlib import Path

import psutil

from gridshed.errors import InputError
from gridshed.physics.problem import Problem

MOST_BUSES, MOST_LINES = 200_000, 250_000
# Rounded up from the peaks of runs on up to 25,000 buses.
_FIXED_BYTES, _SHARED_BYTES_PER_LINE, _WORKER_BYTES_PER_LINE = 250e6, 16e3, 14e3
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def free_memory() -> float:
    free = float(psutil.virtual_memory().available)
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            free = min(free, int(Path(path).read_text()) - psutil.Process().memory_info().rss)
    return free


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
