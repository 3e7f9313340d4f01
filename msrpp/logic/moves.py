"""The steps of a trace, with all their values. Only the checker makes a trace of them."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from msrpp.logic.values import Value, Values, is_constant, leaves

ATTACKER = "(attacker)"
SENT = "message"  # The one variable of the attacker's step.


class Happening(NamedTuple):
    name: str  # With its `!`, if it has one.
    arguments: tuple[Value, ...]


class Move(NamedTuple):
    """One step. The steps that stand for one of the prover's share its `node`."""

    rule: str
    values: Values
    node: int = 0
    after: tuple[int, ...] = ()  # The nodes that must come first.
    run: int = 1
    is_optional: bool = False  # Of another run, and needed here only if it can happen.
    # Known once it has been replayed:
    actions: tuple[Happening, ...] = ()
    received: tuple[Value, ...] = ()
    sent: tuple[Value, ...] = ()
    is_consumed: bool = False  # The attacker's step that feeds an `In`.
    builds_on: tuple[int, ...] = ()  # The positions, in its run, of the steps that supply it.


Moves: TypeAlias = tuple[Move, ...]
Lift: TypeAlias = Callable[[Moves], Moves]


def names_of(moves: Moves) -> list[str]:
    """Return the names in the steps that are no constants, in the order of their first use."""
    return list(dict.fromkeys(name for move in moves for name in _names_in(move)))


def _names_in(move: Move) -> Iterator[str]:
    shown = (each for action in move.actions for each in action.arguments)
    for value in (*move.values.values(), *shown, *move.received, *move.sent):
        yield from (
            n for n in reversed([*leaves(value)]) if isinstance(n, str) and not is_constant(n)
        )
