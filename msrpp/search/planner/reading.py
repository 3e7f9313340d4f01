"""This module finds the parts of a step's output that the attacker can get, given some keys."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msrpp.checker.deductions import SPLIT_FREELY, Opening
from msrpp.search.planner.leaks import Route
from msrpp.search.planner.plans import Plan
from msrpp.search.planner.unknowns import Open, Unknown, resolved


class Lock(NamedTuple):
    """A message is opened by an equation, or else by a built-in law with these keys."""

    message: Open
    opening: Opening | None
    keys: Sequence[Open] = ()


class Readable(NamedTuple):
    """This is a part of what a step sends, with the messages that must be opened to get it."""

    sender: int
    part: Open
    locks: tuple[Lock, ...]


def parts_of(
    plan: Plan, sender: int, message: Open, locks: tuple[Lock, ...] = ()
) -> Iterator[Readable]:
    """Yield what can be taken out of the message as it stands, the open unknowns too."""
    message = resolved(message)
    if plan.trail.has_laws(message):
        message = plan.trail.normal(message)
    if type(message) is tuple and message[0] in SPLIT_FREELY:
        for each in message[1:]:
            yield from parts_of(plan, sender, each, locks)
        return
    yield Readable(sender, message, locks)
    if type(message) is not tuple:
        return
    if message[0] in plan.trail.operators:
        for part, keys in plan.supplies.deductions.parts(message):
            yield from parts_of(plan, sender, part, (*locks, Lock(message, None, keys)))
    for opening, route in plan.supplies.openings.get(message[0], ()):
        part = message
        for symbol, size, at in route:
            if type(part) is not tuple or part[0] != symbol or len(part) != size + 1:
                break
            part = resolved(part[at])
        else:
            yield from parts_of(plan, sender, part, (*locks, Lock(message, opening)))


def along(plan: Plan, found: Readable, route: Route) -> Readable | None:
    """Return the part at the end of the route, giving unknowns on the way the shape for it."""
    sender, part, locks = found
    unopened = 0  # The turns that the last opening has yet to take.
    for position, (symbol, size, at) in enumerate(route):
        message = resolved(part)
        if type(message) is Unknown:
            message = (symbol, *(Unknown("", "x") for _ in range(size)))
            if not plan.trail.unify(part, message):
                return None
        if type(message) is not tuple or (message[0], len(message)) != (symbol, size + 1):
            return None
        part = message[at]
        if not unopened and symbol not in SPLIT_FREELY:
            fitting = (
                e
                for e in plan.supplies.openings.get(symbol, ())
                if route[position:][: len(e[1])] == e[1]
            )
            if symbol in plan.trail.operators:
                locks += (Lock(message, None, message[1:at] + message[at + 1 :]),)
            elif first := next(fitting, None):
                locks, unopened = (*locks, Lock(message, first[0])), len(first[1])
            else:
                return None
        unopened = max(0, unopened - 1)
    return Readable(sender, part, locks)
