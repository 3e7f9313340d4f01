"""Answers in the cache, under a key of all that bears on them."""

from collections.abc import Sequence
from dataclasses import replace

from msrpp.backends.printing import show_theory
from msrpp.execution.cache import Cache, digest
from msrpp.formulas.printing import show
from msrpp.model.answers import Answer, Proof, status_with_trace
from msrpp.model.kinds import Status
from msrpp.model.system import Goal, System
from msrpp.model.trace import Trace
from msrpp.passes.locks import is_like_a_lock
from msrpp.proving.helpers import assumed_by

METHOD = 2  # Raise it when a release corrects a wrong answer, so that none is served again.


class Memory:
    """`circumstances` are those of the provers: their versions, flags and oracles."""

    def __init__(self, cache: Cache, circumstances: object, *, keeps_names: bool) -> None:
        self._cache, self._circumstances, self._keeps_names = cache, circumstances, keeps_names
        self._systems: dict[System, str] = {}

    def key(self, system: System, goal: Goal, helpers: Sequence[Goal]) -> str:
        """A goal's name is no part of it, unless proofs are kept."""
        if system not in self._systems:
            oracles = [(each.name, each.content.hex()) for each in system.oracles]
            text = show_theory(replace(system, helpers=()), [])
            self._systems[system] = digest(METHOD, self._circumstances, text, system.runs, oracles)
        assumed = [(each.name, _statement(each)) for each in assumed_by(goal, helpers)]
        name = goal.name if self._keeps_names else ""
        key = digest(self._systems[system], assumed, _statement(goal), name, bool(goal.claim))
        # Under the plain key, such a helper may stand refuted by a trace that breaks a lock.
        is_doubted = (
            system.runs == 2 and not goal.claim and any(map(is_like_a_lock, system.demands))
        )
        return digest(key) if is_doubted else key

    def recall(self, system: System, goal: Goal, helpers: Sequence[Goal]) -> Answer | None:
        for assumed in (helpers, []) if helpers else ([],):
            if entry := self._cache.get(self.key(system, goal, assumed)):
                status, reason, trace, seconds, _, provers, proof = entry
                trace = trace and Trace.from_json(trace)
                proof = proof and Proof(proof[0], tuple(proof[1]), proof[2])
                return Answer(Status(status), reason, trace, seconds, True, tuple(provers), proof)
        return None

    def keep(self, system: System, goal: Goal, helpers: Sequence[Goal], answer: Answer) -> None:
        if answer.is_decided:
            stands_alone = answer.status is status_with_trace(goal)
            self._cache.put(self.key(system, goal, [] if stands_alone else helpers), answer)


def _statement(goal: Goal) -> str:
    return f"{goal.attributes} {goal.exists_trace} {show(goal.formula)}"
