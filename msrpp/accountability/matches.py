"""This module writes formulas that say that a case matches, for values yet to be quantified."""

from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import combinations, product
from typing import NamedTuple, TypeAlias

from msrpp.accountability.claims import Case, Claim
from msrpp.accountability.vocabulary import among
from msrpp.logic.binding import Alternative, NameSupply, alternatives, every, some, substituted
from msrpp.logic.combinators import (
    FALSE,
    all_of,
    any_of,
    equal,
    exists,
    happens,
    negation,
    of_trace,
)
from msrpp.logic.flow import Row, sort_of
from msrpp.logic.parties import terms_for
from msrpp.logic.terms import substitute, variables_in
from msrpp.syntax.nodes import PUBLIC, TIME, Constant, Formula, Not, Term, Variable

# Constants for some of the names in a shape.
Assignment: TypeAlias = Mapping[Variable, Constant]


class Match(NamedTuple):
    values: Row  # Of the case's variables.
    blamed: Row
    choices: Sequence[Alternative]

    def some(self, *conjuncts: Formula) -> Formula:
        return some(self.choices, *conjuncts)

    def every(self, conclusion: Formula) -> Formula:
        return every(self.choices, conclusion)

    def never(self) -> Formula:
        return every(self.choices, FALSE)

    def where(self, *conjuncts: Formula) -> "Match":
        extra = Alternative((), conjuncts)
        return self._replace(choices=[each.joined(extra) for each in self.choices])

    def beside(self, other: "Match") -> "Match":
        both = [one.joined(two) for one in self.choices for two in other.choices]
        return self._replace(choices=both)


def distinct(terms: Iterable[Term]) -> list[Formula]:
    return [negation(equal(one, other)) for one, other in combinations(terms, 2)]


class Matches:
    """This makes the matches of one formula. No two share a variable, unless they are told to."""

    def __init__(self, claim: Claim) -> None:
        self._claim, self.names = claim, NameSupply(claim.signature)

    def of(self, case: Case, trace: str = "", values: Row | None = None) -> Match:
        """Return a new match of the case. The variables of any `values` are bound elsewhere."""
        if values is not None:
            return self.bound(case, values, (), trace)
        own = tuple(self.names.variable(each.name, each.sort) for each in case.variables)
        return self.bound(case, own, own, trace)

    def shaped(
        self, case: Case, shape: Row, assignment: Assignment, *, unguarded: Container[Variable] = ()
    ) -> Match:
        """Return a match in which just these names take a constant, and perhaps the `unguarded`."""
        # With one shape for all matches, a sort says nothing, and Tamarin would warn of it.
        names = self.names_for(case, shape, assignment, sorted_=len(case.shapes.rows) > 1)
        for own, term in zip(case.variables, shape, strict=True):
            if own.sort and own.sort != sort_of(term):
                return self.of(case)._replace(choices=[])
            if own.sort and isinstance(term, Variable) and term in names:
                names[term] = Variable(names[term].name, own.sort)
        values = tuple(substitute(each, {**names, **assignment}) for each in shape)
        generic = [
            negation(equal(variable, constant))
            for name, variable in names.items()
            for constant in self._claim.special_constants
            if name not in unguarded and sort_of(constant) == name.sort
        ]
        match = self.bound(case, values, tuple(names.values()))
        apart = _names_apart({**names, **assignment})
        demands = (*generic, *apart)
        lacking = (tuple(f for f in demands if f not in each.conjuncts) for each in match.choices)
        new = (Alternative((), each) for each in lacking)
        return match._replace(choices=list(map(Alternative.joined, match.choices, new)))

    def names_for(
        self, case: Case, shape: Row, without: Iterable[Variable] = (), *, sorted_: bool = False
    ) -> dict[Variable, Variable]:
        wishes = {term: each.name for term, each in zip(shape, case.variables, strict=True)}
        return {
            name: self.names.variable(wishes.get(name, "n"), name.sort if sorted_ else "")
            for name in variables_in(shape)
            if name not in without
        }

    def has_shape(self, case: Case, values: Row, shape: Row) -> Formula:
        sort_actions, asks_sorts = self._claim.sort_actions, not case.shapes.has_known_sorts
        names = self.names_for(case, shape, sorted_=asks_sorts and not sort_actions)
        terms = [substitute(each, names) for each in shape]
        sorts = (
            self.has_sort_action(names[n], n.sort) for n in names if asks_sorts and sort_actions
        )
        return exists(names.values(), *map(equal, values, terms), *sorts, *_names_apart(names))

    def has_sort_action(self, term: Term, sort: str) -> Formula:
        """Return a formula that only a name of the variable's sort makes true."""
        sort_actions, time = self._claim.sort_actions, self.names.variable("k", TIME)
        assert sort_actions, "only `augment` asks"
        action = sort_actions.public if sort == PUBLIC else sort_actions.fresh
        constants = [each for each in self._claim.constants if sort_of(each) == sort]
        told = [exists([time], happens(action, [term], time))] if action else []
        return any_of(*told, among(term, constants))

    def bound(self, case: Case, values: Row, bound: tuple[Variable, ...], trace: str = "") -> Match:
        """Return a match with these values, for any values of the variables in `bound`."""
        given = dict(zip(case.variables, values, strict=True))
        formula = substituted(case.formula, given, self.names)
        formula = of_trace(trace, formula) if trace else formula
        own = Alternative(bound, ())
        choices = [own.joined(each) for each in alternatives(formula, self.names, bound)]
        constants = terms_for(party for party in case.blamed if not party.is_variable)
        match = Match(values, (*values, *constants), choices)
        if not self._claim.family.keeps_parties_apart:
            return match
        named = terms_for(self._claim.named)
        pairs = [*combinations(values, 2), *product(values, named)]
        return match._replace(choices=[_with_apart(each, pairs) for each in choices])


def _with_apart(choice: Alternative, pairs: Iterable[tuple[Term, Term]]) -> Alternative:
    """Add the inequalities that are missing. Said twice, one becomes a disjunction in a proof."""
    said = {each.operand for each in choice.conjuncts if isinstance(each, Not)}
    new = (pair for pair in pairs if said.isdisjoint([equal(*pair), equal(*pair[::-1])]))
    return choice.joined(Alternative((), tuple(differing(new))))


def _names_apart(names: Mapping[Variable, Term]) -> list[Formula]:
    pairs = ((a, b) for a, b in combinations(names, 2) if a.sort == b.sort)
    return differing((names[one], names[other]) for one, other in pairs)


def differing(pairs: Iterable[tuple[Term, Term]]) -> list[Formula]:
    """Return that the terms of each pair differ, unless they are plainly different constants."""
    return [
        negation(equal(one, other))
        for one, other in pairs
        if one == other or not (isinstance(one, Constant) and isinstance(other, Constant))
    ]


def within(terms: Row, others: Row) -> Formula:
    return all_of(*(among(each, others) for each in terms))
