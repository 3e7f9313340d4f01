"""`#ifdef` exactly as Tamarin 1.10 reads it: a dead branch is searched, not parsed."""

import re
from collections.abc import Set

from parsimonious.nodes import Node

from msrpp.syntax.parsing import parts, token_text
from msrpp.text.diagnostics import Diagnostic, MsrppError, error, warning
from msrpp.text.source import Span

_AFTER_DEAD_THEN = re.compile(r"#\s*(?:else|endif)")
_AFTER_DEAD_ELSE = re.compile(r"#endif")
_CONSTANT_OR_LINE_COMMENT = re.compile(r"'[^'\n]*'|//[^\n]*")


def holds(node: Node, defined: Set[str]) -> bool:
    children = parts(node)
    match node.expr_name:
        case "name":
            return token_text(node) in defined
        case "flags":
            return any(holds(child, defined) for child in children)
        case "flag":
            return holds(children[-1], defined) != (children[0].expr_name == "flag_negation")
        case _:
            return all(holds(child, defined) for child in children)


def flags_in(node: Node) -> frozenset[str]:
    if node.expr_name == "name":
        return frozenset({token_text(node)})
    return frozenset().union(*map(flags_in, parts(node)))


def dead_branch_end(directive: Span, *, is_else: bool) -> Span:
    """The `#else` or `#endif` at which Tamarin resumes."""
    pattern = _AFTER_DEAD_ELSE if is_else else _AFTER_DEAD_THEN
    match = pattern.search(directive.source.text, directive.end)
    if not match:
        raise unclosed(directive)
    return Span(directive.source, *match.span())


def unclosed(directive: Span) -> MsrppError:
    return MsrppError(error(directive, "this conditional is never closed", "add `#endif`"))


def trap_in(directive: Span, terminator: Span) -> Diagnostic | None:
    """Warn where Tamarin ends a dead branch earlier than a reader would."""
    dead = directive.source.text[directive.end : terminator.start]
    code = _CONSTANT_OR_LINE_COMMENT.sub("", dead)
    last_line = re.sub(r"'[^'\n]*'", "", dead.rpartition("\n")[2])
    if "//" in last_line or code.count("/*") > code.count("*/"):
        return warning(
            terminator,
            f"Tamarin ends the dead branch at this `{terminator.text}`, though it is in a comment",
            "reword the comment; msrpp reads the file as Tamarin 1.10 does",
        )
    if "#ifdef" in code:
        return warning(
            terminator,
            f"Tamarin 1.10 ends the outer dead branch at this `{terminator.text}`: "
            "it does not see the `#ifdef` nested in it",
            "join the two conditions with `&`",
        )
    return None
