"""Telling the user of a compilation, and leaving it out of the time limit."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from numba.core import event

from gridshed.clock import Clock
from gridshed.compiled.cache import notices
from gridshed.progress import COMPILING, Notice, Progress


class _Listener(event.Listener):
    """Hears of real compilations, so that nothing has to guess whether the cache will serve."""

    def __init__(self, clock: Clock, progress: Progress) -> None:
        self._clock, self._progress, self._thread = clock, progress, threading.current_thread()
        self.pause, self._has_begun = ExitStack(), False

    def on_start(self, _: Any) -> None:
        if not self._has_begun and threading.current_thread() is self._thread:
            self._has_begun = True
            self.pause.enter_context(self._clock.paused())
            self.pass_on_notices()
            self._progress(COMPILING, None)

    def on_end(self, _: Any) -> None:
        pass

    def pass_on_notices(self) -> None:
        told = dict.fromkeys(notices)
        notices.clear()
        for notice in told:
            self._progress(Notice(notice), None)


@contextmanager
def compiling_outside(clock: Clock, progress: Progress) -> Iterator[None]:
    """For a short block that calls entry points for the first time. If any has to compile, `clock` stands still."""
    listener = _Listener(clock, progress)
    with listener.pause, event.install_listener("numba:compile", listener):
        yield
    listener.pass_on_notices()
