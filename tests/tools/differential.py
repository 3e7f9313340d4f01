"""Compare `verify`, `verify --no-shortcuts` and the prover on what `augment` writes.

    python -m tests.tools.differential JOURNAL.jsonl [--count 2000] [--prover tamarin-rs]

Two more routes force on `verify` what it keeps for large theories: the planner, alone and
with the prover checking its traces.

It runs until COUNT random theories in a row are decided alike, and can be resumed. Every third
theory has hostile names, some have `annotate` or `assuming`, and every seventh is also
tuned. One that some route leaves undecided counts neither way, unless two
routes differ on a condition that both decide.
"""

import random
import re
from tempfile import TemporaryDirectory
from unittest.mock import patch

import msrpp
from msrpp.dialects import TAMARIN_RS
from tests.generators import cryptographic, hostile
from tests.generators.declarations import with_assumption, with_marks_annotated
from tests.support import proved, run_prover, statuses
from tests.tools.streak import streak_command

_SECONDS = 3
_ON_CONSTANTS = re.compile("ASSUMED: where (case|a party)")
_ASSUMPTIONS = (
    "All p q #t #u. Corrupted(p)@t & Corrupted(q)@u ==> p = q",
    "All p q #t #u. Control(p)@t & Control(q)@u ==> p = q",
    "All p #t. Corrupted(p)@t ==> Ex won #u. Opened(won)@u & t < u",
    "not (Ex #t. Corrupted('B')@t)",
)
_DECIDED = {"verified": True, "implied": True, "falsified": False}


def theory_for(seed, _=None):
    rng = random.Random(seed)
    text = cryptographic.Theory(rng).text
    text = with_marks_annotated(text) if seed % 4 == 1 else text
    text = with_assumption(text, rng.choice(_ASSUMPTIONS)) if seed % 5 in (1, 3) else text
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


def _plain(text, program, tune=False):
    """Tamarin assumes a false helper, so the theory is then proved again without it."""
    dialect = program if program == TAMARIN_RS else None
    prover = msrpp.Prover(command=program, jobs=1, budget=_SECONDS, use_cache=False)
    output = msrpp.augment(text.encode(), dialect=dialect, tune=tune, prover=prover).text
    flags = "--prove", "--derivcheck-timeout=0"
    found = proved(run_prover(output, *flags, program=program, seconds=_SECONDS))
    if found.get("helper", "verified") != "verified" and "helper [reuse]" in text:
        return _plain(text.replace("helper [reuse]", "helper"), program, tune)
    added = {n: found.pop(n) for n in [*found] if re.match("acc_(constants|never|marks)_", n)}
    for case in (
        re.findall(r"acc_suf_(\d+)", " ".join(found)) if not _ON_CONSTANTS.search(output) else ()
    ):
        own = {
            status for name, status in added.items() if name.startswith(f"acc_constants_{case}_")
        }
        if found[f"acc_suf_{case}"] == "verified" and own <= _DECIDED.keys():
            found[f"acc_constants_{case}"] = "falsified" if "falsified" in own else "verified"
    if "falsified" in (
        status for name, status in added.items() if not tune or "constants" not in name
    ):
        found["acc_added_lemmas"] = "falsified"
    return {name: status for name, status in found.items() if name.startswith("acc_")}


def compare(text, program, tune=False):
    """`holds` or `fails` if all routes agree; else `refused`, `undecided` or `differ: ...`."""
    try:
        routes = [_plain(text, program)]
    except msrpp.MsrppError:
        return "refused"
    if not routes[0]:
        return "undecided"
    routes += [_verified(text, program, shortcuts) for shortcuts in (True, False)]
    everything = [
        *routes,
        *_forced(text, program),
        *([_plain(text, program, tune)] if tune else []),
    ]
    if any("acc_added_lemmas" in each for each in everything):
        return "differ: a lemma that augment knows to be true is falsified"
    for name in sorted({name for each in everything for name in each}):
        if {_DECIDED.get(each.get(name)) for each in everything} >= {True, False}:
            return f"differ: {name} {[str(each.get(name)) for each in everything]}"
    names = [each for each in routes[0] if "_constants_" not in each]  # `verify` may have none.
    shared = [{_DECIDED.get(each.get(name)) for name in names} for each in routes]
    outcomes = {"fails" if False in each else None if None in each else "holds" for each in shared}
    return outcomes.pop() if len(outcomes) == 1 and None not in outcomes else "undecided"


def _judge(seed, program):
    return compare(theory_for(seed), program, tune=seed % 7 == 0)


if __name__ == "__main__":
    streak_command(_judge, {"holds", "fails"}, theory_for, __doc__)()
