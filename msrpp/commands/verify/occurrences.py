"""Whether each case can occur at all. What is proved about one that cannot says nothing."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

from msrpp.accountability.claims import Case, Claim
from msrpp.accountability.conditions import Condition
from msrpp.accountability.matches import Matches
from msrpp.checker.derivations import Derivation
from msrpp.checker.evidence import Evidence, derived
from msrpp.commands.verify.inquiry import Inquiry, cases_to_witness
from msrpp.engine.questions import Answer
from msrpp.logic.kinds import Kind, Status
from msrpp.policy import POLICY

CaseKey: TypeAlias = tuple[str, int]  # A lemma's name, and the number of one of its cases.


class Occurrences:
    """`claims` are those whose cases are asked about if their conditions do not tell."""

    def __init__(
        self, inquiry: Inquiry, conditions: Sequence[Condition], claims: Iterable[Claim]
    ) -> None:
        self._inquiry, self._conditions = inquiry, conditions
        self._of_interest = {
            (claim.name, case.number): (claim, case)
            for claim in claims
            for case in claim.cases
            # An `otherwise` that is never reached is harmless, unless it is all there is.
            if case.verdict or not case.is_otherwise or len(claim.cases) == 1
        }
        self._asked: set[CaseKey] = set()
        self.known: dict[CaseKey, Evidence] = {}

    async def ask_about_unforeseen(self) -> None:
        """The cases that no `suf` is likely to show need not wait for the conditions."""
        foreseen = {
            (each.claim.name, cases[0].number)
            for each in self._conditions
            if len(cases := cases_to_witness(each)) == 1
        }
        await self._ask([key for key in self._of_interest if key not in foreseen])

    async def conclude(self, answers: Mapping[str, Answer]) -> None:
        for condition in self._conditions:
            for case, evidence in self._shown_by(condition, answers):
                if evidence:
                    self.known[condition.claim.name, case.number] = evidence
        await self._ask(
            [key for key in self._of_interest if key not in {*self.known, *self._asked}]
        )

    def _shown_by(
        self, condition: Condition, answers: Mapping[str, Answer]
    ) -> Iterator[tuple[Case, Evidence | None]]:
        status = Status.VERIFIED if condition.exists_trace else Status.FALSIFIED
        # With matches, `compl` speaks of a set that its case could blame, and not of a match.
        is_of_its_cases = not (condition.claim.family.has_matches and condition.kind is Kind.COMPL)
        if condition.is_two_run or not is_of_its_cases or answers[condition.name].status != status:
            return
        found = answers[condition.name].evidence
        yield from ((case, derived(Derivation.CASE_IN_TRACE, found)) for case in condition.cases)
        is_coarse_witness = condition.exists_trace and not condition.cases
        if is_coarse_witness and self._inquiry.has_shortcuts:
            # The violation has a case, which blames someone, and only corrupted parties.
            premises = [
                each
                for each in self._conditions
                if each.claim is condition.claim
                and each.kind in (Kind.EXH, Kind.VER_EMPTY, Kind.UNIQ)
            ]
            possible = [c for c in condition.claim.blaming if c.blamed <= condition.parties]
            if len(possible) == 1:
                proofs = (answers[each.name].evidence for each in premises)
                yield possible[0], derived(Derivation.ONLY_CASE, found, *proofs)

    async def _ask(self, keys: list[CaseKey]) -> None:
        self._asked.update(keys)
        queries = [
            self._inquiry.asker(claim).search(
                f"occurs_{case.number}",
                Matches(claim).of(case).some() if case.variables else case.formula,
                seconds=POLICY.nicety_seconds,
            )
            for claim, case in map(self._of_interest.__getitem__, keys)
        ]
        answers = await self._inquiry.session.ask(
            self._inquiry.system, queries, self._inquiry.helpers
        )
        self.known.update({k: a.evidence for k, a in zip(keys, answers, strict=True) if a.evidence})
