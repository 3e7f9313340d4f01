"""The formulas that every condition is made of."""

from collections.abc import Iterable, Set

from msrpp.accountability.claims import CONTROL_SUBSET, Parties, Relation
from msrpp.formulas.combinators import (
    ACTUAL,
    OTHER,
    all_of,
    any_of,
    equal,
    exists,
    for_all,
    happens,
    public_name,
)
from msrpp.formulas.naming import NameSupply
from msrpp.syntax.nodes import TIME, Constant, Formula

CONTROL_ACTION = "Control"


class Vocabulary:
    """Its formulas are closed, so their variables cannot clash with the user's."""

    def __init__(self, corrupted: str, nullary: Iterable[str]) -> None:
        self._corrupted = corrupted
        self._nullary = tuple(nullary)
        names = NameSupply((), self._nullary)
        self._x = names.variable("x")
        self._i, self._j = names.variable("i", TIME), names.variable("j", TIME)

    def all_corrupted(self, parties: Parties) -> Formula:
        i = self._i
        each = (happens(self._corrupted, [public_name(p)], i) for p in sorted(parties))
        return all_of(*(exists([i], action) for action in each))

    def only_corrupted(self, parties: Parties) -> Formula:
        x, i = self._x, self._i
        among = any_of(*(equal(x, public_name(party)) for party in sorted(parties)))
        return for_all([x, i], happens(self._corrupted, [x], i), among)

    def exactly_marks(self, marks: Set[tuple[str, ...]], arity: int) -> Formula:
        """That the `Control` actions are these, each given by its constants as written."""
        names, i = NameSupply((), self._nullary), self._i
        xs = [names.variable("x") for _ in range(arity)]
        rows = [[Constant(text) for text in mark] for mark in sorted(marks)]
        among = any_of(*(all_of(*map(equal, xs, row)) for row in rows))
        each = (exists([i], happens(CONTROL_ACTION, row, i)) for row in rows)
        return all_of(for_all([*xs, i], happens(CONTROL_ACTION, xs, i), among), *each)

    def no_further_corruption(self) -> Formula:
        return self._included(self._corrupted, 1)

    def _included(self, action: str, arity: int) -> Formula:
        names, i, j = NameSupply((), self._nullary), self._i, self._j
        xs = [names.variable("x") for _ in range(arity)]
        also_actual = exists([j], happens(action, xs, j, ACTUAL))
        return for_all([*xs, i], happens(action, xs, i, OTHER), also_actual)

    def control_relation(self, name: str, arity: int) -> Relation:
        """The built-in relations are formulas like any that a user could write."""
        if name == CONTROL_SUBSET:
            return Relation(name, self._included(CONTROL_ACTION, arity))
        names, i, j = NameSupply((), self._nullary), self._i, self._j
        key, p, q = [names.variable("id")][: arity - 1], names.variable("p"), names.variable("q")
        both = all_of(
            happens(CONTROL_ACTION, [*key, p], i, ACTUAL),
            happens(CONTROL_ACTION, [*key, q], j, OTHER),
        )
        return Relation(name, for_all([*key, p, q, i, j], both, equal(p, q)))
