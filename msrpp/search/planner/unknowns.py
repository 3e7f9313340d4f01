"""This module has terms with unknowns, and unification that can be undone."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

from msrpp.checker.algebra import look_up
from msrpp.logic.values import Pattern
from msrpp.syntax.nodes import PUBLIC, TIME, Variable

# An `Unknown`, a name, a step's number, or a tuple of a symbol and its arguments.
Open: TypeAlias = Any
Scope: TypeAlias = dict[str, Open]  # By a variable's name, with its sort.


class Unknown:
    __slots__ = ("depth", "name", "sort", "value")

    def __init__(self, sort: str, name: str) -> None:
        self.sort, self.name = sort, name
        self.value: Any = None
        self.depth = 0  # Of the search, when it got its value.


def resolved(term: Open) -> Open:
    while type(term) is Unknown and term.value is not None:
        term = term.value
    return term


def instance(pattern: Pattern, scope: Scope) -> Open:
    """Return the pattern's instance, adding each variable that the scope lacks as a new unknown."""
    if type(pattern) is tuple:
        return (pattern[0], *[instance(each, scope) for each in pattern[1:]])
    if isinstance(pattern, Variable):
        if (name := pattern.sort + pattern.name) not in scope:
            scope[name] = Unknown(pattern.sort, pattern.name)
        return scope[name]
    return pattern


def blockers(one: Open, other: Open) -> list[Unknown] | None:
    """Return the unknowns on which equality depends: none if it holds, and None if it cannot."""
    one, other = resolved(one), resolved(other)
    if one is other:
        return []
    if type(one) is Unknown or type(other) is Unknown:
        return [each for each in (one, other) if type(each) is Unknown]
    if type(one) is not tuple or type(other) is not tuple:
        return [] if one == other else None
    if one[0] != other[0] or len(one) != len(other):
        return None
    look_up()
    if (turned := swapped(one)) and all(
        blockers(*each) == [] for each in zip(turned[1:], other[1:], strict=True)
    ):
        return []
    for at in range(1, len(one)):
        if (found := blockers(one[at], other[at])) != []:
            return found
    return []


def may_fit(pattern: Any, term: Open) -> bool:
    """Return whether the pattern may fit, taking each of its variables for a different one."""
    term = resolved(term)
    if type(pattern) is tuple:
        if type(term) is Unknown:
            return term.sort in ("", "%")
        if type(term) is not tuple or term[0] != pattern[0] or len(term) != len(pattern):
            return False
        may_cross = term[0] == "^" and type(pattern[1]) is not str and swapped(term)
        return bool(may_cross) or all(map(may_fit, pattern[1:], term[1:]))
    if type(pattern) is str:
        return _can_hold(term.sort, pattern) if type(term) is Unknown else bool(pattern == term)
    if type(term) is Unknown:
        return not (pattern.sort and term.sort) or pattern.sort == term.sort
    return _can_hold(pattern.sort, term)


def swapped(term: Open) -> Open:
    """Return `(g^b)^a` for `(g^a)^b`, and None for any other term."""
    base = resolved(term[1]) if term[0] == "^" else None
    return (
        ("^", ("^", base[1], term[2]), base[2]) if type(base) is tuple and base[0] == "^" else None
    )


def _can_hold(sort: str, term: Open) -> bool:
    if type(term) is str:
        return not sort or term[0] == sort or (sort == PUBLIC and term[0] == "'")
    return sort == TIME if type(term) is int else sort in ("", "%")


def parts_once(terms: Iterable[Open]) -> Iterator[Open]:
    """Yield the names and unknowns in the terms. A value that they share is read only once."""
    pending, seen = list(terms), set[Unknown]()
    while pending:
        if type(each := pending.pop()) is tuple:
            pending += each[1:]
        elif type(each) is not Unknown:
            yield each
        elif each not in seen:
            seen.add(each)
            yield each
            if each.value is not None:
                pending.append(each.value)


def unknowns_in(term: Open) -> list[Unknown]:
    return [each for each in parts_once([term]) if type(each) is Unknown and each.value is None]


def names_in(term: Open) -> list[str]:
    return [each for each in parts_once([term]) if type(each) is str]


def _occurs(unknown: Unknown, term: Open) -> bool:
    return type(term) is tuple and unknown in parts_once([term])


def size_of(term: Open, known: dict[Unknown, int]) -> int:
    """Return how many symbols the term has once it is written out. `known` has those of values."""
    if type(term) is Unknown and term.value is not None:
        if term not in known:
            known[term] = size_of(term.value, known)
        return known[term]
    return 1 + sum(size_of(each, known) for each in term[1:]) if type(term) is tuple else 1


class Trail(list[Unknown]):
    """A trail has the unknowns that have a value, in the order in which they got it."""

    depth = 0  # How many choices the search has made.
    turns_powers = False  # Whether an exponent that has a name is taken for another party's.

    def undo(self, length: int) -> None:
        while len(self) > length:
            self.pop().value = None

    def could_unify(self, one: Open, other: Open) -> bool:
        length = len(self)
        fits = self.unify(one, other)
        self.undo(length)
        return fits

    def unify_all(self, ones: Iterable[Open], others: Iterable[Open]) -> bool:
        return all(map(self.unify, ones, others))

    def unify(self, one: Open, other: Open) -> bool:
        one, other = resolved(one), resolved(other)
        if one is other:
            return True
        if type(one) is not Unknown or (type(other) is Unknown and not other.sort):
            one, other = other, one
        if type(one) is Unknown:
            if type(other) is Unknown:
                fits = one.sort in ("", other.sort)
            else:
                fits = _can_hold(one.sort, other) and not _occurs(one, other)
            if fits:
                one.value, one.depth = other, self.depth
                self.append(one)
            return fits
        if type(one) is not tuple or type(other) is not tuple:
            return bool(one == other)
        look_up()
        if one[0] == other[0] == "^":
            return self._unify_powers(one, other)
        return one[0] == other[0] and len(one) == len(other) and self.unify_all(one[1:], other[1:])

    def _unify_powers(self, one: Open, other: Open) -> bool:
        """Unify powers part by part, or crosswise like two parties' keys. The first fit stays."""
        ways = [self._unify_straight, self._unify_crosswise]
        if self.turns_powers and {type(resolved(p[2])) for p in (one, other)} == {str, Unknown}:
            ways.reverse()
        checkpoint = len(self)
        for way in ways:
            if way(one, other):
                return True
            self.undo(checkpoint)
        return False

    def _unify_straight(self, one: Open, other: Open) -> bool:
        one = resolved(one)
        is_power = type(one) is tuple and one[0] == "^"
        return self.unify_all(one[1:], other[1:]) if is_power else self.unify(one, other)

    def _unify_crosswise(self, one: Open, other: Open) -> bool:
        base = Unknown("", "base")
        return self._unify_straight(one[1], ("^", base, other[2])) and self._unify_straight(
            other[1], ("^", base, one[2])
        )
