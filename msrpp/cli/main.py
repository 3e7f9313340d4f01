"""The `msrpp` command."""

import atexit
import gc

import click

from msrpp.cli import preprocess, prove
from msrpp.cli.endings import Commands
from msrpp.version import __version__


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="msrpp")
def main() -> None:
    """Accountability for Tamarin theories. THEORY is a .spthy file, or - for standard input.

    Exit status: 0 done or holds, 1 something is falsified, 2 bad input, 3 undecided.
    """
    gc.set_threshold(50_000)  # Parse trees are many small objects, and have no cycles to collect.
    atexit.register(gc.freeze)  # The last collection would take a tenth of a short run.


for command in (
    preprocess.augment,
    preprocess.compose,
    preprocess.check,
    prove.verify,
    prove.blame,
    prove.infer,
):
    main.add_command(command)
