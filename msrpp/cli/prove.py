"""The commands that run Tamarin."""

import sys
from collections.abc import Callable
from typing import Any, NoReturn

import click

import msrpp
from msrpp.cli import options, streams
from msrpp.cli.endings import stop_on_signal
from msrpp.cli.options import (
    SETTINGS,
    attacks_option,
    html_option,
    json_option,
    prover_options,
    report_options,
)


@click.command()
@options.input_options
@options.claim_options
@click.option(
    "--lemma",
    "lemmas",
    multiple=True,
    metavar="PATTERN",
    help="Prove only these accountability lemmas or conditions.",
)
@prover_options
@report_options
def verify(**arguments: Any) -> None:
    """Prove the conditions with Tamarin, and explain the outcome."""
    _run(msrpp.verify, arguments)


@click.command()
@options.theory_options
@click.option(
    "--lemma",
    "lemmas",
    multiple=True,
    metavar="PATTERN",
    help="Examine only these lemmas.  [default: every all-traces lemma but sources lemmas]",
)
@click.option(
    "--corrupted",
    multiple=True,
    metavar="ACTION",
    help="A compromise action. May be repeated.  [default: worked out from the theory]",
)
@click.option(
    "--consider",
    multiple=True,
    metavar="FORMULA",
    help="Tell attacks apart by this formula over a lemma's roles too. May be repeated.",
)
@click.option(
    "--expect",
    metavar="FILE",
    help="Compare with this JSON report, and exit 1 just if something changed.",
)
@prover_options
@report_options
def blame(**arguments: Any) -> None:
    """Find exactly which compromises break each lemma, and when."""
    _run(msrpp.blame, arguments)


@click.command()
@options.input_options
@options.output_option
@click.option(
    "--from",
    "from_lemmas",
    multiple=True,
    metavar="LEMMA",
    help="Write a side file with a verdict function for this lemma of the theory. May be "
    "repeated, and may be a pattern such as '*'.",
)
@options.claim_options
@prover_options
@json_option
@html_option
@attacks_option
def infer(**arguments: Any) -> None:
    """Find the verdicts written as ?, or a judge, and verify them."""
    _run(msrpp.infer, arguments)


def _run(function: Callable[..., Any], arguments: dict[str, Any]) -> NoReturn:
    from msrpp.cli.progress import ProgressDisplay
    from msrpp.report.formats import TEXT_FORMATS

    piped, settings = _piped(arguments), {name: arguments.pop(name) for name in SETTINGS}
    prover = msrpp.Prover(command=arguments.pop("tamarin"), stop=stop_on_signal(), **settings)
    try:
        with ProgressDisplay(
            quiet=arguments.pop("quiet"), verbose=arguments.pop("verbose")
        ) as progress:
            result = function(prover=prover, progress=progress, **options.given(arguments))
    except msrpp.MsrppError as failure:
        if failure.result is not None:  # A file could not be written, but the work is done.
            streams.print_report(failure.result.as_text(), to_errors=bool(piped))
        raise
    streams.tell(result.diagnostics)
    prints_text = arguments.get("output", "") is None
    try:
        if piped:  # The JSON of `infer` has the text too.
            streams.emit(TEXT_FORMATS[piped](result))
        elif prints_text and result.product is not None:
            streams.emit(result.product)
    finally:
        streams.print_report(result.as_text(), to_errors=prints_text or bool(piped))
    sys.exit(result.outcome.exit_status)


def _piped(arguments: dict[str, Any]) -> str | None:
    """The kind of the report that goes to standard output, and so to no file."""
    piped = [kind for kind in ("json", "junit", "html") if arguments.get(kind) == "-"]
    if len(piped) > 1:
        raise click.UsageError("only one report can go to standard output")
    arguments.update(dict.fromkeys(piped))
    return next(iter(piped), None)
