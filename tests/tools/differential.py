"""Compare `verify`, `verify --no-shortcuts` and the prover on what `augment` writes.

    python -m tests.tools.differential JOURNAL.jsonl [--count 2000] [--prover tamarin-rs]

Two more routes force on `verify` what it keeps for large theories: the planner, alone and
with the prover checking its traces.

It runs until COUNT random theories in a row are decided alike, and can be resumed. Every third
theory has hostile names. One that some route leaves undecided counts neither way, unless two
routes differ on a condition that both decide.
"""

import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import count as counting
from itertools import islice, repeat, takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import click

import msrpp
from msrpp.dialects import TAMARIN_RS
from tests.generators import cryptographic, hostile
from tests.support import proved, run_prover, statuses
from tests.tools.journal import Journal

_SECONDS = 3
_DECIDED = {"verified": True, "implied": True, "falsified": False}


def theory_for(seed):
    rng = random.Random(seed)
    text = cryptographic.Theory(rng).text
    return hostile.renamed(text, rng) if seed % 3 == 0 else text


def _verified(text, program, shortcuts, proofs=None):
    prover = msrpp.Prover(
        command=program, jobs=1, timeout=_SECONDS, use_cache=False, shortcuts=shortcuts
    )
    return statuses(msrpp.verify(text.encode(), prover=prover, proofs=proofs))


def _forced(text, program):
    with patch("msrpp.engine.pursuit.effort_at_first", return_value=400):
        yield _verified(text, program, shortcuts=True)
    with (
        TemporaryDirectory() as folder,
        patch("msrpp.engine.pursuit.effort_at_first", return_value=400),
    ):
        yield _verified(text, program, shortcuts=True, proofs=folder)  # The traces are pinned.


def _plain(text, program):
    """Tamarin assumes a false helper, so the theory is then proved again without it."""
    dialect = program if program == TAMARIN_RS else None
    output = msrpp.augment(text.encode(), dialect=dialect).text
    flags = "--prove", "--derivcheck-timeout=0"
    found = proved(run_prover(output, *flags, program=program, seconds=_SECONDS))
    if found.get("helper", "verified") != "verified" and "helper [reuse]" in text:
        return _plain(text.replace("helper [reuse]", "helper"), program)
    return {name: status for name, status in found.items() if name.startswith("acc_")}


def compare(text, program):
    """`holds` or `fails` if all routes agree; else `refused`, `undecided` or `differ: ...`."""
    try:
        routes = [_plain(text, program)]
    except msrpp.MsrppError:
        return "refused"
    if not routes[0]:
        return "undecided"
    routes += [_verified(text, program, shortcuts) for shortcuts in (True, False)]
    everything = [*routes, *_forced(text, program)]
    for name in sorted({name for each in everything for name in each}):
        if {_DECIDED.get(each.get(name)) for each in everything} >= {True, False}:
            return f"differ: {name} {[str(each.get(name)) for each in everything]}"
    # What `augment` can only state as an assumption is not compared with it.
    shared = [{_DECIDED.get(each.get(name)) for name in routes[0]} for each in routes]
    outcomes = {"fails" if False in each else None if None in each else "holds" for each in shared}
    return outcomes.pop() if len(outcomes) == 1 and None not in outcomes else "undecided"


def _judge(seed, program):
    return compare(theory_for(seed), program)


def _streak(journal):
    latest = takewhile(lambda each: not each.startswith("differ"), reversed(journal.values()))
    return sum(each in ("holds", "fails") for each in latest)


@click.command(help=__doc__)
@click.argument("journal", type=click.Path(path_type=Path), callback=lambda _, __, p: Journal(p))
@click.option("--count", default=2000)
@click.option("--prover", default=TAMARIN_RS)
@click.option("-j", "--jobs", default=2)
def main(journal, count, prover, jobs):
    seeds = (seed for seed in counting() if seed not in journal)
    with ProcessPoolExecutor(jobs) as pool:
        while (missing := count - _streak(journal)) > 0:
            batch = list(islice(seeds, min(missing, 50)))
            for seed, result in zip(batch, pool.map(_judge, batch, repeat(prover)), strict=True):
                journal.record(seed, result)
                if result.startswith("differ"):
                    sys.exit(f"{theory_for(seed)}\nseed {seed}: {result}")
            print(f"{_streak(journal)} in a row;", dict(Counter(journal.values())), flush=True)


if __name__ == "__main__":
    main()
