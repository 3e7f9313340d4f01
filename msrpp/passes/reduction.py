"""What a reduction promises about traces.

A pass turns a system into another, and gives a lift that turns each trace of the new one into
steps of the old. It declares its effect on the traces, as far as the goals can tell them apart.
`checker.findings` is the only place that concludes anything from those effects.

To add a pass, write its function, declare it as a `Pass`, and name it in `catalogue.py`.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from msrpp.checker.findings import Changes, Effect
from msrpp.logic.moves import Lift, Moves
from msrpp.logic.system import System
from msrpp.syntax.nodes import Formula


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
    changes: Changes = ()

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
