"""An answer for each condition, by the cheapest route that is exact."""

from collections.abc import Iterable, Mapping, Sequence

from msrpp.accountability.claims import COARSE, Case, Claim
from msrpp.accountability.conditions import Condition
from msrpp.formulas.knowledge import can_need_sending
from msrpp.outcome.control_values import ControlValues, constant_marks
from msrpp.outcome.examiner import Examiner, as_query
from msrpp.outcome.occurrences import Occurrences
from msrpp.prover.queries import Answer, Trace

_SPURIOUS = (
    "Tamarin found two runs, but the second may use what the attacker learned or sent in the "
    "first (through a private function, or `K`), which no two separate traces could"
)


def decide_two_run(
    examiner: Examiner,
    claim: Claim,
    conditions: Sequence[Condition],
    witnesses: Mapping[int, Trace],
) -> list[Answer]:
    answers: list[Answer | None] = [None] * len(conditions)
    if conditions and (marks := constant_marks(examiner, claim)):
        answers = ControlValues(examiner, claim, marks).decide(conditions, witnesses)
    if rest := [at for at, answer in enumerate(answers) if answer is None]:
        system = examiner.two_runs
        composed = examiner.runner.ask(system, [as_query(conditions[at]) for at in rest])
        for at, answer in zip(rest, composed, strict=True):
            is_inexact = system.adds_traces or can_need_sending(conditions[at].formula)
            if answer.status == "falsified" and is_inexact:
                answer = answer._replace(status="undecided", reason=_SPURIOUS)
            answers[at] = answer
    return [answer for answer in answers if answer]


class Decision:
    """The answers to the chosen conditions, and to whether each case can occur."""

    def __init__(
        self, examiner: Examiner, conditions: Sequence[Condition], chosen: set[str]
    ) -> None:
        self._examiner, self._all = examiner, conditions
        self._chosen = [each for each in conditions if each.name in chosen]
        self.claims = list({each.claim.name: each.claim for each in self._chosen}.values())
        self.answers = {each.name: Answer("skipped", "not chosen") for each in conditions}
        partial = {each.claim.name for each in conditions if each.name not in chosen}
        whole = [claim for claim in self.claims if claim.name not in partial]
        self._occurrences = Occurrences(examiner, conditions, whole)
        self.occurs = self._occurrences.known

    def reach(self) -> None:
        one_run = [each for each in self._chosen if not each.is_two_run]
        pool, may_imply = self._examiner.runner.pool, self._examiner.runner.settings.shortcuts
        deferred = [c for c in one_run if may_imply and c.kind == "min" and self._premises(c)]
        universal = [each for each in one_run if not each.exists_trace and each not in deferred]

        def universal_conditions() -> None:
            self._prove(universal)
            self._prove([each for each in deferred if not self._imply(each)])

        def witnesses_then_pairs() -> None:
            self._prove([each for each in one_run if each.exists_trace])
            pool.map(self._pairs, self.claims)

        pool.together(
            witnesses_then_pairs, universal_conditions, self._occurrences.ask_about_unforeseen
        )
        self._occurrences.conclude(self.answers)

    def _prove(self, conditions: Sequence[Condition]) -> None:
        self._note(conditions, self._examiner.ask([as_query(each) for each in conditions]))

    def _note(self, conditions: Sequence[Condition], answers: Iterable[Answer]) -> None:
        self.answers.update(zip((each.name for each in conditions), answers, strict=True))

    def _of(self, claim: Claim, *kinds: str) -> list[Condition]:
        return [each for each in self._all if each.claim is claim and each.kind in kinds]

    def _premises(self, minimality: Condition) -> list[Condition]:
        """Conditions that imply this `min`, or none. docs/speed.md has the argument."""
        claim = minimality.claim
        if claim.relation.name != COARSE:
            return [each for each in self._of(claim, "uniq") if each.indices == minimality.indices]
        if any(other < minimality.parties for other in claim.blamed_sets):
            return []
        return self._of(claim, "exh", "ver_empty", "uniq")

    def _imply(self, minimality: Condition) -> bool:
        premises = self._premises(minimality)
        follows = all(self.answers[each.name].holds for each in premises)
        if follows:
            reason = "by " + ", ".join(each.name for each in premises)
            self.answers[minimality.name] = Answer("implied", reason)
        return follows

    def _witnessed(self, claim: Claim) -> list[tuple[Case, Answer]]:
        answers = ((each, self.answers[each.name]) for each in self._of(claim, "suf"))
        return [(case, answer) for each, answer in answers if answer.holds for case in each.cases]

    def _pairs(self, claim: Claim) -> None:
        conditions = [each for each in self._chosen if each.claim is claim and each.is_two_run]
        witnesses = {c.number: a.trace for c, a in self._witnessed(claim) if a.trace is not None}
        self._note(conditions, decide_two_run(self._examiner, claim, conditions, witnesses))
