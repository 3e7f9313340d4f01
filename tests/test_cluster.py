"""`--scheduler`, on a cluster of two workers on loopback."""

import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from distributed import LocalCluster

import msrpp
from tests.support import FIXTURES, all_ended, eventually, fake_prover, pids_in, till, write

CASES = till(relation="cases")


@pytest.fixture(scope="module")
def cluster():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        **options,
    ) as running:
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
