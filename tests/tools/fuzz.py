"""Feed msrpp damaged fixtures. Each must give output that reads back, or a located error.

python -m tests.tools.fuzz --seconds 600
"""

import random
import re
import sys
import time
import traceback
from pathlib import Path

import click

import msrpp
from tests.support import FIXTURES

WORDS = r"""
( ) [ ] < > " ' , . : @ # ~ $ ! ? | & = ==> <=> --> --[ ]-> /* */ // {* *} \ ^ XOR ∀ “ ² ٣
All Ex not T let in end rule lemma otherwise empty last(#i) K(x)@i KU(x)@i actual.
[reuse] _restrict(T), Control() Corrupted()
"""
DIRECTIVES = "\n#ifdef A\n", "\n#else\n", "\n#endif\n", '#include "', "macros: m(x) = <x, x>\n"
FRAGMENTS = (*WORDS.split(), *DIRECTIVES, "by sorry", "\r", "\0", "\ufeff")


def mutated(data, rng):
    pieces = re.findall(rb"\w+|\s+|.", data, re.S)
    for _ in range(rng.choice([1, 1, 1, 2, 5])):
        at, source = rng.randrange(len(pieces) + 1), rng.randrange(len(pieces) + 1)
        words = [each for each in pieces if each.isalnum()] or [b"x"]
        replacement = rng.choice(
            [
                [],
                [rng.choice(FRAGMENTS).encode()],
                [rng.choice(words)],
                [rng.choice(words)],
                pieces[source : source + rng.choice([1, 5, 40])],
                [rng.randbytes(1)],
            ]
        )
        pieces[at : at + rng.choice([0, 1, 1, 1, 3, 30])] = replacement
    return b"".join(pieces)


def fault_in(data):
    for command in (msrpp.augment, msrpp.compose):
        try:
            output = command(data, tamarin="no-such-prover").text
        except msrpp.MsrppError as refusal:
            if not any(each.severity == "error" and each.line > 0 for each in refusal.diagnostics):
                return f"{command.__name__} refuses without a place: {refusal}"
        except Exception:
            return traceback.format_exc()
        else:
            found = msrpp.check(output.encode())
            if broken := [each for each in found if each.message.startswith("expected")]:
                return f"the output of {command.__name__} does not read back: {broken[0]}"
    return None


@click.command(help=__doc__)
@click.option("--seconds", default=600.0)
@click.option("--seed", default=0)
@click.option("--finds", default="build/finds", type=click.Path(path_type=Path))
def main(seconds, seed, finds):
    rng, deadline = random.Random(seed), time.monotonic() + seconds
    samples = [path.read_bytes() for path in sorted(FIXTURES.glob("*.spthy"))]
    tried, faults = 0, {}
    while time.monotonic() < deadline:
        tried += 1
        data = mutated(rng.choice(samples), rng)
        if (fault := fault_in(data)) and faults.setdefault(fault[-80:], tried) == tried:
            finds.mkdir(parents=True, exist_ok=True)
            (finds / f"{tried}.spthy").write_bytes(data)
            print(finds / f"{tried}.spthy", fault, flush=True)
    print(f"{tried} inputs, {len(faults)} faults")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
