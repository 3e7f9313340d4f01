"""This module builds the formulas that every condition is made of."""

from collections.abc import Callable, Sequence, Set

from msrpp.accountability.claims import CONTROL_ACTION, CONTROL_SUBSET, Claim, Relation
from msrpp.accountability.corruption import Corruption, corrupted
from msrpp.logic.binding import NameSupply
from msrpp.logic.combinators import (
    ACTUAL,
    OTHER,
    all_of,
    any_of,
    equal,
    exists,
    for_all,
    happens,
    of_trace,
)
from msrpp.logic.parties import Parties, terms_for
from msrpp.syntax.nodes import MESSAGE, TIME, Action, Constant, Formula, Term, Variable
from msrpp.syntax.signature import Signature


class Vocabulary:
    """A vocabulary builds formulas that bind no variable of the terms that they are given."""

    def __init__(self, corruption: Corruption, signature: Signature) -> None:
        self._corruption, self._signature = corruption, signature

    @classmethod
    def of(cls, claim: Claim) -> "Vocabulary":
        return cls(claim.corruption, claim.signature)

    def corrupted(self, party: Term, time: str = "i") -> Formula:
        return corrupted(party, self._corruption, self._signature, time)

    def all_corrupted(self, parties: Parties | Sequence[Term]) -> Formula:
        return all_of(*map(self.corrupted, _terms(parties)))

    def only_corrupted(self, parties: Parties | Sequence[Term]) -> Formula:
        return self._of_each_corrupted(lambda x: among(x, _terms(parties)), _terms(parties))

    def no_further_corruption(self, sort: str = MESSAGE) -> Formula:
        """Say that the actual trace corrupts each party of this sort that the other one does."""
        return self._of_each_corrupted(
            lambda x: of_trace(ACTUAL, self.corrupted(x, "j")), (), OTHER, sort
        )

    def _of_each_corrupted(
        self,
        then: Callable[[Variable], Formula],
        beside: Sequence[Term],
        trace: str = "",
        sort: str = MESSAGE,
    ) -> Formula:
        demands = []
        for pattern in self._corruption:
            names = NameSupply.beside(self._signature, beside)
            x, i = names.variable("x", sort), names.variable("i", TIME)
            others, fact = pattern.of(x, names)
            demands.append(for_all([x, *others, i], Action(fact, i, trace), then(x)))
        return all_of(*demands)

    def exactly_marks(self, marks: Set[tuple[str, ...]], arity: int) -> Formula:
        """Say that the `Control` actions are just these, each given by its constants as written."""
        names = NameSupply(self._signature)
        xs, i = [names.variable("x") for _ in range(arity)], names.variable("i", TIME)
        rows = [[Constant(text) for text in mark] for mark in sorted(marks)]
        listed = any_of(*(all_of(*map(equal, xs, row)) for row in rows))
        each = (exists([i], happens(CONTROL_ACTION, row, i)) for row in rows)
        return all_of(for_all([*xs, i], happens(CONTROL_ACTION, xs, i), listed), *each)


def _terms(parties: Parties | Sequence[Term]) -> Sequence[Term]:
    return terms_for(parties) if isinstance(parties, frozenset) else parties


def among(term: Term, terms: Sequence[Term]) -> Formula:
    return any_of(*(equal(term, each) for each in terms))


def control_relation(name: str, arity: int, signature: Signature) -> Relation:
    """Return a built-in relation, as a formula like any that a user could write."""
    names = NameSupply(signature)
    i, j = names.variable("i", TIME), names.variable("j", TIME)
    if name == CONTROL_SUBSET:
        xs = [names.variable("x") for _ in range(arity)]
        also_actual = exists([j], happens(CONTROL_ACTION, xs, j, ACTUAL))
        return Relation(name, for_all([*xs, i], happens(CONTROL_ACTION, xs, i, OTHER), also_actual))
    key, p, q = [names.variable("id")][: arity - 1], names.variable("p"), names.variable("q")
    both = all_of(
        happens(CONTROL_ACTION, [*key, p], i, ACTUAL), happens(CONTROL_ACTION, [*key, q], j, OTHER)
    )
    return Relation(name, for_all([*key, p, q, i, j], both, equal(p, q)))
