"""Check that no statement of `blame` or `verify` depends on how a theory is spelled.

    python -m tests.tools.respelling JOURNAL.jsonl [--count 2000] [--prover tamarin-rs]

Each theory is one of three random spellings of a protocol, and is compared with the polite one.
It runs until COUNT in a row agree, and can be resumed.
"""

import re
from functools import lru_cache

import msrpp
from tests.generators.spellings import Spelled
from tests.support import statuses
from tests.tools.streak import DIFFER, streak_command

AGREE = "agree"
_SPELLINGS, _SECONDS = 3, 10


def theory_for(seed, _=None):
    return Spelled(*divmod(seed, _SPELLINGS)).text


def statements(spelled, program):
    """All that the reports say, in the polite names; or None if something is undecided."""

    def polite(text):
        # Of two actions of one step that the lemma does not read, either may be shown.
        words = text.replace("~", "").replace("Compromised", "Reveal")
        named = re.sub(r"(?<![\w'])\w+", lambda found: spelled.names.get(found[0], found[0]), words)
        return " = ".join(sorted(named.split(" = ")))

    def cause(each):
        return sorted((polite(part.text), part.before, part.needs_two) for part in each.parts)

    prover = msrpp.Prover(command=program, jobs=1, timeout=_SECONDS, use_cache=False)
    report = msrpp.blame(spelled.text.encode(), prover=prover)
    said = {"exit": report.outcome, "contradictions": report.contradictions}
    for entry in report.lemmas:
        said[entry.part, entry.causes and entry.rule] = {
            "outcome": (entry.outcome, entry.as_written),
            "causes": sorted(map(cause, entry.causes)),
            "harmless": sorted(
                (polite(h.text), h.only_after, *map(polite, h.unless)) for h in entry.harmless
            ),
            "remarks": sorted(each.kind for each in entry.statements),
        }
    if spelled.has_claim:
        verified = msrpp.verify(spelled.text.encode(), prover=prover)
        said["verify"] = verified.outcome, {n: s.holds for n, s in statuses(verified).items()}
    is_open = report.outcome == "undecided" or any(each.is_open for each in report.lemmas)
    return None if is_open and not report.contradictions else said


@lru_cache(maxsize=1)
def polite_statements(protocol, program):
    return statements(Spelled(protocol), program)


def compare(seed, program):
    """`agree`, `undecided` or `differ: ...`."""
    protocol, spelling = divmod(seed, _SPELLINGS)
    try:
        polite, other = (
            polite_statements(protocol, program),
            statements(Spelled(protocol, spelling), program),
        )
    except msrpp.MsrppError as failure:
        return f"{DIFFER}: refused: {failure}"
    if polite is None or other is None:
        return "undecided"
    differing = [
        (key, polite.get(key), other.get(key))
        for key in {**polite, **other}
        if polite.get(key) != other.get(key)
    ]
    return f"{DIFFER}: {differing}" if differing or polite["contradictions"] else AGREE


if __name__ == "__main__":
    streak_command(compare, {AGREE}, theory_for, __doc__)()
