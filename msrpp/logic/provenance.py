"""This module is a finer flow of facts, which knows where each fresh name was drawn.

It is the plain flow on rewritten rules. A name drawn as `~k` in the rule R becomes a term with
the function `~R.k`, so names from different places never unify. A constant to the power of a
fresh name is in normal form and equals no other kind of term, so it becomes a term with the free
function `^`. It is still an over-approximation.
"""

from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto
from typing import TypeAlias

from msrpp.logic.fact_graph import FactKey, key_of, reached
from msrpp.logic.flow import Flow, Row, sort_of
from msrpp.logic.system import AddedAction
from msrpp.logic.terms import (
    arguments_of,
    fact_with,
    substitute,
    subterms,
    variables_in,
    with_arguments,
)
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import (
    FRESH,
    NATURAL,
    PUBLIC,
    Application,
    Constant,
    Fact,
    Infix,
    Term,
    Variable,
)
from msrpp.syntax.signature import Signature

POWER = "^"


class Origin(Enum):
    """An origin is where a value that is not built from public names alone can come from."""

    FRESH = auto()
    NETWORK = auto()


_Place: TypeAlias = Origin | tuple[FactKey, int]  # Or an argument of a state fact.


def _drawn_in(rule: Rule) -> list[Term]:
    return arguments_of(each for each in rule.premises if each.name.upper() == "FR")


def is_drawn(term: Term) -> bool:
    return isinstance(term, Application) and term.function.startswith(FRESH)


def is_unknown(term: Term) -> bool:
    return isinstance(term, Variable) and not term.sort


class _FinerFlow(Flow):
    """In this flow a fresh name is a term, so a formula's fresh variable stands for any term."""

    def values(self, terms: Row, actions: Iterable[Fact], equal: Iterable[Row] = ()) -> list[Row]:
        facts = [fact_with(each, map(_unsorted, each.arguments)) for each in actions]
        pairs = [tuple(map(_unsorted, each)) for each in equal]
        return super().values(tuple(map(_unsorted, terms)), facts, pairs)


def _unsorted(term: Term) -> Term:
    fresh = (each for each in variables_in([term]) if each.sort == FRESH)
    return substitute(term, {each: Variable(FRESH + each.name) for each in fresh})


class Provenance:
    """Provenance tells where values come from. Terms given with a rule are as it writes them."""

    def __init__(self, rules: Sequence[Rule], signature: Signature) -> None:
        self._plain, self._written = Flow(rules, signature), {r.name.text: r for r in rules}
        self._rules = {rule.name.text: self._rewritten(rule) for rule in rules}
        self.flow: Flow = _FinerFlow(list(self._rules.values()), signature)

    def in_rule(self, rule: str, terms: Sequence[Term]) -> list[Row]:
        row = tuple(self._term(self._written[rule], each) for each in terms)
        return self.flow.in_rule(self._rules[rule], row)

    def origins(self, rule: Rule, terms: Sequence[Term]) -> set[Origin]:
        """Return where the terms' values can come from, unless they hold public names only."""
        variables = [each for each in variables_in(terms) if self._origins_by_argument(rule, each)]
        rows = self.in_rule(rule.name.text, variables) if variables else []
        parts = [part for row in rows for part in subterms(row)]
        if any(map(is_unknown, parts)):  # Patterns lose track of terms that are deep, or rewritten.
            return set().union(*(self._origins_by_argument(rule, each) for each in variables))
        return {Origin.FRESH} if any(map(is_drawn, parts)) else set()

    def _origins_by_argument(self, rule: Rule, variable: Variable) -> set[Origin]:
        """Follow a variable back through state facts, taking each argument as a whole."""
        graph = self._plain.graph

        def sources(rule: Rule, variable: Variable) -> list[list[_Place]]:
            if variable.sort in (PUBLIC, NATURAL):
                return [[]]
            if variable.sort == FRESH or variable in _drawn_in(rule):
                return [[Origin.FRESH]]
            premises = filter(is_state, rule.premises)
            states = [((key_of(f), at), t) for f in premises for at, t in enumerate(f.arguments)]
            if fixing := [at for at, term in states if variable in graph.unifier.exposed([term])]:
                return [[at] for at in fixing]
            # Under an operator it may be a part of what the fact holds, or anything else.
            return [[Origin.NETWORK, *(at for at, t in states if variable in variables_in([t]))]]

        def earlier(place: _Place) -> Iterator[_Place]:
            if not isinstance(place, Origin):
                for at, fact in graph.producers[place[0]]:
                    for each in variables_in([fact.arguments[place[1]]]):
                        yield from sources(graph.rules[at], each)[0]

        places = (reached(each, earlier) for each in sources(rule, variable))
        found = ({place for place in each if isinstance(place, Origin)} for each in places)
        # The value must fit every premise that has it, so the most harmless one decides.
        return min(found, key=lambda origins: (Origin.FRESH in origins, len(origins)))

    def add(self, added: AddedAction) -> None:
        self.flow.add_action(
            self._rules[added.rule], self._fact(self._written[added.rule], added.action)
        )

    def _rewritten(self, rule: Rule) -> Rule:
        premises, actions, conclusions = (
            tuple(self._fact(rule, each) for each in facts if each.name.upper() != "FR")
            for facts in (rule.premises, rule.actions, rule.conclusions)
        )
        return rule._replace(premises=premises, actions=actions, conclusions=conclusions)

    def _fact(self, rule: Rule, fact: Fact) -> Fact:
        return fact_with(fact, (self._term(rule, each) for each in fact.arguments))

    def _term(self, rule: Rule, term: Term) -> Term:
        if isinstance(term, Constant):
            return term
        if isinstance(term, Variable):
            if term in _drawn_in(rule):
                name = Variable(term.sort + term.name, FRESH)
                return Application(f"{FRESH}{rule.name.text}.{term.sort}{term.name}", (name,))
            return _unsorted(term)
        arguments = tuple(self._term(rule, each) for each in term.arguments)
        is_power = isinstance(term, Infix) and term.operators == (POWER,)
        if is_power and self._is_simple_power(rule, *term.arguments):
            return Application(POWER, arguments)
        return with_arguments(term, arguments)

    def _is_simple_power(self, rule: Rule, base: Term, exponent: Term) -> bool:
        if not (isinstance(base, Constant) and sort_of(base) and isinstance(exponent, Variable)):
            return False
        rows = [(exponent,)] if exponent.sort else self._plain.in_rule(rule, (exponent,))
        return all(sort_of(value) == FRESH for (value,) in rows)
