"""This module indexes the rules that are being simplified by the state facts that link them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from msrpp.logic.binding import NameSupply
from msrpp.logic.system import Lift, Move, Moves, Named, System
from msrpp.logic.terms import arguments_of, fact_with, substitute, subterms, variables_in
from msrpp.logic.unification import Unifier
from msrpp.logic.values import as_value, pattern_of
from msrpp.logic.walk import action_names
from msrpp.policy import POLICY
from msrpp.syntax.items import Name, Rule, is_state
from msrpp.syntax.nodes import FRESH, MESSAGE, Fact, Term, Variable


class FormerRule(NamedTuple):
    """This is a former rule within a new one, with its variables in terms of the new one's."""

    rule: str
    terms: Mapping[Variable, Term]

    def move(self, whole: Move) -> Move:
        """Return the former rule's move. The replay finds values that the new rule has lost."""
        values = {
            v.sort + v.name: as_value(pattern_of(t, whole.values)) for v, t in self.terms.items()
        }
        known = {name: value for name, value in values.items() if value is not None}
        return whole._replace(rule=self.rule, values=known)


class Fused(NamedTuple):
    """A step of this rule stands for a step of each of its parts, in turn."""

    rule: Rule
    parts: tuple[FormerRule, ...]

    def substituted(self, values: Mapping[Variable, Term]) -> "Fused":
        parts = (
            FormerRule(rule, {name: substitute(term, values) for name, term in terms.items()})
            for rule, terms in self.parts
        )
        return Fused(map_terms(self.rule, lambda term: substitute(term, values)), tuple(parts))

    def has(self, part: FormerRule) -> bool:
        return any(each.rule == part.rule for each in self.parts)

    @property
    def variables(self) -> list[Variable]:
        hidden = (term for part in self.parts for term in part.terms.values())
        return variables_in([*terms_in(self.rule), *hidden])


class RuleSet:
    """These rules can be fused. The steps of `observed` actions must stay; others only forbid."""

    def __init__(self, system: System, observed: frozenset[str]) -> None:
        self.system, self.unifier = system, Unifier(system.signature)
        # Tamarin ignores the letter case of some names.
        self._observed = {name.upper() for name in observed}
        self._checked = {name.upper() for name in action_names(system.demands)}
        self.rules: dict[int, Fused] = {}
        self._keys = count()
        self._by_premise: defaultdict[str, dict[int, None]] = defaultdict(dict)
        self._by_conclusion: defaultdict[str, dict[int, None]] = defaultdict(dict)
        for rule in system.rules:
            own = {each: each for each in variables_in(terms_in(rule))}
            self.add(Fused(rule, (FormerRule(rule.name.text, own),)))

    def result(self, added: Iterable[Named] = ()) -> tuple[System, Lift]:
        ordered = [each for _, each in sorted(self.rules.items())]
        names = NameSupply(self.system.signature, (each.rule.name.text for each in ordered))
        named: dict[str, Fused] = {}
        for each in ordered:
            name = each.rule.name.text
            named[names.name(name) if name in named else name] = each
        rules = (
            each.rule._replace(name=Name(name)) if name != each.rule.name.text else each.rule
            for name, each in named.items()
        )

        def lift(moves: Moves) -> Moves:
            split = (
                [p.move(m) for p in named[m.rule].parts] if m.rule in named else [m] for m in moves
            )
            return tuple(move for each in split for move in each)

        restrictions = (*self.system.restrictions, *added)
        return replace(self.system, rules=tuple(rules), restrictions=restrictions), lift

    def add(self, fused: Fused, key: int | None = None) -> None:
        key = next(self._keys) if key is None else key
        self.rules[key] = fused
        for fact in fused.rule.premises:
            self._by_premise[fact.name][key] = None
        for fact in fused.rule.conclusions:
            self._by_conclusion[fact.name][key] = None

    def remove(self, key: int) -> None:
        del self.rules[key]

    def consumers(self, fact: Fact) -> list[tuple[int, int]]:
        """Return each premise that may use the fact, as its rule's key and its position."""
        return list(self._matches(fact, self._by_premise[fact.name], premises=True))

    def producers(self, fact: Fact) -> list[tuple[int, int]]:
        return list(self._matches(fact, self._by_conclusion[fact.name], premises=False))

    def _matches(
        self, fact: Fact, keys: Iterable[int], premises: bool
    ) -> Iterator[tuple[int, int]]:
        for key in keys:
            if key in self.rules:
                rule = self.rules[key].rule
                for at, other in enumerate(rule.premises if premises else rule.conclusions):
                    if self.unifier.may_match(fact, other):
                        yield key, at

    def observes(self, action: Fact) -> bool:
        return action.name.upper() in self._observed

    def is_observed(self, rule: Rule) -> bool:
        return any(map(self.observes, rule.actions))

    def is_checked(self, rule: Rule) -> bool:
        return any(fact.name.upper() in self._checked for fact in rule.actions)


def has_output(rule: Rule) -> bool:
    return not all(map(is_state, rule.conclusions))


def is_fresh(fact: Fact) -> bool:
    return fact.name.upper() == "FR"


def terms_in(rule: Rule) -> list[Term]:
    return arguments_of((*rule.premises, *rule.actions, *rule.conclusions))


def map_terms(rule: Rule, change: Callable[[Term], Term]) -> Rule:
    premises, actions, conclusions = (
        tuple(fact_with(fact, map(change, fact.arguments)) for fact in facts)
        for facts in (rule.premises, rule.actions, rule.conclusions)
    )
    return rule._replace(premises=premises, actions=actions, conclusions=conclusions)


def is_tame(rule: Rule) -> bool:
    """Return whether the rule is small, and has a variable of its own in each `Fr`."""
    drawn = arguments_of(filter(is_fresh, rule.premises))
    size = len(rule.premises) + len(rule.actions) + sum(1 for _ in subterms(terms_in(rule)))
    variables = {t for t in drawn if isinstance(t, Variable) and t.sort in (FRESH, MESSAGE)}
    return len(variables) == len(drawn) and size <= POLICY.most_symbols_in_a_rule
