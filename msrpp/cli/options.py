"""This module has the options and habits that the commands share."""

import shlex
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import click

from msrpp.dialects import BY_NAME
from msrpp.limits import MAX_BYTES
from msrpp.text.diagnostics import MsrppError

_Command = TypeVar("_Command", bound=Callable[..., Any])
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
SETTINGS = (
    *("jobs", "timeout", "budget", "memory_mb", "flags", "use_cache", "cache_folder"),
    *("shortcuts", "scheduler", "recheck", "keep_jobs", "trust_prover", "assume_helpers"),
)
_POSITIVE, _SECONDS = click.IntRange(min=1), click.FloatRange(min=0, min_open=True)
json_option = click.option(
    "--json", metavar="FILE", help="Write the report as JSON; - is standard output."
)
html_option = click.option("--html", metavar="FILE", help="Write the report as one HTML page.")
attacks_option = click.option(
    "--attacks", metavar="FOLDER", help="Write each attack as a chart in SVG."
)


compromises_option = click.option(
    "--corrupted",
    multiple=True,
    metavar="ACTION",
    help="A compromise action. May be repeated.  [default: worked out from the theory]",
)


def combined(*decorators: Callable[[Any], Any]) -> Callable[[_Command], _Command]:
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


theory_options = combined(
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
input_options = combined(
    theory_options,
    click.option("--spec", metavar="FILE", callback=_input, help="Read declarations from FILE."),
)
claim_options = combined(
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


def given(arguments: dict[str, Any]) -> dict[str, Any]:
    """Return the options that were not left out, so that the function's own defaults apply."""
    return {name: value for name, value in arguments.items() if value is not None}


def _split(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> list[str]:
    try:
        return [word for each in given for word in shlex.split(each)]
    except ValueError as failure:
        raise click.BadParameter(str(failure)) from None


running_options = combined(
    click.option(
        "-j", "--jobs", type=_POSITIVE, metavar="N", help="Provers at a time.  [default: cores]"
    ),
    click.option(
        "--timeout",
        type=_SECONDS,
        default=600,
        metavar="SECONDS",
        help="The time for each question to the prover. A lemma takes several.  [default: 600]",
    ),
    click.option(
        "--budget",
        type=_SECONDS,
        metavar="SECONDS",
        help="The time for the whole run. Then report what is known.",
    ),
    click.option(
        "--memory",
        "memory_mb",
        type=_POSITIVE,
        metavar="MB",
        help="The memory for each prover.  [default: a share of the machine's]",
    ),
    click.option(
        "--tamarin-flag",
        "flags",
        multiple=True,
        metavar="FLAG",
        callback=_split,
        help="Pass FLAG on to Tamarin.",
    ),
    click.option(
        "--no-cache",
        "use_cache",
        flag_value=False,
        default=True,
        help="Neither read nor store answers.",
    ),
    click.option("--cache-dir", "cache_folder", metavar="FOLDER", help="Keep answers in FOLDER."),
    click.option(
        "-v", "--verbose", is_flag=True, help="Show each attempt: strategy, time and outcome."
    ),
    click.option("-q", "--quiet", is_flag=True, help="Show no progress."),
)
prover_options = combined(
    tamarin_option,
    running_options,
    click.option(
        "--no-shortcuts",
        "shortcuts",
        flag_value=False,
        default=True,
        help="Prove every condition as it stands, on the rules as they stand.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run the provers on this Dask cluster."),
    click.option("--recheck", metavar="COMMAND", help="Replay each proof on this second prover."),
    click.option(
        "--trust-prover",
        is_flag=True,
        help="Accept, as assumptions, the answers that a known fault of the prover could touch.",
    ),
    click.option(
        "--assume-helpers",
        metavar="[PATTERN]",
        multiple=True,
        is_flag=False,
        flag_value="*",
        help="Take these [reuse] and [sources] lemmas, or all, on your word, unless they are "
        "refuted. Put it after THEORY.",
    ),
    click.option(
        "--keep-jobs",
        metavar="FOLDER",
        help="Write each undecided question to FOLDER as a theory, and use the proofs that "
        "you store there.",
    ),
)
report_options = combined(
    json_option,
    click.option("--junit", metavar="FILE", help="Write the report as JUnit XML."),
    html_option,
    click.option(
        "--table", metavar="FILE", help="Write the table: FILE ends in .tex, .md or .csv."
    ),
    attacks_option,
    click.option("--proofs", metavar="FOLDER", help="Write the proved theories, and an index."),
)
