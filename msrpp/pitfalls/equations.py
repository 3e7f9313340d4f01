"""This module checks whether a theory's equations are of the kind that the provers are right about.

They take for granted that rewriting from left to right ends, always with the same result. That
is certain if each right side is a constant or a part of its left side, and if wherever two left
sides overlap, both ways of rewriting meet again (the critical pairs are joinable).
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from msrpp.logic.binding import NameSupply
from msrpp.logic.narrowing import Equality, Narrower, TooHardError
from msrpp.logic.terms import as_application, substitute, subterms, variables_in
from msrpp.logic.unification import Unifier
from msrpp.syntax.nodes import Application, Term, Tuple, Variable
from msrpp.syntax.signature import Signature
from msrpp.text.source import Span

_MOST_EQUATIONS = 300  # The check takes time in their square.


class Overlap(NamedTuple):
    """A term that has two normal forms. The span is that of one of the theory's own equations."""

    span: Span
    term: Term
    results: tuple[Term, Term]


def overlaps(signature: Signature) -> Iterator[Overlap]:
    """Yield where two equations overlap. Raise `TooHardError` if rewriting does not seem to end."""
    equations = [(a.span, _plain(a), _plain(b)) for a, b in signature.equations]
    if len(equations) > _MOST_EQUATIONS:
        raise TooHardError
    unifier = _syntactic_unifier()
    for (span, left, right), (other_span, *other) in product(equations, repeat=2):
        if not (span.text or other_span.text) or not isinstance(other[0], Application):
            continue
        for path, part in _parts(left):
            if part.function != other[0].function:
                continue
            names = NameSupply.beside(signature, [left])
            apart = {each: names.variable(each.name, each.sort) for each in variables_in(other)}
            pattern, result = (substitute(each, apart) for each in other)
            if (values := unifier.unify([pattern], [part])) is not None:
                ways = right, _replaced(left, path, result)
                simplified = Narrower(signature, names).simplified
                try:
                    one, two = (_plain(simplified(substitute(each, values))) for each in ways)
                except RecursionError:
                    raise TooHardError from None
                if one != two:
                    place = other_span if other_span.text else span
                    yield Overlap(place, substitute(left, values), (one, two))


def is_subterm_rule(equation: Equality, signature: Signature) -> bool:
    """Return whether the right side is part of the left, or a constant that no equation changes."""
    left, right = map(_plain, equation)
    functions = {each.function for _, each in _parts(left)}
    if not signature.associative.isdisjoint(functions):
        return False  # Overlaps modulo AC are not checked.
    if variables_in([right]):
        return right in list(subterms([left]))[1:]
    try:
        return Narrower(signature, NameSupply(signature)).simplified(right) == right
    except (TooHardError, RecursionError):
        return False


def gains_by_repetition(equation: Equality, equations: Sequence[Equality]) -> bool:
    """Return whether Tamarin limits how often the attacker applies the equation, and that matters.

    It does where the result unifies with a part that the equation opens, and the limit then holds
    for all `equations` of that function. That is harmless if no other opens the result, and if
    applying it twice in a row gives nothing that applying it once would not.
    """
    left, right = map(_plain, equation)
    unifier, function = _syntactic_unifier(), getattr(left, "function", "")
    again, once = (_marked([left], mark) for mark in "'?")
    others = [_plain(each) for each, result in equations if (each, result) != equation]
    for path, part in _parts(left):
        if not path or part == right or unifier.unify([part], [right]) is None:
            continue
        alike = (e for e in others if getattr(e, "function", "") == function)
        opened = (
            substitute(p, _marked([p], "'")) for each in alike for at, p in _parts(each) if at
        )
        if any(unifier.unify([each], [right]) is not None for each in opened):
            return True
        if (linked := unifier.unify([substitute(part, again)], [right])) is not None:
            twice = [substitute(part, linked), substitute(substitute(right, again), linked)]
            direct = [substitute(each, once) for each in (part, right)]
            if (values := unifier.unify(direct, twice, set(variables_in(twice)))) is None:
                return True
            beside = list(_beside(left, path))
            had = {
                substitute(substitute(t, names), linked) for t in beside for names in ({}, again)
            }
            needed = (substitute(substitute(each, once), values) for each in beside)
            if any(t not in had and not set(variables_in([t])) <= {*once.values()} for t in needed):
                return True
    return False


def _marked(terms: Sequence[Term], mark: str) -> dict[Variable, Term]:
    return {each: Variable(each.name + mark, each.sort) for each in variables_in(terms)}


def _beside(term: Term, path: tuple[int, ...]) -> Iterator[Term]:
    """Yield the arguments beside the path, which the attacker has to supply."""
    for at in path:
        assert isinstance(term, Application), "a path leads through applications"
        arguments = term.arguments
        yield from (*arguments[:at], *arguments[at + 1 :])
        term = arguments[at]


def _syntactic_unifier() -> Unifier:
    free = Signature()
    free.equations = []
    return Unifier(free)


def _plain(term: Term) -> Term:
    """Return the term with `pair` for each tuple, so that equal terms are written alike."""
    if not isinstance(term, Application | Tuple):
        return term
    applied = as_application(term)
    return Application(applied.function, tuple(map(_plain, applied.arguments)))


def _parts(term: Term, path: tuple[int, ...] = ()) -> Iterator[tuple[tuple[int, ...], Application]]:
    if isinstance(term, Application):
        yield path, term
        for at, argument in enumerate(term.arguments):
            yield from _parts(argument, (*path, at))


def _replaced(term: Term, path: tuple[int, ...], part: Term) -> Term:
    if not path or not isinstance(term, Application):
        return part
    arguments = list(term.arguments)
    arguments[path[0]] = _replaced(arguments[path[0]], path[1:], part)
    return Application(term.function, tuple(arguments))
