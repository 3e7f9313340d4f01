"""The same rules, marked so that the prover loads them at once.

Before any proof, the prover follows each premise back through every rule that could supply it.
Where several can, the cases multiply. `[no_precomp]` leaves such a premise to the proof, which
follows only those that it needs. The mark is no part of what a rule means.
"""

from collections import Counter
from dataclasses import replace

from msrpp.model.system import System
from msrpp.model.trace import Lift
from msrpp.syntax.items import is_state
from msrpp.syntax.nodes import Fact

_MARK = "no_precomp"


def forking_facts(system: System) -> set[str]:
    """The names of the premises that more than one rule concludes."""
    makers = Counter(name for rule in system.rules for name in {f.name for f in rule.conclusions})
    premises = (fact for rule in system.rules for fact in rule.premises if is_state(fact))
    return {fact.name for fact in premises if makers[fact.name] > 1}


def defer_forks(system: System) -> tuple[System, Lift]:
    forking = forking_facts(system)

    def marked(fact: Fact) -> Fact:
        if fact.name not in forking or _MARK in fact.annotations:
            return fact
        return replace(fact, annotations=", ".join(filter(None, (fact.annotations, _MARK))))

    rules = (rule._replace(premises=tuple(map(marked, rule.premises))) for rule in system.rules)
    return replace(system, rules=tuple(rules)), lambda moves: moves
