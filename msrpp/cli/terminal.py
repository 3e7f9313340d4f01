"""This module gives a command its output and its exit status, even if a stream is closed."""

import os
import signal
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, TextIO

import click

from msrpp.text.diagnostics import Diagnostic, MsrppError, printable


def wants_colour() -> bool | None:
    """Return whether to use colour, or None to leave it to whether the stream is a terminal."""
    return False if os.environ.get("NO_COLOR") else None


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and not stream.closed and stream.isatty()


def say(text: str, end: str = "\n") -> None:
    """Write to standard error. If that fails, there is nowhere left to complain."""
    try:
        if sys.stderr is not None:
            click.echo(text + end, nl=False, err=True, color=wants_colour())
    except (OSError, ValueError):
        silence(sys.stderr)


def tell(diagnostics: Iterable[Diagnostic]) -> None:
    for diagnostic in diagnostics:
        say(str(diagnostic))


def emit(text: str) -> None:
    """Write to standard output, as UTF-8 and with the text's own line ends, whatever the locale."""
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
    """Print a report for people. If standard output fails, they get it on standard error."""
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
    """Silence a failed stream, or Python would flush it at exit and change the exit status."""
    with suppress(OSError, ValueError):
        if stream is not None:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


BAD_INPUT, OWN_FAULT = 2, 70
_STOP = "msrpp.stop"


def stop_on_signal() -> threading.Event:
    """Return an event that the first signal sets, so that the command can still report."""
    click.get_current_context().meta[_STOP] = event = threading.Event()
    return event


class Commands(click.Group):
    """This group of commands keeps exit status 1 for "falsified": nothing else may end in it."""

    def make_context(self, *arguments: Any, **options: Any) -> click.Context:
        try:
            return super().make_context(*arguments, **options)
        except OSError as failure:  # From printing the help or the version.
            raise _unwritable(failure) from None

    def invoke(self, ctx: click.Context) -> Any:
        received: list[int] = []

        def on_signal(number: int, _: object) -> None:
            received.append(number)
            if _STOP not in ctx.meta or len(received) > 1:
                sys.exit(128 + number)  # Unwinds, so that provers end and staged files go.
            ctx.meta[_STOP].set()

        endings = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
        wanted = [each for each in endings if signal.getsignal(each) != signal.SIG_IGN]
        before = {number: signal.signal(number, on_signal) for number in wanted}
        try:
            return super().invoke(ctx)
        except MsrppError as refusal:
            say(str(refusal))
            ctx.exit(refusal.exit_status)
        except click.UsageError as mistake:
            try:
                mistake.show()
            except (OSError, AttributeError):
                silence(sys.stderr)
            ctx.exit(BAD_INPUT)
        except click.exceptions.Exit:
            raise
        except OSError as failure:
            raise _unwritable(failure) from None
        except Exception as failure:
            if os.environ.get("MSRPP_DEBUG"):
                raise
            say(printable(f"msrpp: internal error: {failure!r}; MSRPP_DEBUG=1 shows where"))
            ctx.exit(OWN_FAULT)
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
            if received:  # A shell ends its loop only if the signal ended us.
                signal.signal(received[0], signal.SIG_DFL)
                signal.raise_signal(received[0])


def _unwritable(failure: OSError) -> click.exceptions.Exit:
    name = f"{failure.filename}: " if failure.filename else ""
    say(printable(f"msrpp: error: {name}{failure.strerror or failure}"))
    silence(sys.stdout)
    return click.exceptions.Exit(BAD_INPUT)
