"""This module prints trees as text that Tamarin reads back as the same trees."""

import re
from collections.abc import Iterable

from msrpp.logic.walk import children, is_implication
from msrpp.syntax import nodes
from msrpp.syntax.items import Rule
from msrpp.syntax.nodes import Fact, Formula, Term

_WIDTH = 96
# At the start of an atom, Tamarin takes these for a fact, a keyword or a truth value. The port
# does so even in round brackets, so they go into a tuple of one, which is the same term.
MISREAD_START = re.compile(r"[^\W\da-z]\w*[({]|not|last|[TF]\b")


def show_term(term: Term) -> str:
    match term:
        case nodes.Variable():
            return term.sort + term.name
        case nodes.Constant():
            return term.text
        case nodes.Application():
            is_bare = not (term.arguments or term.bracketed)
            return term.function if is_bare else f"{term.function}({_listed(term.arguments)})"
        case nodes.Tuple():
            return f"<{_listed(term.arguments)}>"
        case nodes.Infix():
            first, *rest = (
                f"({show_term(each)})" if isinstance(each, nodes.Infix) else show_term(each)
                for each in term.arguments
            )
            return first + "".join(f" {o} {t}" for o, t in zip(term.operators, rest, strict=True))


def _listed(terms: Iterable[Term]) -> str:
    return ", ".join([show_term(each) for each in terms])


def show_fact(fact: Fact) -> str:
    annotations = f"[{fact.annotations}]" if fact.annotations else ""
    return f"{fact.full_name}({_listed(fact.arguments)}){annotations}"


def show_rule(rule: Rule, modulo: str = "", attributes: str = "") -> str:
    """Return the text of a rule whose `let` has been spelled out."""
    actions = [*map(show_fact, rule.actions), *(f"_restrict({show(f)})" for f in rule.restrictions)]
    premises, conclusions = (
        ", ".join(map(show_fact, f)) for f in (rule.premises, rule.conclusions)
    )
    head = f"rule {modulo}{rule.name.text}{attributes}:"
    text = f"{head} [{premises}] --[{', '.join(actions)}]-> [{conclusions}]"
    variants = ",\n".join(show_rule(each, "(modulo AC) ") for each in rule.variants)
    return f"{text}\nvariants\n{variants}" if variants else text


def show(formula: Formula, bare: bool = False) -> str:
    """Return the text of a formula on one line. If `bare`, no conclusion has brackets."""
    match formula:
        case nodes.Truth():
            return "T" if formula.value else "F"
        case nodes.Last():
            return f"last({show_term(formula.time)})"
        case nodes.Action():
            trace = f"{formula.trace}." if formula.trace else ""
            return f"{trace}{show_fact(formula.fact)}@{formula.time.name}"
        case nodes.PredicateCall():
            return (f"{formula.trace}." if formula.trace else "") + show_fact(formula.fact)
        case nodes.Comparison():
            left = show_term(formula.left)
            left = f"<{left}>" if MISREAD_START.match(left) else left
            return f"{left} {formula.operator} {show_term(formula.right)}"
        case nodes.Not():
            return f"not ({show(formula.operand, bare)})"
        case nodes.Quantified():
            return f"{_prefix(formula)} {show(formula.body, bare)}"
        case nodes.Connective():
            texts = [
                f"({show(each, bare)})" if _needs_brackets(formula, at, bare) else show(each, bare)
                for at, each in enumerate(formula.operands)
            ]
            return f" {formula.operator} ".join(texts)


def _prefix(formula: nodes.Quantified) -> str:
    return f"{formula.quantifier} {' '.join(map(show_term, formula.variables))}."


def _needs_brackets(parent: nodes.Connective, at: int, bare: bool) -> bool:
    operand = parent.operands[at]
    if bare and at and is_implication(parent):
        return isinstance(operand, nodes.Connective) and operand.operator not in "&|"
    if isinstance(operand, nodes.Connective):
        return not (operand.operator == "&" and parent.operator == "==>")
    return isinstance(operand, nodes.Quantified)


def lay_out(formula: Formula, column: int, bare: bool = False) -> str:
    """Return the text of a formula, with operands aligned on several lines if one is too short."""
    flat = show(formula, bare)
    if column + len(flat) <= _WIDTH or column > _WIDTH // 2 or not children(formula):
        return flat
    if isinstance(formula, nodes.Not):
        return f"not ({lay_out(formula.operand, column + 5, bare)})"
    if isinstance(formula, nodes.Quantified):
        return f"{_prefix(formula)}\n{' ' * (column + 2)}{lay_out(formula.body, column + 2, bare)}"
    assert isinstance(formula, nodes.Connective)
    lines = [""]
    for at, operand in enumerate(formula.operands):
        lead = f"{formula.operator} " if at else ""
        if _needs_brackets(formula, at, bare):
            text = f"{lead}({lay_out(operand, column + len(lead) + 1, bare)})"
        else:
            text = lead + lay_out(operand, column + len(lead), bare)
        atoms_in_a_row = at and not children(operand) and not children(formula.operands[at - 1])
        if not at or (atoms_in_a_row and column + len(lines[-1]) + len(text) < _WIDTH):
            lines[-1] += f" {text}" if at else text
        else:
            lines.append(text)
    return f"\n{' ' * column}".join(lines)


def show_lemma(
    name: str, attributes: Iterable[str], exists_trace: bool, formula: Formula, bare: bool = False
) -> str:
    listed = ", ".join(attributes)
    head = (
        f"lemma {name}{f' [{listed}]' if listed else ''}:{' exists-trace' if exists_trace else ''}"
    )
    return f'{head}\n  "{lay_out(formula, 3, bare)}"'


def show_restriction(name: str, formula: Formula) -> str:
    return f'restriction {name}:\n  "{lay_out(formula, 3, bare=True)}"'
