"""Which of a Dask cluster's workers still answer. Dask itself takes five minutes to give up on one."""

import threading
import time
from contextlib import suppress
from typing import Any

_SECONDS_BETWEEN_LOOKS = 0.5
_LEAST_SILENCE_SECONDS = 3.0
_SILENCE_PER_WORKER = 0.1  # Dask spaces its heartbeats further apart on a larger cluster


class Heartbeats:
    """Asks the scheduler from a thread of its own, so a scheduler that hangs only makes every worker seem silent."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._seen: dict[str, tuple[float, float, int]] = {}  # the last heartbeat, when it was new, and the threads
        self._has_looked, self._is_stopped = threading.Event(), threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        while not self._is_stopped.is_set():
            with suppress(Exception):
                listed = self._client.sync(self._client.scheduler.identity, n_workers=-1)["workers"]
                latest = max((worker["last_seen"] for worker in listed.values()), default=0.0)
                self._seen = {address: self._entry(address, worker, latest) for address, worker in listed.items()}
            self._has_looked.set()
            self._is_stopped.wait(_SECONDS_BETWEEN_LOOKS)

    def _entry(self, address: str, worker: dict[str, Any], latest: float) -> tuple[float, float, int]:
        # The scheduler's clock may differ from ours, so its stamps are compared only with each other.
        old, stamp = self._seen.get(address), worker["last_seen"]
        return old if old and old[0] == stamp else (stamp, time.monotonic() - (latest - stamp), worker["nthreads"])

    def wait_for_first(self, seconds: float) -> None:
        self._has_looked.wait(seconds)

    def workers(self) -> tuple[dict[str, int], set[str]]:
        """The threads of each worker that answers, and the workers that have fallen silent."""
        seen = self._seen
        since = time.monotonic() - _LEAST_SILENCE_SECONDS - min(_SILENCE_PER_WORKER * len(seen), 30)
        answering = {address: threads for address, (_, heard, threads) in seen.items() if heard > since}
        return answering, seen.keys() - answering.keys()

    def stop(self) -> None:
        self._is_stopped.set()
