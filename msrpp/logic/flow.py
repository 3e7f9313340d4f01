"""This module finds what actions can hold, from the flow of facts through the rules.

An over-approximation: each action of each trace is an instance of a pattern found here. In a
pattern, a message variable stands for anything.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import TypeAlias

from msrpp.logic.fact_graph import FactGraph, FactKey, key_of, reached
from msrpp.logic.kinds import YES, Certainty, yes_if
from msrpp.logic.terms import as_application, substitute, variables_in
from msrpp.logic.unification import Unifier
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import FRESH, MESSAGE, NATURAL, Application, Fact, Term, Tuple, Variable
from msrpp.syntax.signature import Signature

Row: TypeAlias = tuple[Term, ...]

_DEPTH, _MOST_ROWS = 8, 16


class Flow:
    def __init__(self, rules: Sequence[Rule], signature: Signature) -> None:
        self._rules, self._unifier, self._numbers = rules, Unifier(signature, None), count()
        self.signature = signature
        self.graph = FactGraph(rules, signature)
        self._states: dict[FactKey, list[Row]] = {}
        self._emissions: dict[FactKey, list[Row]] = {}

    def values(self, terms: Row, actions: Iterable[Fact], equal: Iterable[Row] = ()) -> list[Row]:
        """Return what the terms can be where the actions occur and the `equal` pairs are equal."""
        demands = [(fact.arguments, self._rows_of(fact)) for fact in actions]
        same = Variable("same")
        return self._joined(terms, [*((pair, [(same, same)]) for pair in equal), *demands])

    def in_rule(self, rule: Rule, terms: Row) -> list[Row]:
        """Return what the rule's terms can be when it fires."""
        self._settle(rule)
        return self._given_states(rule, terms)

    def add_action(self, rule: Rule, action: Fact) -> None:
        """Take the rule for the only one that emits this further action."""
        self._emissions[key_of(action)] = self.in_rule(rule, action.arguments)

    def _rows_of(self, action: Fact) -> list[Row]:
        if key_of(action) not in self._emissions:
            self._emissions[key_of(action)] = list(dict.fromkeys(self._emitted(action)))
        return self._emissions[key_of(action)]

    def _emitted(self, action: Fact) -> Iterator[Row]:
        for rule in self._rules:
            for fact in rule.actions:
                if key_of(fact) == key_of(action):
                    if any(each.sort == MESSAGE for each in variables_in(fact.arguments)):
                        yield from self.in_rule(rule, fact.arguments)
                    else:
                        yield self._canonical(self._abstract(t) for t in fact.arguments)

    def _settle(self, start: Rule) -> None:
        """Find the patterns of every state fact that the rule depends on."""

        def unsettled(rules: Iterable[Rule]) -> list[FactKey]:
            premises = (fact for rule in rules for fact in rule.premises if is_state(fact))
            return [key for key in map(key_of, premises) if key not in self._states]

        producers = self.graph.producers
        new = reached(
            unsettled([start]), lambda key: unsettled(self._rules[at] for at, _ in producers[key])
        )
        self._states |= {key: [] for key in new}
        changed = set(new)
        is_first = True
        while changed:
            stale, changed = changed, set()
            for key in reversed(new):
                before = self._states[key]
                rows = [
                    row
                    for rule, fact in ((self._rules[at], fact) for at, fact in producers[key])
                    if is_first or not {*stale, *changed}.isdisjoint(map(key_of, rule.premises))
                    for row in self._given_states(rule, fact.arguments)
                    if self.covers(before, row) is not YES
                ]
                if rows:
                    self._states[key] = self._bounded([*before, *rows])
                    changed.add(key)
            is_first = False

    def _given_states(self, rule: Rule, terms: Row) -> list[Row]:
        drawn = [(Variable("drawn", FRESH),)]
        demands = [
            (fact.arguments, self._states[key_of(fact)] if is_state(fact) else drawn)
            for fact in rule.premises
            if is_state(fact) or (fact.name.upper() == "FR" and len(fact.arguments) == 1)
        ]
        return self._joined(terms, demands)

    def _joined(self, terms: Row, demands: Sequence[tuple[Row, Sequence[Row]]]) -> list[Row]:
        """Return the rows that meet all demands: each must be an instance of some pattern."""
        whole = (*(term for row, _ in demands for term in row), *terms)
        rows = [self._canonical(map(self._abstract, whole))]
        for demanded, patterns in demands:
            width, fitting = len(demanded), []
            for row in rows:
                for pattern in patterns:
                    values = self._unifier.unify(self._apart(pattern), row[:width])
                    if values is not None:
                        rest = (self._abstract(substitute(each, values)) for each in row[width:])
                        fitting.append(self._canonical(rest))
            rows = self._bounded(fitting)
        return rows

    def _abstract(self, term: Term, depth: int = _DEPTH) -> Term:
        """Put a variable for each part of a term that is too deep, or that equations may change."""
        if isinstance(term, Variable):
            return Variable(f"%{term.name}") if term.sort == NATURAL else term
        if not depth or not self._unifier.is_rigid(term):
            return self._unknown()
        if isinstance(term, (Application, Tuple)):
            applied = as_application(term)
            return _built(applied, [self._abstract(each, depth - 1) for each in applied.arguments])
        return term

    def _unknown(self, sort: str = MESSAGE) -> Variable:
        return Variable(f"?{next(self._numbers)}", sort)

    def _apart(self, row: Row) -> Row:
        renamed = {each: self._unknown(each.sort) for each in variables_in(row)}
        return tuple(substitute(each, renamed) for each in row)

    @staticmethod
    def _canonical(terms: Iterable[Term]) -> Row:
        row = tuple(terms)
        renamed = {each: Variable(str(at), each.sort) for at, each in enumerate(variables_in(row))}
        return tuple(substitute(each, renamed) for each in row)

    def may_equal(self, one: Term, other: Term) -> bool:
        """Return whether two patterns with unrelated variables may have a common instance."""
        return self._unifier.unify(self._apart((one,)), self._apart((other,))) is not None

    def covers(self, patterns: Iterable[Row], row: Row) -> Certainty:
        """Return yes if each value of the row is sure to fit one of the patterns."""
        fixed, unify = frozenset(variables_in(row)), self._unifier.unify
        return yes_if(any(unify(self._apart(each), row, fixed) is not None for each in patterns))

    def _bounded(self, rows: Sequence[Row]) -> list[Row]:
        """Return the rows or, if too many, one pattern for all. That recurs only finitely often."""
        distinct = list(dict.fromkeys(rows))
        if len(distinct) <= _MOST_ROWS:
            return distinct
        known: dict[Row, Variable] = {}
        columns = zip(*distinct, strict=True)
        return [self._canonical(self._common(column, known) for column in columns)]

    def _common(self, column: Row, known: dict[Row, Variable]) -> Term:
        first = column[0]
        applied = [
            as_application(each) for each in column if isinstance(each, (Application, Tuple))
        ]
        if len(applied) == len(column) and len({each.function for each in applied}) == 1:
            below = zip(*(each.arguments for each in applied), strict=False)
            return _built(applied[0], [self._common(each, known) for each in below])
        if not isinstance(first, Variable) and set(column) == {first}:
            return first
        sorts = {sort_of(each) for each in column}
        return known.setdefault(column, self._unknown(sorts.pop() if len(sorts) == 1 else MESSAGE))


def sort_of(term: Term) -> str:
    if isinstance(term, Variable):
        return term.sort
    return {"'": "$", "~": FRESH}.get(getattr(term, "text", " ")[0], MESSAGE)


def _built(like: Application, arguments: Sequence[Term]) -> Term:
    if like.function != "pair":
        return Application(like.function, tuple(arguments), like.bracketed)
    first, rest = arguments
    return Tuple((first, *rest.arguments) if isinstance(rest, Tuple) else (first, rest))
