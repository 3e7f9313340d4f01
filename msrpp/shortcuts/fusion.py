"""Joining a step that no formula observes with the step before it, or the step after it."""

from collections.abc import Mapping

from msrpp.formulas.naming import NameSupply
from msrpp.formulas.terms import arguments_of, substitute, subterms, variables_in
from msrpp.shortcuts.rule_set import (
    Fused,
    RuleSet,
    has_output,
    is_fresh,
    is_pinned,
    is_tame,
    map_terms,
    terms_in,
)
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import Infix, Term, Variable


def fuse_eagerly(rules: RuleSet, nullary: tuple[str, ...]) -> bool:
    """A silent step that needs one fact, which nothing else can use, may as well happen at once."""
    changed = False
    for key in list(rules.rules):
        while fused := _with_next_step(rules, rules.rules[key], nullary):
            rules.add(fused, key)
            changed = True
    return changed


def _with_next_step(rules: RuleSet, first: Fused, nullary: tuple[str, ...]) -> Fused | None:
    for at, fact in enumerate(first.rule.conclusions):
        consumers = rules.consumers(fact) if is_state(fact) and not fact.persistent else []
        if len(consumers) != 1:
            continue
        second, premise = rules.rules[consumers[0][0]], consumers[0][1]
        needs = [each for each in second.rule.premises if not is_fresh(each)]
        is_free = len(needs) == 1 and not rules.is_checked(second.rule)
        is_silent = not rules.is_observed(second.rule) and second.parts[0] not in first.parts
        if (
            is_free
            and is_silent
            and (fused := _joined(rules, first, at, second, premise, nullary, True))
        ):
            return fused._replace(rule=fused.rule._replace(name=first.rule.name))
    return None


def fuse_lazily(rules: RuleSet, nullary: tuple[str, ...]) -> bool:
    """A silent step that yields one fact may as well wait until that fact is used."""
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
        if any(rules.rules[each].parts[-1] in first.parts for each in keys):
            continue  # A loop.
        joined = [
            _joined(rules, first, 0, rules.rules[k], at, nullary, False) for k, at in consumers
        ]
        if all(joined):
            rules.remove(key)
            for fused, (consumer, _), stays in zip(
                filter(None, joined), consumers, shared, strict=True
            ):
                rules.add(fused, None if stays else consumer)
            changed = True
    return changed


def _substituted(rule: Rule, values: Mapping[Variable, Term]) -> Rule:
    return map_terms(rule, lambda term: substitute(term, values))


def _joined(
    rules: RuleSet,
    first: Fused,
    conclusion: int,
    second: Fused,
    premise: int,
    nullary: tuple[str, ...],
    must_always_fit: bool,
) -> Fused | None:
    """`first` and then `second`, the one's conclusion being the other's premise."""
    if is_pinned(first.rule) or is_pinned(second.rule):
        return None
    earlier = variables_in(terms_in(first.rule))
    names = NameSupply((each.name for each in earlier), nullary)
    apart = {
        each: names.variable(each.name, each.sort) for each in variables_in(terms_in(second.rule))
    }
    one, two = first.rule, _substituted(second.rule, apart)
    drawn = variables_in(arguments_of(filter(is_fresh, two.premises)))
    values = rules.unifier.unify(
        two.premises[premise].arguments,
        one.conclusions[conclusion].arguments,
        frozenset(earlier) if must_always_fit else frozenset(),
    )
    if values is None:
        return None
    # A name that `second` draws cannot have come from `first`.
    if set(variables_in(two.premises[premise].arguments)).intersection(drawn):
        return None
    one, two = _substituted(one, values), _substituted(two, values)
    rule = two._replace(
        premises=(*one.premises, *two.premises[:premise], *two.premises[premise + 1 :]),
        actions=(*one.actions, *two.actions),
        conclusions=(
            *one.conclusions[:conclusion],
            *one.conclusions[conclusion + 1 :],
            *two.conclusions,
        ),
    )
    # Tamarin does not support an operator everywhere that a variable can stand.
    moves_operator = any(isinstance(term, Infix) for term in subterms(values.values()))
    is_safe = is_tame(rule) and not moves_operator
    return Fused(rule, (*first.parts, *second.parts)) if is_safe else None
