"""This module turns the tightest lemma into cases, which a prover often finds easier.

The lemma says that every attack has all parts of some cause. That is so just if, for each way to
choose one part of every cause, every attack has one of the chosen. In such a case each chosen
compromise is simply absent, so the prover drops a branch as soon as it meets one.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from msrpp.commands.blame.circumstances import Circumstance
from msrpp.commands.blame.compromises import Form

_Part = TypeVar("_Part")


def choices(
    causes: Iterable[Sequence[_Part]], implies: Callable[[_Part, _Part], bool], most: int
) -> list[list[_Part]] | None:
    """Return the ways to choose a part of each cause, less each that another one implies.

    Return None if there are more than `most` at some point.
    """

    def entails(one: Sequence[_Part], other: Sequence[_Part]) -> bool:
        return all(any(implies(a, b) for b in other) for a in one)

    def with_part(chosen: list[_Part], part: _Part) -> list[_Part]:
        if entails([part], chosen):
            return chosen
        return [*(each for each in chosen if not implies(each, part)), part]

    found: list[list[_Part]] = [[]]
    for cause in causes:
        candidates, found = [with_part(chosen, part) for chosen in found for part in cause], []
        for each in candidates:
            if not any(entails(kept, each) for kept in found):
                found = [*(kept for kept in found if not entails(each, kept)), each]
        if len(found) > most:
            return None
    return found


def by_steps(
    parts: Iterable[Circumstance], forms: Iterable[Form]
) -> list[tuple[Circumstance, ...]]:
    """Return the parts in groups. Those that may be one step stay together, to save cases."""
    emitted = Counter(rule for form in forms for rule, _ in form.sources)
    groups: dict[object, list[Circumstance]] = {}
    for part in parts:
        rules = frozenset(r for r in part.form.rules if emitted[r] > 1) if part.form else None
        groups.setdefault(rules or part, []).append(part)
    return list(map(tuple, groups.values()))
