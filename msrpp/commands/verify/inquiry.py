"""This module makes the system and the goals of a project's claims."""

import copy

from msrpp.accountability.claims import Case, Claim
from msrpp.accountability.conditions import Condition
from msrpp.accountability.families.variable import possible_constants
from msrpp.engine.asker import Asker
from msrpp.engine.jobs import in_pairs
from msrpp.engine.session import Session
from msrpp.engine.systems import Shipping, helpers_above, system_of
from msrpp.logic.combinators import any_of
from msrpp.logic.kinds import Kind
from msrpp.logic.system import Goal, Purpose, System
from msrpp.project import Project
from msrpp.syntax.items import Lemma

BLAME_SUFFIX = "_blame"  # `infer --from LEMMA` calls its declaration LEMMA_blame.


class Inquiry:
    """An inquiry asks about a project's rules, with the helpers that `lemma`, if given, assumes."""

    def __init__(
        self,
        project: Project,
        session: Session,
        lemma: str | None = None,
        system: System | None = None,
    ) -> None:
        self.project, self.session, self._shipping = project, session, Shipping(project)
        self.system = system or system_of(project, trusts_prover=session.settings.trust_prover)
        self.pairs, self.helpers = in_pairs(self.system), helpers_above(lemma, project, self.system)
        self.has_shortcuts, self.is_trial = session.settings.shortcuts, False

    def of(self, project: Project, *, is_trial: bool = False) -> "Inquiry":
        """Return an inquiry into other claims about the same rules. A trial tells no outcome."""
        other = copy.copy(self)
        other.project, other.is_trial = project, is_trial
        return other

    def asker(self, claim: Claim) -> Asker:
        """Return the asker for searches about a claim."""
        lemmas = (each.name.text for each in self.project.theory.all(Lemma))
        model = Goal(
            claim.name,
            claim.goal,
            attributes=self._shipping.attributes(a for a in claim.attributes if not a.aimed_at),
            purpose=Purpose.SEARCH,
            serves=claim.name,
            has_few_parties=not claim.family.has_matches,
            origin=next((each for each in lemmas if each + BLAME_SUFFIX == claim.name), ""),
        )
        return Asker(self.session, self.system, self.helpers, model, claim.assumption)

    def goal_for(self, condition: Condition) -> Goal:
        likely = [] if condition.cases else [case.formula for case in cases_to_witness(condition)]
        return self.asker(condition.claim).model._replace(
            name=condition.name,
            formula=condition.statement,
            exists_trace=condition.exists_trace,
            attributes=self._shipping.attributes(condition.claim.attributes_for(condition.kind)),
            purpose=Purpose.CONDITION,
            is_decisive=not (condition.is_two_run or may_be_finite(condition)),
            hint=any_of(*likely) if likely else None,
            meaning=condition.meaning,
        )


def cases_to_witness(condition: Condition) -> list[Case]:
    """Return the cases that a trace which shows this `suf` can be of, where the lemma holds."""
    if not condition.exists_trace:
        return []
    blaming = [case for case in condition.claim.blaming if case.blamed == condition.parties]
    return list(condition.cases or blaming)


def may_be_finite(condition: Condition) -> bool:
    """Return whether the condition changes if its case turns out to have no generic match."""
    claim = condition.claim
    is_affected = claim.family.keeps_parties_apart and condition.kind in (Kind.SUF, Kind.COMPL)
    return is_affected and bool(possible_constants(claim, condition.cases[0]))
