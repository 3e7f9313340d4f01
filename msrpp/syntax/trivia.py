"""White space and comments, which nest."""

import re

_SPACE = re.compile(r"(?:\s+|//[^\n]*)*+")
_COMMENT_MARK = re.compile(r"/\*|\*/")


def skip_trivia(text: str, position: int) -> int:
    """The start of the next token. It stops at a comment that is never closed."""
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
