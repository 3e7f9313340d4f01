"""This module checks that formulas are guarded. Tamarin crashes when it proves one that is not."""

from collections.abc import Collection, Iterator

from msrpp.logic.printing import show_term
from msrpp.logic.terms import as_application, subterms, variables_in
from msrpp.logic.walk import (
    children,
    free_variables,
    is_implication,
    open_prefix,
    operands,
    subformulas,
    terms_of,
)
from msrpp.syntax.nodes import (
    TIME,
    Action,
    Application,
    Comparison,
    Formula,
    Infix,
    Not,
    Quantified,
    Term,
    Tuple,
    Variable,
)
from msrpp.syntax.signature import Signature
from msrpp.text.diagnostics import Diagnostic, error


def formula_errors(
    formula: Formula, signature: Signature, parameters: Collection[Variable] = ()
) -> Iterator[Diagnostic]:
    """Report why Tamarin would not take the formula. `parameters` may be free."""
    for term in subterms(each for part in subformulas(formula) for each in terms_of(part)):
        if symbol := rewritten_symbol(term, signature):
            message = f"Tamarin applies no equation in a formula, so `{symbol}` would be misread"
            yield error(term.span, message, "compute the value in a rule, and put it in an action")
    quantifiers = (each for each in subformulas(formula) if isinstance(each, Quantified))
    times = {v.name for each in quantifiers for v in each.variables if v.sort == TIME}
    for variable in (each for each in free_variables(formula) if each not in parameters):
        hint = "bind it with `All` or `Ex`; a constant needs single quotes"
        if variable.sort == TIME:
            hint = f"bind it as `#{variable.name}`, with the `#`"
        elif variable.name in times:
            hint = f"`#{variable.name}` is a timepoint: write it with its `#` here, as in `#i = #j`"
        yield error(variable.span, f"the variable `{show_term(variable)}` is free", hint)
    yield from _unguarded(formula)


def rewritten_symbol(term: Term, signature: Signature) -> str | None:
    if isinstance(term, Infix):
        return next((each for each in term.operators if "+" not in each), None)
    if not isinstance(term, Application | Tuple):
        return None
    function = as_application(term).function
    heads = [
        as_application(t).function
        for t, _ in signature.equations
        if isinstance(t, Application | Tuple)
    ]
    heads += (["exp", "inv"] if signature.has_group else []) + (
        ["pmult", "em"] if signature.has_pairing else []
    )
    return function if function in heads else None


def guard_of(formula: Quantified) -> list[Formula]:
    """Return the conjuncts that may guard the quantifier's variables."""
    _, body = open_prefix(formula)
    if formula.quantifier == "Ex":
        return operands(body, "&")
    return operands(children(body)[0], "&") if is_implication(body) else []


def leading_quantifiers(formula: Formula) -> list[Quantified] | None:
    """Return the quantifiers of a conjunction of universal statements: `All` and `not (Ex ...)`."""
    found = []
    for conjunct in operands(formula, "&"):
        negated = isinstance(conjunct, Not)
        for part in operands(conjunct.operand, "|") if isinstance(conjunct, Not) else [conjunct]:
            if not isinstance(part, Quantified) or (part.quantifier == "Ex") != negated:
                return None
            found.append(part)
    return found


def _unguarded(formula: Formula) -> Iterator[Diagnostic]:
    below = children(formula)
    if isinstance(formula, Quantified):
        variables, body = open_prefix(formula)
        below = (body,)
        if formula.quantifier == "All" and not is_implication(body):
            message = "`All` is unguarded: it must be followed by an implication"
            yield error(formula.span, message, "write `All x #i. Action(x)@i ==> ...`")
        else:
            for variable in left_unguarded(variables, guard_of(formula)):
                where = "before `==>`" if formula.quantifier == "All" else "joined by `&`"
                message = f"the variable `{show_term(variable)}` is unguarded"
                yield error(variable.span, message, f"use it in an action {where}, or remove it")
    for each in below:
        yield from _unguarded(each)


def left_unguarded(variables: list[Variable], guard: list[Formula]) -> list[Variable]:
    left = set(variables)
    left -= set(
        variables_in(t for each in guard if isinstance(each, Action) for t in terms_of(each))
    )
    for each in guard:
        if isinstance(each, Comparison) and each.operator == "=":
            one, other = set(variables_in([each.left])), set(variables_in([each.right]))
            if not one & left or not other & left:
                left -= one | other
    # Of two variables with one name, the outer is shadowed and cannot be guarded.
    return [
        each for at, each in enumerate(variables) if each in left or each in variables[at + 1 :]
    ]
