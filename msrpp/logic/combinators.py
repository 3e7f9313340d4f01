"""This module builds formulas so that the code reads like logic."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

from msrpp.logic.walk import map_atoms, operands
from msrpp.syntax.nodes import (
    Action,
    Atom,
    Comparison,
    Connective,
    Constant,
    Fact,
    Formula,
    Not,
    Quantified,
    Term,
    Truth,
    Variable,
)

TRUE, FALSE = Truth(True), Truth(False)
ACTUAL, OTHER = "actual", "other"


def _chain(operator: Literal["&", "|"], unit: Truth, formulas: Iterable[Formula]) -> Formula:
    flat = [each for formula in formulas for each in operands(formula, operator) if each != unit]
    return Connective(operator, tuple(flat)) if len(flat) > 1 else (flat or [unit])[0]


def all_of(*formulas: Formula) -> Formula:
    return _chain("&", TRUE, formulas)


def any_of(*formulas: Formula) -> Formula:
    return _chain("|", FALSE, formulas)


def negation(formula: Formula) -> Formula:
    if isinstance(formula, Truth):
        return Truth(not formula.value)
    return formula.operand if isinstance(formula, Not) else Not(formula)


def implies(premise: Formula, conclusion: Formula) -> Formula:
    return Connective("==>", (premise, conclusion))


def provided(premise: Formula, formula: Formula) -> Formula:
    """Return that the premise implies the formula, with one `==>` if the formula has its own."""
    if isinstance(formula, Connective) and formula.operator == "==>":
        return implies(all_of(premise, formula.operands[0]), formula.operands[1])
    return implies(premise, formula)


def for_all(variables: Iterable[Variable], guard: Formula, conclusion: Formula) -> Formula:
    return Quantified("All", tuple(variables), implies(guard, conclusion))


def exists(variables: Iterable[Variable], *conjuncts: Formula) -> Formula:
    return Quantified("Ex", tuple(variables), all_of(*conjuncts))


def happens(name: str, arguments: Iterable[Term], time: Variable, trace: str = "") -> Action:
    return Action(Fact(name, tuple(arguments)), time, trace)


def equal(left: Term, right: Term) -> Formula:
    return Comparison("=", left, right)


def before(earlier: Variable, later: Variable) -> Formula:
    return Comparison("<", earlier, later)


def public_name(text: str) -> Constant:
    return Constant(f"'{text}'")


def of_trace(trace: str, formula: Formula) -> Formula:
    """Return the formula, said of one of two traces."""

    def said(atom: Atom) -> Formula:
        return replace(atom, trace=trace) if isinstance(atom, Action) else atom

    return map_atoms(formula, said)
