"""This module answers each condition by the cheapest exact route, and asks if cases can occur."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from typing import TypeAlias

from msrpp.accountability.claims import CONVICTING, CONVICTS, INSTANCES, Case, Claim
from msrpp.accountability.conditions import Condition
from msrpp.accountability.families import conditions_of
from msrpp.accountability.families.constant import relatedness
from msrpp.accountability.families.convicting import as_conviction
from msrpp.accountability.families.variable import Impossible, completeness
from msrpp.accountability.matches import Matches
from msrpp.checker.evidence import Derivation, Evidence, Trace, derived
from msrpp.commands.verify.control_values import ControlValues, constant_marks
from msrpp.commands.verify.counting import counted
from msrpp.commands.verify.coverage import Coverage
from msrpp.commands.verify.inquiry import Inquiry, cases_to_witness, may_be_finite
from msrpp.commands.verify.sufficiency import Accomplice, accomplice_of, witness_with_constants
from msrpp.composition.composer import Composer
from msrpp.engine.questions import Answer
from msrpp.execution.tasks import each_of, together
from msrpp.logic.kinds import Kind, Outcome, Status
from msrpp.logic.system import Purpose
from msrpp.logic.walk import can_need_sending
from msrpp.policy import POLICY
from msrpp.syntax.nodes import PUBLIC
from msrpp.text.diagnostics import listing

_SPURIOUS = (
    "Tamarin found two runs, but the second may use what the attacker learned or sent in the "
    "first (through a private function, or `K`), which no two separate traces could"
)
CaseKey: TypeAlias = tuple[str, int]  # A lemma's name, and the number of one of its cases.


async def decide_two_run(
    inquiry: Inquiry, claim: Claim, conditions: Sequence[Condition], witnesses: Mapping[int, Trace]
) -> list[Answer]:
    answers: list[Answer | None] = [None] * len(conditions)
    if conditions and (marks := constant_marks(inquiry, claim)):
        answers = await ControlValues(inquiry, claim, marks).decide(conditions, witnesses)
    rest = [at for at, answer in enumerate(answers) if answer is None]
    goals = [inquiry.goal_for(conditions[at]) for at in rest]
    for at, answer in zip(rest, await inquiry.session.ask(inquiry.pairs, goals), strict=True):
        if answer.is_falsified and not (answer.trace and answer.trace.is_confirmed):
            leaks = Composer(inquiry.project.as_rules).adds_traces
            if leaks or can_need_sending(conditions[at].statement):
                answer = Answer(None, _SPURIOUS, answer.seconds, doubtful_trace=answer.trace)
        answers[at] = answer
    checked = await each_of(
        _with_shared_values(inquiry, conditions[at], answers[at]) for at in rest
    )
    for at, final in zip(rest, checked, strict=True):
        answers[at] = final
    return [answer for answer in answers if answer]


async def _with_shared_values(
    inquiry: Inquiry, condition: Condition, answer: Answer | None
) -> Answer | None:
    """Return the composition's answer if it holds of two traces that share a fresh value too."""
    claim, caveats = condition.claim, list(condition.claim.caveats)
    if not (answer and answer.holds and caveats):
        return answer
    if all(each.is_about_parties for each in caveats):
        if condition.kind is Kind.REL:
            return answer
        # Renaming fresh values changes nothing in a statement that compares only public parties.
        actual, other = condition.cases
        stronger = relatedness(claim, actual, other, is_related=False, sort=PUBLIC).statement
        goal = inquiry.goal_for(condition)._replace(formula=stronger, is_doubtful=True)
        (public,) = await inquiry.session.ask(
            inquiry.pairs, [goal._replace(name=f"{goal.name}_by_public_names")]
        )
        if public.holds:
            return public
    reason = f"it is verified only as long as {listing(each.assumption for each in caveats)}"
    advice = f"Name parties and paths by constants or public variables, or use `{INSTANCES}`."
    return Answer(None, reason, answer.seconds, advice=(advice,))


class Decision:
    """A decision has the answers to the chosen conditions, and to whether each case can occur."""

    def __init__(self, inquiry: Inquiry, chosen: Set[str]) -> None:
        self._inquiry, self._all = inquiry, inquiry.project.conditions
        self.chosen = chosen
        self._chosen = [each for each in self._all if each.name in chosen]
        self.claims = list({each.claim.name: each.claim for each in self._chosen}.values())
        self.answers = {
            each.name: Answer(None, "not chosen", is_skipped=True) for each in self._all
        }
        partial = {each.claim.name for each in self._all if each.name not in chosen}
        whole = [c for c in self.claims if c.name not in partial and not c.family.is_tamarins]
        self._occurrences = Occurrences(inquiry, self._all, whole)
        self._told: set[str] = set()
        self.occurs = self._occurrences.known
        self._whole = [] if inquiry.is_trial else whole
        self._finite: set[CaseKey] = set()  # The cases that are proved to have no generic match.
        self._impossible: dict[CaseKey, list[Impossible]] = {}
        self.accomplices: dict[str, Accomplice] = {}  # By the name of a falsified `suf`.
        # By claim: the conditions of `convicts`, if all hold where those of `accounts` do not.
        self.convictions: dict[str, list[tuple[Condition, Answer]]] = {}

    async def reach(self) -> None:
        one_run = [each for each in self._chosen if each.formula and not each.is_two_run]
        deferred = [each for each in one_run if each.implied_by and self._inquiry.has_shortcuts]
        complete = [each for each in one_run if each.kind is Kind.COMPL and may_be_finite(each)]
        universal = [c for c in one_run if not (c.exists_trace or c in deferred or c in complete)]

        async def universal_conditions() -> None:
            await self._prove(universal)
            await self._prove([each for each in deferred if not self._imply(each)])

        async def witnesses_and_what_needs_them() -> None:
            await self._prove([each for each in one_run if each.exists_trace])
            await together(*map(self._pairs, self.claims), constants_and_what_needs_them())

        async def constants_and_what_needs_them() -> None:
            await self._cover(Kind.CONSTANTS)
            await self._prove(list(map(self._of_possible_parties, complete)))

        unforeseen = self._occurrences.ask_about_unforeseen()
        await together(witnesses_and_what_needs_them(), universal_conditions(), unforeseen)
        await together(self._cover(Kind.REPLACEMENT), self._occurrences.conclude(self.answers))
        await each_of(map(self._follow_up, self._whole))

    def _of_possible_parties(self, condition: Condition) -> Condition:
        """Return `compl` for the assignments that can occur, if the case has only such matches."""
        claim, (case,) = condition.claim, condition.cases
        key = claim.name, case.number
        is_finite = case.shapes.finite or key in self._finite
        return completeness(claim, case, self._impossible.get(key, ())) if is_finite else condition

    async def _follow_up(self, claim: Claim) -> None:
        """Ask, of a claim that fails, who else its cases need, and whether it still convicts."""
        false = [c for c in self._all if c.claim is claim and self.answers[c.name].is_falsified]
        if not false or claim.family is CONVICTING:
            return

        async def explain(suf: Condition) -> None:
            if found := await accomplice_of(self._inquiry, suf):
                self.accomplices[suf.name] = found

        await each_of(explain(each) for each in false if each.kind is Kind.SUF and each.cases)
        if claim.unjudgeable or any(each.kind is Kind.UNIQ for each in false):
            return  # A match that blames an honest party is one under `convicts` too.
        conviction = as_conviction(claim)._replace(name=f"{claim.name}_{CONVICTS}")
        conditions, inquiry = list(conditions_of(conviction)), self._inquiry
        goals = [
            inquiry.goal_for(each)._replace(
                is_decisive=False, most_seconds=POLICY.advice_seconds, purpose=Purpose.SEARCH
            )
            for each in conditions
        ]
        answers = await inquiry.asker(conviction).answers(goals)
        if all(each.holds for each in answers):
            self.convictions[claim.name] = list(zip(conditions, answers, strict=True))

    async def _prove(self, conditions: Sequence[Condition]) -> None:
        inquiry = self._inquiry

        async def ask(some: Sequence[Condition]) -> None:
            goals = list(map(inquiry.goal_for, some))
            answers = await inquiry.session.ask(inquiry.system, goals, inquiry.helpers)
            self._record(some, await each_of(map(self._with_constants, some, answers)))

        async def count(enough: Condition) -> None:
            if answer := await counted(inquiry, enough):
                self._record([enough], [answer])
            else:
                await ask([enough])

        counting = [each for each in conditions if each.kind is Kind.ENOUGH]
        await together(ask([c for c in conditions if c not in counting]), *map(count, counting))

    async def _with_constants(self, condition: Condition, answer: Answer) -> Answer:
        """Return the answer, unless it fails a `suf` only because some party must be a constant."""
        if not (condition.kind is Kind.SUF and answer.is_falsified and may_be_finite(condition)):
            return answer
        if other := await witness_with_constants(self._inquiry, condition):
            self._finite.add((condition.claim.name, condition.cases[0].number))
        return other or answer

    def _record(self, conditions: Sequence[Condition], answers: Sequence[Answer]) -> None:
        """Keep the answers, and tell of each lemma whose outcome they settle."""
        self.answers.update(zip((each.name for each in conditions), answers, strict=True))
        for claim in self.claims:
            own = (self.answers[each.name].status for each in self._all if each.claim is claim)
            outcome = Outcome.of([*own, *(Status.UNDECIDED for _ in claim.unjudgeable)])
            if (
                claim.name not in self._told
                and outcome != Outcome.UNDECIDED
                and not self._inquiry.is_trial
            ):
                self._told.add(claim.name)
                self._inquiry.session.listener.concluded(f"lemma {claim.name} {outcome}")

    def _imply(self, condition: Condition) -> bool:
        """Answer the condition if those that imply it hold, and return whether they do."""
        inquiry, premises = self._inquiry, (self.answers[n].evidence for n in condition.implied_by)
        if evidence := derived(Derivation.OTHER_CONDITIONS, *premises):
            reason = f"by {', '.join(condition.implied_by)}"
            reason += " and the flow of facts" if condition.is_needless else ""
            goal = inquiry.goal_for(condition)
            self._record(
                [condition], [inquiry.session.derive(inquiry.system, goal, evidence, reason)]
            )
        return evidence is not None

    def _witnesses(self, claim: Claim) -> dict[int, Answer]:
        kinds = Kind.SUF, Kind.SUFF
        shown = (each for each in self._all if each.claim is claim and each.kind in kinds)
        answers = ((each, self.answers[each.name]) for each in shown)
        return {
            case.number: answer for each, answer in answers if answer.holds for case in each.cases
        }

    async def _pairs(self, claim: Claim) -> None:
        conditions = [each for each in self._chosen if each.claim is claim and each.is_two_run]
        traces = {number: a.trace for number, a in self._witnesses(claim).items() if a.trace}
        answers = await decide_two_run(self._inquiry, claim, conditions, traces)
        self._record(conditions, answers)

    async def _cover(self, kind: Kind) -> None:
        async def cover(condition: Condition) -> None:
            claim, number = condition.claim, condition.cases[0].number
            own = (each for each in self._all if each.claim is claim and each.formula)
            is_moot = kind is Kind.REPLACEMENT and not all(self.answers[c.name].holds for c in own)
            if number not in self._witnesses(claim) or is_moot:
                answer = Answer(None, "it needs the other conditions to hold", is_skipped=True)
            else:
                answer = await (coverage := Coverage(self._inquiry, condition)).decide()
                self._impossible[claim.name, number] = coverage.impossible
            self._record([condition], [answer])

        await each_of(cover(each) for each in self._chosen if each.kind is kind)


class Occurrences:
    """This finds whether the cases of `claims` can occur, asking if no condition tells."""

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
            if case.verdict or claim.family is not CONVICTING
        }
        self._asked: set[CaseKey] = set()
        self.known: dict[CaseKey, Evidence] = {}

    async def ask_about_unforeseen(self) -> None:
        """Ask now about the cases that no `suf` is likely to show. They need not wait."""
        likely = ((each.claim.name, cases_to_witness(each)) for each in self._conditions)
        foreseen = {(name, cases[0].number) for name, cases in likely if len(cases) == 1}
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
        is_coarse_witness = condition.kind is Kind.SUF and not condition.cases
        if is_coarse_witness and self._inquiry.has_shortcuts:
            # The violation has a case, which blames someone, and only corrupted parties.
            own = (each for each in self._conditions if each.claim is condition.claim)
            premises = [each for each in own if each.kind in (Kind.EXH, Kind.VER_EMPTY, Kind.UNIQ)]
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
