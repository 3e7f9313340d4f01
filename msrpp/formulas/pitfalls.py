"""Formulas of the user's that Tamarin 1.10 misreads, and that every proof would rest on."""

from collections.abc import Iterator

from msrpp.formulas.expansion import Expander
from msrpp.formulas.printing import show
from msrpp.formulas.walk import signed, subformulas
from msrpp.syntax.items import Restriction
from msrpp.syntax.nodes import Connective, Formula, Not, PredicateCall, Quantified, Truth
from msrpp.syntax.theory import Theory
from msrpp.text.source import Edit


def assumed_formulas(theory: Theory) -> list[Formula]:
    embedded = [each for rule in theory.rules for each in rule.restrictions]
    stated = [each.formula for each in theory.all(Restriction)]
    return [*embedded, *stated, *(helper.formula for helper in theory.helpers)]


def is_ignored_restriction(formula: Formula) -> bool:
    """Of a safety formula, Tamarin 1.10 enforces only the universal conjuncts."""
    is_safety = all(
        (each.quantifier == "All") == positive
        for each, positive in signed(formula)
        if isinstance(each, Quantified)
    )
    return is_safety and not _is_enforced(formula, True)


def _is_enforced(formula: Formula, positive: bool) -> bool:
    match formula:
        case Not():
            return _is_enforced(formula.operand, not positive)
        case Connective("==>", (premise, conclusion)) if not positive:
            return _is_enforced(premise, True) and _is_enforced(conclusion, False)
        case Connective() if formula.operator == ("&" if positive else "|"):
            return all(_is_enforced(each, positive) for each in formula.operands)
    return isinstance(formula, Quantified) or formula == Truth(positive)


class Pitfalls:
    """`<=>` and macros, also where a predicate hides them."""

    def __init__(self, theory: Theory, expander: Expander) -> None:
        self._expander = expander
        self._risky: set[tuple[str, int]] = set()
        for key, predicate in theory.signature.predicates.items():
            if any(map(self._is_risky, subformulas(predicate.body))):
                self._risky.add(key)

    def _is_risky(self, formula: Formula) -> bool:
        if isinstance(formula, PredicateCall):
            key = (formula.fact.name, len(formula.fact.arguments))
            return key in self._risky or self._expander.has_macro(formula)
        return self._expander.is_shorthand(formula)

    def spelled_out(self, formula: Formula) -> Iterator[Edit]:
        last = None
        for part in subformulas(formula):
            if self._is_risky(part) and not (last and last.contains(part.span)):
                last = part.span
                yield Edit(part.span, f"({show(self._expander.formula(part))})")
