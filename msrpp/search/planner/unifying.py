"""This module has unification that can be undone, and that puts off a choice of solutions."""

from collections.abc import Container, Iterable
from typing import Any

from msrpp.checker.algebra import UnsureError, look_up
from msrpp.checker.laws import Laws, head_of
from msrpp.logic.values import NEUTRAL, ONE, XOR, leaves
from msrpp.policy import POLICY
from msrpp.search.planner.equating import Equations, Solver
from msrpp.search.planner.unknowns import (
    Open,
    Scope,
    Unknown,
    can_hold,
    instance,
    occurs,
    resolved,
    size_of,
    unknowns_in,
    written_out,
)
from msrpp.syntax.nodes import Variable

_STEPS_BETWEEN_LOOKS = 512
_UNITS = (ONE[0], NEUTRAL[0])


class PutOff:
    """This is an equation that can be solved in several ways, of which the search will choose."""

    __slots__ = ("value",)

    def __init__(self, one: Open, other: Open) -> None:
        self.value: Any = (one, other)


class Trail(list[Unknown | PutOff]):
    """A trail has, in order, the unknowns that have got a value and the equations put off."""

    def __init__(self, laws: Laws) -> None:
        super().__init__()
        self.depth = 0  # How many choices the search has made.
        self.laws, self.operators = laws, laws.operators
        self._solver, self._steps = Solver(laws, self.could_unify), 0

    def undo(self, length: int) -> None:
        while len(self) > length:
            self.pop().value = None

    def normal(self, term: Open) -> Open:
        """Return the term with the values that its unknowns have now, in normal form."""
        if type(term := resolved(term)) is not tuple:
            return term
        if size_of(term, {}) > POLICY.most_symbols_in_a_value:
            raise UnsureError
        return self.laws.normal(written_out(term, {}))

    def has_laws(self, term: Open) -> bool:
        """Return whether laws can change the top of a term. They leave `'g'^~x` as it is."""
        if type(term) is not tuple or term[0] not in self.operators:
            return False
        return term[0] != "^" or not (self._is_rigid(term[1]) and self._is_rigid(term[2]))

    def _is_rigid(self, term: Any) -> bool:
        if type(term := resolved(term)) is tuple:
            return term[0] not in self.operators and term[0] not in _UNITS
        return type(term) is str or bool(term.sort)

    def could_unify(self, one: Open, other: Open) -> bool:
        length = len(self)
        fits = self.unify(one, other)
        self.undo(length)
        return fits

    def unify_all(self, ones: Iterable[Open], others: Iterable[Open]) -> bool:
        return all(map(self.unify, ones, others))

    def unify(self, one: Open, other: Open) -> bool:
        while type(one) is Unknown and one.value is not None:
            one = one.value
        while type(other) is Unknown and other.value is not None:
            other = other.value
        if one is other:
            return True
        if type(other) is Unknown and not (type(one) is Unknown and other.sort):
            one, other = other, one
        if type(one) is Unknown:
            return self._bind(one, other) or (self.has_laws(other) and self._by_laws(one, other))
        if type(one) is not tuple:
            return self._by_laws(one, other) if self.has_laws(other) else bool(one == other)
        if type(other) is not tuple:
            return self.has_laws(one) and self._by_laws(one, other)
        if (one[0] in self.operators or other[0] in self.operators) and (
            self.has_laws(one) or self.has_laws(other)
        ):
            return self._by_laws(one, other)
        if one[0] != other[0] or len(one) != len(other):
            return False
        self._count_a_step()
        return all(map(self.unify, one[1:], other[1:]))

    def _count_a_step(self) -> None:
        self._steps += 1
        if not self._steps % _STEPS_BETWEEN_LOOKS:
            look_up()

    def _bind(self, unknown: Unknown, term: Open) -> bool:
        if type(term) is Unknown:
            fits = unknown.sort in ("", term.sort)
        else:
            fits = can_hold(unknown.sort, term) and not (
                type(term) is tuple and occurs(unknown, term)
            )
        if fits:
            unknown.value, unknown.depth = term, self.depth
            self.append(unknown)
        return fits

    def _by_laws(self, one: Open, other: Open) -> bool:
        ways = self.ways_to_equate(one, other)
        if len(ways) > 1:
            self.append(PutOff(one, other))
            return True
        return bool(ways) and all(self.unify(*each) for each in ways[0])

    def ways_to_equate(self, one: Open, other: Open) -> list[Equations]:
        """Return the ways to make the terms equal, each as some smaller equations."""
        self._count_a_step()
        one, other = self.normal(one), self.normal(other)
        if one == other:
            return [()]
        if not (self.has_laws(one) or self.has_laws(other)):
            return [((one, other),)]
        for each, term in ((one, other), (other, one)):
            if type(each) is Unknown and can_hold(each.sort, term) and not occurs(each, term):
                return [((each, term),)]
        return self._solver.ways(one, other)

    def blockers(self, one: Open, other: Open) -> list[Unknown] | None:
        """Return the unknowns on which equality depends: none if it holds, None if it cannot."""
        one, other = resolved(one), resolved(other)
        if one is other:
            return []
        if self.has_laws(one) or self.has_laws(other):
            if self.normal(one) == self.normal(other):
                return []
            return unknowns_in(("", one, other)) or None
        if type(one) is Unknown or type(other) is Unknown:
            return [each for each in (one, other) if type(each) is Unknown]
        if type(one) is not tuple or type(other) is not tuple:
            return [] if one == other else None
        if one[0] != other[0] or len(one) != len(other):
            return None
        self._count_a_step()
        for at in range(1, len(one)):
            if (found := self.blockers(one[at], other[at])) != []:
                return found
        return []

    def matched(self, pattern: Any, term: Open, scope: Scope) -> list[Unknown] | None:
        """Return what `blockers` does, adding the pattern's new variables to the scope."""
        if type(pattern) is Variable:
            if (name := pattern.sort + pattern.name) in scope:
                return self.blockers(scope[name], term)
            scope[name] = term
            return [] if not pattern.sort or self.may_fit(pattern, term) else None
        term = resolved(term)
        if type(pattern) is not tuple or type(term) is not tuple:
            if type(term) is Unknown:
                return [term] if self.may_fit(pattern, term) else None
            return self.blockers(pattern, term) if type(pattern) is not tuple else None
        if pattern[0] in self.operators and all(
            isinstance(each, str) or each.sort + each.name in scope for each in leaves(pattern)
        ):
            return self.blockers(instance(pattern, scope), term)
        if term[0] != pattern[0] or len(term) != len(pattern):
            return None
        for at in range(1, len(term)):
            if (found := self.matched(pattern[at], term[at], scope)) != []:
                return found if found and self.may_fit(pattern, term) else None
        return []

    def may_fit(self, pattern: Any, term: Open, drawn: Container[Any] = ()) -> bool:
        """Return whether the pattern may fit, taking each of its variables for a different one.

        The variables that are `drawn` stand for new names.
        """
        term = resolved(term)
        if type(term) is Unknown:
            if type(pattern) is Variable:
                return not (pattern.sort and term.sort) or pattern.sort == term.sort
            return can_hold(term.sort, pattern) or head_of(pattern) == XOR
        if type(term) is tuple and term[0] == XOR:
            return True
        if type(pattern) is Variable:
            return can_hold(pattern.sort, term) and not (pattern.sort and pattern in drawn)
        if type(pattern) is not tuple or type(term) is not tuple:
            return pattern == term or head_of(pattern) == XOR
        if self.has_laws(pattern) or self.has_laws(term):
            heads = {pattern[0], term[0]}
            return len(heads) == 1 or heads.isdisjoint(self.laws.associative)
        if term[0] != pattern[0] or len(term) != len(pattern):
            return False
        return all(self.may_fit(*each, drawn) for each in zip(pattern[1:], term[1:], strict=True))
