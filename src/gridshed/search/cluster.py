"""The same units of work, done by a Dask cluster."""

import logging
import secrets
import time
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any

from distributed import Client, WorkerPlugin, get_worker

from gridshed.clock import Clock
from gridshed.errors import InputError
from gridshed.physics.dispatch import Dispatch
from gridshed.physics.problem import Problem
from gridshed.scope.elements import Elements
from gridshed.search.goals import Goal
from gridshed.search.sweep import Crew
from gridshed.search.units import Unit
from gridshed.search.workshop import Outcome, Workshop
from gridshed.version import __version__

CONNECT_SECONDS = 10
_RECALL_SECONDS = 2


class _Study(WorkerPlugin):
    """Takes the problem to every worker, even one that joins later, and keeps that worker's workshop."""

    def __init__(self, problem: Problem, elements: Elements, intact: Dispatch) -> None:
        self._parts, self._version = (problem, elements, intact), __version__

    def setup(self, worker: Any) -> None:
        if self._version != __version__:
            raise RuntimeError(f"a worker has gridshed {__version__}, not {self._version}")
        self.workshop = Workshop(*self._parts)
        self._shifts: dict[int, Clock] = {}
        self._whole = Clock()

    def teardown(self, worker: Any) -> None:
        self._whole.interrupt()

    def clock(self, shift: int) -> Clock:
        """A shift is the work handed out between two recalls."""
        return self._shifts.setdefault(shift, Clock(0, self._whole))


def _run_unit(name: str, shift: int, seconds: float, unit: Unit, goal: Goal) -> Outcome:
    study: Any = get_worker().plugins[name]
    return study.workshop.run(unit, goal, Clock(seconds, study.clock(shift)))


def _end_shift(name: str, shift: int, dask_worker: Any) -> None:
    dask_worker.plugins[name].clock(shift).interrupt()


class Cluster:
    """Dask gives a dead worker's units to others. If the cluster itself fails, `fallback` takes over."""

    def __init__(self, scheduler: Any, study: tuple[Problem, Elements, Dispatch], fallback: Crew) -> None:
        self._fallback, self._name = fallback, f"gridshed-{secrets.token_hex(8)}"
        self._owns_client = not isinstance(scheduler, Client)
        self._client = _connect(scheduler) if self._owns_client else scheduler
        self._executor = self._client.get_executor(pure=False)
        self._shift, self._size, self._counted = 0, 1, -1.0
        self._owed: dict[Future[Outcome], tuple[Unit, Goal, Clock]] = {}
        self.failed = False
        try:
            self._client.register_plugin(_Study(*study), name=self._name)
        except Exception as error:
            self.close()
            raise InputError(
                f"--scheduler: the cluster cannot take this study ({error}). "
                f"Install gridshed {__version__} on the scheduler and on every worker."
            ) from None

    @property
    def size(self) -> int:
        """A sweep asks this on every turn, so it is also where a lost scheduler is noticed."""
        if not self.failed and time.monotonic() > self._counted + 2:
            self._counted = time.monotonic()
            try:
                self._size = max(sum(self._client.nthreads().values()), 1)
            except Exception:
                self.failed = True
        self.failed = self.failed or self._client.status != "running"
        if not self.failed:
            return self._size
        for outcome in list(self._owed):  # Dask may never settle the futures of a scheduler that is gone
            self._settle(outcome, None)
        return self._fallback.size

    def submit(self, unit: Unit, goal: Goal, clock: Clock) -> Future[Outcome]:
        if self.failed:
            return self._fallback.submit(unit, goal, clock)
        outcome: Future[Outcome] = Future()
        self._owed[outcome] = (unit, goal, clock)
        seconds = 0 if clock.remaining == float("inf") else clock.remaining + 1e-3
        try:
            remote = self._executor.submit(_run_unit, self._name, self._shift, seconds, unit, goal)
        except Exception:
            self._settle(outcome, None)
        else:
            remote.add_done_callback(lambda done: self._settle(outcome, done))
        return outcome

    def _settle(self, outcome: Future[Outcome], remote: Future[Outcome] | None) -> None:
        """Give `outcome` the cluster's answer, or else the fallback's. Only the first call for it counts."""
        job = self._owed.pop(outcome, None)
        if job is None:
            return
        unit, goal, clock = job

        def pass_on(local: Future[Outcome]) -> None:
            error = None if local.cancelled() else local.exception()
            if error is not None:
                outcome.set_exception(error)
            else:
                outcome.set_result(Outcome((), unit.set_count) if local.cancelled() else local.result())

        if remote is not None and not remote.cancelled() and remote.exception() is None:
            outcome.set_result(remote.result())
        elif clock.expired:
            outcome.set_result(Outcome((), unit.set_count))
        else:
            self.failed = True
            self._fallback.submit(unit, goal, clock).add_done_callback(pass_on)

    def recall(self, futures: list[Future[Outcome]]) -> list[Outcome | None]:
        if not all(future.done() for future in futures):
            if not self.failed:
                with suppress(Exception):  # a worker that does not hear it stops at its own time limit
                    self._client.run(_end_shift, self._name, self._shift, on_error="ignore")
            self._shift += 1
            wait(futures, _RECALL_SECONDS)
        return [future.result() if future.done() else None for future in futures]

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(Exception):
                self._executor.shutdown(wait=False)
                self._client.unregister_worker_plugin(self._name)
        if self._owns_client:
            self._client.close(timeout=_RECALL_SECONDS)


def _connect(address: Any) -> Client:
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its retries would bury the message below
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({error}). "
            "Give the address that `dask scheduler` printed, such as tcp://HOST:8786."
        ) from None
