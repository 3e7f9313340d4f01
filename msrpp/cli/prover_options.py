"""The options of the commands that run Tamarin."""

import shlex

import click

from msrpp.cli import common

SETTINGS = (
    *("jobs", "timeout", "budget", "memory_mb", "flags", "use_cache", "cache_folder"),
    *("shortcuts", "scheduler", "recheck", "keep_jobs"),
)
_POSITIVE, _SECONDS = click.IntRange(min=1), click.FloatRange(min=0, min_open=True)


def _split(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> list[str]:
    try:
        return [word for each in given for word in shlex.split(each)]
    except ValueError as failure:
        raise click.BadParameter(str(failure)) from None


prover_options = common.options(
    common.tamarin_option,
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
        "--no-shortcuts",
        "shortcuts",
        flag_value=False,
        default=True,
        help="Prove every condition as it stands, on the rules as they stand.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run the provers on this Dask cluster."),
    click.option("--recheck", metavar="COMMAND", help="Replay each proof on this second prover."),
    click.option(
        "--keep-jobs",
        metavar="FOLDER",
        help="Write each undecided question to FOLDER as a theory, and use the proofs that "
        "you store there.",
    ),
    click.option(
        "-v", "--verbose", is_flag=True, help="Show each attempt: strategy, time and outcome."
    ),
    click.option("-q", "--quiet", is_flag=True, help="Show no progress."),
)
json_option = click.option(
    "--json", metavar="FILE", help="Write the report as JSON; - is standard output."
)
html_option = click.option("--html", metavar="FILE", help="Write the report as one HTML page.")


attacks_option = click.option(
    "--attacks", metavar="FOLDER", help="Write each attack as a chart in SVG."
)
report_options = common.options(
    json_option,
    click.option("--junit", metavar="FILE", help="Write the report as JUnit XML."),
    html_option,
    click.option(
        "--table", metavar="FILE", help="Write the table: FILE ends in .tex, .md or .csv."
    ),
    attacks_option,
    click.option("--proofs", metavar="FOLDER", help="Write the proved theories, and an index."),
)
