"""Progress on standard error: one live line on a terminal, plain lines anywhere else."""

import os
import shutil
import sys
import threading
import time
from typing import Self

import click

from msrpp.text.diagnostics import printable

_CLEAR_LINE = "\r\x1b[K"


def wants_colour() -> bool | None:
    """None leaves it to whether the stream is a terminal."""
    return False if os.environ.get("NO_COLOR") else None


class ProgressDisplay:
    def __init__(self, *, quiet: bool) -> None:
        self._quiet = quiet
        is_capable = os.environ.get("TERM") != "dumb" and wants_colour() is None
        self._is_live = sys.stderr.isatty() and is_capable and not quiet
        self._lock, self._ended = threading.Lock(), threading.Event()
        self._running: dict[str, None] = {}
        self._done, self._started = 0, time.monotonic()
        self._ticker = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> Self:
        if self._is_live:
            self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        if self._is_live:
            self._ticker.join()
            sys.stderr.write(_CLEAR_LINE)

    def __call__(self, lemma: str, news: str) -> None:
        with self._lock:
            if news == "started":
                self._running[lemma] = None
                return
            self._running.pop(lemma, None)
            self._done += 1
            if not self._is_live and not self._quiet:
                click.echo(printable(f"[{self._done}] {lemma}: {news}"), err=True)

    def _tick(self) -> None:
        while not self._ended.wait(0.2):
            with self._lock:
                seconds, names = time.monotonic() - self._started, ", ".join(self._running)
                line = f"{seconds:.0f} s, {self._done} answered; proving {names or '...'}"
            sys.stderr.write(_CLEAR_LINE + line[: shutil.get_terminal_size().columns - 1])
            sys.stderr.flush()
