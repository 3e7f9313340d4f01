"""This module looks into terms, and substitutes in them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from msrpp.syntax.nodes import Application, Constant, Fact, Infix, Term, Tuple, Variable


def components(terms: Iterable[Term]) -> Iterator[Term]:
    """Yield what is left when tuples are taken apart."""
    for term in terms:
        yield from components(term.arguments) if isinstance(term, Tuple) else [term]


def subterms(terms: Iterable[Term]) -> Iterator[Term]:
    pending = list(terms)[::-1]
    while pending:
        term = pending.pop()
        yield term
        if not isinstance(term, (Variable, Constant)):
            pending += term.arguments[::-1]


def variables_in(terms: Iterable[Term]) -> list[Variable]:
    return list(dict.fromkeys([term for term in subterms(terms) if isinstance(term, Variable)]))


def arguments_of(facts: Iterable[Fact]) -> list[Term]:
    return [argument for fact in facts for argument in fact.arguments]


def with_arguments(term: Application | Tuple | Infix, arguments: Iterable[Term]) -> Term:
    match term:
        case Application():
            return Application(term.function, tuple(arguments), term.bracketed, span=term.span)
        case Tuple():
            return Tuple(tuple(arguments), span=term.span)
        case Infix():
            return Infix(tuple(arguments), term.operators, span=term.span)


def fact_with(fact: Fact, arguments: Iterable[Term]) -> Fact:
    return Fact(fact.name, tuple(arguments), fact.persistent, fact.annotations, span=fact.span)


def substitute(term: Term, values: Mapping[Variable, Term]) -> Term:
    if isinstance(term, Variable):
        return values.get(term, term)
    if isinstance(term, Constant):
        return term
    return with_arguments(term, [substitute(each, values) for each in term.arguments])


def as_application(term: Application | Tuple) -> Application:
    """Return a term as an application: `<a, b, c>` is `pair(a, <b, c>)`."""
    if isinstance(term, Application):
        return term
    first, *rest = term.arguments
    return Application("pair", (first, Tuple(tuple(rest)) if len(rest) > 1 else rest[0]))


def aligned(terms: Sequence[Term], written: Sequence[Term]) -> Iterator[tuple[Term, Term]]:
    """Yield a rule's terms beside a formula's, as far down as both have tuples."""
    for term, other in zip(terms, written, strict=True):
        if isinstance(term, Tuple) and isinstance(other, Tuple):
            yield from aligned(as_application(term).arguments, as_application(other).arguments)
        else:
            yield term, other
