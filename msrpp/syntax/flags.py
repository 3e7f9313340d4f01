"""This module finds what the `-D` flags hide, and which of them nothing reads."""

import re
from collections.abc import Iterator
from itertools import combinations

from msrpp.syntax import conditionals
from msrpp.syntax.parsing import parse
from msrpp.syntax.theory import Conditional, Theory
from msrpp.text.diagnostics import Diagnostic, did_you_mean, listing, warning

_CONDITION = re.compile(r"#ifdef\b([^\n]*)")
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
    now = conditionals.holds(node, theory.defines)
    for count in range(1, _MOST_CHANGES + 1):
        for flags in combinations(sorted(conditional.flags), count):
            if conditionals.holds(node, theory.defines.symmetric_difference(flags)) != now:
                verbs = ("leave out" if each in theory.defines else "add" for each in flags)
                return listing(f"{verb} -D {flag}" for verb, flag in zip(verbs, flags, strict=True))
    return f"see the flags {listing(sorted(conditional.flags))}, which -D sets"
