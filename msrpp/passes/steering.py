"""The same rules, annotated so that the prover loads them at once.

Before any proof, the prover follows each premise back through every rule that could supply it.
Where several can, the cases multiply. `[no_precomp]` leaves such a premise to the proof, which
follows only those that it needs. The annotation is no part of what a rule means.
"""

import re
from collections import Counter
from dataclasses import replace

from msrpp.logic.moves import Lift
from msrpp.logic.system import System
from msrpp.syntax.items import is_state
from msrpp.syntax.nodes import Fact

_ANNOTATION = "no_precomp"


def forking_facts(system: System) -> set[str]:
    """The names of the premises that more than one rule concludes."""
    makers = Counter(name for rule in system.rules for name in {f.name for f in rule.conclusions})
    premises = (fact for rule in system.rules for fact in rule.premises if is_state(fact))
    return {fact.name for fact in premises if makers[fact.name] > 1}


def defer_forks(system: System) -> tuple[System, Lift]:
    forking = forking_facts(system)

    def annotated(fact: Fact) -> Fact:
        if fact.name not in forking or _ANNOTATION in fact.annotations:
            return fact
        return replace(fact, annotations=", ".join(filter(None, (fact.annotations, _ANNOTATION))))

    rules = (rule._replace(premises=tuple(map(annotated, rule.premises))) for rule in system.rules)
    return replace(system, rules=tuple(rules)), lambda moves: moves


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
