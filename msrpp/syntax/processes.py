"""This module finds what msrpp needs to know of a SAPiC process, which only Tamarin translates."""

import re
from collections.abc import Iterator

from parsimonious.nodes import Node as Parsed

from msrpp.syntax.expressions import ExpressionBuilder
from msrpp.syntax.items import Call, Let, Process, ProcessTerm
from msrpp.syntax.nodes import Fact, Term, Variable
from msrpp.syntax.parsing import named_parts, parts, token_text

_NAME = re.compile(r"\w+")
_KINDS = (
    *("input", "output", "event", "actions", "rule_body", "pattern_let", "process_call"),
    *("process_action", "variable", "function", "term", "application", "embedded", "facts"),
)


def _below(node: Parsed) -> Iterator[Parsed]:
    pending = [node]
    while pending:
        node = pending.pop()
        yield node
        pending += parts(node)[::-1]


def _names(*nodes: Parsed, bound_only: bool = False) -> frozenset[str]:
    """Return names without sorts, types and indices; with `bound_only`, not those after a `=`."""
    texts = (token_text(e) for node in nodes for e in _below(node) if e.expr.name == "variable")
    kept = (text for text in texts if not (bound_only and text.startswith("=")))
    return frozenset(_NAME.findall(text)[0] for text in kept)


def _patterns_in(node: Parsed) -> list[Parsed]:
    """Return the parts of this very node that bind variables."""
    found = named_parts(node)
    match node.expr.name:
        case "process_action" | "lookup":
            return found["variable"]
        case "input":
            return parts(found["terms"][0])[-1:]
        case "pattern_let":
            return found["term"][::2]
        case "rule_body":
            return found["facts"][:1]
    return []


def _binders(node: Parsed) -> frozenset[str]:
    return _names(*(p for each in _below(node) for p in _patterns_in(each)), bound_only=True)


def _waits(node: Parsed, follows_step: bool) -> Iterator[Parsed]:
    """Yield each input or embedded rule that directly follows a step which exchanges no message."""
    kind, found = node.expr.name, named_parts(node)
    if kind in ("input", "rule_body") and follows_step:
        yield node
    elif kind in ("lookup", "conditional"):
        follows_step = True
    elif len(found["sequence"]) > 1 or (kind == "branching" and found["process"]):
        follows_step = False
    for part in parts(node) if kind not in ("term", "formula") else ():
        yield from _waits(part, follows_step)
        if part.expr.name == "process_action":
            follows_step = not (named_parts(part)["input"] or named_parts(part)["output"])


def _exponents(terms: list[Parsed], applications: list[Parsed]) -> Iterator[Parsed]:
    for chain in map(parts, terms):
        pairs = zip(chain[1::2], chain[2::2], strict=True)
        yield from (operand for operator, operand in pairs if token_text(operator) == "^")
    for function, arguments in map(parts, applications):
        yield from parts(arguments)[-1:] if token_text(function) == "exp" else ()


class ProcessBuilder(ExpressionBuilder):
    def process(self, node: Parsed) -> Process:
        nodes, name = list(_below(node)), named_parts(node)["name"]
        of_kind = {kind: [e for e in nodes if e.expr.name == kind] for kind in _KINDS}
        for pattern in (last for each in of_kind["input"] for last in parts(parts(each)[0])[-1:]):
            self._check_pattern(pattern)
        channels = [parts(parts(each)[0]) for each in (*of_kind["input"], *of_kind["output"])]
        aliasing = [t for each in of_kind["pattern_let"] for t in named_parts(each)["term"][1::2]]
        terms, calls = self._terms_and_calls(node)
        return Process(
            token_text(name[0]) if name else "",
            tuple(self._facts_in([*of_kind["event"], *of_kind["actions"]])),
            tuple(self._facts_in(of_kind["facts"])),
            node.expr_name == "main_process",
            self.span(node),
            parameters=tuple(n for each in named_parts(node)["variable"] for n in _names(each)),
            binders=_binders(node) - set(self.signature.nullary),
            fresh=_names(
                *(v for e in of_kind["process_action"] for v in named_parts(e)["variable"])
            ),
            calls=tuple(calls),
            lets=tuple(let for each in of_kind["pattern_let"] for let in self._lets(each, calls)),
            channels=_names(*(each[0] for each in channels if len(each) == 2)),
            aliased=_names(*aliasing, *of_kind["rule_body"]),
            restricted=_names(*of_kind["embedded"]),
            waits=tuple(map(self.span, _waits(node, follows_step=bool(name)))),
            words=tuple(self.span(e) for kind in ("variable", "function") for e in of_kind[kind]),
            terms=tuple(terms),
            exponents=tuple(map(self.span, _exponents(of_kind["term"], of_kind["application"]))),
        )

    def _facts_in(self, nodes: list[Parsed]) -> Iterator[Fact]:
        for node in sorted(nodes, key=lambda each: each.start):
            yield from map(self.fact, named_parts(node)["fact"])

    def _terms_and_calls(self, process: Parsed) -> tuple[list[ProcessTerm], list[Call]]:
        terms, calls = list[ProcessTerm](), list[Call]()
        pending: list[tuple[Parsed, bool, Term | None]] = [(process, False, None)]
        while pending:
            node, is_pattern, location = pending.pop()
            kind, found = node.expr.name, named_parts(node)
            if kind == "term":
                terms.append(ProcessTerm(self.term(node), is_pattern, location))
                continue
            if kind == "located" and found["term"]:
                location = self.term(found["term"][0])
            elif kind == "process_call":
                arguments = tuple(self.term(t) for each in found["terms"] for t in parts(each))
                calls.append(
                    Call(token_text(found["name"][0]), arguments, location, self.span(node))
                )
            below = parts(found["terms"][0]) if kind == "input" else parts(node)
            patterns = {id(each) for each in _patterns_in(node)}
            pending += [(e, is_pattern or id(e) in patterns, location) for e in reversed(below)]
        return terms, calls

    def _lets(self, node: Parsed, calls: list[Call]) -> Iterator[Let]:
        found = named_parts(node)
        then, *otherwise = found["process"]
        has_else = any(token_text(each).strip("() \n") != "0" for each in otherwise)
        later_calls = tuple(each for each in calls if self.span(then).contains(each.span))
        for pattern, value in zip(found["term"][::2], found["term"][1::2], strict=True):
            has_match = any(token_text(each).startswith("=") for each in _below(pattern))
            term = self.term(pattern)
            yield Let(
                term if isinstance(term, Variable) else None,
                self.term(value),
                has_match,
                has_else,
                _names(pattern, bound_only=True),
                _binders(then),
                later_calls,
                self.span(pattern),
            )

    def _check_pattern(self, pattern: Parsed) -> None:
        bound = set()
        for node in _below(pattern):
            text = token_text(node) if node.expr_name == "variable" else "="
            if text in bound:
                message = f"the pattern binds `{text}` twice"
                self.complain(self.span(node), message, f"to match a bound value, write `={text}`")
            elif not text.startswith("=") and self.signature.arities.get(text) != 0:
                bound.add(text)
