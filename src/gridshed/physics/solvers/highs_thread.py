"""Keeping HiGHS out of threads that are not ours.

HiGHS makes one scheduler for each thread that calls it, and refuses any later model there that asks for another
number of threads. A caller's own models and ours would break each other if they shared a thread.
"""

import os
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

_thread = threading.local()


def own_threads(count: int) -> ThreadPoolExecutor:
    """A pool in which HiGHS is run directly."""
    return ThreadPoolExecutor(count, "gridshed", initializer=setattr, initargs=(_thread, "is_ours", True))


def run_highs(highs: Any) -> None:
    if getattr(_thread, "is_ours", False):
        highs.run()
        return
    # One helper for each calling thread. A forked process has none of its parent's threads, and needs its own.
    if getattr(_thread, "process", None) != os.getpid():
        _thread.helper, _thread.process = own_threads(1), os.getpid()
    running = _thread.helper.submit(highs.run)
    try:
        running.result()
    finally:
        wait([running])  # even after Ctrl-C, since the caller goes on to use the model
