"""This module runs jobs as processes of this machine, under limits on time and memory."""

import errno
import json
import os
import re
import select
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from msrpp.execution import watchdog
from msrpp.execution.job import FOLDER, THEORY_FILE, TRACES_FILE, Ending, Job, JobResult
from msrpp.execution.prelude import LIBRARY_VARIABLE, PRELUDE_FILE, runs_the_usual_maude
from msrpp.limits import MAX_BYTES

_HEAP_EXHAUSTED = 251
_POLL_SECONDS, _MEMORY_POLL_SECONDS = 0.005, 0.25
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EFBIG)
_SOURCES_DONE = re.compile(rb"\[Saturating Sources\] (?:Done|Saturation aborted)")
_RUST_STACK_BYTES = 512 << 20  # Only reserved. The default overflows on a wide formula.
_GRACE_SECONDS = 0.5  # The watchdog steps in only if this process does not.


class Local:
    """This executor starts local processes. `prelude` is for Maude to load in place of its own."""

    def __init__(self, width: int, prelude: bytes | None = None) -> None:
        self.width, self.prelude = width, prelude
        self._running: set[_Process] = set()
        self._watchdog: subprocess.Popen[bytes] | None = None

    def start(self, job: Job) -> "_Process | Ended | None":
        self._running = {each for each in self._running if not each.is_over}
        if len(self._running) >= self.width:
            return None
        if not shutil.which(job.command[0]):
            return Ended(JobResult(Ending.MISSING, errors=f"{job.command[0]} is not found"))
        try:
            self._running.add(process := _Process(job, self))
        except OSError as failure:
            is_full = failure.errno in _NO_ROOM or "temporary directory" in str(failure)
            reason = _no_room() if is_full else f"cannot start the prover: {failure.strerror}"
            return Ended(
                JobResult(Ending.UNAVAILABLE if is_full else Ending.MISSING, errors=reason)
            )
        return process

    def tell_watchdog(self, *message: object) -> None:
        self._watchdog = self._watchdog or subprocess.Popen(
            [sys.executable, "-P", "-S", watchdog.__file__, json.dumps(sys.path)],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        assert self._watchdog.stdin
        with suppress(BrokenPipeError):
            self._watchdog.stdin.write(json.dumps(message).encode() + b"\n")

    def wait(self) -> None:
        """Wait for a job. A descriptor of each process ends the wait, where the system has them."""
        handles = [each.handle for each in self._running if not each.is_over]
        if handles and None not in handles:
            poll = select.poll()
            for handle in handles:
                poll.register(handle or 0)
            poll.poll(50)
        else:
            time.sleep(_POLL_SECONDS)

    def close(self) -> None:
        for each in self._running:
            each.stop()
        if self._watchdog:
            with self._watchdog:
                self._watchdog.kill()


class Ended:
    def __init__(self, result: JobResult) -> None:
        self._result = result

    def poll(self) -> JobResult:
        return self._result

    def stop(self) -> None:
        """Do nothing, since there is nothing to end."""


class _Process:
    def __init__(self, job: Job, owner: Local) -> None:
        self._job, self._owner, self.is_over = job, owner, False
        self._folder = folder = Path(tempfile.mkdtemp(prefix="msrpp"))
        self._started = self._measured = time.monotonic()
        self._loaded_after: float | None = None
        self._messages_seen, self._errors_read = 0, 0
        allowed = job.most_seconds + _GRACE_SECONDS
        try:
            owner.tell_watchdog(str(folder), allowed, None)
            with (folder / "stdout").open("wb") as output, (folder / "stderr").open("wb") as errors:
                self._process = subprocess.Popen(
                    _prepare(job, folder),
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=errors,
                    env=_environment(job, folder) | _library(job, folder, owner.prelude),
                    process_group=0,
                )
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        owner.tell_watchdog(str(folder), allowed, self._process.pid)
        self.handle: int | None = None
        with suppress(AttributeError, OSError):
            self.handle = os.pidfd_open(self._process.pid)

    def poll(self) -> JobResult | None:
        status, seconds = self._process.poll(), time.monotonic() - self._started
        self._note_loading(seconds)
        loading = seconds if self._loaded_after is None else self._loaded_after
        limit = self._job.limit_after(loading)
        if status == 0:
            ending = Ending.FINISHED
        elif seconds > limit:
            ending, seconds = Ending.TIMEOUT, min(seconds, limit + _GRACE_SECONDS)
        elif status == _HEAP_EXHAUSTED or (status is None and self._is_too_large()):
            ending = Ending.MEMORY
        elif status is None:
            return None
        else:
            ending = Ending.CRASHED
        output, errors, traces = (
            _tail(self._folder / n) for n in ("stdout", "stderr", TRACES_FILE)
        )
        if ending is Ending.CRASHED and (reason := _why_no_oracle_starts(self._job, errors)):
            ending, errors = Ending.UNAVAILABLE, reason
        if ending is Ending.CRASHED and (name := _signal_name(status or 0)):
            ending, errors = Ending.KILLED, f"the prover was ended by {name}\n{errors}"
        if ending in (Ending.CRASHED, Ending.KILLED) and _is_full(self._folder, errors):
            ending, errors = Ending.UNAVAILABLE, _no_room()
        self.stop()
        if self._loaded_after is None and not (ending is Ending.TIMEOUT and "[Theory" in errors):
            loading = 0.0  # It never came to the sources of facts, or does not say.
        return JobResult(ending, output, errors, traces, seconds, min(loading, seconds))

    def _note_loading(self, seconds: float) -> None:
        """Note when loading ends, which is when the prover announces that it has the sources."""
        path = self._folder / "stderr"
        with suppress(OSError):
            if self._errors_read < (size := path.stat().st_size) < 1 << 16:
                messages = len(_SOURCES_DONE.findall(path.read_bytes()))
                if messages > self._messages_seen:
                    self._loaded_after = seconds
                self._messages_seen, self._errors_read = messages, size

    def _is_too_large(self) -> bool:
        """Return whether a job takes too much memory with Maude's, which no prover limits."""
        if time.monotonic() - self._measured < _MEMORY_POLL_SECONDS:
            return False
        import psutil

        self._measured, total = time.monotonic(), 0
        with suppress(psutil.Error, OSError, SystemError):
            process = psutil.Process(self._process.pid)
            for each in (process, *process.children(recursive=True)):
                total += each.memory_info().rss
        return total >> 20 > self._job.memory_mb

    def stop(self) -> None:
        if self.is_over:
            return
        if self._process.poll() != 0:
            watchdog.end_processes(str(self._folder), self._process.pid)
        with suppress(OSError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.wait()
        self._owner.tell_watchdog(str(self._folder), None, None)
        shutil.rmtree(self._folder, ignore_errors=True)
        self.is_over = True
        if self.handle is not None:
            os.close(self.handle)


def _why_no_oracle_starts(job: Job, errors: str) -> str:
    """Return which oracle lacks its interpreter, if the prover has failed to find or run a file."""
    for oracle in job.oracles if re.search(r"(?i)no such file|oracle|exec", errors) else ():
        line = os.fsdecode(oracle.content.partition(b"\n")[0])
        words = re.findall(r"[^ \t]+", line[2:]) if line.startswith("#!") else []
        for program in words[: 2 if words[:1] == ["/usr/bin/env"] else 1]:
            if not program.startswith("-") and not shutil.which(program):
                why = f"its first line names {program!r}, which is not found"
                return f"the oracle {oracle.original} cannot be run: {why}"
    return ""


def _signal_name(status: int) -> str:
    """Return the name of the signal that ended a job. A shell script exits with 128 more."""
    with suppress(ValueError):
        if status < 0 or 128 < status < 160:
            return signal.Signals(-status if status < 0 else status - 128).name
    return ""


def _is_full(folder: Path, errors: str) -> bool:
    with suppress(OSError):
        return "No space left" in errors or shutil.disk_usage(folder).free < 1 << 12
    return False


def _no_room() -> str:
    return "the temporary folder is full or cannot be written; free some space, or set TMPDIR"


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


def _environment(job: Job, folder: Path) -> dict[str, str]:
    # One core for each job of a Haskell program. A large nursery spares most garbage collections.
    nursery = max(1, min(32, job.memory_mb // 16))
    runtime = f"-N1 -A{nursery}m -M{job.memory_mb}m {os.environ.get('GHCRTS', '')}".strip()
    locale = "en_US.UTF-8" if sys.platform == "darwin" else "C.UTF-8"
    own = {"LANG": locale, "LC_ALL": locale, "GHCRTS": runtime, watchdog.MARK: str(folder)}
    return {"RUST_MIN_STACK": str(_RUST_STACK_BYTES), **os.environ, **own}


def _library(job: Job, folder: Path, prelude: bytes | None) -> dict[str, str]:
    if prelude is None or ":" in str(folder) or not runs_the_usual_maude(job):
        return {}
    (folder / PRELUDE_FILE).write_bytes(prelude)
    return {LIBRARY_VARIABLE: ":".join(filter(None, (str(folder), os.getenv(LIBRARY_VARIABLE))))}


def _tail(path: Path) -> str:
    if not path.exists():
        return ""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - MAX_BYTES))
        return file.read().decode("utf-8", "replace")
