"""This module is the `msrpp` command. Each subcommand calls the public function of its name."""

import atexit
import gc
import sys
from collections.abc import Callable
from typing import Any, NoReturn

import click

import msrpp
from msrpp.cli import options, terminal
from msrpp.cli.options import (
    SETTINGS,
    attacks_option,
    html_option,
    json_option,
    prover_options,
    report_options,
)
from msrpp.cli.terminal import BAD_INPUT
from msrpp.version import __version__

_writing_options = options.combined(
    options.output_option,
    click.option("--depfile", metavar="FILE", help="Write the output's dependencies, for Make."),
    options.tamarin_option,
    options.dialect_option,
)


@click.group(cls=terminal.Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="msrpp")
def main() -> None:
    """Accountability for Tamarin theories. THEORY is a .spthy file, or - for standard input.

    Exit status: 0 done or holds, 1 something is falsified, 2 bad input, 3 undecided.
    """
    gc.set_threshold(50_000)  # Parse trees are many small objects, and have no cycles to collect.
    atexit.register(gc.freeze)  # The last collection would take a tenth of a short run.


@main.command()
@options.input_options
@_writing_options
@options.claim_options
@click.option(
    "--split",
    is_flag=True,
    help="Keep the rules in the output, and put the two-run lemmas in STEM_two_run.spthy.",
)
@click.option(
    "--self-contained",
    is_flag=True,
    help="Inline the includes, and copy oracles beside the output.",
)
@click.option(
    "--tune",
    is_flag=True,
    help="Run the prover, and write in what makes proofs quicker. The options below serve it.",
)
@options.running_options
def augment(**arguments: Any) -> None:
    """Add the lemmas that show the verdicts right."""
    if arguments["split"] and arguments["output"] is None:
        raise click.UsageError("--split writes two files, so it needs -o")
    if arguments["tune"]:
        result = _proving(msrpp.augment, arguments)
    else:
        for name in (*SETTINGS, "quiet", "verbose"):
            arguments.pop(name, None)
        result = msrpp.augment(**options.given(arguments))
    _finish(result, arguments["output"])


@main.command()
@options.input_options
@_writing_options
def compose(**arguments: Any) -> None:
    """Write the sequential self-composition alone."""
    _finish(msrpp.compose(**options.given(arguments)), arguments["output"])


@main.command()
@options.input_options
@options.claim_options
@options.dialect_option
def check(**arguments: Any) -> None:
    """Report every diagnostic, with no output and no prover."""
    diagnostics = msrpp.check(**options.given(arguments))
    terminal.tell(diagnostics)
    if any(each.severity == "error" for each in diagnostics):
        sys.exit(BAD_INPUT)


def _finish(result: "msrpp.Output", output: str | None) -> None:
    terminal.tell(result.diagnostics)
    if output is None:
        terminal.emit(result.text)


@main.command()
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


@main.command()
@options.theory_options
@click.option(
    "--lemma",
    "lemmas",
    multiple=True,
    metavar="PATTERN",
    help="Examine only these lemmas.  [default: every all-traces lemma but sources lemmas]",
)
@options.compromises_option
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


@main.command()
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


@main.command()
@options.input_options
@click.option(
    "--lemma", "lemmas", multiple=True, metavar="PATTERN", help="Check only these lemmas."
)
@click.option("--rule", "rules", multiple=True, metavar="PATTERN", help="Check only these rules.")
@click.option(
    "--ignore",
    multiple=True,
    metavar="PATTERN",
    help="Leave out these rules, lemmas and restrictions, which are dead on purpose.",
)
@options.compromises_option
@prover_options
@report_options
def sanity(**arguments: Any) -> None:
    """Show that each rule can fire, and that no lemma is vacuous."""
    _run(msrpp.sanity, arguments)


def _proving(function: Callable[..., Any], arguments: dict[str, Any]) -> Any:
    """Call a function that runs the prover, and show its progress."""
    from msrpp.cli.progress import ProgressDisplay

    settings = {name: arguments.pop(name) for name in SETTINGS if name in arguments}
    prover = msrpp.Prover(
        command=arguments.pop("tamarin"), stop=terminal.stop_on_signal(), **settings
    )
    with ProgressDisplay(
        quiet=arguments.pop("quiet"), verbose=arguments.pop("verbose")
    ) as progress:
        return function(prover=prover, progress=progress, **options.given(arguments))


def _run(function: Callable[..., Any], arguments: dict[str, Any]) -> NoReturn:
    from msrpp.report.formats import TEXT_FORMATS

    piped = _piped(arguments)
    try:
        result = _proving(function, arguments)
    except msrpp.MsrppError as failure:
        if failure.result is not None:  # A file could not be written, but the work is done.
            terminal.print_report(failure.result.as_text(), to_errors=bool(piped))
        raise
    terminal.tell(result.diagnostics)
    prints_text = arguments.get("output", "") is None
    try:
        if piped:  # The JSON of `infer` has the text too.
            terminal.emit(TEXT_FORMATS[piped](result))
        elif prints_text and result.product is not None:
            terminal.emit(result.product)
    finally:
        terminal.print_report(result.as_text(), to_errors=prints_text or bool(piped))
    sys.exit(result.outcome.exit_status)


def _piped(arguments: dict[str, Any]) -> str | None:
    """Return the kind of the report that goes to standard output, and so to no file."""
    piped = [kind for kind in ("json", "junit", "html") if arguments.get(kind) == "-"]
    if len(piped) > 1:
        raise click.UsageError("only one report can go to standard output")
    arguments.update(dict.fromkeys(piped))
    return next(iter(piped), None)
