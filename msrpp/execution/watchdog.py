"""This process ends the provers if msrpp is killed, or is suspended past their limit.

Each line of its input gives a job's folder, seconds and process id; without seconds, the job
is over. The input closes when msrpp dies in any way. It runs as a script, so it imports no msrpp.
"""

import json
import os
import select
import shutil
import signal
import sys
import time
from contextlib import suppress

MARK = "MSRPP_JOB"  # In the environment of all that a job starts.


def end_processes(folder: str, pid: int | None) -> None:
    """End a job's processes, also those that a wrapper took out of its group or left orphans."""
    import psutil

    unreadable = psutil.Error, OSError, SystemError  # The last from `environ` on macOS.
    doomed: list[psutil.Process] = []
    with suppress(*unreadable):
        doomed += psutil.Process(pid).children(recursive=True) if pid else []
    with suppress(*unreadable):
        for each in psutil.process_iter():
            with suppress(*unreadable):
                doomed += [each] if each.environ().get(MARK) == folder else []
    for each in doomed:
        with suppress(*unreadable):
            each.kill()
    if pid:
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)


def _watch() -> None:
    jobs: dict[str, tuple[float, int | None]] = {}
    unread = b""
    while True:
        if select.select([0], [], [], 0.25)[0]:
            if not (data := os.read(0, 1 << 16)):
                break
            *lines, unread = (unread + data).split(b"\n")
            for folder, seconds, pid in map(json.loads, lines):
                if seconds is None:
                    jobs.pop(folder, None)
                else:  # Like the job's own clock, this one stands still while a laptop sleeps.
                    jobs[folder] = time.monotonic() + seconds, pid
            continue
        for folder, (deadline, pid) in jobs.items():
            if time.monotonic() > deadline:
                end_processes(folder, pid)
                jobs[folder] = float("inf"), None
    for folder, (_, pid) in jobs.items():
        end_processes(folder, pid)
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    sys.path += json.loads(sys.argv[1])
    _watch()
