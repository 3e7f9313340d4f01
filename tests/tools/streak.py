"""Running a check on one seed after another, until so many in a row agree."""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import count as counting
from itertools import islice, repeat, takewhile
from pathlib import Path

import click

from msrpp.dialects import TAMARIN_RS
from tests.tools.journal import Journal

DIFFER = "differ"  # So starts a result that ends the streak.
_BATCH = 60


def streak_command(judge, agreeing, theory_for, description):
    """Return a command for `judge(seed, prover)`. Results outside `agreeing` count neither way."""

    def streak(journal):
        latest = takewhile(lambda each: not each.startswith(DIFFER), reversed(journal.values()))
        return sum(each in agreeing for each in latest)

    @click.command(help=description)
    @click.argument(
        "journal", type=click.Path(path_type=Path), callback=lambda _, __, p: Journal(p)
    )
    @click.option("--count", default=2000)
    @click.option("--prover", default=TAMARIN_RS)
    @click.option("--first-seed", default=0)
    @click.option("-j", "--jobs", default=2)
    def main(journal, count, prover, first_seed, jobs):
        seeds = (seed for seed in counting(first_seed) if seed not in journal)
        with ProcessPoolExecutor(jobs) as pool:
            while streak(journal) < count:
                batch = list(islice(seeds, _BATCH))
                results = pool.map(judge, batch, repeat(prover), chunksize=3)
                for seed, result in zip(batch, results, strict=True):
                    journal.record(seed, result)
                    if result.startswith(DIFFER):
                        sys.exit(f"{theory_for(seed, prover)}\nseed {seed}: {result}")
                tally = Counter(each.partition(":")[0] for each in journal.values())
                print(f"{streak(journal)} in a row;", dict(tally), flush=True)

    return main
