"""Rules being simplified, indexed by the state facts that link them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Set
from itertools import count
from typing import NamedTuple

from msrpp.formulas.terms import arguments_of, fact_with, subterms
from msrpp.formulas.unification import Unifier
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import FRESH, MESSAGE, Fact, Term, Variable

_LARGEST_RULE = 1_500  # In symbols.


class Part(NamedTuple):
    """One of the user's rules within a fused rule, whose actions are those of its parts in turn."""

    rule: str
    actions: tuple[str, ...]


class StandIn(NamedTuple):
    """An action on the variables of one of the user's checks, which it has replaced."""

    name: str
    variables: tuple[Variable, ...]
    check: Fact


class Fused(NamedTuple):
    rule: Rule
    parts: tuple[Part, ...]
    stand_ins: tuple[StandIn, ...] = ()

    @classmethod
    def of(cls, rule: Rule) -> "Fused":
        return cls(rule, (Part(rule.name.text, tuple(fact.name for fact in rule.actions)),))


class RuleSet:
    """`observed` are the actions whose steps must stay; `checked` ones can only forbid a step."""

    def __init__(
        self, rules: Iterable[Rule], unifier: Unifier, observed: Set[str], checked: Set[str]
    ) -> None:
        self.unifier = unifier
        # Tamarin ignores the letter case of some names.
        self._observed, self._checked = ({n.upper() for n in each} for each in (observed, checked))
        self.rules: dict[int, Fused] = {}
        self._keys = count()
        self._by_premise: defaultdict[str, dict[int, None]] = defaultdict(dict)
        self._by_conclusion: defaultdict[str, dict[int, None]] = defaultdict(dict)
        for rule in rules:
            self.add(Fused.of(rule))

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
        """Each as the rule's key and the position of the premise."""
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
        return is_pinned(rule) or any(map(self.observes, rule.actions))

    def is_checked(self, rule: Rule) -> bool:
        return any(fact.name.upper() in self._checked for fact in rule.actions)


def is_pinned(rule: Rule) -> bool:
    """Whether it holds more than facts, and so stays as it is."""
    return bool(rule.restrictions or rule.variants)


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
    """Small, and with a variable of its own in each `Fr`."""
    drawn = arguments_of(filter(is_fresh, rule.premises))
    size = len(rule.premises) + len(rule.actions) + sum(1 for _ in subterms(terms_in(rule)))
    variables = {t for t in drawn if isinstance(t, Variable) and t.sort in (FRESH, MESSAGE)}
    return len(variables) == len(drawn) and size <= _LARGEST_RULE
