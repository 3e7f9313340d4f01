"""What a reduction promises about traces, and which of a prover's findings then count.

A pass turns a system into another, and gives a lift that turns each trace of the new one into
steps of the old. It declares its effect on the traces, as far as the goals can tell them apart.
`counts` is the only place that concludes anything from those effects.

To add a pass, write its function, declare it as a `Pass`, and name it in `catalogue.py`.
"""

from collections.abc import Callable, Sequence, Set
from enum import Enum, auto
from typing import NamedTuple

from msrpp.logic.moves import Lift, Moves
from msrpp.logic.system import System
from msrpp.syntax.nodes import Formula


class Effect(Enum):
    EXACT = auto()
    MORE_TRACES = auto()
    FEWER_TRACES = auto()


class Finding(Enum):
    """What came of a prover's run on the reduced system."""

    NO_TRACE = auto()  # A proof that none settles the goal.
    REPLAYED_TRACE = auto()  # One that the replay has confirmed on the user's rules.
    UNJUDGED_TRACE = auto()  # One that the replay can neither confirm nor fault.
    PROVERS_WORD = auto()  # That there is one, where it is not replayed: a kept proof shows it.


_SPOILT_BY = {
    Finding.NO_TRACE: {Effect.FEWER_TRACES},
    Finding.REPLAYED_TRACE: set[Effect](),
    Finding.UNJUDGED_TRACE: set(Effect),  # Even an exact pass may have a fault.
    Finding.PROVERS_WORD: {Effect.MORE_TRACES},
}


def counts(finding: Finding, effects: Set[Effect]) -> bool:
    """Whether the finding holds of the user's rules, after passes with these effects."""
    return _SPOILT_BY[finding].isdisjoint(effects)


class Context(NamedTuple):
    """What a pass may know of the goals."""

    observed: frozenset[str]  # The actions whose steps must stay.
    sought: Sequence[Formula] = ()  # For a pass that removes traces: those to keep if it can.


class Pass(NamedTuple):
    name: str  # For the index of kept proofs.
    effect: Effect
    apply: Callable[[System, Context], tuple[System, Lift]]


class Reduction(NamedTuple):
    """A system, and the passes that changed it on the way from the user's."""

    system: System
    lifts: tuple[Lift, ...] = ()
    changes: tuple[tuple[str, Effect], ...] = ()

    @property
    def effects(self) -> frozenset[Effect]:
        return frozenset(effect for _, effect in self.changes)

    def then(self, step: Pass, context: Context) -> "Reduction":
        system, lift = step.apply(self.system, context)
        if (system.rules, system.restrictions) == (self.system.rules, self.system.restrictions):
            return self
        changed = self.noting(step.name, step.effect)
        return changed._replace(system=system, lifts=(*self.lifts, lift))

    def noting(self, name: str, effect: Effect) -> "Reduction":
        return self._replace(changes=tuple(dict.fromkeys([*self.changes, (name, effect)])))

    def lift(self, moves: Moves) -> Moves:
        for lift in reversed(self.lifts):
            moves = lift(moves)
        return moves
