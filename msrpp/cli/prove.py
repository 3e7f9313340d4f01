"""The commands that run Tamarin."""

import shlex
import sys
from typing import Any

import click

import msrpp
from msrpp.cli import common
from msrpp.cli.progress import ProgressDisplay, wants_colour

_SETTINGS = "jobs timeout memory_mb flags use_cache cache_folder shortcuts scheduler"
_POSITIVE = click.IntRange(min=1)


def _split(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> list[str]:
    try:
        return [word for each in given for word in shlex.split(each)]
    except ValueError as failure:
        raise click.BadParameter(str(failure)) from None


_prover_options = common.options(
    common.tamarin_option,
    click.option(
        "-j", "--jobs", type=_POSITIVE, metavar="N", help="Provers at a time.  [default: cores]"
    ),
    click.option(
        "--timeout",
        type=click.FloatRange(min=0, min_open=True),
        default=600,
        metavar="SECONDS",
        help="The time for each lemma.  [default: 600]",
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
        "--no-shortcuts",
        "shortcuts",
        flag_value=False,
        default=True,
        help="Prove every condition as it stands, on the rules as they stand.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run the provers on this Dask cluster."),
    click.option("-q", "--quiet", is_flag=True, help="Show no progress."),
)


def _prover(arguments: dict[str, Any]) -> "msrpp.Prover":
    settings = {name: arguments.pop(name) for name in _SETTINGS.split()}
    return msrpp.Prover(command=arguments.pop("tamarin"), **settings)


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
@_prover_options
@click.option("--json", metavar="FILE", help="Write the report as JSON; - is standard output.")
@click.option("--junit", metavar="FILE", help="Write the report as JUnit XML.")
@click.option("--html", metavar="FILE", help="Write the report as one HTML page.")
def verify(quiet: bool, **arguments: Any) -> None:
    """Prove the conditions with Tamarin, and explain the outcome."""
    from msrpp.outcome.results import EXIT_CODES
    from msrpp.report.formats import rendered
    from msrpp.report.text import as_text

    piped = [kind for kind in ("json", "junit", "html") if arguments[kind] == "-"]
    if len(piped) > 1:
        raise click.UsageError("only one report can go to standard output")
    arguments.update(dict.fromkeys(piped))
    prover = _prover(arguments)
    with ProgressDisplay(quiet=quiet) as progress:
        report = msrpp.verify(prover=prover, progress=progress, **arguments)
    common.tell(report.diagnostics)
    _show(as_text(report), to_errors=bool(piped))
    for kind in piped:
        common.emit(rendered(kind, report))
    sys.exit(EXIT_CODES[report.outcome])


@click.command()
@common.input_options
@common.output_option
@common.claim_options
@_prover_options
def infer(quiet: bool, **arguments: Any) -> None:
    """Fill in the verdicts written as ?, and verify the result."""
    from msrpp.outcome.results import EXIT_CODES
    from msrpp.report.text import inference_as_text

    prover = _prover(arguments)
    with ProgressDisplay(quiet=quiet) as progress:
        inference = msrpp.infer(prover=prover, progress=progress, **arguments)
    common.tell(inference.diagnostics)
    is_piped = arguments["output"] is None
    if is_piped and inference.text is not None:
        common.emit(inference.text)
    _show(inference_as_text(inference), to_errors=is_piped)
    sys.exit(EXIT_CODES[inference.outcome])


def _show(text: str, *, to_errors: bool) -> None:
    if to_errors:
        click.echo(text, nl=False, err=True, color=wants_colour())
    else:
        common.emit(text if wants_colour() is None and sys.stdout.isatty() else click.unstyle(text))
