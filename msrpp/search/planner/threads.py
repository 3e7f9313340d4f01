"""This module finds the facts that rules hand on, and how each of their arguments can change.

Such a fact begins once for each fresh name in its first place, and is then one thread of states.
A state that the latest cannot lead to is given up at once, not after every way round a loop.
"""

from collections.abc import Container, Iterator, Mapping, Sequence
from enum import Enum, auto

from msrpp.logic.values import Pattern
from msrpp.search.planner.leaks import places_in
from msrpp.search.planner.templates import Template
from msrpp.search.planner.unifying import Trail
from msrpp.search.planner.unknowns import Open, Unknown, resolved


class Change(Enum):
    """A change is the most that any rule does to one argument of a thread's fact."""

    NONE = auto()
    WRAPS = auto()  # The new value has the old one in it, as a counter does.
    RENEWS = auto()  # The new value is a name that the step draws.


def threads_in(
    producers: Mapping[str, Sequence[tuple[Template, int]]],
) -> dict[str, list[tuple[int, Change]]]:
    """Return for the fact of each thread the places that change only in one way, by its name."""
    return {
        name: list(_changes([(t, t.produced[at]) for t, at in made]))
        for name, made in producers.items()
        if name[0] != "!" and all(_begins_or_hands_on(t, t.produced[at]) for t, at in made)
    }


def _begins_or_hands_on(template: Template, fact: tuple[Pattern, ...]) -> bool:
    is_handed_on = any(each[:2] == fact[:2] for each in template.needed)
    return len(fact) > 1 and (is_handed_on or fact[1] in template.drawn)


def _changes(made: Sequence[tuple[Template, tuple[Pattern, ...]]]) -> Iterator[tuple[int, Change]]:
    steps = [(t, old, new) for t, new in made for old in t.needed if old[:2] == new[:2]]
    for at in range(2, min(len(fact) for _, *facts in steps for fact in facts) if steps else 0):
        changed = [(t, old[at], new[at]) for t, old, new in steps if old[at] != new[at]]
        if not changed:
            yield at, Change.NONE
        elif all(new in template.drawn for template, _, new in changed):
            yield at, Change.RENEWS
        elif all(any(old == part for _, part in places_in(new)) for _, old, new in changed):
            yield at, Change.WRAPS


def may_lead_to(
    state: Open,
    later: Open,
    changes: Sequence[tuple[int, Change]],
    trail: Trail,
    undrawn: Container[str],
) -> bool:
    """Return whether new steps may turn a state into a later one. They can draw `undrawn` names."""

    def may_hold(whole: Open, part: Open) -> bool:
        if type(whole := resolved(whole)) is not tuple:
            return trail.could_unify(whole, part)
        if trail.has_laws(whole) or trail.could_unify(whole, part):
            return True
        return any(may_hold(each, part) for each in whole[1:])

    def may_become(old: Open, new: Open, change: Change) -> bool:
        if change is Change.WRAPS:
            return may_hold(new, old)
        is_new = type(new) is Unknown or (type(new) is str and new in undrawn)
        return (change is Change.RENEWS and is_new) or trail.could_unify(old, new)

    places = ((at, change) for at, change in changes if at < min(len(state), len(later)))
    return all(may_become(state[at], resolved(later[at]), change) for at, change in places)
