"""This module rewrites a generated formula as a person would write it. Its meaning stays."""

from msrpp.logic.binding import canonical
from msrpp.logic.combinators import TRUE, all_of, any_of, negation
from msrpp.logic.walk import is_implication, operands
from msrpp.syntax.nodes import Connective, Formula, Not, Quantified
from msrpp.syntax.signature import Signature


def tidied(formula: Formula, signature: Signature, *, is_body: bool = False) -> Formula:
    """Return the formula without double negations, repeated operands and empty premises."""
    match formula:
        case Not():
            return negation(tidied(formula.operand, signature))
        case Quantified():
            body = tidied(formula.body, signature, is_body=True)
            return Quantified(formula.quantifier, formula.variables, body)
        case Connective("&" | "|"):
            parts = (tidied(each, signature) for each in formula.operands)
            distinct: dict[Formula, Formula] = {}
            for part in (each for whole in parts for each in operands(whole, formula.operator)):
                distinct.setdefault(canonical(part, signature), part)
            return (all_of if formula.operator == "&" else any_of)(*distinct.values())
        case Connective():
            first, second = (tidied(each, signature) for each in formula.operands)
            is_idle = is_implication(formula) and first == TRUE and not is_body
            return second if is_idle else Connective(formula.operator, (first, second))
    return formula
