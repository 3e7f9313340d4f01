"""The theory that one attempt hands to the prover."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from msrpp.backends.workarounds import with_values_shown, worked_round
from msrpp.dialects import Dialect
from msrpp.formulas.combinators import all_of
from msrpp.formulas.walk import action_names, has_last
from msrpp.model.system import Goal, System
from msrpp.model.trace import Lift
from msrpp.passes import Reduction, reduced
from msrpp.passes.detours import drop_detours
from msrpp.passes.locks import drop_locks, ease_locks
from msrpp.proving.pairs import composed
from msrpp.proving.strategies import Locks, Strategy

Reductions = dict[tuple[System, frozenset[str], bool, Locks], Reduction]


class Posed(NamedTuple):
    system: System
    goals: list[Goal]
    lift: Lift  # To the user's rules.
    changes: tuple[str, ...]  # Those that could be wrong about the traces.
    plain: System  # Without what is there only to show a trace.


def pose(
    system: System,
    helpers: Sequence[Goal],
    goals: Sequence[Goal],
    strategy: Strategy,
    dialect: Dialect,
    known: Reductions,
) -> Posed:
    """`known` keeps the reductions, which many attempts share."""
    posed = [
        each._replace(formula=all_of(each.hint, each.formula))
        if each.hint and strategy.follows_hints
        else each
        for each in goals
    ]
    reduction, formulas = Reduction(system), [each.formula for each in (*helpers, *posed)]
    if strategy.avoids_detours:
        shorter = drop_detours(system, [each.sought for each in posed])
        reduction = reduction.then("detours dropped", *shorter)
    elif strategy.reduces:
        key = (
            system,
            frozenset(action_names(formulas)),
            any(map(has_last, formulas)),
            strategy.locks,
        )
        if key not in known:
            if strategy.locks is Locks.DROPPED:
                reduction = reduction.then("lock-like restrictions dropped", *drop_locks(system))
            elif strategy.locks is Locks.EASED:
                reduction = reduction.then("lock-like restrictions eased", *ease_locks(system))
            known[key] = reduced(reduction, formulas)
        reduction = known[key]
    result, changes = replace(reduction.system, helpers=tuple(helpers)), reduction.changes
    if system.runs == 2:
        result, posed, lift = composed(result, posed, dialect)
        reduction = reduction.then("composed", result, lift)
    plain = worked_round(result, dialect)
    return Posed(with_values_shown(plain), posed, reduction.lift, changes, plain)
