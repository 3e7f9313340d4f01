"""What the composition must do to a rule."""

from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import Fact


def state_facts(rule: Rule) -> list[Fact]:
    return [fact for fact in (*rule.premises, *rule.conclusions) if is_state(fact)]


def is_same_in_every_run(rule: Rule) -> bool:
    return not (rule.actions or rule.restrictions or state_facts(rule))


def emits_event(rule: Rule) -> bool:
    # Without an event on `In`, a stopped run could answer the attacker during the next.
    reads_network = any(fact.name.upper() == "IN" for fact in rule.premises)
    return bool(rule.actions or rule.restrictions) or (reads_network and bool(state_facts(rule)))
