"""This module adds priorities to the author's tactics. No rule changes.

A tactic is written for a lemma whose exceptions rule a case out at once. Those of `blame` often
do so only after a split, such as on whether a revealed key is one role's or another's. A tactic
that puts the split off goes on to prove the case in full. They also need goals that the author's
proof never reached, and of which the tactic therefore says nothing.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from msrpp.logic.outlines import Outline
from msrpp.logic.system import System

_COMMENT = r"//[^\n]*\n|/\*(?:(?!/\*|\*/).)*\*/"
_GAP = rf"(?:\s|{_COMMENT})*"
_HEADER = re.compile(
    rf"tactic{_GAP}:{_GAP}\w+\b(?:{_GAP}presort{_GAP}:{_GAP}\w+\b)?(?={_GAP}(?:de)?prio\b)", re.S
)
_PRIORITIES = re.compile(rf'(?:{_COMMENT}|"(?:\\.|[^"\\])*"|(?!deprio\b)\w+|\W)*', re.S)
_PLAIN = re.compile(r"[\w!~' -]*", re.ASCII)  # What means itself in a regular expression.


def has_tactics(system: System) -> bool:
    return any(map(_HEADER.match, system.declarations))


def with_splits_first(system: System) -> System:
    """Return the system with tactics that take a disjunction before any other goal."""
    return _inserted(system, ["∥"], re.Match.end)


def with_first_priorities(system: System, outlines: Iterable[Outline]) -> System:
    """Return the system with tactics that take these goals in turn, before their own priorities."""
    return _inserted(system, _patterns_for(outlines), re.Match.end)


def with_last_priorities(system: System, outlines: Iterable[Outline]) -> System:
    """Return the system with tactics that take these goals in turn, after their own priorities."""

    def end_of_priorities(header: re.Match[str]) -> int:
        priorities = _PRIORITIES.match(header.string, header.end())
        assert priorities, "the pattern matches an empty text too"
        return priorities.end()

    return _inserted(system, _patterns_for(outlines), end_of_priorities)


def _patterns_for(outlines: Iterable[Outline]) -> Iterator[str]:
    for fact, functions, name, tag in outlines:
        if _PLAIN.fullmatch("".join((fact, *functions, name, tag))):
            opening = "".join(rf"{each}\(" for each in functions) + (name and rf"{name}\b")
            yield rf"{fact}\( {opening}" + (tag and f"[^▶@]*{tag}")


def _inserted(
    system: System, patterns: Iterable[str], place: Callable[[re.Match[str]], int]
) -> System:
    added = "".join(f'\nprio:\n  regex "{each}"' for each in patterns) + "\n"

    def changed(text: str) -> str:
        header = _HEADER.match(text)
        return text[: (at := place(header))] + added + text[at:] if header else text

    return replace(system, declarations=tuple(map(changed, system.declarations)))
