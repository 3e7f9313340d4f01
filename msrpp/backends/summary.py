"""This module reads Tamarin's output, which echoes comments and exits 0 whatever it found."""

import re
from typing import NamedTuple

from msrpp.dialects import NEWEST
from msrpp.logic.kinds import Status
from msrpp.syntax.skipping import skip_proof, skip_trivia
from msrpp.text.source import Source

_RULE = "=" * 78
_HEADING = f"{_RULE}\nsummary of summaries:\n"
_RESULT = re.compile(r"^ +(\S+) \((?:all-traces|exists-trace)\):\s+(.+?) \(\d+ steps\)$", re.M)
_WARNINGS = "/*\nWARNING: the following wellformedness checks failed!\n"


class LemmaSummary(NamedTuple):
    status: Status
    words: str


def read_summary(output: str) -> dict[str, LemmaSummary]:
    """Return the result of each lemma, or nothing unless the output ends in a whole summary."""
    _, heading, summary = output.replace("\r\n", "\n").rpartition(_HEADING)
    if not heading or not summary.rstrip().endswith(_RULE):
        return {}
    return {name: _result(words) for name, words in _RESULT.findall(summary)}


def _result(words: str) -> LemmaSummary:
    if words == "verified":
        return LemmaSummary(Status.VERIFIED, words)
    return LemmaSummary(
        Status.FALSIFIED if words.startswith("falsified") else Status.UNDECIDED, words
    )


def read_warnings(output: str) -> list[str]:
    """Return the well-formedness report, with one entry for each topic."""
    _, heading, rest = output.replace("\r\n", "\n").rpartition(_WARNINGS)
    report = rest.partition("\n*/\n")[0] if heading else ""
    topics = re.split(r"\n(?=.+\n=+\n)", f"\n{report}\n")
    return [re.sub(r"\n=+\n+", ":\n", topic.strip(), count=1) for topic in topics if topic.strip()]


def read_proof(output: str, lemma: str) -> str | None:
    """Return a lemma's proof, which the prover prints after the formula and a comment."""
    formula = r"""(?:[^"']|'[^'\n]*')*"""
    pattern = rf'^lemma {re.escape(lemma)}\b.*?:\s*(?:all-traces|exists-trace)?\s*"{formula}"'
    head = re.search(pattern, output, re.M | re.S)
    proof = head and skip_proof(Source("", output), skip_trivia(output, head.end()), NEWEST)
    return proof.text if proof else None


def read_open_chains(output: str) -> int:
    """Return how many partial deconstructions are left, from what `--precompute-only` prints."""
    found = re.search(r"^Refined sources: \d+ cases, (\d+) partial", output, re.M)
    return int(found[1]) if found else 0


def read_rules_with_open_chains(output: str) -> list[str]:
    """Return the rules with partial deconstructions, whose inputs `--auto-sources` has marked."""
    names = re.findall(r"\bAUTO_IN_(?:TERM|FACT)[_\d]*?__(\w+?)(?:___VARIANT_\d+)?\(", output)
    return list(dict.fromkeys(names))
