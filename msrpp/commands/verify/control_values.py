"""Deciding `rel` and `unrel` on one run, where every `Control` value is a constant.

The built-in relations see only the set of a trace's marks. So it is enough to know which sets
each case can have. Unlike the composition, that is exact with private functions too.
"""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import TypeAlias

from msrpp.accountability.claims import CONTROL_ACTION, CONTROL_SUBSET, Case, Claim
from msrpp.accountability.conditions import Condition
from msrpp.accountability.vocabulary import Vocabulary
from msrpp.commands.verify.claim_asker import Inquiry
from msrpp.commands.verify.claim_on_trace import ClaimOnTrace
from msrpp.engine.questions import Answer
from msrpp.execution.tasks import each_of
from msrpp.logic.combinators import negation
from msrpp.logic.kinds import Kind, Status
from msrpp.logic.moves import Trace
from msrpp.logic.parties import Parties
from msrpp.logic.unification import Unifier
from msrpp.logic.values import show_value
from msrpp.syntax.nodes import Constant, Formula

Marks: TypeAlias = frozenset[tuple[str, ...]]

_MOST_ROUNDS = 32
_HOW = "from the `Control` values that each case can have"


def constant_marks(inquiry: Inquiry, claim: Claim) -> Marks:
    """Empty unless the shortcut applies."""
    unifier = Unifier(claim.signature)
    facts = [f for rule in inquiry.system.rules for f in rule.actions if f.name == CONTROL_ACTION]
    rows = [
        [t.text for t in f.arguments if isinstance(t, Constant) and unifier.is_rigid(t)]
        for f in facts
    ]
    are_constant = all(
        len(row) == len(fact.arguments) and not fact.persistent
        for row, fact in zip(rows, facts, strict=True)
    )
    is_built_in = not claim.family.has_matches and not claim.relation.is_user_defined
    applies = are_constant and is_built_in and inquiry.has_shortcuts
    return frozenset(map(tuple, rows)) if applies else frozenset()


class ControlValues:
    def __init__(self, inquiry: Inquiry, claim: Claim, marks: Marks) -> None:
        self._inquiry, self._claim, self._marks = inquiry, claim, marks
        self._say = Vocabulary.of(claim)
        self._seen: dict[int, dict[Marks, Trace]] = {case.number: {} for case in claim.cases}
        self._complete: set[int] = set()

    async def decide(
        self, conditions: Sequence[Condition], witnesses: Mapping[int, Trace]
    ) -> list[Answer | None]:
        """None where the composition must decide. `witnesses` are known traces of some cases."""
        for number, trace in witnesses.items():
            self._record(number, trace)
        await self._explore(
            list({case.number: case for c in conditions for case in c.cases}.values())
        )
        return await each_of(map(self._decide, conditions))

    def _exactly(self, marks: Marks) -> Formula:
        return self._say.exactly_marks(marks, len(min(self._marks)))

    def _record(self, number: int, trace: Trace) -> bool:
        marks = frozenset(tuple(map(show_value, each)) for each in trace.arguments(CONTROL_ACTION))
        is_new = trace.is_confirmed and marks <= self._marks and marks not in self._seen[number]
        if is_new:
            self._seen[number][marks] = trace
        return is_new

    async def _explore(self, cases: list[Case]) -> None:
        for _ in range(_MOST_ROUNDS):
            queries = []
            for case in cases:
                seen = self._seen[case.number]
                unseen = (negation(self._exactly(marks)) for marks in seen)
                label = f"other_path_{case.number}_{len(seen)}"
                queries.append(self._inquiry.search(self._claim, label, case.formula, *unseen))
            answers = list(zip(cases, await self._inquiry.ask(queries), strict=True))
            self._complete |= {case.number for case, answer in answers if answer.is_falsified}
            cases = [
                case
                for case, answer in answers
                if answer.holds
                and answer.trace is not None
                and self._record(case.number, answer.trace)
            ]

    def _compare(self, actual: Marks, other: Marks) -> bool:
        if self._claim.relation.name == CONTROL_SUBSET:
            return other <= actual
        return all(p == q or p[:-1] != q[:-1] for p, q in product(actual, other))

    async def _decide(self, condition: Condition) -> Answer | None:
        actual, other = condition.cases
        seen, seen_other = self._seen[actual.number], self._seen[other.number]
        is_exact = {actual.number, other.number} <= self._complete
        for marks, other_marks in product(seen, seen_other):
            is_alike = self._compare(marks, other_marks)
            if condition.kind is Kind.REL and not is_alike:
                return Answer(
                    Status.FALSIFIED, trace=seen[marks].followed_by(seen_other[other_marks])
                )
            if condition.kind is Kind.UNREL and is_alike:
                answer = await self._corruption_apart(condition, marks, other_marks)
                if answer and not answer.holds:
                    return answer
                is_exact &= answer is not None
        return Answer(Status.IMPLIED, _HOW) if is_exact else None

    async def _corruption_apart(
        self, condition: Condition, marks: Marks, other_marks: Marks
    ) -> Answer | None:
        """Whether each such other trace corrupts a party that no such actual trace does too."""
        (actual, other), say, claim = condition.cases, self._say, self._claim
        label = f"pair_{actual.number}_{other.number}"
        beyond_reach: list[Parties] = []
        second: Trace | None = self._seen[other.number][other_marks]
        while second is not None and len(beyond_reach) < _MOST_ROUNDS:
            parties = (evidence := ClaimOnTrace(second, claim)).named
            if evidence.unnamed or not second.is_confirmed:
                return None
            known = self._seen[actual.number][marks]
            first = Answer(Status.VERIFIED, trace=known)
            if not parties <= ClaimOnTrace(known, claim).named:
                wanted = actual.formula, self._exactly(marks), say.all_corrupted(parties)
                (first,) = await self._inquiry.ask([self._inquiry.search(claim, label, *wanted)])
            if first.holds and first.trace is not None:
                return Answer(Status.FALSIFIED, trace=first.trace.followed_by(second))
            if not first.is_falsified:
                return None
            beyond_reach.append(parties)
            fewer = [negation(say.all_corrupted(each)) for each in beyond_reach]
            query = self._inquiry.search(
                claim, label, other.formula, self._exactly(other_marks), *fewer
            )
            (further,) = await self._inquiry.ask([query])
            if further.is_falsified:
                return Answer(Status.IMPLIED)
            second = further.trace if further.holds else None
        return None
