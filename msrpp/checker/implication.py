"""This module tells whether one formula follows from another by its shape alone."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, count

from msrpp.logic.binding import Alternative, NameSupply, canonical, opened, substituted
from msrpp.logic.combinators import TRUE
from msrpp.logic.kinds import Certainty, yes_if
from msrpp.logic.terms import variables_in
from msrpp.logic.unification import Unifier
from msrpp.logic.walk import free_variables, is_equation, operands, terms_of
from msrpp.overdue import Effort
from msrpp.syntax.nodes import (
    Action,
    Comparison,
    Connective,
    Constant,
    Formula,
    Not,
    Term,
    Variable,
)
from msrpp.syntax.signature import Signature

_numbers = count()


def implies_by_shape(
    known: Sequence[Alternative], wanted: Alternative, signature: Signature
) -> Certainty:
    """Return yes if the known ones together imply the wanted one. They share free variables."""
    facts = [each for choice in known for each in _anew(choice, signature).conjuncts]
    return yes_if(_Facts(facts, signature).imply(wanted))


def _anew(choice: Alternative, signature: Signature) -> Alternative:
    renamed = {each: Variable(f"!{next(_numbers)}", each.sort) for each in choice.variables}
    conjuncts = (substituted(each, renamed, NameSupply(signature)) for each in choice.conjuncts)
    return Alternative(tuple(renamed.values()), tuple(conjuncts))


class _Facts:
    """These are the known formulas, with one spelling for terms that are known to be equal."""

    def __init__(self, facts: Sequence[Formula], signature: Signature) -> None:
        self._signature, self._unifier, self._effort = signature, Unifier(signature), Effort()
        equations = [f for f in facts if isinstance(f, Comparison) and f.operator == "="]
        self._same = (
            self._unifier.unify([f.left for f in equations], [f.right for f in equations]) or {}
        )
        self._facts = [canonical(self._with(each, self._same), signature) for each in facts]

    def _with(self, formula: Formula, values: Mapping[Variable, Term]) -> Formula:
        return substituted(formula, values, NameSupply(self._signature)) if values else formula

    def imply(self, wanted: Alternative) -> bool:
        variables, conjuncts = _anew(wanted, self._signature)
        # Actions and equations give the variables their values, so they come first.
        ordered = sorted(conjuncts, key=lambda f: (not isinstance(f, Action), not is_equation(f)))
        return self._all(frozenset(variables), [self._with(each, self._same) for each in ordered])

    def _all(self, open_: frozenset[Variable], wanted: Sequence[Formula]) -> bool:
        if not wanted or self._effort.is_in_vain():
            return not wanted
        ways = self._ways(open_, wanted[0])
        return any(self._all(open_, [self._with(f, values) for f in wanted[1:]]) for values in ways)

    def _ways(self, open_: frozenset[Variable], wanted: Formula) -> Iterator[dict[Variable, Term]]:
        pairs: list[tuple[Sequence[Term], Sequence[Term]]] = []
        if isinstance(wanted, Action):
            known = (each for each in self._facts if isinstance(each, Action))
            alike = (f for f in known if self._unifier.may_match(f.fact, wanted.fact))
            pairs = [(terms_of(wanted), terms_of(each)) for each in alike]
        elif isinstance(wanted, Comparison) and wanted.operator == "=":
            pairs = [([wanted.left], [wanted.right])]
        elif open_.isdisjoint(free_variables(wanted)) and self._holds(wanted):
            yield {}
        for ones, others in pairs:
            fixed = set(variables_in([*ones, *others])) - open_
            if (values := self._unifier.unify(ones, others, fixed)) is not None:
                yield values

    def _holds(self, wanted: Formula) -> bool:
        if wanted == TRUE or canonical(wanted, self._signature) in self._facts:
            return True
        match wanted:
            case Comparison("<", earlier, later):
                return self._is_before(earlier, later)
            case Not(Comparison("<", one, other)):
                return one == other or self._is_before(other, one)
            case Not(Comparison("=", Constant() as one, Constant() as other)):
                return not self._unifier.may_equal(one, other)
            case Not(Comparison("=", one, other)):
                return self._is_before(one, other) or self._is_before(other, one)
            case Connective("|"):
                parts = operands(wanted, "|")
                choices = (opened(f, frozenset(), self._signature, lambda _: False) for f in parts)
                return any(map(self.imply, chain.from_iterable(choices)))
        return False

    def _is_before(self, earlier: Term, later: Term) -> bool:
        steps = [
            terms_of(f) for f in self._facts if isinstance(f, Comparison) and f.operator == "<"
        ]
        reached = {b for a, b in steps if a == earlier}
        for _ in steps:
            reached |= {b for a, b in steps if a in reached}
        return later in reached
