"""This module puts rules in the form that plans use, and estimates the steps until each fires.

A plan tries cheap rules first. A rule on a loop costs more than the one that enters the loop, so
the search heads for a start and does not go round and round.
"""

import math
from collections.abc import Container, Sequence, Set
from typing import Any, NamedTuple

from msrpp.checker.run import FactPattern, RulePatterns
from msrpp.logic.system import AddedAction
from msrpp.logic.values import Pattern
from msrpp.search.planner.unknowns import Trail, instance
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
    cost: float = 0.0  # See `costs_of`.


def template_of(
    name: str, rule: RulePatterns, added_actions: Sequence[AddedAction], rewritten: Container[str]
) -> Template:
    computed: dict[Pattern, Variable] = {}

    def plain(pattern: Pattern) -> Pattern:
        if not isinstance(pattern, tuple):
            return pattern
        term = (pattern[0], *map(plain, pattern[1:]))
        is_rewritten = pattern[0] in rewritten
        return computed.setdefault(term, Variable(f"?{len(computed)}")) if is_rewritten else term

    def facts(written: Sequence[FactPattern]) -> list[Pattern]:
        return [(each.name, *map(plain, each.arguments)) for each in written]

    actions = [*rule.actions, *(FactPattern.of(m.action) for m in added_actions if m.rule == name)]
    parts = facts(rule.needed), [*map(plain, rule.received)], rule.drawn, facts(actions)
    rest = facts(rule.produced), [*map(plain, rule.sent)]
    return Template(name, *parts, *rest, [(v, t) for t, v in computed.items()], rule.variables)


def costs_of(templates: Sequence[Template], spared: Set[str]) -> dict[str, float]:
    """Return each rule's cost. A premise costs what its cheapest producer does, a message a step.

    A rule with one of the `spared` actions costs more than most ways round it.
    """
    made = [(each.name, fact) for each in templates for fact in each.produced]

    def feeding(needed: Any) -> set[str]:
        alike = ((name, fact) for name, fact in made if fact[0] == needed[0])
        return {name for name, f in alike if Trail().unify(instance(f, {}), instance(needed, {}))}

    feeders = {template.name: list(map(feeding, template.needed)) for template in templates}
    costs = dict.fromkeys(feeders, math.inf)
    while True:
        cheaper = {
            each.name: 1
            + len(each.received)
            + (_SPARED if any(action[0].lstrip("!") in spared for action in each.actions) else 0)
            + sum(min(map(costs.__getitem__, f), default=math.inf) for f in feeders[each.name])
            for each in templates
        }
        if cheaper == costs:
            return costs
        costs = cheaper
