"""Rules with their terms as patterns, ready to be played."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from msrpp.checker.algebra import Algebra, UnsureError, grounded
from msrpp.logic.moves import Happening
from msrpp.logic.system import System
from msrpp.logic.terms import arguments_of, variables_in
from msrpp.logic.values import Pattern, Value, Values, pattern_of
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import Fact, Variable
from msrpp.syntax.signature import Signature


class FactPattern(NamedTuple):
    name: str  # With its `!`, if it has one.
    arguments: tuple[Pattern, ...]
    written: Fact

    @classmethod
    def of(cls, fact: Fact) -> "FactPattern":
        arguments = tuple(pattern_of(each, {}) for each in fact.arguments)
        return cls("!" * fact.persistent + fact.name, arguments, fact)


class RulePatterns(NamedTuple):
    """A rule's facts, sorted by what they do."""

    needed: list[FactPattern]
    received: list[Pattern]
    drawn: list[Pattern]
    actions: list[FactPattern]
    produced: list[FactPattern]
    sent: list[Pattern]
    variables: list[Variable]
    is_ordinary: bool  # It has no built-in fact out of its place.

    @classmethod
    def of(cls, rule: Rule) -> "RulePatterns":
        def terms(facts: Iterable[Fact], name: str) -> list[Pattern]:
            return [
                pattern_of(t, {}) for t in arguments_of(f for f in facts if f.name.upper() == name)
            ]

        needed, produced = (
            [FactPattern.of(f) for f in filter(is_state, side)]
            for side in (rule.premises, rule.conclusions)
        )
        received, drawn, sent = (
            terms(rule.premises, "IN"),
            terms(rule.premises, "FR"),
            terms(rule.conclusions, "OUT"),
        )
        known = len(needed) + len(received) + len(drawn) + len(produced) + len(sent)
        variables = variables_in(arguments_of((*rule.premises, *rule.actions, *rule.conclusions)))
        actions = list(map(FactPattern.of, rule.actions))
        is_ordinary = known == len(rule.premises) + len(rule.conclusions)
        return cls(needed, received, drawn, actions, produced, sent, variables, is_ordinary)


@lru_cache(maxsize=8)
def algebra_of(signature: Signature) -> Algebra:
    """One for all replays of a theory, since it remembers normal forms."""
    return Algebra(signature)


@lru_cache(maxsize=8)
def patterns_of(system: System) -> dict[str, RulePatterns]:
    return {rule.name.text: RulePatterns.of(rule) for rule in system.rules}


def happening_of(fact: FactPattern, values: Values, algebra: Algebra) -> Happening:
    return Happening(fact.name, tuple(value_of(each, values, algebra) for each in fact.arguments))


def value_of(pattern: Pattern, values: Values, algebra: Algebra) -> Value:
    if (value := grounded(pattern, values)) is None:
        raise UnsureError
    return algebra.normal(value)
