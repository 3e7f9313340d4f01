"""This module runs the parsimonious grammar, skipping comments and bounding depth and size."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Set
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from parsimonious.exceptions import ParseError
from parsimonious.expressions import Compound, Expression
from parsimonious.grammar import RuleVisitor, rule_grammar
from parsimonious.nodes import Node
from parsimonious.utils import evaluate_string

from msrpp.limits import MAX_ITEM_TOKENS, MAX_NESTING
from msrpp.syntax.skipping import skip_trivia
from msrpp.syntax.theory import Draft, Theory
from msrpp.text.diagnostics import MsrppError, error
from msrpp.text.source import Source

# Every cycle in the grammar passes through one of these.
_RECURSIVE_RULES = frozenset(
    {"operand", "implication", "flag", "process", "sides", "argument_text"}
)
_WITHIN_WORD = re.compile(r"(?<=\w)\w")


class FurthestFailure(ParseError):
    """This holds the furthest failure and the bounds. parsimonious hands it to every expression."""

    def __init__(self, source: Source, infix_names: Set[str], has_whole_words: bool) -> None:
        super().__init__(source.text)
        self.source, self.infix_names, self.has_whole_words = source, infix_names, has_whole_words
        self.furthest = -1
        self.expected: list[Token] = []
        self.depth = 0
        self.tokens = 0


class TokenNode(Node):
    """A token ends at `stop`, while its `end` includes the trivia after it."""

    __slots__ = ("stop",)
    stop: int


class Token(Expression):
    def __init__(self, spelling: str, *, is_pattern: bool) -> None:
        super().__init__()
        self.spelling = spelling
        self.is_pattern = is_pattern

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        return re.compile(self.spelling)

    def match_core(self, text: str, pos: int, cache: Any, error: Any) -> Any:
        # Matching a token again is cheaper than keeping it in the memo.
        if self.is_pattern:
            match = self._pattern.match(text, pos)
            stop = match.end() if match else -1
        else:
            stop = pos + len(self.spelling) if text.startswith(self.spelling, pos) else -1
        if stop >= 0 and self.name == "infix_name" and text[pos:stop] not in error.infix_names:
            return None
        if stop < 0 or (error.has_whole_words and _WITHIN_WORD.match(text, stop)):
            if pos > error.furthest:
                error.furthest, error.expected = pos, [self]
            elif pos == error.furthest:
                error.expected.append(self)
            return None
        error.tokens += 1
        if error.tokens > MAX_ITEM_TOKENS:
            raise _past_limit(error, pos, f"this item has more than {MAX_ITEM_TOKENS:,} tokens")
        node = TokenNode(self, text, pos, skip_trivia(text, stop))
        node.stop = stop
        return node


class _Bounded(Compound):
    def match_core(self, text: str, pos: int, cache: Any, error: Any) -> Any:
        error.depth += 1
        if error.depth > MAX_NESTING:
            raise _past_limit(error, pos, f"this is nested more than {MAX_NESTING} levels deep")
        node = self.members[0].match_core(text, pos, cache, error)
        error.depth -= 1
        return node


def _past_limit(attempt: FurthestFailure, position: int, message: str) -> MsrppError:
    hint = "that is msrpp's limit; split it into smaller parts"
    return MsrppError(error(attempt.source.span(position), message, hint))


class _TokenVisitor(RuleVisitor):
    def visit_literal(self, node: Node, literal: Any) -> Any:
        return Token(literal[0].literal, is_pattern=False)

    def visit_regex(self, node: Node, regex: Any) -> Any:
        return Token(evaluate_string(node.children[1].children[0].text), is_pattern=True)

    def visit_rule(self, node: Node, rule: Any) -> Any:
        expression = super().visit_rule(node, rule)
        if expression.name in _RECURSIVE_RULES:
            return _Bounded(expression, name=expression.name)
        return expression


@cache
def _grammar(*, sapic: bool, multiset: bool) -> dict[str, Expression]:
    folder = Path(__file__).parent
    rules = (folder / "theory.peg").read_text(encoding="utf-8")
    if sapic:
        rules += (folder / "sapic.peg").read_text(encoding="utf-8")
    if sapic and not multiset:
        rules += 'operator = ~r"%\\+|\\^|\\*|XOR|⊕"\n'  # Then `+` is the choice of processes.
    return dict(_TokenVisitor().visit(rule_grammar.parse(rules))[0])


def parse(
    rule: str, source: Source, position: int, theory: Theory | Draft, *, sapic: bool = False
) -> tuple[Node | None, FurthestFailure]:
    """Match one rule with a memo of its own, so that memory does not grow with the file."""
    attempt = FurthestFailure(source, theory.signature.associative, theory.dialect.has_whole_words)
    multiset = "multiset" in theory.signature.builtins
    expression: Any = _grammar(sapic=sapic, multiset=sapic and multiset)[rule]
    return expression.match_core(source.text, position, defaultdict(dict), attempt), attempt


def parts(node: Node) -> list[Node]:
    """Return the nearest named nodes below this one, in order."""
    found = []
    for child in node.children:
        if child.expr.name:
            found.append(child)
        elif child.children:
            found += parts(child)
    return found


def named_parts(node: Node) -> defaultdict[str, list[Node]]:
    found = defaultdict(list)
    for part in parts(node):
        found[part.expr.name].append(part)
    return found


def stop_of(node: Node) -> int:
    """Return where the node's last token ends."""
    while not isinstance(node, TokenNode):
        for child in reversed(node.children):
            if child.end > child.start:
                node = child
                break
        else:
            return node.start
    return node.stop


def token_text(node: Node) -> str:
    return node.full_text[node.start : stop_of(node)]
