"""This module shows progress on standard error: a live line on a terminal, else plain lines."""

import logging
import os
import shutil
import sys
import threading
import time
from typing import Self

from msrpp.cli.terminal import is_terminal, say, wants_colour
from msrpp.engine.attempt_log import LOGGER, Listener
from msrpp.text.diagnostics import printable

_CLEAR_LINE = "\r\x1b[K"


class ProgressDisplay(Listener):
    """This display shows a run's progress and, with `verbose`, a line for each attempt."""

    def __init__(self, *, quiet: bool, verbose: bool) -> None:
        self._quiet, self._log = quiet, logging.getLogger(LOGGER)
        self._handler = _Lines(self) if verbose else logging.NullHandler()
        is_capable = os.environ.get("TERM") != "dumb" and wants_colour() is None
        self._is_live = is_terminal(sys.stderr) and is_capable and not quiet
        self._lock, self._ended = threading.RLock(), threading.Event()
        self._running: dict[str, None] = {}
        self._done, self._known, self._started = 0, 0, time.monotonic()
        self._ticker = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> Self:
        self._level = self._log.level
        self._log.setLevel(logging.INFO)
        self._log.addHandler(self._handler)
        if self._is_live:
            self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._log.removeHandler(self._handler)
        self._log.setLevel(self._level)
        self._ended.set()
        if self._is_live:
            self._ticker.join()
            say(_CLEAR_LINE, end="")

    def __call__(self, question: str, news: str) -> None:
        with self._lock:
            if news == "started":
                self._running[question] = None
                return
            self._running.pop(question, None)
            self._done += 1
            if not self._is_live and not self._quiet:
                self.print(f"[{self._done}/{self._known}] {question}: {news}")

    def asked(self, count: int) -> None:
        self._known += count

    def concluded(self, line: str) -> None:
        if not self._quiet:
            self.print(line)

    def print(self, line: str) -> None:
        with self._lock:
            say((_CLEAR_LINE if self._is_live else "") + printable(line))

    def _tick(self) -> None:
        while not self._ended.wait(0.2):
            with self._lock:
                seconds, names = time.monotonic() - self._started, ", ".join(self._running)
                count = f"{self._done} of {self._known} questions done"
                line = f"{seconds:.0f} s, {count}; proving {names or '...'}"
                say(_CLEAR_LINE + line[: shutil.get_terminal_size().columns - 1], end="")


class _Lines(logging.Handler):
    def __init__(self, display: ProgressDisplay) -> None:
        super().__init__()
        self._display = display

    def emit(self, record: logging.LogRecord) -> None:
        self._display.print(record.getMessage())
