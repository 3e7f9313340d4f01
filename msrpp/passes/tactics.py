"""This module adds priorities to the author's tactics. No rule changes.

A tactic is written for a lemma whose exceptions rule a case out at once. Those of `blame` often
do so only after a split, such as on whether a revealed key is one role's or another's. A tactic
that puts the split off goes on to prove the case in full. They also need goals that the author's
proof never reached, and of which the tactic therefore says nothing.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from msrpp.logic.outlines import Outline
from msrpp.logic.system import System
from msrpp.syntax.skipping import skip_trivia

_TOKEN = re.compile(r'"(?:\\.|[^"\\])*"|\w+|.', re.S)
_KEYWORDS = ("prio", "deprio")
_NAME = 2  # The position of a tactic's name among its tokens.
_PLAIN = re.compile(r"[\w!~' -]*", re.ASCII)  # What means itself in a regular expression.


def has_tactics(system: System) -> bool:
    return any(map(_places_in, system.declarations))


def with_splits_first(system: System) -> System:
    """Return the system with tactics that take a disjunction before any other goal."""
    return _inserted(system, ["∥"], is_last=False)


def with_first_priorities(system: System, outlines: Iterable[Outline]) -> System:
    """Return the system with tactics that take these goals in turn, before their own priorities."""
    return _inserted(system, _patterns_for(outlines), is_last=False)


def with_last_priorities(system: System, outlines: Iterable[Outline]) -> System:
    """Return the system with tactics that take these goals in turn, after their own priorities."""
    return _inserted(system, _patterns_for(outlines), is_last=True)


def _patterns_for(outlines: Iterable[Outline]) -> Iterator[str]:
    for fact, functions, name, tag in outlines:
        if _PLAIN.fullmatch("".join((fact, *functions, name, tag))):
            opening = "".join(rf"{each}\(" for each in functions) + (name and rf"{name}\b")
            yield rf"{fact}\( {opening}" + (tag and f"[^▶@]*{tag}")


def _inserted(system: System, patterns: Iterable[str], *, is_last: bool) -> System:
    added = "".join(f'\nprio:\n  regex "{each}"' for each in patterns) + "\n"

    def changed(text: str) -> str:
        if (places := _places_in(text)) is None:
            return text
        return text[: places[is_last]] + added + text[places[is_last] :]

    return replace(system, declarations=tuple(map(changed, system.declarations)))


def _places_in(declaration: str) -> tuple[int, int] | None:
    """Return where a tactic's `prio` blocks begin and end, if it is a tactic with any block."""
    tokens, position = list[re.Match[str]](), 0
    while token := _TOKEN.match(declaration, skip_trivia(declaration, position)):
        tokens.append(token)
        position = token.end()
    blocks = [at for at, each in enumerate(tokens) if at > _NAME and each[0] in _KEYWORDS]
    if not blocks or tokens[0][0] != "tactic":
        return None
    demotions = (tokens[at].start() for at in blocks if tokens[at][0] == "deprio")
    return tokens[blocks[0] - 1].end(), next(demotions, len(declaration))
