"""Answers in the cache, under a key of all that bears on them."""

from collections.abc import Sequence
from dataclasses import replace

from msrpp.backends.printing import show_theory
from msrpp.engine.helper_lemmas import assumed_by
from msrpp.engine.questions import Answer, Proof, status_with_trace
from msrpp.execution.cache import Cache, digest
from msrpp.logic.kinds import Status
from msrpp.logic.moves import Trace
from msrpp.logic.printing import show, show_fact
from msrpp.logic.system import Goal, System

METHOD = 3  # Raise it when a release corrects a wrong answer, so that none is served again.
_STORED_FIELDS = 7


class AnswerCache:
    """Recalls and keeps answers. `provers` are the facts about them: versions, flags, oracles."""

    def __init__(self, cache: Cache, provers: object, *, keeps_names: bool) -> None:
        self._cache, self._provers, self._keeps_names = cache, provers, keeps_names
        self._systems: dict[System, str] = {}

    def key(self, system: System, goal: Goal, helpers: Sequence[Goal]) -> str:
        """What makes two questions the same. A goal's name counts only if proofs are kept."""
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
            self._cache.put(
                self.key(system, goal, [] if stands_alone else helpers), answer[:_STORED_FIELDS]
            )


def _statement(goal: Goal) -> str:
    return f"{goal.attributes} {goal.exists_trace} {show(goal.formula)}"
