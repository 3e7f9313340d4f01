"""The commands that need no proof."""

import sys
from typing import Any

import click

import msrpp
from msrpp.cli import options, streams
from msrpp.cli.endings import BAD_INPUT

_writing_options = options.combined(
    options.output_option,
    click.option("--depfile", metavar="FILE", help="Write the output's dependencies, for Make."),
    options.tamarin_option,
    options.dialect_option,
)


@click.command()
@options.input_options
@_writing_options
@options.claim_options
@click.option(
    "--split",
    is_flag=True,
    help="Keep the rules in the output, and put the two-run lemmas in STEM_two_run.spthy.",
)
def augment(**arguments: Any) -> None:
    """Add the lemmas that show the verdicts right."""
    if arguments["split"] and arguments["output"] is None:
        raise click.UsageError("--split writes two files, so it needs -o")
    _finish(msrpp.augment(**options.given(arguments)), arguments["output"])


@click.command()
@options.input_options
@_writing_options
def compose(**arguments: Any) -> None:
    """Write the sequential self-composition alone."""
    _finish(msrpp.compose(**options.given(arguments)), arguments["output"])


@click.command()
@options.input_options
@options.claim_options
@options.dialect_option
def check(**arguments: Any) -> None:
    """Report every diagnostic, with no output and no prover."""
    diagnostics = msrpp.check(**options.given(arguments))
    streams.tell(diagnostics)
    if any(each.severity == "error" for each in diagnostics):
        sys.exit(BAD_INPUT)


def _finish(result: "msrpp.Output", output: str | None) -> None:
    streams.tell(result.diagnostics)
    if output is None:
        streams.emit(result.text)
