"""Provers end with msrpp, however it ends, and at their limit."""

import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from msrpp.execution.job import Job
from tests.support import all_ended, eventually, fake_prover, pids_in, till, write

pytestmark = pytest.mark.usefixtures("here")


def hanging():
    return fake_prover("hang", "acc_ver_empty_2", "log")


def with_default_signals():
    for number in (signal.SIGINT, signal.SIGQUIT):
        signal.signal(number, signal.SIG_DFL)


@contextmanager
def hanging_msrpp(prover, *flags):
    command = [sys.executable, "-m", "msrpp", "verify", write("t.spthy", till(relation="cases"))]
    command += ["--tamarin", prover, "--no-shortcuts", *flags]
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=with_default_signals) as ours:
        try:
            eventually(lambda: pids_in(Path("log")))
            yield ours
        finally:
            ours.kill()


@pytest.mark.parametrize("is_wrapped", [False, True])
@pytest.mark.parametrize(
    ("number", "status"),
    [(signal.SIGINT, -2), (signal.SIGTERM, -15), (signal.SIGQUIT, -3), (signal.SIGKILL, -9)],
)
def test_the_prover_and_its_maude_end_with_msrpp(number, status, is_wrapped):
    leaving = "import subprocess, sys; subprocess.run(sys.argv[1:], start_new_session=True)"
    wrapper = write("wrapper", f'#!/bin/sh\n"{sys.executable}" -c "{leaving}" {hanging()} "$@"\n')
    wrapper.chmod(0o755)
    with hanging_msrpp("./wrapper" if is_wrapped else hanging()) as process:
        process.send_signal(number)
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == status
    eventually(lambda: all_ended(pids_in(Path("log"))))


def test_the_prover_keeps_its_limit_while_msrpp_is_suspended():
    with hanging_msrpp(hanging(), "--timeout=2") as process:
        process.send_signal(signal.SIGSTOP)
        eventually(lambda: all_ended(pids_in(Path("log"))))
        process.send_signal(signal.SIGCONT)
        process.communicate(timeout=60)
    assert process.returncode == 3


@pytest.mark.parametrize(("loading", "limit"), [(0, 10), (4, 14), (15, 45), (30, 70), (99, 70)])
def test_a_slow_loading_earns_a_longer_search_within_the_allowance(loading, limit):
    assert Job((), (), "", 10, 1, loading_seconds=60).limit_after(loading) == limit
