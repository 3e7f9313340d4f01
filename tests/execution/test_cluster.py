"""`--scheduler`, on a cluster of two workers on loopback."""

import math
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from distributed import Client, Event, LocalCluster

import msrpp
from tests.support import (
    FIXTURES,
    all_ended,
    eventually,
    fake_prover,
    pids_in,
    statuses,
    till,
    write,
)

CASES = till(relation="cases")


def local_cluster(workers):
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        **options,
    )


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as running:
        yield running


def verify(cluster, behaviour, log, **settings):
    command = fake_prover(behaviour, "acc_uniq_0", log)
    prover = msrpp.Prover(command=command, scheduler=cluster.scheduler_address, **settings)
    return msrpp.verify(CASES.encode(), prover=prover)


def test_limits_and_the_cache_are_the_same(cluster, here):
    assert verify(cluster, "hang", here / "log", timeout=4).outcome == "undecided"
    eventually(lambda: all_ended(pids_in(here / "log")))
    again = verify(cluster, "verified", here / "log")
    assert again.outcome == "holds"
    assert [
        c.name for c in again.lemmas[0].conditions if c.status == "verified" and not c.cached
    ] == ["acc_uniq_0"]


def test_a_worker_killed_in_mid_proof_costs_nothing(cluster, here):
    with ThreadPoolExecutor() as pool:
        report = pool.submit(verify, cluster, "hang-once", here / "log", shortcuts=False)
        eventually(lambda: pids_in(here / "log"))
        worker = psutil.Process(pids_in(here / "log")[0]).parent()
        assert worker.pid in [nanny.pid for nanny in cluster.workers.values()]
        worker.kill()
        assert report.result(timeout=120).outcome == "holds"
    eventually(lambda: all_ended(pids_in(here / "log")))


def test_an_interrupt_ends_the_proofs_on_the_workers(cluster, here):
    command = [sys.executable, "-m", "msrpp", "verify", write("t.spthy", CASES), "--no-shortcuts"]
    command += ["--tamarin", fake_prover("hang", "acc_uniq_0", here / "log")]
    with subprocess.Popen([*command, "--scheduler", cluster.scheduler_address]) as process:
        eventually(lambda: pids_in(Path("log")))
        process.send_signal(signal.SIGTERM)
    eventually(lambda: all_ended(pids_in(here / "log")))


@pytest.mark.tamarin
def test_counterexamples_come_back_from_real_provers(cluster):
    prover = msrpp.Prover(scheduler=cluster.scheduler_address)
    report = msrpp.verify(FIXTURES / "monitor_faulty.spthy", prover=prover)
    assert all(each.trace for each in report.lemmas[0].conditions if each.status == "falsified")
    assert report.outcome == "fails"


def test_without_workers_it_says_what_it_waits_for_and_ends(here, caplog):
    with local_cluster(0) as empty:
        report = verify(empty, "verified", here / "log", timeout=1)
    assert report.outcome == "undecided"
    assert "waiting for a worker" in caplog.text
    assert "gave up waiting for a worker" in report.lemmas[0].conditions[0].explanation


def test_if_the_scheduler_is_lost_it_ends_with_what_it_has(here, caplog):
    with local_cluster(2) as doomed, ThreadPoolExecutor() as pool:
        running = pool.submit(verify, doomed, "hang", here / "log", shortcuts=False, timeout=6)
        eventually(lambda: pids_in(here / "log"))
        doomed.close()
        found = statuses(running.result(timeout=60))
    assert (found["acc_uniq_0"], found["acc_excl_0_1"]) == ("undecided", "verified")
    assert "does not answer" in caplog.text


@pytest.fixture
def versions(cluster):
    def install(*numbers):
        for worker, number in zip(sorted(client.ncores()), numbers, strict=True):
            client.run(lambda n=number: os.environ.update(FAKE_VERSION=n), workers=[worker])

    with Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(2)
        yield install
        install("1.10.0", "1.10.0")


def test_a_worker_with_another_prover_gets_no_job(cluster, versions, here, caplog):
    versions("1.10.0", "1.12.0")
    report = verify(cluster, "verified", here / "log", shortcuts=False)
    assert (report.outcome, report.prover) == ("holds", "Tamarin version 1.12.0")
    assert caplog.text.count("it has another prover") == 1


def test_an_upgrade_on_the_workers_is_noticed(cluster, versions, here):
    assert verify(cluster, "verified", here / "log").outcome == "holds"
    versions("1.12.0", "1.12.0")
    assert verify(cluster, "falsified", here / "log").outcome == "fails"


def test_workers_with_another_msrpp_get_no_job(cluster, here, monkeypatch, caplog):
    monkeypatch.setattr("msrpp.execution.cluster.__version__", "9.9")
    assert verify(cluster, "verified", here / "log", timeout=1).outcome == "undecided"
    assert f"it has msrpp {msrpp.__version__}" in caplog.text


def test_a_frozen_worker_does_not_defeat_the_time_limit(here):
    with local_cluster(1) as own, ThreadPoolExecutor() as pool:
        report = pool.submit(verify, own, "hang", here / "log", timeout=3, shortcuts=False)
        eventually(lambda: pids_in(here / "log"))
        worker = psutil.Process(pids_in(here / "log")[0]).parent()
        assert worker.pid in [nanny.pid for nanny in own.workers.values()]
        worker.suspend()
        try:
            assert report.result(timeout=150).outcome == "undecided"
        finally:
            worker.resume()


def test_a_worker_that_is_busy_for_someone_else_is_waited_for(here, monkeypatch, caplog):
    clock = SimpleNamespace(monotonic=count(step=5).__next__, sleep=time.sleep)
    monkeypatch.setattr("msrpp.execution.cluster.time", clock)
    with local_cluster(1) as shared, Client(shared) as other, ThreadPoolExecutor() as pool:
        theirs = other.submit(Event("go", other).wait)
        eventually(lambda: any(other.processing().values()))
        running = pool.submit(verify, shared, "verified", here / "log", timeout=math.inf)
        eventually(lambda: clock.monotonic() > 1000)  # Far past the limit of the first job.
        clock.monotonic = partial(float, clock.monotonic() + 5)
        Event("go", other).set()
        assert theirs.result()
        assert running.result(timeout=120).outcome == "holds"
    assert ("someone else's tasks" in caplog.text, "not using" in caplog.text) == (True, False)
