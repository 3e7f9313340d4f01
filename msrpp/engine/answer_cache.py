"""This module caches answers under a key of all that bears on them, and replays stored traces."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from msrpp.backends.missteps import STEP_FAULTS, possible_missteps
from msrpp.checker.evidence import (
    MSRPP,
    Evidence,
    ProvisionalProof,
    Trace,
    checked_by,
    provers_proof,
    provers_trace,
    replay,
    settled_by,
)
from msrpp.checker.findings import Effect, assumed_by
from msrpp.engine.questions import Answer, KeptTheory
from msrpp.execution.cache import METHOD, Cache, digest
from msrpp.logic.kinds import Status
from msrpp.logic.printing import show, show_fact
from msrpp.logic.system import Goal, Move, Moves, System, show_theory

_FIELDS_BEFORE_REPLAY = Move._fields.index("actions")


_FIRST_SOUGHT = ("GUARD_WITHOUT_ACTION", "INJECTIVE_FACT_AT_LAST", "XOR_OF_MESSAGE")


class _Entry(NamedTuple):
    """An entry is what the cache keeps of an answer."""

    has_trace: bool
    moves: Any  # None for a proof, and for a trace that could not be read.
    found_by: str
    provers: list[str]  # The first one answered, and any other checked that.
    changes: Any
    assumed: list[str] | None  # The names of the helpers, or None for all that it might assume.
    seconds: float
    kept: Any
    missteps: list[str] | None = None  # The names of faults, or None if its proof was not read.
    sought: Sequence[str] = _FIRST_SOUGHT  # The faults whose steps its proof was searched for.


class AnswerCache:
    """This recalls and keeps answers. `provers` has their versions, flags and oracles."""

    def __init__(self, cache: Cache, provers: object, *, keeps_names: bool) -> None:
        self._cache, self._provers, self._keeps_names = cache, provers, keeps_names
        self._systems: dict[System, str] = {}

    def key(self, system: System, goal: Goal, helpers: Sequence[Goal]) -> str:
        """Return a key that equal questions share. A goal's name counts only if proofs are kept."""
        if system not in self._systems:
            oracles = [(each.name, each.content.hex()) for each in system.oracles]
            text = show_theory(replace(system, helpers=()), [])
            self._systems[system] = digest(METHOD, self._provers, text, system.runs, oracles)
        assumed = [(each.name, _statement(each)) for each in assumed_by(goal, helpers)]
        name = goal.name if self._keeps_names else ""
        added_actions = [(each.rule, show_fact(each.action)) for each in goal.added_actions]
        return digest(
            self._systems[system], assumed, _statement(goal), name, goal.is_helper, added_actions
        )

    def recall(self, system: System, goal: Goal, helpers: Sequence[Goal]) -> Answer | None:
        """Return the stored answer, if there is one and the checker accepts it again."""
        for assumed in (helpers, []) if helpers else ([],):
            key = self.key(system, goal, assumed)
            # An entry that does not fit the rules is as good as none.
            with suppress(LookupError, TypeError, ValueError):
                stored = self._cache.get(digest(key, "evidence"))
                entry = _Entry(**stored) if stored else _migrated(self._cache.get(key), goal)
                if entry and (found := _checked(entry, system, goal, assumed_by(goal, assumed))):
                    kept = entry.kept and KeptTheory(*entry.kept)
                    return Answer.of(found)._replace(
                        seconds=entry.seconds, is_cached=True, kept=kept
                    )
        return None

    def keep(self, system: System, goal: Goal, helpers: Sequence[Goal], answer: Answer) -> None:
        """Store an answer that has a trace or a proof."""
        found, trace, proof = answer.found, answer.trace, answer.provisional
        assert found, "an undecided answer is never kept"
        entry = _Entry(
            has_trace=proof is None,
            moves=trace and _stored(trace),
            found_by=trace.found_by if trace else found.provers[0],
            provers=list(found.provers),
            changes=found.changes,
            assumed=[each.name for each in proof.assumed] if proof else [],
            seconds=answer.seconds,
            kept=answer.kept,
            missteps=sorted(each.name for each in found.missteps),
            sought=sorted(each.name for each in STEP_FAULTS),
        )
        key = self.key(system, goal, helpers if proof else [])
        self._cache.put(digest(key, "evidence"), entry._asdict())

    def recall_try(self, system: System, goal: Goal) -> list[Trace] | None:
        """Return what the planner found against a proof, or None if it has not tried."""
        stored = self._cache.get(digest(self.key(system, goal, ()), "planner"))
        with suppress(LookupError, TypeError, ValueError):
            replays = [
                replay(system, _moves(each), goal.sought, goal.added_actions) for each in stored
            ]
            return [each.trace for each in replays if each.trace]
        return None

    def keep_try(self, system: System, goal: Goal, traces: Sequence[Trace]) -> None:
        """Store what the planner found against a proof of the goal, which is as a rule nothing."""
        self._cache.put(digest(self.key(system, goal, ()), "planner"), [*map(_stored, traces)])


def _checked(
    entry: _Entry, system: System, goal: Goal, helpers: Sequence[Goal]
) -> Evidence | ProvisionalProof | None:
    changes = tuple((name, Effect(effect)) for name, effect in entry.changes)
    moves = None if entry.moves is None else _moves(entry.moves)
    found: Evidence | ProvisionalProof | str | None
    if not entry.has_trace:
        assumed = [h for h in helpers if entry.assumed is None or h.name in entry.assumed]
        missteps = (
            possible_missteps(system)
            if entry.missteps is None
            else frozenset(
                e for e in STEP_FAULTS if e.name in entry.missteps or e.name not in entry.sought
            )
        )
        found = provers_proof(system, goal, entry.provers[0], changes, assumed, missteps)
    elif entry.provers[:1] == [entry.found_by]:
        found = provers_trace(system, goal, moves, entry.found_by, changes)
    else:
        trace = replay(system, moves or (), goal.sought, goal.added_actions, entry.found_by).trace
        found = settled_by(trace, system, goal) if trace else None
    if isinstance(found, str):
        return None
    for prover in entry.provers:
        if found and prover not in found.provers:
            found = checked_by(found, prover, changes)
    return found


def _migrated(stored: Any, goal: Goal) -> _Entry | None:
    """Return an entry that was stored as a list, which did not say who had found a trace."""
    if stored is None:
        return None
    status, _, trace, seconds, _, provers, kept = stored
    has_trace = Status(status).holds == goal.exists_trace
    if has_trace and not seconds:  # No prover ran for it.
        return _Entry(True, trace[0], MSRPP, [], [], [], seconds, None)
    # Only a trace on the user's own rules was ever kept without being confirmed.
    is_reduced = not has_trace or (trace and trace[1])
    names = kept[1] if kept else ["not recorded"] if is_reduced else []
    changes = [(name, Effect.EXACT) for name in names]
    theory = kept and (kept[0], kept[2])
    return _Entry(
        has_trace, trace and trace[0], provers[0], provers, changes, None, seconds, theory
    )


def _stored(trace: Trace) -> list[object]:
    return [move[:_FIELDS_BEFORE_REPLAY] for move in trace.moves]


def _moves(stored: Any) -> Moves:
    return tuple(Move(*_frozen(each[:_FIELDS_BEFORE_REPLAY])) for each in stored)


def _frozen(stored: Any) -> Any:
    if isinstance(stored, dict):
        return {name: _frozen(each) for name, each in stored.items()}
    return tuple(map(_frozen, stored)) if isinstance(stored, list) else stored


def _statement(goal: Goal) -> str:
    return f"{goal.attributes} {goal.exists_trace} {show(goal.formula)}"
