"""This module finds what msrpp needs to know of a SAPiC process, which only Tamarin translates."""

import re
from collections.abc import Iterator

from parsimonious.nodes import Node as Parsed

from msrpp.syntax.expressions import ExpressionBuilder
from msrpp.syntax.items import Call, Let, Process
from msrpp.syntax.nodes import Fact
from msrpp.syntax.parsing import named_parts, parts, token_text

_NAME = re.compile(r"\w+")
_KINDS = (
    *("input", "output", "event", "actions", "rule_body", "pattern_let", "process_call"),
    *("process_action", "variable", "function", "term"),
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


def _binders(node: Parsed) -> frozenset[str]:
    binding: list[Parsed] = []
    for each in _below(node):
        found = named_parts(each)
        match each.expr.name:
            case "process_action" | "lookup":
                binding += found["variable"]
            case "input":
                binding += parts(found["terms"][0])[-1:]
            case "pattern_let":
                binding += found["term"][::2]
            case "rule_body":
                binding += found["facts"][:1]
    return _names(*binding, bound_only=True)


class ProcessBuilder(ExpressionBuilder):
    def process(self, node: Parsed) -> Process:
        nodes, name = list(_below(node)), named_parts(node)["name"]
        of_kind = {kind: [e for e in nodes if e.expr.name == kind] for kind in _KINDS}
        for pattern in (last for each in of_kind["input"] for last in parts(parts(each)[0])[-1:]):
            self._check_pattern(pattern)
        channels = [parts(parts(each)[0]) for each in (*of_kind["input"], *of_kind["output"])]
        aliasing = [t for each in of_kind["pattern_let"] for t in named_parts(each)["term"][1::2]]
        return Process(
            token_text(name[0]) if name else "",
            tuple(self._actions([*of_kind["event"], *of_kind["actions"]])),
            node.expr_name == "main_process",
            self.span(node),
            binders=_binders(node) - set(self.signature.nullary),
            fresh=_names(
                *(v for e in of_kind["process_action"] for v in named_parts(e)["variable"])
            ),
            calls=tuple(map(self._call, of_kind["process_call"])),
            lets=tuple(let for each in of_kind["pattern_let"] for let in self._lets(each)),
            channels=_names(*(each[0] for each in channels if len(each) == 2)),
            aliased=_names(*aliasing, *of_kind["rule_body"]),
            words=tuple(self.span(e) for kind in ("variable", "function") for e in of_kind[kind]),
            exponents=tuple(
                self.span(operand)
                for chain in map(parts, of_kind["term"])
                for operator, operand in zip(chain[1::2], chain[2::2], strict=True)
                if token_text(operator) == "^"
            ),
        )

    def _actions(self, nodes: list[Parsed]) -> Iterator[Fact]:
        for node in sorted(nodes, key=lambda each: each.start):
            yield from map(self.fact, named_parts(node)["fact"])

    def _call(self, node: Parsed) -> Call:
        found = named_parts(node)
        return Call(token_text(found["name"][0]), _names(*found["terms"]), self.span(node))

    def _lets(self, node: Parsed) -> Iterator[Let]:
        found = named_parts(node)
        then, *otherwise = found["process"]
        has_else = any(token_text(each).strip("() \n") != "0" for each in otherwise)
        calls = [each for each in _below(then) if each.expr.name == "process_call"]
        for pattern, value in zip(found["term"][::2], found["term"][1::2], strict=True):
            (first, *rest), (head, *_) = parts(pattern), parts(value)
            has_match = any(token_text(each).startswith("=") for each in _below(pattern))
            yield Let(
                not rest and first.expr.name == "variable" and not has_match,
                has_match,
                has_else,
                token_text(parts(head)[0]) if head.expr.name == "application" else "",
                _names(value),
                _binders(then),
                tuple(map(self._call, calls)),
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
