"""Rules in the form that plans use."""

from collections.abc import Container, Sequence
from typing import Any, NamedTuple

from msrpp.formulas.values import Pattern
from msrpp.model.system import Mark
from msrpp.syntax.nodes import Variable
from msrpp.traces.replay import FactPattern, RulePatterns


class Template(NamedTuple):
    """A rule, with a variable in place of each term that an equation may rewrite.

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
    cost: float = 0.0  # See `costs`.


def template_of(
    name: str, rule: RulePatterns, marks: Sequence[Mark], rewritten: Container[str]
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

    actions = [*rule.actions, *(FactPattern.of(m.action) for m in marks if m.rule == name)]
    parts = facts(rule.needed), [*map(plain, rule.received)], rule.drawn, facts(actions)
    rest = facts(rule.produced), [*map(plain, rule.sent)]
    return Template(name, *parts, *rest, [(v, t) for t, v in computed.items()], rule.variables)
