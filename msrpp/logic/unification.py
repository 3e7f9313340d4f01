"""This module compares terms as far as it can without solving the theory's equations."""

from collections.abc import Iterable, Set

from msrpp.logic.terms import as_application, substitute, subterms, variables_in
from msrpp.syntax import nodes
from msrpp.syntax.nodes import Application, Constant, Fact, Infix, Term, Tuple, Variable
from msrpp.syntax.signature import Signature

_LARGEST_UNIFIER = 2_000
_OF_OPERATORS = "exp inv mult one pmult em xor zero union tplus tone diff"


class Unifier:
    def __init__(self, signature: Signature, most_symbols: int | None = _LARGEST_UNIFIER) -> None:
        self._most_symbols = most_symbols
        heads = [
            as_application(left).function if isinstance(left, (Application, Tuple)) else None
            for left, _ in signature.equations
        ]
        self._heads = set(heads) - signature.associative
        self._reducible = {*_OF_OPERATORS.split(), *signature.associative, *heads}
        # With an equation such as `'a' = 'b'`, not even names are known to differ.
        self._knows_nothing = None in heads

    def is_rigid(self, term: Term) -> bool:
        """Return whether no equation changes the term's outermost symbol."""
        if self._knows_nothing or isinstance(term, Infix):
            return False
        if isinstance(term, Constant):
            return term.text.startswith("'")
        return isinstance(term, Variable) or as_application(term).function not in self._reducible

    def is_syntactic(self, terms: Iterable[Term]) -> bool:
        """Return whether the signature's equations are all that applies, with no operator."""
        return not self._knows_nothing and all(
            self.is_rigid(term) or (isinstance(term, Application) and term.function in self._heads)
            for term in subterms(terms)
        )

    def exposed(self, terms: Iterable[Term]) -> set[Variable]:
        """Return the variables whose values can be read off the values of these terms."""
        found, pending = set(), list(terms)
        while pending:
            term = pending.pop()
            if isinstance(term, Variable):
                found.add(term)
            elif not isinstance(term, Constant) and self.is_rigid(term):
                pending += term.arguments
        return found

    def unify(
        self, ones: Iterable[Term], others: Iterable[Term], fixed: Set[Variable] = frozenset()
    ) -> dict[Variable, Term] | None:
        """Return the most general unifier that spares `fixed`; None if there may not be just one.

        Where there is a choice, the variables of `ones` are replaced.
        """
        values: dict[Variable, Term] = {}
        pending = list(zip(ones, others, strict=True))
        while pending:
            one, other = (substitute(term, values) for term in pending.pop())
            if one == other:
                continue
            if not can_bind(one, other, fixed):
                one, other = other, one
            if isinstance(one, Variable) and can_bind(one, other, fixed):
                values = {name: substitute(term, {one: other}) for name, term in values.items()}
                values[one] = other
                if self._most_symbols and len([*subterms(values.values())]) > self._most_symbols:
                    return None
            elif (below := self._decomposed(one, other)) is not None:
                pending += below
            else:
                return None
        return values

    def _decomposed(self, one: Term, other: Term) -> list[tuple[Term, Term]] | None:
        """Return the pairs of arguments, if the terms are equal just when all of those are."""
        if isinstance(one, (Application, Tuple)) and isinstance(other, (Application, Tuple)):
            left, right = as_application(one), as_application(other)
            if left.function == right.function and self.is_rigid(one):
                return list(zip(left.arguments, right.arguments, strict=True))
        return None

    def may_match(self, one: Fact, other: Fact) -> bool:
        """Return False only if no instance of one term is an instance of the other."""
        if (one.name, one.persistent) != (other.name, other.persistent):
            return False
        return self._all_may_equal(one.arguments, other.arguments)

    def may_equal(self, one: Term, other: Term) -> bool:
        if not self.is_rigid(one) or not self.is_rigid(other):
            return True
        if isinstance(one, Variable):
            return _may_stand_for(one, other)
        if isinstance(other, Variable):
            return _may_stand_for(other, one)
        if isinstance(one, (Application, Tuple)) and isinstance(other, (Application, Tuple)):
            left, right = as_application(one), as_application(other)
            same = left.function == right.function
            return same and self._all_may_equal(left.arguments, right.arguments)
        return one == other

    def _all_may_equal(self, ones: tuple[Term, ...], others: tuple[Term, ...]) -> bool:
        return len(ones) == len(others) and all(map(self.may_equal, ones, others))


def can_bind(variable: Term, term: Term, fixed: Set[Variable] = frozenset()) -> bool:
    if not isinstance(variable, Variable) or variable in fixed or variable in variables_in([term]):
        return False
    if isinstance(term, Variable):
        return variable.sort in (nodes.MESSAGE, term.sort)
    is_public_name = isinstance(term, Constant) and term.text.startswith("'")
    return variable.sort == nodes.MESSAGE or (variable.sort == nodes.PUBLIC and is_public_name)


def _may_stand_for(variable: Variable, term: Term) -> bool:
    if variable.sort in (nodes.MESSAGE, nodes.NATURAL):
        return True
    if isinstance(term, Variable):
        return term.sort in (nodes.MESSAGE, variable.sort)
    return variable.sort == nodes.PUBLIC and isinstance(term, Constant)
