"""This module changes the author's tactics to split disjunctions first. No rule changes.

A tactic is written for a lemma whose exceptions rule a case out at once. Those of `blame` often
do so only after a split, such as on whether a revealed key is one role's or another's. A tactic
that puts the split off goes on to prove the case in full.
"""

import re
from dataclasses import replace

from msrpp.logic.system import System

_GAP = r"(?:\s|//[^\n]*\n|/\*(?:(?!/\*|\*/).)*\*/)*"
_HEADER = re.compile(
    rf"tactic{_GAP}:{_GAP}\w+\b(?:{_GAP}presort{_GAP}:{_GAP}\w+\b)?(?={_GAP}(?:de)?prio\b)", re.S
)
_FIRST = '\nprio:\n  regex "∥"\n'


def has_tactics(system: System) -> bool:
    return any(map(_HEADER.match, system.declarations))


def with_splits_first(system: System) -> System:
    def changed(text: str) -> str:
        header = _HEADER.match(text)
        return header[0] + _FIRST + text[header.end() :] if header else text

    return replace(system, declarations=tuple(map(changed, system.declarations)))
