"""Keeping HiGHS out of threads that are not ours.

HiGHS makes one scheduler for each thread that calls it, and refuses any later model there that asks for another
number of threads. A caller's own models and ours would break each other if they shared a thread.
"""

import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any

_thread = threading.local()


def own_threads(count: int) -> ThreadPoolExecutor:
    """A pool in which HiGHS is run directly."""
    return ThreadPoolExecutor(count, "gridshed", initializer=setattr, initargs=(_thread, "is_ours", True))


def run_highs(highs: Any) -> None:
    if getattr(_thread, "is_ours", False):
        highs.run()
        return
    with own_threads(1) as pool:
        pool.submit(highs.run).result()
