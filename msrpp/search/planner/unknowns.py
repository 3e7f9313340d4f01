"""This module has the terms of a plan, which may hold unknowns."""

from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any, TypeAlias

from msrpp.logic.values import Pattern
from msrpp.syntax.nodes import FRESH, NATURAL, PUBLIC, TIME, Variable

# An `Unknown`, a name, a step's number, or a tuple of a symbol and its arguments.
Open: TypeAlias = Any
Scope: TypeAlias = dict[str, Open]  # By a variable's name, with its sort.

_SERIALS = count()


class Unknown:
    __slots__ = ("depth", "name", "serial", "sort", "value")

    def __init__(self, sort: str, name: str) -> None:
        self.sort, self.name, self.serial = sort, name, next(_SERIALS)
        self.value: Any = None
        self.depth = 0  # Of the search, when it got its value.

    def __repr__(self) -> str:
        """Return a text that sorts by age, since normal forms order the summands by theirs."""
        return f"?{self.serial:012}"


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


def new_name(drawn: Variable, number: int) -> str:
    """Return the name for a variable of `Fr`, in a plan that has so many such names."""
    return f"{FRESH}{drawn.name.partition('.')[0]}.{number + 1}"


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


def size_of(term: Open, known: dict[Unknown, int]) -> int:
    """Return how many symbols the term has once it is written out. `known` has those of values."""
    if type(term) is Unknown and term.value is not None:
        if term not in known:
            known[term] = size_of(term.value, known)
        return known[term]
    return 1 + sum(size_of(each, known) for each in term[1:]) if type(term) is tuple else 1


def written_out(term: Open, known: dict[Unknown, Open]) -> Open:
    """Return the term with each unknown's value in its place. `known` has those of values."""
    if type(term) is tuple:
        return (term[0], *[written_out(each, known) for each in term[1:]])
    if type(term) is not Unknown or term.value is None:
        return term
    if term not in known:
        known[term] = written_out(term.value, known)
    return known[term]


def occurs(unknown: Unknown, term: Open) -> bool:
    pending, seen = [term], set[Unknown]()
    for each in pending:
        if type(each) is tuple:
            pending += each
        elif type(each) is Unknown and each.value is not None and each not in seen:
            seen.add(each)
            pending.append(each.value)
        elif each is unknown:
            return True
    return False


def can_hold(sort: str, term: Open) -> bool:
    """Return whether an unknown of the sort can stand for a term that is no unknown."""
    if type(term) is str:
        return not sort or term[0] == sort or (sort == PUBLIC and term[0] == "'")
    if type(term) is int:
        return sort == TIME
    return not sort or (sort == NATURAL and term[0] in ("%1", "%+"))
