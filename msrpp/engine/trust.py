"""This module keeps an answer from counting where a known fault of the prover could touch it."""

from collections.abc import Iterable
from functools import cache

from msrpp.backends.missteps import STEP_FAULTS
from msrpp.checker.evidence import Evidence, ProvisionalProof, on_trust
from msrpp.dialects import Fault
from msrpp.engine.questions import Answer
from msrpp.logic.doubts import Doubt, one_of_each_kind
from msrpp.logic.kinds import Basis
from msrpp.logic.system import Goal, System
from msrpp.pitfalls.constructs import AT_LAST
from msrpp.pitfalls.review import doubts_in_lemma
from msrpp.text.diagnostics import listing


class Trust:
    """Trust decides which answers are in doubt. `faults` are those that every prover in use has.

    If `is_blind`, the user has accepted such answers, and each doubt becomes an assumption.
    """

    def __init__(self, faults: frozenset[Fault], *, is_blind: bool) -> None:
        self._faults, self.is_blind = faults, is_blind
        self._further: list[Doubt] = []
        self._accepted: list[Doubt] = []
        self._in_lemma = cache(lambda formula, signature: list(doubts_in_lemma(formula, signature)))
        self.revision = 0  # It grows when a doubt turns up about answers that were handed out.

    def doubt(self, doubts: Iterable[Doubt]) -> None:
        """Take in further doubts about the whole theory."""
        new = [each for each in doubts if each not in self._further]
        self._further += new
        self.revision += len(new)

    def doubts_translation(self, system: System) -> bool:
        """Return whether no trace of the system counts, since its process may be mistranslated."""
        return not self.is_blind and any(each.is_in_translation for each in self._of(system))

    def doubts_about(self, found: Evidence | ProvisionalProof) -> list[Doubt]:
        """Return the doubts that could touch the finding, or a helper lemma that it rests on."""
        if not (found.system and found.goal):
            return []
        doubts = self._of(found.system, found.goal)
        if isinstance(found, Evidence) and found.basis is Basis.TRACE:
            if found.trace and found.trace.is_confirmed:
                return [each for each in doubts if each.is_in_translation]
            return [each for each in doubts if each.fault not in STEP_FAULTS]
        helpers = found.helpers if isinstance(found, Evidence) else ()
        # Reduced or composed rules can have a looping fact where the user's have none.
        doubts += [AT_LAST] if AT_LAST.fault in self._faults else []
        own = (each for each in doubts if each.fault not in STEP_FAULTS - found.missteps)
        return one_of_each_kind([*own, *(d for each in helpers for d in self.doubts_about(each))])

    def _of(self, system: System, goal: Goal | None = None) -> list[Doubt]:
        in_goal = self._in_lemma(goal.formula, system.signature) if goal else ()
        doubts = (*system.doubts, *in_goal, *self._further)
        return [each for each in doubts if each.is_known_fault and each.fault in self._faults]

    def refuses(self, found: Evidence | ProvisionalProof) -> bool:
        """Return whether the finding does not count."""
        return not self.is_blind and bool(self.doubts_about(found))

    def judged(self, answer: Answer) -> Answer:
        """Return the answer if no doubt touches it. Else it is undecided, or taken on trust."""
        if not (answer.found and (doubts := self.doubts_about(answer.found))):
            return answer
        if self.is_blind:
            self._accepted += doubts
            places = [each.where for each in doubts]
            return answer._replace(evidence=answer.evidence and on_trust(answer.evidence, places))
        has_trace = answer.evidence is not None and answer.evidence.basis is Basis.TRACE
        said = f"the prover says {answer.said}, but it"
        said = "a trace was found, but the prover" if has_trace else said
        errs = "mistranslate" if all(each.is_in_translation for each in doubts) else "err on"
        reason = f"{said} is known to {errs} {listing(each.where for each in doubts)}"
        cures = (f"To remove the doubt about {each.where}, {each.cure}." for each in doubts)
        advice = (*cures, "--trust-prover accepts such answers, as assumptions.")
        return Answer(None, reason, answer.seconds, advice=advice, took_prover=answer.took_prover)

    def assumptions(self, system: System) -> list[str]:
        """Return what the answers so far take for granted of the prover."""
        unchecked = (each for each in system.doubts if not each.is_known_fault)
        return [each.assumption for each in one_of_each_kind([*unchecked, *self._accepted])]
