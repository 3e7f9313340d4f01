"""This module solves equalities modulo equations, which Tamarin takes to be convergent."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from msrpp.logic.binding import NameSupply
from msrpp.logic.terms import as_application, substitute, subterms, variables_in, with_arguments
from msrpp.logic.unification import Unifier, can_bind
from msrpp.syntax.nodes import Application, Constant, Term, Tuple, Variable
from msrpp.syntax.signature import Signature

Equality: TypeAlias = tuple[Term, Term]
Solution: TypeAlias = dict[Variable, Term]

_MOST_WORK = 200_000  # In symbols looked at. Narrowing need not end.


class TooHardError(Exception):
    pass


class Narrower:
    def __init__(self, signature: Signature, names: NameSupply) -> None:
        self._unifier, self._names, self._work = Unifier(signature), names, 0
        self._rewrites: dict[str, list[tuple[Application, Term]]] = {}
        self._sides = [side for equation in signature.equations for side in equation]
        for left, right in signature.equations:
            if isinstance(left, (Application, Tuple)):
                head = as_application(left)
                self._rewrites.setdefault(head.function, []).append((head, right))

    def solutions(self, equalities: Sequence[Equality]) -> list[Solution]:
        """Return solutions of which any other is an instance, or raise `TooHardError`."""
        terms = [side for each in equalities for side in each]
        if not self._unifier.is_syntactic([*terms, *self._sides]) or "pair" in self._rewrites:
            raise TooHardError
        return list(self._solve(list(equalities), {}))

    def simplified(self, term: Term) -> Term:
        """Return an equal term, with every equation applied that fits as it stands."""
        self._spend()
        if isinstance(term, (Variable, Constant)):
            return term
        term = with_arguments(term, [self.simplified(each) for each in term.arguments])
        for left, right in (
            self._rewrites.get(term.function, ()) if isinstance(term, Application) else ()
        ):
            values: Solution = {}
            if _matches(left, term, values):
                return self.simplified(substitute(right, values))
        return term

    def _spend(self) -> None:
        self._work += 1
        if self._work > _MOST_WORK:
            raise TooHardError

    def _solve(self, equalities: list[Equality], found: Solution) -> Iterator[Solution]:
        pending = [
            tuple(self.simplified(substitute(side, found)) for side in e) for e in equalities
        ]
        pending = sorted((each for each in pending if each[0] != each[1]), key=self._difficulty)
        if not pending:
            yield found
            return
        (one, other), rest = pending[0], [(left, right) for left, right in pending[1:]]
        for variable, term in ((one, other), (other, one)):
            if isinstance(variable, Variable) and can_bind(variable, term):
                bound = {name: substitute(value, {variable: term}) for name, value in found.items()}
                yield from self._solve(rest, {**bound, variable: term})
                return
        for variable, term in ((one, other), (other, one)):
            # `x = f(x)` may hold through an equation further in; natural numbers have their own.
            if isinstance(variable, Variable) and (
                variable in subterms([term]) or variable.sort == "%"
            ):
                raise TooHardError
        for alternative in self._alternatives(one, other):
            yield from self._solve([*alternative, *rest], found)

    def _difficulty(self, equality: Sequence[Term]) -> int:
        """Rank an equality: choices come late, and a binding that may be rewritten last."""
        is_open = not all(map(self._unifier.is_rigid, equality))
        return is_open + (is_open and any(isinstance(side, Variable) for side in equality))

    def _alternatives(self, one: Term, other: Term) -> Iterator[list[Equality]]:
        """Yield the ways to solve it: a side is rewritten at its root, or they agree below."""
        applied = [
            as_application(t) if isinstance(t, (Application, Tuple)) else None for t in (one, other)
        ]
        for term, opposite in zip(applied, (other, one), strict=True):
            for left, right in self._rewrites.get(term.function, ()) if term else ():
                apart = {v: self._names.variable(v.name, v.sort) for v in variables_in([left])}
                patterns = [substitute(each, apart) for each in left.arguments]
                arguments = zip(patterns, term.arguments if term else (), strict=True)
                yield [*arguments, (substitute(right, apart), opposite)]
        first, second = applied
        if first and second and first.function == second.function:
            yield list(zip(first.arguments, second.arguments, strict=True))


def _matches(pattern: Term, term: Term, values: Solution) -> bool:
    if isinstance(pattern, Variable):
        fits = not pattern.sort or (isinstance(term, Variable) and term.sort == pattern.sort)
        return fits and values.setdefault(pattern, term) == term
    if isinstance(pattern, (Application, Tuple)) and isinstance(term, (Application, Tuple)):
        left, right = as_application(pattern), as_application(term)
        pairs = zip(left.arguments, right.arguments, strict=False)
        return left.function == right.function and all(_matches(p, t, values) for p, t in pairs)
    return pattern == term
