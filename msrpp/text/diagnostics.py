"""This module defines located messages about the input."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from msrpp.text.source import Span

_EXCERPT_WIDTH = 120


@dataclass(frozen=True)
class Diagnostic:
    """A diagnostic is one message. `line` and `column` count from 1; `str()` gives its text."""

    severity: Literal["error", "warning", "note"]
    message: str
    file: str
    line: int = 1
    column: int = 1
    hint: str = ""
    source_line: str = ""

    def __str__(self) -> str:
        lines = [f"{self.file}:{self.line}:{self.column}: {self.severity}: {self.message}"]
        if self.source_line.strip():
            skipped = max(0, self.column - 1 - _EXCERPT_WIDTH * 2 // 3)
            excerpt = self.source_line[skipped : skipped + _EXCERPT_WIDTH].replace("\t", " ")
            lines += ["    " + excerpt, "    " + " " * (self.column - 1 - skipped) + "^"]
        if self.hint:
            lines.append(f"  help: {self.hint}")
        return "\n".join(printable(line) for line in lines)


def printable(text: str) -> str:
    """Keep control characters in users' text from reaching a terminal or a markup file."""
    text = text.replace("\r\n", "\n")
    return "".join(c if c.isprintable() or c in "\n\t\xa0" else "\ufffd" for c in text)


def _located(
    severity: Literal["error", "warning", "note"], span: Span, message: str, hint: str
) -> Diagnostic:
    source = span.source
    line, column = source.position(span.start)
    return Diagnostic(
        severity, message, source.name, line, column, hint, source.line_at(span.start)
    )


def error(span: Span, message: str, hint: str = "") -> Diagnostic:
    return _located("error", span, message, hint)


def warning(span: Span, message: str, hint: str = "") -> Diagnostic:
    return _located("warning", span, message, hint)


def note(span: Span, message: str, hint: str = "") -> Diagnostic:
    return _located("note", span, message, hint)


class MsrppError(Exception):
    """The input or the request was refused. `diagnostics` has the located reasons, if any.

    If only a report could not be written, `result` is what the function would have returned.
    """

    exit_status = 2
    result: Any = None

    def __init__(self, *reasons: Diagnostic | str) -> None:
        super().__init__(*reasons)
        self.diagnostics = tuple(each for each in reasons if isinstance(each, Diagnostic))

    def __str__(self) -> str:
        lines = (
            e if isinstance(e, Diagnostic) else f"msrpp: error: {printable(e)}" for e in self.args
        )
        return "\n".join(map(str, lines))


class UndecidedError(MsrppError):
    """The input may be fine, but the prover did not get far enough for a report."""

    exit_status = 3


def in_order(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    return sorted(dict.fromkeys(diagnostics), key=lambda d: (d.file, d.line, d.column))


def refuse_errors(diagnostics: list[Diagnostic]) -> None:
    if any(each.severity == "error" for each in diagnostics):
        raise MsrppError(*in_order(diagnostics))


def did_you_mean(name: str, known: Iterable[str], otherwise: str = "") -> str:
    from difflib import get_close_matches

    by_lower_case = {each.lower(): each for each in known if len(each) < 200}
    matches = get_close_matches(name.lower()[:200], by_lower_case, n=1)
    return f"did you mean `{by_lower_case[matches[0]]}`?" if matches else otherwise


def listing(words: Iterable[str], last: str = "and") -> str:
    """Return the words as a list in prose: `a`, `a and b`, `a, b and c`."""
    *head, tail = list(words) or ["nobody"]
    return f"{', '.join(head)} {last} {tail}" if head else tail
