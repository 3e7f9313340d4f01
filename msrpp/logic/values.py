"""This module defines the values that terms have in a trace.

A value is a name as Tamarin shows it (`'A'`, `~k.1`, `$B`, `x`), or a tuple of a function symbol
and its arguments. A pattern is a value with variables left in it.
"""

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

from msrpp.logic.printing import show_term
from msrpp.logic.terms import as_application
from msrpp.syntax.nodes import Constant, Infix, Term, Variable

Value: TypeAlias = str | tuple[Any, ...]
Pattern: TypeAlias = Value | Variable
Values: TypeAlias = Mapping[str, Value]  # By a variable's name, with its sort.

ONE, NUMBER_ONE, NEUTRAL, ZERO = ("1",), ("%1",), ("DH_neutral",), ("zero",)
XOR = "⊕"  # No function can have the name of an operator, as one could have `XOR`.
OPERATORS = ("++", "%+", XOR, "*", "^")  # The loosest first.

_SPELLINGS = {"+": "++", "XOR": XOR}
_NULLARY = {"1": ONE, "%1": NUMBER_ONE, "1:nat": NUMBER_ONE, "DH_neutral": NEUTRAL}


def pattern_of(term: Term, values: Values) -> Pattern:
    if isinstance(term, Variable):
        return values.get(term.sort + term.name, term)
    if isinstance(term, Constant):
        return _NULLARY.get(term.text, term.text)
    if isinstance(term, Infix):
        operators = [_SPELLINGS.get(each, each) for each in term.operators]
        return _by_precedence([pattern_of(each, values) for each in term.arguments], operators)
    applied = as_application(term)
    return (applied.function, *[pattern_of(each, values) for each in applied.arguments])


def _by_precedence(operands: list[Pattern], operators: list[str]) -> Pattern:
    for operator in reversed(OPERATORS):
        while operator in operators:
            at = operators.index(operator)
            operands[at : at + 2] = [(operators.pop(at), *operands[at : at + 2])]
    return operands[0]


def leaves(pattern: Pattern) -> Iterator[str | Variable]:
    pending = [pattern]
    while pending:
        each = pending.pop()
        if isinstance(each, tuple):
            pending += each[1:]
        else:
            yield each


def as_value(pattern: Pattern) -> Value | None:
    """Return the value of a term, or None if a variable is left in it."""
    if isinstance(pattern, Variable) or any(isinstance(each, Variable) for each in leaves(pattern)):
        return None
    return pattern


def replaced(pattern: Any, values: Mapping[Any, Value]) -> Any:
    """Return the value with some names or variables replaced."""
    if isinstance(pattern, tuple):
        return (pattern[0], *[replaced(each, values) for each in pattern[1:]])
    return values.get(pattern, pattern)


def show_value(value: Pattern) -> str:
    """Return the value as a user would write it."""
    if not isinstance(value, tuple):
        return value if isinstance(value, str) else show_term(value)
    function, *arguments = value
    if function == "pair":
        while isinstance(last := arguments[-1], tuple) and last[0] == "pair":
            arguments[-1:] = last[1:]
        return f"<{', '.join(map(show_value, arguments))}>"
    if function in OPERATORS:
        shown = (
            f"({show_value(a)})" if isinstance(a, tuple) and a[0] in OPERATORS else show_value(a)
            for a in arguments
        )
        return f" {'XOR' if function == XOR else function} ".join(shown)
    return f"{function}({', '.join(map(show_value, arguments))})" if arguments else str(function)


def is_constant(name: str) -> bool:
    """Return whether a value's name is one that a theory can write, as `'A'` and `~'n'` are."""
    return name[-1] == "'"


def name_value(party: Value) -> str:
    """Return a value in words. A named party goes without its quotes, as in a verdict."""
    return party[1:-1] if isinstance(party, str) and party[0] == "'" else show_value(party)


def sort_of_name(name: str) -> str:
    """Return the sort that a value's name begins with, which is empty for any message."""
    return name[0] if name[0] in "~$%" else ""
