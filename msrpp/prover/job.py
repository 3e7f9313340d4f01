"""One run of Tamarin, under limits. A job holds all that it needs, so it can run anywhere."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from msrpp.limits import MAX_BYTES

FOLDER = "\0folder"  # In an argument, stands for the folder of the job's files.
THEORY_FILE, TRACES_FILE = "theory.spthy", "traces.json"

_HEAP_EXHAUSTED = 251
_POLL_SECONDS, _MEMORY_POLL_SECONDS = 0.005, 0.25
# Its input closes when msrpp dies in any way, even by SIGKILL. It then ends the whole group.
_WATCHDOG = 'read _; rm -rf -- "$1"; kill -s KILL 0'

Ending = Literal["finished", "timeout", "memory", "crashed", "missing", "cancelled"]


class Oracle(NamedTuple):
    name: str
    content: bytes
    original: str


class Job(NamedTuple):
    command: tuple[str, ...]
    arguments: tuple[str, ...]
    theory: str | None
    seconds: float
    memory_mb: int
    oracles: tuple[Oracle, ...] = ()


class JobResult(NamedTuple):
    ending: Ending
    output: str = ""
    errors: str = ""
    traces: str = ""
    seconds: float = 0.0


def run_job(job: Job, should_stop: Callable[[], bool] = bool) -> JobResult:
    if not shutil.which(job.command[0]):
        return JobResult("missing", errors=f"{job.command[0]} is not found")
    started = time.monotonic()
    try:
        with tempfile.TemporaryDirectory(prefix="msrpp", ignore_cleanup_errors=True) as name:
            folder = Path(name)
            ending = _supervise(job, _prepare(job, folder), folder, should_stop)
            output, errors, traces = (_tail(folder / f) for f in ("stdout", "stderr", TRACES_FILE))
    except OSError as failure:
        return JobResult("crashed", errors=str(failure))
    return JobResult(ending, output, errors, traces, time.monotonic() - started)


def _prepare(job: Job, folder: Path) -> list[str]:
    for oracle in job.oracles:
        original, copy = Path(oracle.original), folder / oracle.name
        # Through a link, a script still finds the files beside it.
        if os.access(original, os.R_OK | os.X_OK) and original.read_bytes() == oracle.content:
            copy.symlink_to(original)
        else:
            copy.write_bytes(oracle.content)
            copy.chmod(0o700)
    arguments = [each.replace(FOLDER, str(folder)) for each in job.arguments]
    if job.theory is not None:
        (folder / THEORY_FILE).write_bytes(job.theory.encode())
        arguments.append(str(folder / THEORY_FILE))
    return [*job.command, *arguments]


def _environment(job: Job) -> dict[str, str]:
    # One core for each job. A large nursery spares most garbage collections.
    nursery = max(1, min(32, job.memory_mb // 16))
    runtime = f"-N1 -A{nursery}m -M{job.memory_mb}m {os.environ.get('GHCRTS', '')}".strip()
    locale = "en_US.UTF-8" if sys.platform == "darwin" else "C.UTF-8"
    return {**os.environ, "LANG": locale, "LC_ALL": locale, "GHCRTS": runtime}


def _supervise(
    job: Job, command: list[str], folder: Path, should_stop: Callable[[], bool]
) -> Ending:
    watch = ["/bin/sh", "-c", _WATCHDOG, "msrpp-watchdog", str(folder)]
    with (
        (folder / "stdout").open("wb") as output,
        (folder / "stderr").open("wb") as errors,
        subprocess.Popen(watch, stdin=subprocess.PIPE, process_group=0) as watchdog,
    ):
        prover = None
        try:
            prover = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=errors,
                env=_environment(job),
                process_group=watchdog.pid,
            )
            return _wait(job, prover, should_stop)
        finally:
            if prover and prover.poll() is None:
                _kill_descendants(prover.pid)
            os.killpg(watchdog.pid, signal.SIGKILL)
            if prover:
                prover.kill()
                prover.wait()


def _wait(job: Job, prover: subprocess.Popen[bytes], should_stop: Callable[[], bool]) -> Ending:
    started = measured = time.monotonic()
    while (status := prover.poll()) is None:
        now = time.monotonic()
        if should_stop():
            return "cancelled"
        if now - started > job.seconds:
            return "timeout"
        if now - measured > _MEMORY_POLL_SECONDS:
            measured = now
            if _resident_mb(prover.pid) > job.memory_mb:
                return "memory"
        time.sleep(min(max(_POLL_SECONDS, (now - started) / 100), 0.1))
    if status == _HEAP_EXHAUSTED:
        return "memory"
    return "crashed" if status else "finished"


def _resident_mb(pid: int) -> int:
    """Maude's memory counts too, which Tamarin's own heap limit does not cover."""
    import psutil

    total = 0
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        for each in (process, *process.children(recursive=True)):
            total += each.memory_info().rss
    return total >> 20


def _kill_descendants(pid: int) -> None:
    """A wrapper such as `timeout` takes the prover out of the job's process group."""
    import psutil

    with suppress(psutil.Error):
        for each in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                each.kill()


def _tail(path: Path) -> str:
    if not path.exists():
        return ""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - MAX_BYTES))
        return file.read().decode("utf-8", "replace")


def last_words(result: JobResult) -> str:
    """What the prover said as it failed, without its progress messages."""
    noise = ("[Theory", "[Saturating", "maude tool:", " checking")
    lines = [line for line in result.errors.splitlines() if line and not line.startswith(noise)]
    return " ".join(" ".join(lines[:8]).split())[:400]
