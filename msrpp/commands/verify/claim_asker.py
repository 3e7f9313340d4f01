"""Putting questions about a project's claims."""

import copy
from collections.abc import Sequence

from msrpp.accountability.claims import Case, Claim
from msrpp.accountability.conditions import Condition
from msrpp.engine.pairs import in_pairs
from msrpp.engine.questions import Answer
from msrpp.engine.session import Session
from msrpp.engine.systems import Shipping, helpers_above, system_of
from msrpp.logic.combinators import all_of, any_of
from msrpp.logic.naming import NameSupply
from msrpp.logic.system import Goal, Purpose, System
from msrpp.project import Project
from msrpp.syntax.items import Lemma
from msrpp.syntax.nodes import Formula

BLAME_SUFFIX = "_blame"  # `infer --from LEMMA` calls its declaration LEMMA_blame.


class Inquiry:
    """Asks about a project's rules. Given a `lemma`, with just the helpers that it assumes."""

    def __init__(
        self,
        project: Project,
        session: Session,
        lemma: str | None = None,
        system: System | None = None,
    ) -> None:
        self.project, self.session, self._shipping = project, session, Shipping(project)
        self.system = system or system_of(project)
        self.pairs, self._helpers = (
            in_pairs(self.system),
            helpers_above(lemma, project, self.system),
        )
        self.has_shortcuts, self.trusts_replay = session.settings.shortcuts, session.trusts_replay

    def of(self, project: Project) -> "Inquiry":
        """For other claims about the same rules."""
        other = copy.copy(self)
        other.project = project
        return other

    async def ask(self, goals: Sequence[Goal]) -> list[Answer]:
        return await self.session.ask(self.system, goals, self._helpers)

    async def find(self, goal: Goal) -> Answer:
        return (await self.ask([goal]))[0]

    def search(self, claim: Claim, label: str, *conjuncts: Formula) -> Goal:
        """The question whether some trace satisfies them all."""
        general = (a for a in claim.attributes if not a.aimed_at and a.key != "use_induction")
        attributes = self._shipping.attributes(general)
        return Goal(
            self._name(claim, label),
            all_of(*conjuncts),
            True,
            attributes,
            Purpose.SEARCH,
            claim.name,
            has_few_parties=not claim.family.has_matches,
            origin=self._origin(claim),
        )

    def _origin(self, claim: Claim) -> str:
        lemmas = (each.name.text for each in self.project.theory.all(Lemma))
        return next((each for each in lemmas if each + BLAME_SUFFIX == claim.name), "")

    def _name(self, claim: Claim, label: str) -> str:
        return NameSupply(claim.signature, self.system.words).name(f"{claim.name}_{label}")

    def goal_for(self, condition: Condition) -> Goal:
        likely = [] if condition.cases else [case.formula for case in cases_to_witness(condition)]
        return Goal(
            condition.name,
            condition.statement,
            condition.exists_trace,
            self._shipping.attributes(condition.claim.attributes_for(condition.kind)),
            Purpose.CONDITION,
            condition.claim.name,
            is_decisive=not condition.is_two_run,
            hint=any_of(*likely) if likely else None,
            meaning=condition.meaning,
            has_few_parties=not condition.claim.family.has_matches,
            origin=self._origin(condition.claim),
        )


def cases_to_witness(condition: Condition) -> list[Case]:
    """Where the lemma holds, a trace that shows this `suf` is of one of these cases."""
    if not condition.exists_trace:
        return []
    blaming = [case for case in condition.claim.blaming if case.blamed == condition.parties]
    return list(condition.cases or blaming)
