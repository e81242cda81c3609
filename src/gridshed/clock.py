"""The time limit and Ctrl-C, as one question: must work stop now?"""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from gridshed.errors import InputError
from gridshed.settings import is_number

_GRACE_SECONDS = 1.0


class Clock:
    def __init__(self, time_limit: float = 0, parent: "Clock | None" = None) -> None:
        """`time_limit` is in seconds, 0 for none. A clock also expires with its `parent`."""
        if not (is_number(time_limit) and time_limit >= 0):
            raise InputError(f"--time-limit is {time_limit!r}. Use a number of seconds, or 0 for no limit.")
        self._started = time.monotonic()
        self._deadline = self._started + time_limit if time_limit else math.inf
        self.parent = parent
        self.interrupted = False

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def remaining(self) -> float:
        own = 0.0 if self.interrupted else max(self._deadline - time.monotonic(), 0.0)
        return min(own, self.parent.remaining) if self.parent else own

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    def share(self, fraction: float) -> "Clock":
        """A clock for one stage, which may use `fraction` of the time left."""
        return Clock(0 if math.isinf(self.remaining) else self.remaining * fraction, self)

    def with_grace(self) -> "Clock":
        """For summing up what was found within the limit: it runs a little longer."""
        return Clock(0 if math.isinf(self.remaining) else self.remaining + _GRACE_SECONDS)

    def interrupt(self) -> None:
        self.interrupted = True

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave the block's duration out of the limit."""
        before = time.monotonic()
        yield
        self._deadline += time.monotonic() - before

    @contextmanager
    def stopping_on_ctrl_c(self) -> Iterator[None]:
        """The first Ctrl-C expires the clock, so that bounds are still reported. A second one aborts."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def on_signal(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupt()

        previous = signal.signal(signal.SIGINT, on_signal)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous if previous is not None else signal.SIG_DFL)
