"""This module defines terms, facts and formulas. Spans take no part in equality."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from msrpp.text.source import NOWHERE, Span

MESSAGE, FRESH, PUBLIC, NATURAL, TIME = "", "~", "$", "%", "#"


@dataclass(frozen=True, slots=True, repr=False)
class Node:
    span: Span = field(default=NOWHERE, compare=False, kw_only=True, repr=False)


@dataclass(frozen=True, slots=True)
class Variable(Node):
    name: str  # With its index, if it has one: `x.1`.
    sort: str = MESSAGE


@dataclass(frozen=True, slots=True)
class Constant(Node):
    text: str  # As written: `'A'`, `~'n'`, `%1`.


@dataclass(frozen=True, slots=True)
class Application(Node):
    function: str
    arguments: tuple[Term, ...]
    bracketed: bool = field(default=False, compare=False, repr=False)  # `f()`, and not `f`.


@dataclass(frozen=True, slots=True)
class Tuple(Node):
    arguments: tuple[Term, ...]


@dataclass(frozen=True, slots=True)
class Infix(Node):
    """This is a chain of operators as written."""

    arguments: tuple[Term, ...]
    operators: tuple[str, ...]


Term: TypeAlias = Variable | Constant | Application | Tuple | Infix


@dataclass(frozen=True, slots=True)
class Fact(Node):
    name: str
    arguments: tuple[Term, ...] = ()
    persistent: bool = False
    annotations: str = ""
    name_span: Span = field(default=NOWHERE, compare=False, repr=False)
    arguments_end: Span = field(default=NOWHERE, compare=False, repr=False)

    @property
    def full_name(self) -> str:
        return f"!{self.name}" if self.persistent else self.name


@dataclass(frozen=True, slots=True)
class Truth(Node):
    value: bool


@dataclass(frozen=True, slots=True)
class Action(Node):
    fact: Fact
    time: Variable
    trace: str = ""  # In a relation: `actual` or `other`.


@dataclass(frozen=True, slots=True)
class PredicateCall(Node):
    fact: Fact
    trace: str = ""


@dataclass(frozen=True, slots=True)
class Comparison(Node):
    operator: str  # `=`, `<` (of timepoints), `<<` (subterm) or `(<)` (multiset).
    left: Term
    right: Term


@dataclass(frozen=True, slots=True)
class Last(Node):
    time: Variable


@dataclass(frozen=True, slots=True)
class Not(Node):
    operand: Formula
    bracketed: bool = field(default=True, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Connective(Node):
    """A connective has two or more operands if it is `&` or `|`, and two if `==>` or `<=>`."""

    operator: Literal["&", "|", "==>", "<=>"]
    operands: tuple[Formula, ...]


@dataclass(frozen=True, slots=True)
class Quantified(Node):
    quantifier: Literal["All", "Ex"]
    variables: tuple[Variable, ...]
    body: Formula


Atom: TypeAlias = Truth | Action | PredicateCall | Comparison | Last
Formula: TypeAlias = Atom | Not | Connective | Quantified
