"""Putting questions about a project's claims."""

from collections.abc import Sequence
from contextlib import suppress

from msrpp.accountability.claims import Case, Claim, Family
from msrpp.accountability.conditions import Condition
from msrpp.formulas.combinators import all_of, any_of
from msrpp.formulas.naming import NameSupply
from msrpp.model.answers import Answer
from msrpp.model.kinds import Kind, Status
from msrpp.model.system import Goal
from msrpp.model.trace import Trace
from msrpp.project import Project
from msrpp.proving.pairs import in_pairs
from msrpp.proving.session import Session
from msrpp.proving.systems import Shipping, system_of
from msrpp.syntax.items import Lemma
from msrpp.syntax.nodes import Formula
from msrpp.traces.algebra import Algebra, UnsureError
from msrpp.traces.evaluation import Evaluation

BLAME_SUFFIX = "_blame"  # After the name of the lemma that a claim was inferred from.


class Inquiry:
    """`project` has rules, not a process. Given a `lemma`, only the helpers that it has count."""

    def __init__(self, project: Project, session: Session, lemma: str | None = None) -> None:
        self.project, self.session, self._shipping = project, session, Shipping(project)
        self.system = system_of(project, lemma)
        self.pairs, self.algebra = in_pairs(self.system), Algebra(self.system.signature)
        self.known_traces: list[Trace | None] = []  # Of these rules: witnesses, perhaps.
        self.has_shortcuts = session.settings.shortcuts
        # Where proofs are kept or checked again, each answer must have one.
        self.trusts_replay = self.has_shortcuts and session.checker is None

    async def ask(self, goals: Sequence[Goal]) -> list[Answer]:
        return await self.session.ask(self.system, goals)

    async def find(self, goal: Goal, likely: Sequence[Trace | None] = ()) -> Answer:
        """For a search. A trace that is already known spares the prover, if it fits."""
        return (await self.find_each([goal], likely))[0]

    async def find_each(
        self, goals: Sequence[Goal], likely: Sequence[Trace | None]
    ) -> list[Answer]:
        known = [next((t for t in likely if self._fits(t, goal)), None) for goal in goals]
        asked = iter(
            await self.ask([g for g, trace in zip(goals, known, strict=True) if not trace])
        )
        return [Answer(Status.VERIFIED, trace=each) if each else next(asked) for each in known]

    def _fits(self, trace: Trace | None, goal: Goal) -> bool:
        if goal.exists_trace and trace and trace.is_confirmed and self.trusts_replay:
            with suppress(UnsureError):
                return Evaluation(trace.moves, self.algebra).holds(goal.formula)
        return False

    def search(self, claim: Claim, label: str, *conjuncts: Formula) -> Goal:
        """The question whether some trace satisfies them all."""
        general = (a for a in claim.attributes if not a.aimed_at and a.key != "use_induction")
        attributes = self._shipping.attributes(general)
        return Goal(
            self._name(claim, label),
            all_of(*conjuncts),
            True,
            attributes,
            claim.name,
            is_search=True,
            has_few_parties=claim.family is Family.CONSTANT,
            origin=self._origin(claim),
        )

    def statement(self, claim: Claim, label: str, formula: Formula) -> Goal:
        """The question whether every trace satisfies it."""
        attributes = self._shipping.attributes(claim.attributes_for(Kind.VER_EMPTY))
        goal = Goal(self._name(claim, label), formula, False, attributes, claim.name)
        return goal._replace(has_few_parties=False, origin=self._origin(claim))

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
            condition.claim.name,
            is_decisive=not condition.is_two_run,
            hint=any_of(*likely) if likely else None,
            meaning=condition.meaning,
            has_few_parties=condition.claim.family is Family.CONSTANT,
            origin=self._origin(condition.claim),
        )


def cases_to_witness(condition: Condition) -> list[Case]:
    """Where the lemma holds, a trace that shows this `suf` is of one of these cases."""
    if not condition.exists_trace:
        return []
    blaming = [case for case in condition.claim.blaming if case.blamed == condition.parties]
    return list(condition.cases or blaming)
