"""Set-up work that whichever threads need it do together."""

import threading
from collections.abc import Callable, Sequence

from gridshed.clock import Clock

Task = Callable[[], None]


class SharedTasks:
    """Each stage gives its tasks only once those of the stage before are done."""

    def __init__(self, *stages: Callable[[], Sequence[Task]]) -> None:
        self._stages, self._waiting, self._running = list(stages), list[Task](), 0
        self._changed = threading.Condition()

    def finish(self, clock: Clock) -> bool:
        """False if the clock expired first. A later call carries on."""
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or not self._running)
                if not (self._waiting or self._stages):
                    return True
                if clock.expired:
                    return False
                if not self._waiting:
                    self._waiting = list(self._stages[0]())[::-1]
                    del self._stages[0]
                    continue
                task = self._waiting.pop()
                self._running += 1
            is_done = False
            try:
                task()
                is_done = True
            finally:
                with self._changed:
                    self._waiting += [] if is_done else [task]
                    self._running -= 1
                    self._changed.notify_all()
