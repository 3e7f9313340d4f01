"""What can be said about equality of terms without solving the theory's equations."""

from collections.abc import Iterable

from msrpp.formulas.terms import as_application, subterms
from msrpp.syntax import nodes
from msrpp.syntax.nodes import Application, Constant, Fact, Infix, Term, Tuple, Variable
from msrpp.syntax.signature import Signature

_BUILTIN_REDUCIBLE = (
    "fst snd sdec adec verify revealVerify getMessage check_rep get_rep "
    "exp inv mult one pmult em xor zero union tplus tone diff"
)


class Unifier:
    def __init__(self, signature: Signature) -> None:
        heads = [
            as_application(left).function if isinstance(left, Application | Tuple) else None
            for left, _ in signature.equations
        ]
        self._reducible = {*_BUILTIN_REDUCIBLE.split(), *heads}
        # With an equation such as `'a' = 'b'`, not even names are known to differ.
        self._knows_nothing = None in heads

    def is_rigid(self, term: Term) -> bool:
        """Whether no equation changes the term's outermost symbol."""
        if self._knows_nothing or isinstance(term, Infix):
            return False
        if isinstance(term, Constant):
            return term.text.startswith("'")
        return isinstance(term, Variable) or as_application(term).function not in self._reducible

    def are_free(self, terms: Iterable[Term]) -> bool:
        """Whether equations play no part in these terms."""
        return all(map(self.is_rigid, subterms(terms)))

    def are_values(self, terms: Iterable[Term]) -> bool:
        """Whether these terms are equal to one another only where they are written alike."""
        return all(
            self.is_rigid(term) and not isinstance(term, Variable) for term in subterms(terms)
        )

    def may_match(self, one: Fact, other: Fact) -> bool:
        """False only if no instance of one is an instance of the other."""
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
        if isinstance(one, Application | Tuple) and isinstance(other, Application | Tuple):
            left, right = as_application(one), as_application(other)
            same = left.function == right.function
            return same and self._all_may_equal(left.arguments, right.arguments)
        return one == other

    def _all_may_equal(self, ones: tuple[Term, ...], others: tuple[Term, ...]) -> bool:
        return len(ones) == len(others) and all(map(self.may_equal, ones, others))


def _may_stand_for(variable: Variable, term: Term) -> bool:
    if variable.sort in (nodes.MESSAGE, nodes.NATURAL):
        return True
    if isinstance(term, Variable):
        return term.sort in (nodes.MESSAGE, variable.sort)
    return variable.sort == nodes.PUBLIC and isinstance(term, Constant)
