"""The same jobs, done by a Dask cluster."""

import logging
import secrets
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any

from distributed import Client, WorkerPlugin, get_worker

from gridshed.clock import Clock
from gridshed.errors import InputError
from gridshed.physics.dispatch import Dispatch
from gridshed.scope.elements import Elements
from gridshed.search.parallel.heartbeats import Heartbeats
from gridshed.search.parallel.sweep import Pool
from gridshed.search.parallel.worker import Answer, Job, Worker
from gridshed.search.studied_hours import StudiedHours
from gridshed.version import __version__

Parts = tuple[StudiedHours, Elements, Dispatch]  # of a `Worker`
CONNECT_SECONDS = 10
_WAIT_SECONDS = 1.0  # for a call that needs an answer from every worker

_FAILED = "The cluster failed part-way, so the rest of the work was done on this machine."
_EMPTY = "The cluster had no worker that answered for some or all of the time, so that work was done on this machine."
_STALLED = "A worker of the cluster stopped answering, so its work was done elsewhere."


class _Study(WorkerPlugin):
    """Takes the problem to every Dask worker, even one that joins later."""

    def __init__(self, parts: Parts) -> None:
        self._parts, self._version = parts, __version__

    def setup(self, worker: Any) -> None:
        if self._version != __version__:
            raise RuntimeError(f"a worker has gridshed {__version__}, not {self._version}")
        self.worker = Worker(*self._parts)
        self._rounds: dict[int, Clock] = {}
        self._whole = Clock()

    def teardown(self, worker: Any) -> None:
        self._whole.interrupt()

    def clock(self, round_number: int) -> Clock:
        """A round is the work handed out between two recalls."""
        return self._rounds.setdefault(round_number, Clock(0, self._whole))


def _run_job(name: str, round_number: int, seconds: float, job: Job[Answer]) -> Answer:
    plugins, waiting = get_worker().plugins, Clock(CONNECT_SECONDS)
    while not (hasattr(plugins.get(name), "_whole") or waiting.expired):  # the study may still be on its way
        time.sleep(0.02)
    study: Any = plugins[name]
    return job.run(study.worker, Clock(seconds, study.clock(round_number)))


def _end_round(name: str, round_number: int, dask_worker: Any) -> None:
    dask_worker.plugins[name].clock(round_number).interrupt()


def _without_hanging(call: Callable[[], object]) -> Future[object]:
    """Dask waits without end for a worker that is suspended, so the call gets a thread that can be left behind."""
    answer: Future[object] = Future()

    def run() -> None:
        try:
            answer.set_result(call())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    wait([answer], _WAIT_SECONDS)
    return answer


class Cluster:
    """Dask gives a dead worker's jobs to others. Whatever else the cluster fails to do goes to `fallback`."""

    def __init__(self, scheduler: object, study: Parts, fallback: Pool) -> None:
        self._fallback, self._name = fallback, f"gridshed-{secrets.token_hex(8)}"
        self._owns_client = not isinstance(scheduler, Client)
        self._client: Any = scheduler if isinstance(scheduler, Client) else _connect(scheduler)
        self._round, self._has_failed = 0, False
        self._notes: dict[str, None] = {}
        self._owed: dict[Future[Any], tuple[Job[Any], Clock, frozenset[str], Future[Any]]] = {}
        self._heartbeats = Heartbeats(self._client)
        self._registered = _without_hanging(lambda: self._client.register_plugin(_Study(study), name=self._name))
        self._heartbeats.wait_for_first(_WAIT_SECONDS)
        if self._registered.done() and (error := self._registered.exception()):
            self.close()
            raise InputError(
                f"--scheduler: the cluster cannot take this study ({error}). "
                f"Install gridshed {__version__} on the scheduler and on every worker."
            )

    @property
    def warnings(self) -> list[str]:
        return [_FAILED] if _FAILED in self._notes else list(self._notes)

    @property
    def size(self) -> int:
        """A sweep asks this on every turn, so it is also where silence is noticed."""
        self._has_failed |= self._client.status != "running"
        answering, silent = self._heartbeats.workers()
        for result, (_, _, offered_to, _) in list(self._owed.items()):
            # Dask may never settle the futures of a scheduler that is gone, or of a worker that is suspended.
            if self._has_failed or offered_to & silent or offered_to.isdisjoint(answering):
                self._settle(result, _FAILED if self._has_failed else _STALLED if answering else _EMPTY)
        return sum(answering.values()) if answering and not self._has_failed else self._fallback.size

    def submit(self, job: Job[Answer], clock: Clock) -> Future[Answer]:
        answering, silent = self._heartbeats.workers()
        if answering and not self._has_failed:
            seconds = 0 if clock.remaining == float("inf") else clock.remaining + 1e-3
            try:
                executor = self._client.get_executor(pure=False, **({"workers": list(answering)} if silent else {}))
                remote = executor.submit(_run_job, self._name, self._round, seconds, job)
            except Exception:
                self._has_failed = True
            else:
                result: Future[Answer] = Future()
                self._owed[result] = (job, clock, frozenset(answering), remote)
                self._notes.update({_STALLED: None} if silent else {})
                remote.add_done_callback(lambda _: self._settle(result, _FAILED))
                return result
        self._notes[_FAILED if self._has_failed else _EMPTY] = None
        return self._fallback.submit(job, clock)

    def _settle(self, result: Future[Answer], note: str) -> None:
        """Give `result` the cluster's answer, or else the fallback's, with `note`. Only the first call counts."""
        owed = self._owed.pop(result, None)
        if owed is None:
            return
        job, clock, _, remote = owed

        def pass_on(local: Future[Answer]) -> None:
            error = None if local.cancelled() else local.exception()
            if error is not None:
                result.set_exception(error)
            else:
                result.set_result(job.unfinished() if local.cancelled() else local.result())

        if remote.done() and not remote.cancelled() and remote.exception() is None:
            result.set_result(remote.result())
        elif clock.expired:
            result.set_result(job.unfinished())
        else:
            self._notes[note] = None
            self._has_failed |= note == _FAILED
            self._fallback.submit(job, clock).add_done_callback(pass_on)

    def recall(self, futures: list[Future[Answer]]) -> list[Answer | None]:
        if not all(future.done() for future in futures):
            ended, answering = self._round, list(self._heartbeats.workers()[0])
            self._round += 1
            if self._owed and answering and not self._has_failed:  # a worker that does not hear stops at its limit
                _without_hanging(
                    lambda: self._client.run(_end_round, self._name, ended, workers=answering, on_error="ignore")
                )
            wait(futures, _WAIT_SECONDS)
        return [future.result() if future.done() else None for future in futures]

    def close(self) -> None:
        self._heartbeats.stop()
        for *_, remote in list(self._owed.values()):
            remote.cancel()
        if self._client.status == "running":
            _without_hanging(lambda: self._client.unregister_worker_plugin(self._name))
        if self._owns_client:
            with suppress(Exception):
                self._client.close(timeout=_WAIT_SECONDS)


def _connect(address: Any) -> Client:
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its retries would bury the message below
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({error}). "
            "Give the address that `dask scheduler` printed, such as tcp://HOST:8786."
        ) from None
