"""Standard output and standard error, either of which may be closed or full."""

import os
import signal
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import TextIO

import click

from msrpp.text.diagnostics import Diagnostic, MsrppError


def wants_colour() -> bool | None:
    """None leaves it to whether the stream is a terminal."""
    return False if os.environ.get("NO_COLOR") else None


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and not stream.closed and stream.isatty()


def say(text: str, end: str = "\n") -> None:
    """To standard error. If that fails, there is nowhere left to complain."""
    try:
        if sys.stderr is not None:
            click.echo(text + end, nl=False, err=True, color=wants_colour())
    except (OSError, ValueError):
        silence(sys.stderr)


def tell(diagnostics: Iterable[Diagnostic]) -> None:
    for diagnostic in diagnostics:
        say(str(diagnostic))


def emit(text: str) -> None:
    """To standard output, as UTF-8 and with its own line ends, whatever the locale."""
    if sys.stdout is None:
        raise MsrppError("cannot write to standard output: it is closed")
    try:
        sys.stdout.buffer.write(text.encode("utf-8", "replace"))
        sys.stdout.buffer.flush()
    except OSError as failure:
        silence(sys.stdout)
        if isinstance(failure, BrokenPipeError):
            sys.exit(128 + signal.SIGPIPE)
        raise MsrppError(f"cannot write to standard output: {failure.strerror}") from None


def print_report(report: str, *, to_errors: bool) -> None:
    """A report for people. If standard output fails, they get it on standard error."""
    if to_errors:
        say(report, end="")
        return
    try:
        emit(
            report if wants_colour() is None and is_terminal(sys.stdout) else click.unstyle(report)
        )
    except MsrppError:
        say(report, end="")
        raise


def silence(stream: TextIO | None) -> None:
    """Or Python would fail again as it flushes the stream at exit, and change the exit status."""
    with suppress(OSError, ValueError):
        if stream is not None:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
