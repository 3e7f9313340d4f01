"""The commands that run Tamarin."""

import sys
from collections.abc import Callable
from typing import Any, NoReturn

import click

import msrpp
from msrpp.cli import common, streams
from msrpp.cli.endings import stop_on_signal
from msrpp.cli.prover_options import (
    SETTINGS,
    attacks_option,
    html_option,
    json_option,
    prover_options,
    report_options,
)


@click.command()
@common.input_options
@common.claim_options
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
    from msrpp.report.text import as_text

    _run(msrpp.verify, as_text, arguments)


@click.command()
@common.theory_options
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
    from msrpp.report.blames import blame_as_text

    _run(msrpp.blame, blame_as_text, arguments)


@click.command()
@common.input_options
@common.output_option
@click.option(
    "--from",
    "from_lemmas",
    multiple=True,
    metavar="LEMMA",
    help="Write a side file with a verdict function for this lemma of the theory. May be "
    "repeated, and may be a pattern such as '*'.",
)
@common.claim_options
@prover_options
@json_option
@html_option
@attacks_option
def infer(**arguments: Any) -> None:
    """Find the verdicts written as ?, or a judge, and verify them."""
    from msrpp.report.inferences import inference_as_text

    _run(msrpp.infer, inference_as_text, arguments)


def _run(
    function: Callable[..., Any], as_text: Callable[[Any], str], arguments: dict[str, Any]
) -> NoReturn:
    from msrpp.cli.progress import ProgressDisplay
    from msrpp.report.formats import rendered

    piped, settings = _piped(arguments), {name: arguments.pop(name) for name in SETTINGS}
    prover = msrpp.Prover(command=arguments.pop("tamarin"), stop=stop_on_signal(), **settings)
    try:
        with ProgressDisplay(
            quiet=arguments.pop("quiet"), verbose=arguments.pop("verbose")
        ) as progress:
            result = function(prover=prover, progress=progress, **common.given(arguments))
    except msrpp.MsrppError as failure:
        if failure.result is not None:  # A file could not be written, but the work is done.
            streams.show(as_text(failure.result), to_errors=bool(piped))
        raise
    streams.tell(result.diagnostics)
    prints_text = arguments.get("output", "") is None
    try:
        if piped:  # The JSON of `infer` has the text too.
            streams.emit(rendered(piped, result))
        elif prints_text and result.text is not None:
            streams.emit(result.text)
    finally:
        streams.show(as_text(result), to_errors=prints_text or bool(piped))
    sys.exit(result.outcome.exit_status)


def _piped(arguments: dict[str, Any]) -> str | None:
    """The kind of the report that goes to standard output, and so to no file."""
    piped = [kind for kind in ("json", "junit", "html") if arguments.get(kind) == "-"]
    if len(piped) > 1:
        raise click.UsageError("only one report can go to standard output")
    arguments.update(dict.fromkeys(piped))
    return next(iter(piped), None)
