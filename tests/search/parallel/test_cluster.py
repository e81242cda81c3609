"""A real scheduler and worker processes, all on loopback."""

import os
import signal
import socket
import time
from concurrent.futures import Future
from types import SimpleNamespace
from unittest.mock import Mock

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import gridshed
from gridshed.clock import Clock
from gridshed.search.parallel import cluster as dask_pool
from gridshed.search.parallel import heartbeats
from gridshed.search.parallel.heartbeats import Heartbeats

CASE, OPTIONS = "pglib_opf_case73_ieee_rts", {"model": "dc", "redispatch": "full", "time_limit": 0}
PATIENCE_SECONDS = 300  # only so that a fault ends the test


def answer(result):
    return [(row.lines, row.shed_mw, row.upper_mw, row.status) for row in result.results]


def once_proving(k, action):
    done = []

    def progress(message, share):
        if message.startswith(f"Proving k = {k}") and share > 0 and not done:
            done.append(share)
            action()

    return progress, done


@pytest.fixture(scope="module")
def alone():
    return answer(gridshed.worst(CASE, 4, **OPTIONS))


def check_hours_and_risk_on(client):
    hours = pd.DataFrame({"factor": [0.7, 1, 0.9, 0.8], "G23 max_mw": [400, 400, 50, 200]})
    rates = {"G23": 0.12, "G24": 0.12, "G33": 0.08, "G12": 0.05, "5": 0.01, "10": 0.01, "11": 0.02}

    def worst(**where):
        row = gridshed.worst("case24_ieee_rts", 2, hours=hours, elements="both", **OPTIONS, **where).results[-1]
        return row.shed_mw, int(row.hour), row.upper_mw

    def risk(**where):
        result = gridshed.risk("case24_ieee_rts", rates, hours=hours, time_limit=0, **where)
        return result.eens_mwh, result.lole_h, result.eens_upper_mwh, len(result.warnings)

    for study in (worst, risk):
        before = sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
        assert study(scheduler=client) == pytest.approx(study(), rel=1e-4)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > before


def wait_until(is_so):
    clock = Clock(PATIENCE_SECONDS)
    while not is_so():
        assert not clock.expired
        time.sleep(0.1)


@pytest.fixture
def suspended(monkeypatch):
    """A busy machine can hold any worker up, so only those whose addresses are put here may count as silent."""
    workers, wait_for_first, addresses = Heartbeats.workers, Heartbeats.wait_for_first, set()

    def patiently(self):
        answering, silent = workers(self)
        return answering | dict.fromkeys(silent - addresses, 1), silent & addresses

    monkeypatch.setattr(Heartbeats, "workers", patiently)
    monkeypatch.setattr(Heartbeats, "wait_for_first", lambda self, _: wait_for_first(self, PATIENCE_SECONDS))
    monkeypatch.setattr(dask_pool, "CONNECT_SECONDS", PATIENCE_SECONDS)
    return addresses


def silent_at_first_look(client):
    watch = Heartbeats(client)
    watch.wait_for_first(PATIENCE_SECONDS)
    watch.stop()
    return watch.workers()[1]


def test_a_worker_is_silent_only_while_its_heartbeats_stay_away(monkeypatch):
    now, stamps, client = [100.0], {"steady": 7000.0, "halting": 7000.0}, Mock()
    monkeypatch.setattr(heartbeats, "time", SimpleNamespace(monotonic=lambda: now[0]))
    client.sync = lambda *_, **__: {"workers": {name: {"nthreads": 2, "last_seen": at} for name, at in stamps.items()}}
    watch = Heartbeats(client)
    try:
        wait_until(lambda: watch.workers() == ({"steady": 2, "halting": 2}, set()))
        now[0] += 2
        assert watch.workers() == ({"steady": 2, "halting": 2}, set())
        now[0] += 8
        stamps["steady"] += 10
        wait_until(lambda: watch.workers() == ({"steady": 2}, {"halting"}))
        stamps["halting"] += 10
        wait_until(lambda: watch.workers() == ({"steady": 2, "halting": 2}, set()))
    finally:
        watch.stop()


def test_a_cluster_gives_the_same_answer_through_losses(alone, run, suspended):
    """One test, because starting workers is slow and each step spoils the cluster a little more."""
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster:
        with Client(cluster) as client:
            flags = ["-k", 4, "--model", "dc", "--redispatch", "full", "--time-limit", 0, "--json"]
            ended = run("worst", CASE, *flags, "--scheduler", cluster.scheduler_address)
            assert [tuple(row["lines"]) for row in ended.json["results"]] == [lines for lines, *_ in alone]
            assert ended.json["warnings"] == []
            assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
            check_hours_and_risk_on(client)

            dead, victim = next(iter(client.run(os.getpid).items()))
            progress, killed = once_proving(4, lambda: os.kill(victim, signal.SIGKILL))
            result = gridshed.worst(CASE, 4, scheduler=client, progress=progress, **OPTIONS)
            assert killed[0] < 1
            assert (answer(result), result.warnings) == (alone, ())

            wait_until(lambda: len(client.nthreads().keys() - {dead}) == 2)
            address, sleeper = next(iter(client.run(os.getpid).items()))
            progress, _ = once_proving(4, lambda: (os.kill(sleeper, signal.SIGSTOP), suspended.add(address)))
            try:
                during = gridshed.worst(CASE, 4, scheduler=client, progress=progress, **OPTIONS)
                wait_until(lambda: silent_at_first_look(client))
                before = gridshed.worst(CASE, 4, scheduler=client, **OPTIONS)
            finally:
                os.kill(sleeper, signal.SIGCONT)
                suspended.clear()
            assert answer(during) == answer(before) == alone  # neither would end, if it waited for that worker
            assert "stopped answering" in before.warnings[-1]

            progress, _ = once_proving(5, lambda: signal.raise_signal(signal.SIGINT))
            last = gridshed.worst(CASE, 5, scheduler=client, progress=progress, **OPTIONS).results[-1]
            assert last.status == "stopped"
            assert last.lower_mw <= 842.001 < last.upper_mw
            wait_until(lambda: "gridshed" not in str(client.run(lambda dask_worker: list(dask_worker.plugins))))

        progress, _ = once_proving(4, cluster.close)
        result = gridshed.worst(CASE, 4, scheduler=cluster.scheduler_address, progress=progress, **OPTIONS)
        assert answer(result) == alone
        assert "cluster failed" in result.warnings[-1]


def test_an_address_with_no_scheduler_is_bad_input(run, monkeypatch):
    monkeypatch.setattr(dask_pool, "CONNECT_SECONDS", 0.5)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))  # ours, and not listening
        ended = run("worst", "case14", "--scheduler", f"tcp://127.0.0.1:{held.getsockname()[1]}")
    assert ended.code == 2
    assert "no Dask scheduler answers" in ended.err


def test_work_that_a_lost_scheduler_never_answers_is_done_here(alone, suspended):
    client = Mock(spec=Client, status="running")
    client.scheduler = Mock()
    client.sync.return_value = {"workers": {"worker": {"nthreads": 1, "last_seen": 0}}}

    def accept_and_vanish(*_):
        client.status = "closed"
        return Future()

    client.get_executor.return_value.submit = accept_and_vanish
    result = gridshed.worst(CASE, 4, scheduler=client, **OPTIONS | {"time_limit": PATIENCE_SECONDS})
    assert answer(result) == alone
    assert "cluster failed" in result.warnings[-1]


def test_a_scheduler_with_no_workers_leaves_the_work_here(alone, suspended):
    settings = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster:
        result = gridshed.worst(CASE, 4, scheduler=cluster.scheduler_address, **OPTIONS)
    assert answer(result) == alone
    assert "no worker" in result.warnings[-1]
