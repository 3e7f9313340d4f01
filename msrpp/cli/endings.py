"""How a command ends: refusals, signals and msrpp's own faults as exit statuses."""

import os
import signal
import sys
import threading
from typing import Any

import click

from msrpp.cli.streams import say, silence
from msrpp.text.diagnostics import MsrppError, printable

BAD_INPUT, OWN_FAULT = 2, 70
_STOP = "msrpp.stop"


def stop_on_signal() -> threading.Event:
    """From now on the first signal only sets this event, so that the command can still report."""
    click.get_current_context().meta[_STOP] = event = threading.Event()
    return event


class Commands(click.Group):
    """Exit status 1 always means "falsified", so nothing else may end in it."""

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
