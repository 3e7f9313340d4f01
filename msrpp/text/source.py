"""This module defines a file's text, and spans and edits of it."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple


class Source:
    """A source is a text, compared by identity: a file that is included twice is two sources."""

    def __init__(
        self,
        name: str,
        text: str,
        path: Path | None = None,
        *,
        recoded: bool = False,
        folder: Path | None = None,
    ) -> None:
        self.name = name
        self.text = text
        self.path = path
        self.recoded = recoded  # The bytes on disk are not what Tamarin can read.
        self.folder = folder or (path.parent if path else Path())  # Its file names start there.

    @cached_property
    def newline(self) -> str:
        return "\r\n" if 2 * self.text.count("\r\n") > self.text.count("\n") else "\n"

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *accumulate(len(line) + 1 for line in self.text.split("\n")[:-1])]

    def position(self, offset: int) -> tuple[int, int]:
        """Return the line and column of an offset, both counted from 1."""
        line = bisect_right(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1

    def line_at(self, offset: int) -> str:
        start = self.text.rfind("\n", 0, offset) + 1
        end = self.text.find("\n", offset)
        return self.text[start : end if end >= 0 else None].rstrip("\r")

    def span(self, start: int, end: int | None = None) -> Span:
        return Span(self, start, start if end is None else end)


class CommentBody(Source):
    """This is the unescaped text of a formal comment. Its spans point into the enclosing file."""

    _ESCAPE = re.compile(r"\\([\\*])")

    def __init__(self, body: Span) -> None:
        super().__init__(body.source.name, self._ESCAPE.sub(r"\1", body.text), body.source.path)
        self._body = body
        escapes = self._ESCAPE.finditer(body.text)
        self._escapes = [match.start() - count for count, match in enumerate(escapes)]

    def span(self, start: int, end: int | None = None) -> Span:
        end = start if end is None else end
        return self._body.source.span(self._outer(start), self._outer(end))

    def _outer(self, offset: int) -> int:
        return self._body.start + offset + bisect_right(self._escapes, offset - 1)


class Span(NamedTuple):
    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def place(self) -> str:
        return f"{self.source.name}:{self.source.position(self.start)[0]}"

    @property
    def before(self) -> Span:
        return Span(self.source, self.start, self.start)

    @property
    def after(self) -> Span:
        return Span(self.source, self.end, self.end)

    def contains(self, other: Span) -> bool:
        return other.source is self.source and self.start <= other.start and other.end <= self.end


NOWHERE = Source("", "").span(0)


class Edit(NamedTuple):
    """An edit replaces a span. An empty span inserts; insertions at one place keep their order."""

    span: Span
    text: str


def apply_edits(within: Span, edits: Iterable[Edit]) -> str:
    """Return the text of `within` after the edits, their lines ending as the file's do."""
    source, position = within.source, within.start
    pieces = []
    for edit in sorted(edits, key=lambda edit: (edit.span.start, edit.span.end)):
        if edit.span.start < position or not within.contains(edit.span):
            raise ValueError(f"conflicting edits at {edit.span.place}")
        pieces.append(source.text[position : edit.span.start])
        pieces.append(edit.text.replace("\r\n", "\n").replace("\n", source.newline))
        position = edit.span.end
    pieces.append(source.text[position : within.end])
    return "".join(pieces)


def whole_lines(span: Span) -> Span:
    """Widen a span that stands alone on its lines, so that deleting it leaves no gap."""
    text = span.source.text
    start = text.rfind("\n", 0, span.start) + 1
    end = text.find("\n", span.end) + 1
    if end and not text[start : span.start].strip() and not text[span.end : end].strip():
        return Span(span.source, start, end)
    return span
