"""This module joins a step that no formula observes with the step before or after it."""

from msrpp.logic.binding import NameSupply
from msrpp.logic.system import Lift, System
from msrpp.logic.terms import arguments_of, subterms, variables_in
from msrpp.passes.rule_set import Fused, RuleSet, has_output, is_fresh, is_tame
from msrpp.syntax.items import carried_facts, is_state
from msrpp.syntax.nodes import Infix


def fuse_silent_steps(system: System, observed: frozenset[str]) -> tuple[System, Lift]:
    rules = RuleSet(system, observed)
    while _fuse_eagerly(rules) or _fuse_lazily(rules):
        continue
    return rules.result()


def _fuse_eagerly(rules: RuleSet) -> bool:
    """Join a silent step to the one that makes its only premise, if nothing else can use that."""
    changed = False
    for key in list(rules.rules):
        while key in rules.rules and (found := _with_next_step(rules, rules.rules[key])):
            fused, absorbed = found
            rules.add(fused, key)
            (needed,) = filter(is_state, rules.rules[absorbed].rule.premises)
            if not rules.producers(needed):
                rules.remove(absorbed)
            changed = True
    return changed


def _with_next_step(rules: RuleSet, first: Fused) -> tuple[Fused, int] | None:
    for at, fact in enumerate(first.rule.conclusions):
        consumers = rules.consumers(fact) if is_state(fact) and not fact.persistent else []
        if len(consumers) != 1:
            continue
        second, premise = rules.rules[consumers[0][0]], consumers[0][1]
        needs = [each for each in second.rule.premises if not is_fresh(each)]
        is_free = len(needs) == 1 and not rules.is_checked(second.rule)
        is_silent = not rules.is_observed(second.rule) and not first.has(second.parts[0])
        if is_free and is_silent and (fused := _joined(rules, first, at, second, premise, True)):
            return fused._replace(rule=fused.rule._replace(name=first.rule.name)), consumers[0][0]
    return None


def _fuse_lazily(rules: RuleSet) -> bool:
    """Join a silent step that yields one fact to each step that uses the fact."""
    changed = False
    for key in list(rules.rules):
        first = rules.rules[key]
        rule = first.rule
        if len(rule.conclusions) != 1 or has_output(rule) or rules.is_observed(rule):
            continue
        consumers = [] if rule.conclusions[0].persistent else rules.consumers(rule.conclusions[0])
        keys = {each for each, _ in consumers}
        shared = [len(rules.producers(rules.rules[k].rule.premises[at])) > 1 for k, at in consumers]
        if not keys or key in keys or len(keys) < len(consumers) or (len(keys) > 1 and any(shared)):
            continue
        if any(first.has(rules.rules[each].parts[-1]) for each in keys):
            continue  # A loop.
        joined = [_joined(rules, first, 0, rules.rules[k], at, False) for k, at in consumers]
        if all(joined):
            rules.remove(key)
            for fused, (consumer, _), stays in zip(
                filter(None, joined), consumers, shared, strict=True
            ):
                rules.add(fused, None if stays else consumer)
            changed = True
    return changed


def _joined(
    rules: RuleSet,
    first: Fused,
    conclusion: int,
    second: Fused,
    premise: int,
    must_always_fit: bool,
) -> Fused | None:
    """Return a rule for `first` and then `second`, whose premise is the first one's conclusion."""
    earlier = first.variables
    names = NameSupply.beside(rules.system.signature, earlier)
    second = second.substituted({v: names.variable(v.name, v.sort) for v in second.variables})
    one, two = first.rule, second.rule
    drawn = variables_in(arguments_of(filter(is_fresh, two.premises)))
    wanted, given = two.premises[premise].arguments, one.conclusions[conclusion].arguments
    values = rules.unifier.unify(wanted, given, frozenset(earlier if must_always_fit else ()))
    if values is None:
        return None
    # A name that `second` draws cannot have come from `first`.
    if set(variables_in(two.premises[premise].arguments)).intersection(drawn):
        return None
    first, second = first.substituted(values), second.substituted(values)
    one, two = first.rule, second.rule
    left_over = (*one.conclusions[:conclusion], *one.conclusions[conclusion + 1 :])
    rule = two._replace(
        premises=(*one.premises, *two.premises[:premise], *two.premises[premise + 1 :]),
        actions=(*one.actions, *two.actions),
        conclusions=(*left_over, *two.conclusions),
    )
    # Tamarin does not support an operator everywhere that a variable can stand.
    moves_operator = any(isinstance(term, Infix) for term in subterms(values.values()))
    # It reasons specially, and not always rightly, about a fact that one rule carries on.
    was_carried = {fact.name for fact in (*carried_facts(one), *carried_facts(two))}
    closes_loop = any(fact.name not in was_carried for fact in carried_facts(rule))
    is_safe = is_tame(rule) and not moves_operator and not closes_loop
    return Fused(rule, (*first.parts, *second.parts)) if is_safe else None
