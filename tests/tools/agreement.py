"""Put random theories through Tamarin, and compare every lemma with the reference semantics.

python -m tests.tools.agreement --count 500
"""

import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import count as counting
from itertools import islice

import click

import msrpp
from tests.random_theories import random_problem
from tests.reference.execution import Execution
from tests.support import augmented, tamarin


def outputs(start):
    """What `augment` makes of each random theory that it accepts."""
    for seed in counting(start):
        try:
            yield augmented(random_problem(random.Random(seed), private=True).text)
        except msrpp.MsrppError:
            continue


def compare(text):
    execution = Execution(text)
    expected = {n: "verified" if execution.verifies(n) else "falsified" for n in execution.lemmas}
    found, _ = tamarin(text, "--prove", "--derivcheck-timeout=0", seconds=300)
    return expected, found


@click.command(help=__doc__)
@click.option("--count", default=500)
@click.option("--seed", default=0)
@click.option("-j", "--jobs", default=2)
def main(count, seed, jobs):
    texts, lemmas, differing = list(islice(outputs(seed), count)), Counter(), 0
    with ProcessPoolExecutor(jobs) as pool:
        for text, (expected, found) in zip(texts, pool.map(compare, texts), strict=True):
            lemmas.update(expected.values())
            if found != expected:
                differing += 1
                print(text, {n: s for n, s in found.items() if expected[n] != s}, flush=True)
    print(f"{len(texts)} theories, lemmas {dict(lemmas)}; Tamarin differs on {differing} theories")
    sys.exit(bool(differing))


if __name__ == "__main__":
    main()
