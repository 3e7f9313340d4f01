"""Time `verify` on growing quorums, with msrpp's own helpers and without.

python -m tests.tools.quorums [--prover tamarin-rs] [--budget 60]
"""

import time
from unittest.mock import patch

import click

import msrpp
from tests.generators.quorums import board


def seconds_to_verify(text, settings):
    started = time.monotonic()
    outcome = msrpp.verify(text.encode(), prover=settings).outcome
    return f"{time.monotonic() - started:.1f}" if outcome == "holds" else outcome


@click.command(help=__doc__)
@click.option("--prover", default="tamarin-prover")
@click.option("--budget", default=60.0, help="In seconds.")
def main(prover, budget):
    settings = msrpp.Prover(command=prover, jobs=1, budget=budget, use_cache=False)
    print("| quorum | with (s) | without (s) |\n|---|--:|--:|")
    for quorum, seats in ((3, 4), (5, 7), (7, 10)):
        aided = seconds_to_verify(board(quorum, seats), settings)
        with patch("msrpp.engine.invariants.invariants_of", return_value=[]):
            unaided = seconds_to_verify(board(quorum, seats), settings)
        print(f"| {quorum} of {seats} | {aided} | {unaided} |", flush=True)


if __name__ == "__main__":
    main()
