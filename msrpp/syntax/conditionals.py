"""This module reads `#ifdef` as each Tamarin does: a dead branch is searched, not parsed."""

import os
import re
from collections.abc import Iterator, Set
from contextlib import suppress
from itertools import combinations
from pathlib import Path

from parsimonious.nodes import Node

from msrpp.dialects import Dialect
from msrpp.syntax.parsing import parse, parts, token_text
from msrpp.syntax.skipping import skip_trivia
from msrpp.syntax.theory import Conditional, Theory
from msrpp.text.diagnostics import Diagnostic, MsrppError, did_you_mean, error, listing, warning
from msrpp.text.files import read_source
from msrpp.text.source import Span

_AFTER_DEAD_THEN = re.compile(r"#\s*(?:else|endif)")
_AFTER_DEAD_ELSE = re.compile(r"#endif")
_COMMENT_OR_DIRECTIVE = re.compile(r"//|/\*|#[A-Za-z]*")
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


def dead_branch_end(directive: Span, dialect: Dialect, *, is_else: bool) -> Span:
    """Return the `#else` or `#endif` at which Tamarin resumes."""
    text = directive.source.text
    start = skip_trivia(text, directive.end)
    if dialect.nests_conditionals:
        match = _matching_directive(text, start, is_else)
    else:
        match = (_AFTER_DEAD_ELSE if is_else else _AFTER_DEAD_THEN).search(text, start)
    if not match:
        raise unclosed(directive)
    return Span(directive.source, *match.span())


def _matching_directive(text: str, position: int, is_else: bool) -> re.Match[str] | None:
    """Return the directive that ends a branch. None counts the `#ifdef`s in a dead `#else`."""
    depth = 0
    while match := _COMMENT_OR_DIRECTIVE.search(text, position):
        word, position = match.group(), max(match.end(), skip_trivia(text, match.start()))
        if is_else and word.startswith("#endif"):
            return _AFTER_DEAD_ELSE.match(text, match.start())
        if not is_else and not depth and word in ("#else", "#endif"):
            return match
        depth += {"#ifdef": 1, "#endif": -1}.get(word, 0)
    return None


def is_read_alike(directive: Span, terminator: Span) -> bool:
    """Return whether every version ends the dead branch there."""
    dead = directive.source.text[directive.end : terminator.start]
    return not _AFTER_DEAD_THEN.search(dead) and not trap_in(directive, terminator)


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
            "reword the comment; msrpp reads the file as Tamarin does, unless --dialect says",
        )
    if "#ifdef" in code:
        return warning(
            terminator,
            f"Tamarin ends the outer dead branch at this `{terminator.text}`: "
            "it does not see the `#ifdef` nested in it",
            "join the two conditions with `&`",
        )
    return None


_CONDITION = re.compile(r"#ifdef\b([^\n]*)")
_NAMED_FILE = re.compile(r'(?:(#\s*include)|[oO])\s*"([^"\n]+)"')
_MOST_CHANGES = 3


def unread_flags(theory: Theory) -> Iterator[Diagnostic]:
    # A dead branch is not parsed, so the conditions in it are found by their text.
    lines = (line for source in theory.sources for line in _CONDITION.findall(source.text))
    read = {word for line in lines for word in re.findall(r"\w+", line)}
    read.update(flag for each in theory.conditionals for flag in each.flags)
    for flag in sorted(theory.defines - read):
        hint = did_you_mean(flag, read, "leave it out")
        yield warning(theory.name, f"no `#ifdef` reads the flag `{flag}`", hint)


def how_to_unhide(theory: Theory, action: str) -> str:
    """Return advice if the action is written in a dead branch, or else nothing."""
    written = re.compile(rf"(?:--\[[^\]]*?|\bevent\s+)\b{re.escape(action)}\s*\(")
    for conditional in theory.conditionals:
        if any(written.search(each.text) for each in conditional.inactive):
            where = f"`{action}` is emitted only under the `#ifdef` at {conditional.span.place}"
            return f"{where}: {_change_for(theory, conditional)}"
    return ""


def _change_for(theory: Theory, conditional: Conditional) -> str:
    source, start, _ = conditional.span
    node, _attempt = parse("ifdef", source, start, theory)
    assert node is not None, "it was read before"
    now = holds(node, theory.defines)
    for count in range(1, _MOST_CHANGES + 1):
        for flags in combinations(sorted(conditional.flags), count):
            if holds(node, theory.defines.symmetric_difference(flags)) != now:
                verbs = ("leave out" if each in theory.defines else "add" for each in flags)
                return listing(f"{verb} -D {flag}" for verb, flag in zip(verbs, flags, strict=True))
    return f"see the flags {listing(sorted(conditional.flags))}, which -D sets"


def files_named_in_dead_branches(theory: Theory) -> list[Path]:
    """Return the files that other flags may have the theory read: includes and oracles."""

    def named(text: str, folder: Path) -> Iterator[tuple[Path, bool]]:
        for directive, name in _NAMED_FILE.findall(text):
            for each in {folder / name, theory.source.folder / name}:
                if "\0" not in name and os.path.isfile(each):
                    yield each, bool(directive)

    dead = (each for conditional in theory.conditionals for each in conditional.inactive)
    pending = [file for each in dead for file in named(each.text, each.source.folder)]
    found: dict[Path, Path] = {}
    while pending:
        path, is_included = pending.pop()
        if path.resolve() not in found:
            found[path.resolve()] = path
            with suppress(OSError, MsrppError):
                pending += named(read_source(path, []).text, path.parent) if is_included else ()
    return list(found.values())
