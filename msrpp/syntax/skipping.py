"""This module skips what needs no tree: white space, comments, which nest, and stored proofs.

Proofs are most of the bytes of a large theory.
"""

import re
from functools import cache, reduce

from msrpp.dialects import TAMARIN_RS, Dialect
from msrpp.text.diagnostics import MsrppError, error
from msrpp.text.source import Source, Span

_SPACE = re.compile(r"(?:\s+|//[^\n]*)*+")
_COMMENT_MARK = re.compile(r"/\*|\*/")


def skip_trivia(text: str, position: int) -> int:
    """Return the start of the next token, or of a comment that is never closed."""
    while True:
        if space := _SPACE.match(text, position):
            position = space.end()
        if not text.startswith("/*", position):
            return position
        end = comment_end(text, position)
        if end is None:
            return position
        position = end


def comment_end(text: str, start: int) -> int | None:
    depth = 0
    for mark in _COMMENT_MARK.finditer(text, start):
        depth += 1 if mark.group() == "/*" else -1
        if depth == 0:
            return mark.end()
    return None


_OPENING = r"(?:solve|step)\s*\("
_KEYWORD = (
    r"(?:case\s+\w+|by|next|qed|sorry|simplify|contradiction|induction"
    r"|SOLVED|INVALIDATED|MIRRORED|ATTACK"
    r"|UNFINISHABLE(?:diff)?|rule-equivalence|backward-search)\b(?!\{\*)"
)
_STEP = re.compile(f"(?P<goal>{_OPENING})|{_KEYWORD}")
_PLAIN = r"[^()'/]++|'[^'\n]*+'"
_BALANCED = reduce(lambda inner, _: rf"(?:{_PLAIN}|\({inner}\))*+", range(5), f"(?:{_PLAIN})*+")


@cache
def _stretch() -> re.Pattern[str]:
    """Return a pattern for any number of steps with no deep brackets or nested comments."""
    gap = r"\s*+(?:/\*[^*/]*+\*/\s*+)?"
    return re.compile(rf"(?:{gap}(?:{_KEYWORD}|{_OPENING}{_BALANCED}\)))*+")


def skip_proof(source: Source, start: int, dialect: Dialect) -> Span | None:
    """Return the proof that starts here, if one does."""
    text, position, end = source.text, start, start
    if text.startswith("SOLVED", start) and dialect.program != TAMARIN_RS:
        raise MsrppError(error(source.span(start), "`SOLVED` has no proof before it", "remove it"))
    while step := _STEP.match(text, position):
        end = _goal_end(source, step.end()) if step.group("goal") else step.end()
        if stretch := _stretch().match(text, end):
            end = stretch.end()
        position = skip_trivia(text, end)
    return source.span(start, end) if end > start else None


def _goal_end(source: Source, start: int) -> int:
    text, position, depth = source.text, start, 1
    while depth:
        if plain := re.compile(_BALANCED).match(text, position):
            position = plain.end()
        unclosed = text.startswith("/*", position) and comment_end(text, position) is None
        if unclosed or position >= len(text):
            message = "this proof step is never closed"
            raise MsrppError(error(source.span(start - 1), message, "mend or remove the proof"))
        depth += {"(": 1, ")": -1}.get(text[position], 0)
        if text.startswith(("/*", "//"), position):
            position = skip_trivia(text, position)
        else:
            position += 1
    return position
