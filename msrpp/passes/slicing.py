"""Dropping rules that never fire, and rules whose firing nothing can notice."""

from msrpp.logic.moves import Lift
from msrpp.logic.system import System
from msrpp.passes.rule_set import RuleSet, has_output
from msrpp.syntax.items import is_state


def drop_idle_rules(system: System, observed: frozenset[str]) -> tuple[System, Lift]:
    rules = RuleSet(system, observed)
    _drop_unreachable(rules)
    _drop_unnoticed(rules)
    return rules.result()


def _drop_unreachable(rules: RuleSet) -> None:
    waiting = {
        key: {at for at, fact in enumerate(each.rule.premises) if is_state(fact)}
        for key, each in rules.rules.items()
    }
    ready = [key for key, missing in waiting.items() if not missing]
    while ready:
        for fact in filter(is_state, rules.rules[ready.pop()].rule.conclusions):
            for key, at in rules.consumers(fact):
                if at in waiting[key]:
                    waiting[key].remove(at)
                    ready += [] if waiting[key] else [key]
    for key, missing in waiting.items():
        if missing:
            rules.remove(key)


def _drop_unnoticed(rules: RuleSet) -> None:
    pending = [
        key
        for key, each in rules.rules.items()
        if rules.is_observed(each.rule) or has_output(each.rule)
    ]
    needed, used = set(pending), set()
    while pending:
        for fact in filter(is_state, rules.rules[pending.pop()].rule.premises):
            for key, at in rules.producers(fact):
                used.add((key, at))
                if key not in needed:
                    needed.add(key)
                    pending.append(key)
    for key, each in list(rules.rules.items()):
        if key not in needed:
            rules.remove(key)
        else:
            facts = enumerate(each.rule.conclusions)
            kept = tuple(fact for at, fact in facts if (key, at) in used or not is_state(fact))
            rules.add(each._replace(rule=each.rule._replace(conclusions=kept)), key)
