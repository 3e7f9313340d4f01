"""This module decides `rel` and `unrel` on one run, where every `Control` value is a constant.

The built-in relations see only the set of a trace's marks. So it is enough to know which sets
each case can have. Unlike the composition, that is exact with private functions too.
"""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import TypeAlias

from msrpp.accountability.claims import CONTROL_ACTION, CONTROL_SUBSET, Case, Claim
from msrpp.accountability.conditions import Condition
from msrpp.accountability.vocabulary import Vocabulary
from msrpp.checker.evidence import Derivation, Evidence, Trace, derived, settled_by
from msrpp.commands.verify.claim_on_trace import ClaimOnTrace
from msrpp.commands.verify.inquiry import Inquiry
from msrpp.engine.questions import Answer
from msrpp.execution.tasks import each_of
from msrpp.logic.combinators import negation
from msrpp.logic.kinds import Kind
from msrpp.logic.parties import Parties
from msrpp.logic.printing import show_term
from msrpp.logic.terms import arguments_of
from msrpp.logic.unification import Unifier
from msrpp.logic.values import show_value
from msrpp.policy import POLICY
from msrpp.syntax.nodes import Constant, Formula

Marks: TypeAlias = frozenset[tuple[str, ...]]

_HOW = "from the `Control` values that each case can have"


def constant_marks(inquiry: Inquiry, claim: Claim) -> Marks:
    """Return the `Control` actions of the rules, or none unless all their values are constants."""
    unifier = Unifier(claim.signature)
    facts = [f for rule in inquiry.system.rules for f in rule.actions if f.name == CONTROL_ACTION]
    terms = arguments_of(facts)
    are_constant = all(isinstance(each, Constant) and unifier.is_rigid(each) for each in terms)
    are_constant &= not any(fact.persistent for fact in facts)
    rows = [map(show_term, fact.arguments) for fact in facts]
    is_built_in = not claim.family.has_matches and not claim.relation.is_user_defined
    applies = are_constant and is_built_in and inquiry.has_shortcuts
    return frozenset(map(tuple, rows)) if applies else frozenset()


class ControlValues:
    def __init__(self, inquiry: Inquiry, claim: Claim, marks: Marks) -> None:
        self._inquiry, self._claim, self._marks = inquiry, claim, marks
        self._ask = inquiry.asker(claim)
        self._say = Vocabulary.of(claim)
        self._seen: dict[int, dict[Marks, Trace]] = {case.number: {} for case in claim.cases}
        self._complete: dict[int, Evidence | None] = {}  # That a case has no other marks.

    async def decide(
        self, conditions: Sequence[Condition], witnesses: Mapping[int, Trace]
    ) -> list[Answer | None]:
        """Answer each condition, or give None. `witnesses` are known traces of some cases."""
        for number, trace in witnesses.items():
            self._record(number, trace)
        await self._explore(
            list({case.number: case for c in conditions for case in c.cases}.values())
        )
        return await each_of(map(self._decide, conditions))

    async def sets_of_marks(self, cases: list[Case]) -> dict[int, list[Marks]]:
        """Return every set of marks that a case can have, if all of its sets are known."""
        await self._explore(cases)
        return {n: list(self._seen[n]) for n in sorted(self._complete) if self._seen[n]}

    def _exactly(self, marks: Marks) -> Formula:
        return self._say.exactly_marks(marks, len(min(self._marks)))

    def _record(self, number: int, trace: Trace) -> bool:
        marks = frozenset(tuple(map(show_value, each)) for each in trace.arguments(CONTROL_ACTION))
        is_new = trace.is_confirmed and marks <= self._marks and marks not in self._seen[number]
        if is_new:
            self._seen[number][marks] = trace
        return is_new

    async def _explore(self, cases: list[Case]) -> None:
        for _ in range(POLICY.most_sets_of_marks):
            queries = []
            for case in cases:
                seen = self._seen[case.number]
                unseen = (negation(self._exactly(marks)) for marks in seen)
                label = f"other_path_{case.number}_{len(seen)}"
                queries.append(self._ask.search(label, case.formula, *unseen))
            answers = list(zip(cases, await self._ask.answers(queries), strict=True))
            self._complete |= {
                case.number: answer.evidence for case, answer in answers if answer.is_falsified
            }
            cases = [
                c for c, answer in answers if answer.trace and self._record(c.number, answer.trace)
            ]

    def _compare(self, actual: Marks, other: Marks) -> bool:
        if self._claim.relation.name == CONTROL_SUBSET:
            return other <= actual
        return all(p == q or p[:-1] != q[:-1] for p, q in product(actual, other))

    async def _decide(self, condition: Condition) -> Answer | None:
        actual, other = condition.cases
        seen, seen_other = self._seen[actual.number], self._seen[other.number]
        premises = [self._complete.get(actual.number), self._complete.get(other.number)]
        system, goal = self._inquiry.pairs, self._inquiry.goal_for(condition)
        for marks, other_marks in product(seen, seen_other):
            is_alike, pair = self._compare(marks, other_marks), None
            if condition.kind is Kind.REL and not is_alike:
                pair = seen[marks].followed_by(seen_other[other_marks])
            elif condition.kind is Kind.UNREL and is_alike:
                pair = await self._pair_within(condition, marks, other_marks, premises)
            if pair:
                refutation = settled_by(pair, system, goal)
                return Answer(refutation) if refutation else None
        evidence = derived(Derivation.CONTROL_VALUES, *premises)
        return self._inquiry.session.derive(system, goal, evidence, _HOW) if evidence else None

    async def _pair_within(
        self,
        condition: Condition,
        marks: Marks,
        other_marks: Marks,
        premises: list[Evidence | None],
    ) -> Trace | None:
        """Return two traces with these marks, of which the second corrupts no more than the first.

        Failing that, add to the premises the proofs that there are none, or else None.
        """
        (actual, other), say, ask = condition.cases, self._say, self._ask
        label, beyond_reach = f"pair_{actual.number}_{other.number}", list[Parties]()
        known, second = self._seen[actual.number][marks], self._seen[other.number].get(other_marks)
        while second is not None and len(beyond_reach) < POLICY.most_sets_of_marks:
            parties = (reading := ClaimOnTrace(second, self._claim)).named
            if reading.unnamed or not second.is_confirmed:
                break
            if parties <= ClaimOnTrace(known, self._claim).named:
                return known.followed_by(second)
            wanted = actual.formula, self._exactly(marks), say.all_corrupted(parties)
            if (first := await ask.answer(ask.search(label, *wanted))).trace:
                return first.trace.followed_by(second)
            if not first.is_falsified:
                break
            beyond_reach.append(parties)
            premises.append(first.evidence)
            fewer = [negation(say.all_corrupted(each)) for each in beyond_reach]
            further = await ask.answer(
                ask.search(label, other.formula, self._exactly(other_marks), *fewer)
            )
            if further.is_falsified:
                premises.append(further.evidence)
                return None
            second = further.trace
        premises.append(None)
        return None
