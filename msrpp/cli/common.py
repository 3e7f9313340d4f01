"""Options and habits that the commands share."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar

import click

from msrpp.dialects import BY_NAME
from msrpp.limits import MAX_BYTES
from msrpp.text.diagnostics import MsrppError

_Command = TypeVar("_Command", bound=Callable[..., Any])


def options(*decorators: Callable[[Any], Any]) -> Callable[[_Command], _Command]:
    def decorate(command: _Command) -> _Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _input(context: click.Context, _: click.Parameter, name: str | None) -> str | bytes | None:
    if name != "-":
        return name
    if context.meta.get("msrpp.stdin_is_read"):
        raise click.UsageError("only one of the theory and --spec can be standard input")
    context.meta["msrpp.stdin_is_read"] = True
    try:
        return sys.stdin.buffer.read(MAX_BYTES + 1)
    except (OSError, AttributeError):
        raise MsrppError("cannot read standard input") from None


theory_options = options(
    click.argument("theory", callback=_input),
    click.option(
        "-D",
        "--defines",
        metavar="FLAG",
        multiple=True,
        help="Define FLAG for #ifdef.",
        callback=lambda _, __, flags: [flag.removeprefix("=") for flag in flags],
    ),
)
input_options = options(
    theory_options,
    click.option("--spec", metavar="FILE", callback=_input, help="Read declarations from FILE."),
)
claim_options = options(
    click.option(
        "--corrupted",
        metavar="ACTION",
        multiple=True,
        callback=lambda _, __, actions: actions or None,
        help="An action that corrupts a party, or a pattern such as \"Rev('ltk', party)\". "
        "May be repeated.  [default: Corrupted]",
    ),
    click.option(
        "--observable",
        metavar="ACTION",
        multiple=True,
        help="An action that a judge can see. May be repeated.",
    ),
    click.option(
        "--as-published", is_flag=True, help="Use the paper's conditions, without the two repairs."
    ),
)
output_option = click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Write to FILE, not to standard output.",
    callback=lambda _, __, name: None if name == "-" else name,
)
dialect_option = click.option(
    "--dialect",
    type=click.Choice(list(BY_NAME)),
    help="Read the theory as this prover does.  [default: 1.10, if that can read it]",
)
tamarin_option = click.option(
    "--tamarin",
    metavar="COMMAND",
    default="tamarin-prover",
    show_default=True,
    help="How to start Tamarin.",
)


def given(arguments: dict[str, Any]) -> dict[str, Any]:
    """Without the options that were left out, so that the function's own defaults apply."""
    return {name: value for name, value in arguments.items() if value is not None}
