"""Runs that are cut short, and surroundings that fail. Exit status 1 is never a crash."""

import errno
import json
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import msrpp
from msrpp.execution.job import Ending, JobResult
from tests.execution.test_local import hanging, hanging_msrpp
from tests.reference.prover import lemmas_of, run_job
from tests.support import all_ended, eventually, fake_prover, pids_in, run, till, write

pytestmark = pytest.mark.usefixtures("here")
CASES, VICTIM = till(relation="cases"), "acc_ver_empty_2"


def undecided_in(path):
    report = json.loads(Path(path).read_text())
    assert report["partial"]
    return [c["name"] for c in report["lemmas"][0]["conditions"] if c["status"] == "undecided"]


def test_a_budget_ends_the_run_with_a_partial_report_and_a_rerun_goes_on():
    source, options = write("t.spthy", CASES), ["--json", "r.json", "--no-shortcuts"]
    result = run("verify", source, "--tamarin", hanging(), "--budget", 6, *options)
    assert (result.exit_code, VICTIM in undecided_in("r.json")) == (3, True)
    assert "the budget of 6 s ran out" in result.stdout
    again = run("verify", source, "--tamarin", fake_prover("verified", "", ""), *options)
    assert (again.exit_code, "from the cache" in again.stdout) == (0, True)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_a_partial_report(number):
    with hanging_msrpp(hanging(), "--json", "r.json") as process:
        process.send_signal(number)
        process.communicate(timeout=60)
    assert (process.returncode, VICTIM in undecided_in("r.json")) == (-number, True)


def test_an_undecided_question_is_kept_and_its_proof_is_taken_back(reference):
    def answer(job):
        is_hard = VICTIM in lemmas_of(job) and "by contradiction" not in job.theory
        return JobResult(Ending.TIMEOUT, seconds=job.seconds) if is_hard else run_job(job)

    reference.answer, source = answer, write("t.spthy", CASES)
    result = run("verify", source, "--keep-jobs", "kept", "-v")
    (kept,) = Path("kept").glob("*.spthy")
    assert (result.exit_code, "interactive" in result.stdout) == (3, True)
    assert f"attempt {VICTIM}: reduced" in result.stderr
    body, _, _ = kept.read_text().rpartition("end")
    kept.write_text(f"{body}by contradiction\nend\n")
    again = run("verify", source, "--keep-jobs", "kept")
    assert again.exit_code == 0, again.output


def test_a_time_out_ends_the_prover_where_psutil_cannot_read_an_environment(monkeypatch):
    def fail(_):
        raise SystemError

    monkeypatch.setattr(psutil.Process, "environ", fail)
    prover = msrpp.Prover(command=hanging(), timeout=2, shortcuts=False)
    assert msrpp.verify(CASES.encode(), prover=prover).outcome == "undecided"
    eventually(lambda: all_ended(pids_in(Path("log"))))


def test_the_watchdog_ignores_the_wall_clock():
    jumping = "import runpy, sys, time; time.time = lambda: 1e12; sys.argv[1:] = ['[]']; "
    script = jumping + "runpy.run_module('msrpp.execution.watchdog', run_name='__main__')"
    with (
        subprocess.Popen(["sleep", "60"], process_group=0) as job,
        subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, bufsize=0) as dog,
    ):
        dog.stdin.write(json.dumps(["gone", 50, job.pid]).encode() + b"\n")
        with pytest.raises(subprocess.TimeoutExpired):
            job.wait(2)
        dog.stdin.close()
        assert job.wait(30) == -signal.SIGKILL


@pytest.mark.usefixtures("reference")
def test_a_read_only_disk_does_not_hide_the_verdict(monkeypatch):
    def fail(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    source = write("t.spthy", CASES)
    for name in ("write_bytes", "write_text", "mkdir", "unlink"):
        monkeypatch.setattr(Path, name, fail)
    assert run("verify", source).exit_code == 0
    result = run("verify", source, "--json", "r.json")
    assert (result.exit_code, "t.spthy: holds" in result.stdout) == (2, True)


@pytest.mark.parametrize(
    ("streams", "status"), [(">&-", 2), (">/dev/full", 2), ("2>&-", 0), ("2>/dev/full", 0)]
)
def test_a_closed_or_full_stream_is_no_falsification(streams, status):
    if "full" in streams and not Path("/dev/full").exists():
        pytest.skip("there is no full device")
    command = [sys.executable, "-m", "msrpp", "verify", write("t.spthy", CASES), "--tamarin"]
    command = ["sh", "-c", f'"$@" {streams}', "sh", *command, fake_prover("verified", "", "")]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, "Traceback" in result.stderr) == (status, False)


def test_deeply_nested_trace_json_is_no_crash(reference):
    reference.answer = lambda job: run_job(job)._replace(traces="[" * 200_000)
    assert run("verify", "-", stdin=CASES).exit_code in (0, 3)


def test_a_prover_that_is_killed_is_undecided_with_the_signal():
    write(
        "prover", '#!/bin/sh\n[ "$1" = --version ] && echo tamarin-prover 1.12.0 || kill -SEGV $$\n'
    ).chmod(0o755)
    result = run("verify", "-", "--tamarin", "./prover", stdin=CASES)
    assert (result.exit_code, "SIGSEGV" in result.output) == (3, True)


def test_a_full_temporary_folder_is_undecided_with_that_reason(monkeypatch):
    def fail(**_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("tempfile.mkdtemp", fail)
    result = run("verify", "-", "--tamarin", fake_prover("verified", "", ""), stdin=CASES)
    assert (result.exit_code, "temporary folder is full" in result.output) == (3, True)


def test_the_short_form_of_a_refused_flag_is_refused_too():
    assert run("verify", "-", "--tamarin-flag=--od=x", stdin=CASES).exit_code == 2


def test_a_time_out_is_explained_by_open_chains_and_loops(reference):
    def answer(job):
        if "--precompute-only" in job.arguments:
            return JobResult(Ending.FINISHED, "Refined sources: 9 cases, 4 partial deconstructions")
        return JobResult(Ending.TIMEOUT, seconds=job.seconds) if lemmas_of(job) else run_job(job)

    reference.answer = answer
    text = till("rule Tick: [ Till() ] --> [ Till() ]", relation="cases")
    output = run("verify", "-", "--lemma", VICTIM, stdin=text).stdout
    assert "4 partial deconstructions" in output
    assert "--tamarin-flag=--auto-sources" in output
    assert "may need [use_induction]" in output
