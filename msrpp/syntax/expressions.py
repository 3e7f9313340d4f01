"""This module builds terms, facts and formulas from parse trees."""

import re
from collections.abc import Sequence
from typing import Literal

from parsimonious.nodes import Node as Parsed

from msrpp.syntax import nodes
from msrpp.syntax.nodes import Fact, Formula, Term, Variable
from msrpp.syntax.parsing import named_parts, parts, stop_of, token_text
from msrpp.syntax.signature import BUILTINS, OPERATORS
from msrpp.syntax.skipping import skip_trivia
from msrpp.syntax.theory import Draft
from msrpp.text.diagnostics import Diagnostic, did_you_mean, error
from msrpp.text.source import Source, Span

_VARIABLE = re.compile(r"=?\s*([~$%#]?) *(\w+)(?:\s*\.\s*0*(\d*))?(?:\s*:\s*(\w+))?")
_SORTS = {"fresh": nodes.FRESH, "pub": nodes.PUBLIC, "nat": nodes.NATURAL, "node": nodes.TIME}
_CONNECTIVES: dict[str, Literal["&", "|", "==>", "<=>"]] = {
    "formula": "<=>",
    "implication": "==>",
    "disjunction": "|",
    "conjunction": "&",
}


def constant_text(written: str) -> str:
    """Return a constant's text. Space and comments after the quote are dropped: `' A'` is `'A'`."""
    sort, quote, rest = written.partition("'")
    return sort + quote + (rest[skip_trivia(rest, 0) :] or rest)


def _nested(function: str, arguments: Sequence[Term]) -> Term:
    """Return the operands as a balanced tree, so that a long list stays shallow."""
    if len(arguments) == 1:
        return arguments[0]
    halves = arguments[: len(arguments) // 2], arguments[len(arguments) // 2 :]
    span = arguments[0].span._replace(end=arguments[-1].span.end)
    return nodes.Application(function, tuple(_nested(function, each) for each in halves), span=span)


class ExpressionBuilder:
    """This builder resolves symbols against the signature so far, and records identifiers."""

    def __init__(self, source: Source, theory: Draft, diagnostics: list[Diagnostic]) -> None:
        self.source = source
        self.theory = theory
        self.signature = theory.signature
        self.diagnostics = diagnostics
        self.in_relation = False

    def span(self, node: Parsed) -> Span:
        return self.source.span(node.start, stop_of(node))

    def word(self, node: Parsed) -> str:
        text = token_text(node)
        self.theory.words.add(text.lower())
        return text

    def complain(self, span: Span, message: str, hint: str) -> None:
        self.diagnostics.append(error(span, message, hint))

    def mark_as_diff(self, span: Span) -> None:
        self.theory.diff_marker = self.theory.diff_marker or span

    def variable(self, node: Parsed) -> Variable:
        match = _VARIABLE.match(token_text(node))
        assert match, "the grammar admits nothing else"
        prefix, name, index, suffix = match.groups()
        self.theory.words.add(name.lower())
        sort = prefix or _SORTS.get(suffix, nodes.MESSAGE)
        return Variable(f"{name}.{index}" if index else name, sort, span=self.span(node))

    def term(self, node: Parsed) -> Term:
        kind = node.expr.name
        if kind == "variable":
            variable = self.variable(node)
            if not variable.sort and self.signature.arities.get(variable.name) == 0:
                self.theory.constant_uses.append(variable.span)
                return nodes.Application(variable.name, (), span=variable.span)
            return variable
        if kind == "constant":
            return nodes.Constant(constant_text(token_text(node)), span=self.span(node))
        children = parts(node)
        if kind == "application":
            return self._application(children, self.span(node))
        if len(children) == 1:
            return self.term(children[0])
        if kind == "tuple":
            return nodes.Tuple(tuple(map(self.term, children)), span=self.span(node))
        operands = [*map(self.term, children[::2])]
        operators = [*map(self._operator, children[1::2])]
        # Functions that are written between their arguments bind tighter than any operator.
        for name in sorted(self.signature.associative.intersection(operators), reverse=True):
            while name in operators:
                at = operators.index(name)
                operands[at : at + 2] = [_nested(operators.pop(at), operands[at : at + 2])]
        if not operators:
            return operands[0]
        return nodes.Infix(tuple(operands), tuple(operators), span=self.span(node))

    def _operator(self, node: Parsed) -> str:
        operator = token_text(node)
        if operator in OPERATORS and self.signature.builtins.isdisjoint(OPERATORS[operator]):
            hint = f"add `builtins: {OPERATORS[operator][0]}` before its first use"
            self.complain(self.span(node), f"the operator `{operator}` is not enabled", hint)
        return operator

    def _application(self, children: list[Parsed], span: Span) -> Term:
        name = self.word(children[0])
        arguments = tuple(map(self.term, parts(children[1])))
        arity = self.signature.arities.get(name)
        # Tamarin reads `h(a, b)` as `h(<a, b>)`, and `senc{a, b}k` as `senc(<a, b>, k)`.
        if children[1].expr_name == "braced" and len(arguments) > 2:
            arguments = (nodes.Tuple(arguments[:-1], span=span), arguments[-1])
        elif arity == 1 and len(arguments) > 1:
            arguments = (nodes.Tuple(arguments, span=span),)
        elif name in self.signature.associative and arguments and len(arguments) != 2:
            return _nested(name, arguments)
        if arity == 0:
            self.theory.constant_uses.append(self.span(children[0]))
        if name == "diff":
            self.mark_as_diff(span)
        if arity is None:
            self.complain(span, f"unknown function `{name}`", self._cure(name, len(arguments)))
        elif arity != len(arguments):
            message = f"`{name}` has arity {arity}, but is used with {len(arguments)}"
            self.complain(span, message, "correct the arguments or the declaration")
        return nodes.Application(name, arguments, span=span)

    def _cure(self, function: str, arity: int) -> str:
        for builtin in sorted(BUILTINS, key=len):
            if function in BUILTINS[builtin]:
                return f"add `builtins: {builtin}` before its first use"
        declare = f"add `functions: {function}/{arity}` before its first use"
        return did_you_mean(function, self.signature.arities, declare)

    def fact(self, node: Parsed) -> Fact:
        found = named_parts(node)
        name, arguments = found["fact_name"][0], parts(found["terms"][0])
        annotations = [token_text(each) for group in found["annotations"] for each in parts(group)]
        return Fact(
            self.word(name),
            tuple(map(self.term, arguments)),
            persistent=bool(found["bang"]),
            annotations=", ".join(annotations),
            name_span=self.span(name),
            arguments_end=self.source.span(stop_of((arguments or found["open_paren"])[-1])),
            span=self.span(node),
        )

    def quoted(self, node: Parsed) -> Formula:
        return self.formula(parts(node)[1])

    def formula(self, node: Parsed) -> Formula:
        kind, children = node.expr_name, parts(node)
        if len(children) == 1 and (kind in _CONNECTIVES or kind in ("simple", "bracketed")):
            return self.formula(children[0])
        span = self.span(node)
        match kind:
            case "negation":
                bracketed = parts(children[0])[0].expr_name == "bracketed"
                return nodes.Not(self.formula(children[0]), bracketed, span=span)
            case "quantified":
                universal = token_text(children[0]) in ("All", "∀")
                variables = tuple(map(self.variable, children[1:-1]))
                body = self.formula(children[-1])
                return nodes.Quantified("All" if universal else "Ex", variables, body, span=span)
            case "truth":
                return nodes.Truth(token_text(node) in ("T", "⊤"), span=span)
            case "last":
                return nodes.Last(self._timepoint(self.variable(children[0])), span=span)
            case "action":
                time = self._timepoint(self.variable(children[-1]))
                return nodes.Action(
                    self._atom(children[-2]), time, self._run_of(children), span=span
                )
            case "call":
                call = self._atom(children[-1])
                if (call.name, len(call.arguments)) not in self.signature.predicates:
                    self.theory.early_calls.append(call)
                return nodes.PredicateCall(call, self._run_of(children), span=span)
            case "comparison":
                return self._comparison(children, span)
        return nodes.Connective(_CONNECTIVES[kind], tuple(map(self.formula, children)), span=span)

    def _run_of(self, children: list[Parsed]) -> str:
        if children[0].expr_name != "trace":
            return ""
        if not self.in_relation:
            message = f"`{token_text(children[0])}` has a meaning only in a relation"
            self.complain(self.span(children[0]), message, "remove it")
        return token_text(children[0]).rstrip(".")

    def _timepoint(self, term: Term) -> Variable:
        if isinstance(term, Variable) and term.sort in (nodes.MESSAGE, nodes.TIME):
            return Variable(term.name, nodes.TIME, span=term.span)
        if isinstance(term, nodes.Application) and "(" not in term.span.text:
            return Variable(term.function, nodes.TIME, span=term.span)
        self.complain(term.span, "expected a timepoint", "write a variable such as `#i`")
        return Variable("i", nodes.TIME, span=term.span)

    def _atom(self, node: Parsed) -> nodes.Fact:
        fact = self.fact(node)
        if fact.full_name in ("T", "F"):
            message = f"in a formula, Tamarin reads `{fact.name}` as a truth value"
            self.complain(fact.span, message, "give this action or predicate a longer name")
        return fact

    def _comparison(self, children: list[Parsed], span: Span) -> Formula:
        operator = token_text(children[1]).replace("⊏", "<<")
        left, right = self.term(children[0]), self.term(children[2])
        timed = any(isinstance(t, Variable) and t.sort == nodes.TIME for t in (left, right))
        if operator == "<" or (operator == "=" and timed):
            left, right = self._timepoint(left), self._timepoint(right)
        return nodes.Comparison(operator, left, right, span=span)
