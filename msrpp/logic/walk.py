"""This module is the one traversal of formulas. It raises on a node that it does not know."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import assert_never

from msrpp.logic.terms import subterms, variables_in
from msrpp.syntax.nodes import (
    Action,
    Atom,
    Comparison,
    Connective,
    Constant,
    Formula,
    Last,
    Not,
    PredicateCall,
    Quantified,
    Term,
    Truth,
    Variable,
)


def children(formula: Formula) -> tuple[Formula, ...]:
    match formula:
        case Not():
            return (formula.operand,)
        case Connective():
            return formula.operands
        case Quantified():
            return (formula.body,)
        case Action() | Comparison() | Truth() | Last() | PredicateCall():
            return ()
    assert_never(formula)


def terms_of(formula: Formula) -> tuple[Term, ...]:
    """Return the terms of an atom; other nodes have none of their own."""
    match formula:
        case Action():
            return (*formula.fact.arguments, formula.time)
        case PredicateCall():
            return formula.fact.arguments
        case Comparison():
            return (formula.left, formula.right)
        case Last():
            return (formula.time,)
    return ()


def signed_children(formula: Formula, positive: bool) -> list[tuple[Formula, bool]]:
    """Return the formula's children, each with whether it counts for the whole."""
    is_flipped = isinstance(formula, Not) or is_implication(formula)
    return [
        (each, positive != (is_flipped and not at)) for at, each in enumerate(children(formula))
    ]


def signed(formula: Formula, positive: bool = True) -> Iterator[tuple[Formula, bool]]:
    """Yield every subformula, and whether it counts for the whole. `<=>` must be spelled out."""
    pending = [(formula, positive)]
    while pending:
        yield (last := pending.pop())
        pending += signed_children(*last)[::-1]


def subformulas(formula: Formula) -> Iterator[Formula]:
    return (each for each, _ in signed(formula))


def actions_in(formula: Formula) -> list[Action]:
    return [each for each in subformulas(formula) if isinstance(each, Action)]


def action_names(formulas: Iterable[Formula]) -> set[str]:
    return {action.fact.name for formula in formulas for action in actions_in(formula)}


def has_last(formula: Formula) -> bool:
    return any(isinstance(each, Last) for each in subformulas(formula))


def is_implication(formula: Formula) -> bool:
    return isinstance(formula, Connective) and formula.operator == "==>"


def operands(formula: Formula, operator: str) -> list[Formula]:
    """Return the operands of a chain of `&` or of `|`, flattened."""
    if isinstance(formula, Connective) and formula.operator == operator:
        return [each for operand in formula.operands for each in operands(operand, operator)]
    return [formula]


def open_prefix(formula: Quantified) -> tuple[list[Variable], Formula]:
    """Return a quantifier's variables and body, reading `All x. All y. f` as `All x y. f`."""
    variables, body = list(formula.variables), formula.body
    while isinstance(body, Quantified) and body.quantifier == formula.quantifier:
        variables, body = [*variables, *body.variables], body.body
    return variables, body


def with_children(formula: Formula, below: Sequence[Formula]) -> Formula:
    """Return the formula with these in the place of its children."""
    match formula:
        case Not():
            return replace(formula, operand=below[0])
        case Connective():
            return replace(formula, operands=tuple(below))
        case Quantified():
            return replace(formula, body=below[0])
    return formula


def map_atoms(formula: Formula, change: Callable[[Atom], Formula]) -> Formula:
    match formula:
        case Not():
            return Not(map_atoms(formula.operand, change))
        case Connective():
            changed = [map_atoms(each, change) for each in formula.operands]
            if formula.operator == "&":
                changed = [each for operand in changed for each in operands(operand, "&")]
            return Connective(formula.operator, tuple(changed))
        case Quantified():
            body = map_atoms(formula.body, change)
            return Quantified(formula.quantifier, formula.variables, body)
    return change(formula)


def free_variables(formula: Formula) -> list[Variable]:
    if not (below := children(formula)):
        return variables_in(terms_of(formula))
    found = dict.fromkeys([each for child in below for each in free_variables(child)])
    bound = set(formula.variables) if isinstance(formula, Quantified) else ()
    return [each for each in found if each not in bound] if bound else list(found)


def constants_in(formulas: Iterable[Formula]) -> set[Constant]:
    terms = (
        term for formula in formulas for each in subformulas(formula) for term in terms_of(each)
    )
    return {each for each in subterms(terms) if isinstance(each, Constant)}


def is_sending(action: Action) -> bool:
    return action.fact.name == "K"


def is_derivation(action: Action) -> bool:
    """Return whether an action derives a term. That happens once in a trace, and so in no run."""
    return action.fact.name.upper() in ("KU", "KD", "DED")


def is_attackers(action: Action) -> bool:
    return is_sending(action) or is_derivation(action)


def mentions_attacker(formula: Formula) -> bool:
    return any(map(is_attackers, actions_in(formula)))


def can_need_sending(formula: Formula) -> bool:
    """Return whether one more `K` step in a trace can make the formula true."""
    helping = (part for part, is_positive in signed(formula) if is_positive)
    return any(isinstance(each, Action) and is_sending(each) for each in helping)


def is_equation(formula: Formula) -> bool:
    """Return whether the formula says that two terms are equal."""
    return isinstance(formula, Comparison) and formula.operator == "="
