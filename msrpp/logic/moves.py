"""Traces, with the value of every variable."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

from msrpp.logic.values import Value, Values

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


class Trace(NamedTuple):
    """Steps of the user's own rules: of one run, or of a first and then a second."""

    moves: Moves
    is_confirmed: bool  # Else the replay met something that it cannot judge.

    def arguments(self, action: str, run: int = 1) -> Iterator[tuple[Value, ...]]:
        moves = (move for move in self.moves if move.run == run)
        return (each.arguments for move in moves for each in move.actions if each.name == action)

    def followed_by(self, second: "Trace") -> "Trace":
        moves = (*self.moves, *(move._replace(run=2) for move in second.moves))
        return Trace(moves, self.is_confirmed and second.is_confirmed)

    @classmethod
    def from_json(cls, stored: Any) -> "Trace":
        moves = [Move(*_frozen(each)) for each in stored[0]]
        typed = (m._replace(actions=tuple(Happening(*each) for each in m.actions)) for m in moves)
        return cls(tuple(typed), stored[1])


def _frozen(stored: Any) -> Any:
    if isinstance(stored, dict):
        return {name: _frozen(each) for name, each in stored.items()}
    return tuple(map(_frozen, stored)) if isinstance(stored, list) else stored
