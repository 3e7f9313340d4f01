"""This module says what a reduction promises about traces.

A pass turns a system into another, and gives a lift that turns each trace of the new one into
steps of the old. It declares its effect on the traces, as far as the goals can tell them apart.
`checker.findings` is the only place that concludes anything from those effects.

To add a pass, write its function, and declare it here as a `Pass`.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from msrpp.checker.findings import Changes, Effect
from msrpp.logic.system import Lift, Moves, System
from msrpp.logic.walk import action_names, has_last
from msrpp.passes.checks import only_checks_a_step, solve_equalities, solve_inequalities
from msrpp.passes.fusion import fuse_silent_steps
from msrpp.passes.idle import drop_idle_arguments, drop_idle_rules
from msrpp.passes.locks import drop_locks, ease_locks
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import Fact, Formula

_BUILTINS = {
    *("hashing", "symmetric-encryption", "asymmetric-encryption", "signing", "revealing-signing"),
    *("diffie-hellman", "bilinear-pairing", "xor", "multiset", "natural-numbers"),
    "reliable-channel",
}
_ATTRIBUTES = {"private", "constructor"}


class Pass(NamedTuple):
    name: str  # For the index of kept proofs.
    effect: Effect
    apply: Callable[
        [System, frozenset[str]], tuple[System, Lift]
    ]  # Given the actions that must stay.


class Reduction(NamedTuple):
    """A reduction is a system, and the passes that changed it on the way from the user's."""

    system: System
    lifts: tuple[Lift, ...] = ()
    changes: Changes = ()

    def then(self, step: Pass, observed: frozenset[str]) -> "Reduction":
        system, lift = step.apply(self.system, observed)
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


_SLICE = Pass("idle rules dropped", Effect.EXACT, drop_idle_rules)
_FUSE = Pass("silent steps fused", Effect.EXACT, fuse_silent_steps)
SIMPLIFICATIONS = (
    *(_SLICE, _FUSE, _SLICE),
    Pass("equality checks solved", Effect.EXACT, solve_equalities),
    *(_SLICE, _FUSE, _SLICE),
    Pass("inequality checks solved", Effect.EXACT, solve_inequalities),
    Pass("idle arguments dropped", Effect.EXACT, drop_idle_arguments),
)
DROP_LOCKS = Pass("lock-like restrictions dropped", Effect.MORE_TRACES, lambda s, _: drop_locks(s))
EASE_LOCKS = Pass("lock-like restrictions eased", Effect.MORE_TRACES, lambda s, _: ease_locks(s))


def simplified(reduction: Reduction, lemmas: Sequence[Formula]) -> Reduction:
    """Return the reduction after every exact pass, where those are known to be right."""
    system = reduction.system
    if is_reducible(system, lemmas):
        ordering = [each for each in system.demands if not only_checks_a_step(each)]
        observed = frozenset({*system.shown, *action_names([*lemmas, *ordering])})
        seen: dict[Pass, Reduction] = {}  # A pass that has changed nothing would not do so now.
        for step in SIMPLIFICATIONS:
            if seen.get(step) is not reduction:
                seen[step], reduction = reduction, reduction.then(step, observed)
    return reduction


def is_reducible(system: System, lemmas: Sequence[Formula]) -> bool:
    signature = system.signature
    return (
        signature.builtins <= _BUILTINS
        and signature.attributes <= _ATTRIBUTES
        and not system.extends_attacker
        and all(map(_is_ordinary, system.rules))
        and not any(map(has_last, [*system.demands, *lemmas]))  # `last` sees silent steps too.
    )


def _is_ordinary(rule: Rule) -> bool:
    def is_one_of(fact: Fact, *names: str) -> bool:
        is_network = fact.name in names and len(fact.arguments) == 1 and not fact.persistent
        return is_network or (is_state(fact) and fact.name != "K")

    return (
        not rule.variants
        and all(is_one_of(each, "In", "Fr") for each in rule.premises)
        and all(is_one_of(each, "Out") for each in rule.conclusions)
        and all(is_one_of(each) for each in rule.actions)
    )
