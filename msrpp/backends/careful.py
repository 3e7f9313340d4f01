"""This module changes a job so that its proof tends to do without a step that is in doubt.

The traces stay as they are. Whether the step is gone is read off the new proof.
"""

import re
from collections.abc import Set
from dataclasses import replace

from msrpp.dialects import Fault
from msrpp.logic.binding import NameSupply
from msrpp.logic.combinators import all_of, any_of, before, equal, for_all, happens, negation
from msrpp.logic.fact_graph import FactKey, key_of
from msrpp.logic.system import Goal, System
from msrpp.logic.terms import arguments_of, fact_with
from msrpp.pitfalls.constructs import injective_facts
from msrpp.syntax.items import Rule
from msrpp.syntax.nodes import FRESH, TIME, Fact, Last

AVOIDABLE = frozenset({Fault.INJECTIVE_FACT_AT_LAST, Fault.XOR_OF_MESSAGE})
# The goal to derive a sum, with a summand that has neither a sort nor arguments.
_OPEN_SUM = r'regex "(?s)^!KU\( *\((.*⊕\s*)?[\w.]+\s*(⊕|\)\s*\) @)" & regex "⊕"'
_UNLESS_LAST = r'regex "^\(?¬\(last\(#[\w.]+\)\)\)? +∥"'  # The helper's own disjunctions.
_OWN_RANKING = re.compile(r"heuristic\s*[:=]\s*(?:([sScCiIpPl])|\{\s*(\w+)\})\s*")


def careful(system: System, goal: Goal, faults: Set[Fault]) -> tuple[System, Goal]:
    """Return a system and a goal whose proof puts off, or needs no, steps with these faults."""
    names = NameSupply(system.signature, system.words)
    postponed = [_OPEN_SUM] if Fault.XOR_OF_MESSAGE in faults else []
    if Fault.INJECTIVE_FACT_AT_LAST in faults:
        for fact in injective_facts(system.rules):
            system = _with_injectivity_stated(system, key_of(fact), names)
        postponed.append(_UNLESS_LAST)
    tactic, rankings = names.name("careful"), [*goal.attributes, *system.declarations]
    own = next((_OWN_RANKING.fullmatch(r) for r in rankings if r.startswith("heuristic")), None)
    header = re.compile(rf"tactic\s*:\s*{own[2]}\b") if own and own[2] else None
    bodies = (
        d[found.end() :] for d in system.declarations if header and (found := header.match(d))
    )
    body = next(bodies, f"\npresort: {(own and own[1]) or 's'}")
    declared = f"tactic: {tactic}{body}\ndeprio:\n  " + "\n  ".join(postponed)
    kept = (each for each in goal.attributes if not each.startswith("heuristic"))
    return (
        replace(system, declarations=(*system.declarations, declared)),
        goal._replace(attributes=(*kept, f"heuristic={{{tactic}}}")),
    )


def _with_injectivity_stated(system: System, key: FactKey, names: NameSupply) -> System:
    """Add a helper that no step uses an injective fact while the last step waits for it.

    That is true of every trace, and is not proved again. With it, Tamarin merges such a step with
    the last one, where it would have dropped the case. A fresh token tells the instances apart.
    """
    puts, takes, uses = (names.name(f"{verb}_{key[0]}") for verb in ("Puts", "Takes", "Uses"))

    def marked(rule: Rule) -> Rule:
        own = NameSupply.beside(
            system.signature, arguments_of((*rule.premises, *rule.actions, *rule.conclusions))
        )
        actions, drawn = list[Fact](), list[Fact]()

        def with_token(fact: Fact, action: str) -> Fact:
            if key_of(fact) != key:
                return fact
            first, token = fact.arguments[0], own.variable("token", FRESH)
            actions.extend([Fact(action, (first, token)), Fact(uses, (first,))])
            drawn.extend([Fact("Fr", (token,))] if action == puts else [])
            return fact_with(fact, (*fact.arguments, token))

        premises = [with_token(each, takes) for each in rule.premises]
        conclusions = tuple(with_token(each, puts) for each in rule.conclusions)
        return rule._replace(
            premises=(*premises, *drawn),
            actions=(*rule.actions, *dict.fromkeys(actions)),
            conclusions=conclusions,
        )

    x, token = names.variable("x"), names.variable("token")
    i, j, k = (names.variable(each, TIME) for each in "ijk")
    guard = all_of(
        happens(puts, [x, token], i), happens(takes, [x, token], k), happens(uses, [x], j)
    )
    outside = any_of(negation(Last(k)), before(j, i), equal(j, i), equal(j, k))
    stated = Goal(
        names.name("injective"), for_all([x, token, i, j, k], guard, outside), attributes=("reuse",)
    )
    return replace(
        system, rules=tuple(map(marked, system.rules)), helpers=(stated, *system.helpers)
    )
