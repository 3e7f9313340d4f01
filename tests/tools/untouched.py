"""Check `blame` and `compose` against the plain prover on the user's own file.

    python -m tests.tools.untouched JOURNAL.jsonl [--count 2000] [--prover tamarin-rs]

`as_written`, and each lemma of the output of `compose`, must be what the prover says of the file.
Theories are drawn from the grammar. If the public ones are at hand, every twentieth is one of
those, with one check or tag changed. It runs until COUNT in a row agree, and can be resumed.
"""

import csv
import random
import re
from functools import cache

import msrpp
from msrpp.dialects import TAMARIN_RS
from tests.generators.grammar import Drawn
from tests.support import SHARED, proved, run_prover
from tests.tools.streak import DIFFER, streak_command

AGREE = "agree"
_SECONDS, _MOST_BYTES = 4, 4000
_TRUTH = {"verified": True, "falsified": False}
_CHECK_OR_TAG = re.compile(r"\b(?:Eq|Equal|Neq|Unique|OnlyOnce)(?=\s*\()|'\w+(?=')")


@cache
def _small_public_theories():
    if not (manifest := SHARED / "corpus/manifest.tsv").exists():
        return []
    with manifest.open() as file:
        rows = [
            row for row in csv.DictReader(file, delimiter="\t") if row["kind"] in ("msr", "process")
        ]
    paths = (manifest.parent / row["theory"] for row in rows)
    texts = (
        each.read_text(errors="replace") for each in paths if each.stat().st_size < _MOST_BYTES
    )
    return [each for each in texts if _CHECK_OR_TAG.search(each) and "#include" not in each]


def theory_for(seed, program):
    if seed % 20 == 19 and (public := _small_public_theories()):
        rng = random.Random(seed)
        # The plain prover assumes a helper even once the change has made it false.
        text = re.sub(
            r"\[[\w\s,]*\b(?:reuse|sources|typing)\b[\w\s,]*\]",
            "[use_induction]",
            rng.choice(public),
        )
        end = rng.choice(list(_CHECK_OR_TAG.finditer(text))).end()
        return f"{text[:end]}x{text[end:]}"
    return Drawn(seed, program == TAMARIN_RS).text


def _truths(text, program):
    """The truth of each lemma that the prover decides, or None if it does not load the theory."""
    result = run_prover(
        text, "--prove", "--derivcheck-timeout=0", program=program, seconds=_SECONDS
    )
    found = {name: _TRUTH[status] for name, status in proved(result).items() if status in _TRUTH}
    return None if result.ending == "crashed" else found


def _blamed(text, program):
    """The truths as written, and whether msrpp has said that it repaired the prover's reading."""
    prover = msrpp.Prover(
        command=program, jobs=1, timeout=_SECONDS, budget=_SECONDS * 2, use_cache=False
    )
    report = msrpp.blame(text.encode(), prover=prover)
    flaws = [
        *report.contradictions,
        *(e.explanation for e in report.lemmas if "replay" in e.explanation),
    ]
    is_repaired = any(
        re.search("would get it wrong|is left out", d.message) for d in report.diagnostics
    )
    truths = {each.lemma: each.as_written for each in report.lemmas if each.as_written is not None}
    return {} if is_repaired else truths, flaws


def compare(seed, program):
    """`agree`, `differ: ...`, or why there is nothing to compare."""
    text = theory_for(seed, program)
    if not (plain := _truths(text, program)):
        return "unloadable" if plain is None else "undecided"
    routes, refusals = {}, []
    try:
        routes["blame"], flaws = _blamed(text, program)
    except msrpp.MsrppError as failure:
        flaws, refusals = [], [failure]
    try:
        dialect = program if program == TAMARIN_RS else "1.12"
        output = msrpp.compose(text.encode(), tamarin=program, dialect=dialect)
        routes["compose"] = _truths(output.text, program)
    except msrpp.MsrppError as failure:
        refusals.append(failure)
    if routes.get("compose", {}) is None:
        flaws.append("the output of compose does not load")
    for route, truths in routes.items():
        flaws += [f"{route} has {n} {t}" for n, t in (truths or {}).items() if plain.get(n, t) != t]
    if flaws:
        return f"{DIFFER}: {flaws}"
    if any(plain.keys() & truths.keys() for truths in routes.values()):
        return AGREE
    return f"refused: {(refusals[0].diagnostics or refusals)[0]}" if refusals else "undecided"


if __name__ == "__main__":
    streak_command(compare, {AGREE}, theory_for, __doc__)()
