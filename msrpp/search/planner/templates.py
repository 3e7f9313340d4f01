"""This module puts rules in the form that plans use, and estimates the steps until each fires.

A plan tries cheap rules first. A rule on a loop costs more than the one that enters the loop, so
the search heads for a start and does not go round and round.
"""

import math
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence, Set
from typing import Any, NamedTuple

from msrpp.checker.laws import summands
from msrpp.checker.run import FactPattern, RulePatterns
from msrpp.logic.values import Pattern
from msrpp.search.planner.unifying import Trail
from msrpp.search.planner.unknowns import Open, Scope, instance
from msrpp.syntax.nodes import Variable

_SPARED = 1000


class Template(NamedTuple):
    """A template is a rule, with a variable in place of each term that an equation may rewrite.

    A fact is a tuple of its name and its arguments.
    """

    name: str
    needed: list[Any]
    received: list[Pattern]
    drawn: list[Pattern]
    actions: list[Any]
    produced: list[Any]
    sent: list[Pattern]
    computed: list[tuple[Variable, Any]]
    variables: list[Variable]
    is_relay: bool  # It hands on any message, as a channel does.
    cost: float = 0.0  # See `costs_of`. For a step of a known trace, its position.
    given: Scope | None = None  # The values of its variables, if it is one step of a known trace.


def with_results(pattern: Pattern, template: Template) -> Pattern:
    """Return the pattern with the template's variable for each term that it computes."""
    if not isinstance(pattern, tuple):
        return pattern
    term = (pattern[0], *(with_results(each, template) for each in pattern[1:]))
    return next((result for result, own in template.computed if own == term), term)


def template_of(name: str, rule: RulePatterns, rewritten: Container[str]) -> Template:
    computed: dict[Pattern, Variable] = {}

    def plain(pattern: Pattern) -> Pattern:
        if not isinstance(pattern, tuple):
            return pattern
        term = (pattern[0], *map(plain, pattern[1:]))
        is_rewritten = pattern[0] in rewritten
        return computed.setdefault(term, Variable(f"?{len(computed)}")) if is_rewritten else term

    def facts(written: Sequence[FactPattern]) -> list[Pattern]:
        return [(each.name, *map(plain, each.arguments)) for each in written]

    parts = facts(rule.needed), [*map(plain, rule.received)], rule.drawn, facts(rule.actions)
    rest = facts(rule.produced), [*map(plain, rule.sent)]
    return Template(
        name, *parts, *rest, [(v, t) for t, v in computed.items()], rule.variables, _is_relay(rule)
    )


def feeders_of(templates: Sequence[Template], trail: Trail) -> dict[str, list[set[str]]]:
    """Return for each premise of each rule the rules that may make it."""
    made = defaultdict[str, list[tuple[str, Open]]](list)
    for template in templates:
        for fact in template.produced:
            made[fact[0]].append((template.name, instance(fact, {})))

    def feeding(needed: Any) -> set[str]:
        wanted = instance(needed, {})
        return {name for name, fact in made[needed[0]] if trail.could_unify(fact, wanted)}

    return {template.name: list(map(feeding, template.needed)) for template in templates}


def costs_of(
    feeders: Mapping[str, Sequence[Set[str]]], templates: Sequence[Template], spared: Set[str]
) -> dict[str, float]:
    """Return each rule's cost. A premise costs what its cheapest producer does, a message a step.

    A rule with one of the `spared` actions costs more than most ways round it.
    """
    own = {
        each.name: 1
        + len(each.received)
        + _SPARED * any(a[0].lstrip("!") in spared for a in each.actions)
        for each in templates
    }
    costs, is_settled = dict.fromkeys(feeders, math.inf), False
    while not is_settled:
        is_settled = True
        for name, cost in own.items():
            total = cost + sum(
                min(map(costs.__getitem__, f), default=math.inf) for f in feeders[name]
            )
            if total < costs[name]:
                costs[name], is_settled = total, False
    return costs


def _is_relay(rule: RulePatterns) -> bool:
    taken = [
        *rule.received,
        *(each for fact in rule.needed if fact.name[0] != "!" for each in fact.arguments),
    ]
    taken = taken or [each for fact in rule.needed for each in fact.arguments]
    parts = [part for each in taken for part in summands("pair", each)]
    return (
        all(isinstance(each, Variable) for each in parts)
        and len(rule.needed) + len(rule.received) < 3
    )
