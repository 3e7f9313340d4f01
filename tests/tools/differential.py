"""Compare `verify`, `verify --no-shortcuts` and the prover on what `augment` writes.

    python -m tests.tools.differential JOURNAL.jsonl [--count 2000] [--prover tamarin-rs]

Two more routes force on `verify` what it keeps for large theories: the planner, alone and
with the prover checking its traces.

It runs until COUNT random theories in a row are decided alike, and can be resumed. Every third
theory has hostile names. One that some route leaves undecided counts neither way, unless two
routes differ on a condition that both decide.
"""

import random
from tempfile import TemporaryDirectory
from unittest.mock import patch

import msrpp
from msrpp.dialects import TAMARIN_RS
from tests.generators import cryptographic, hostile
from tests.support import proved, run_prover, statuses
from tests.tools.streak import streak_command

_SECONDS = 3
_DECIDED = {"verified": True, "implied": True, "falsified": False}


def theory_for(seed, _=None):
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


if __name__ == "__main__":
    streak_command(_judge, {"holds", "fails"}, theory_for, __doc__)()
