"""Deciding `rel` and `unrel` on one run, where every `Control` value is a constant.

The built-in relations see only the set of a trace's marks. So it is enough to know which sets
each case can have. Unlike the composition, that is exact with private functions too.
"""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import TypeAlias

from msrpp.accountability.claims import CONTROL_SUBSET, Case, Claim, Parties
from msrpp.accountability.conditions import Condition
from msrpp.accountability.vocabulary import CONTROL_ACTION
from msrpp.formulas.combinators import negation
from msrpp.formulas.unification import Unifier
from msrpp.outcome.examiner import Examiner, corrupted_in
from msrpp.prover.queries import Answer, Trace, arguments_in, side_by_side
from msrpp.syntax.nodes import Constant, Formula

Marks: TypeAlias = frozenset[tuple[str, ...]]

_MOST_ROUNDS = 32
_HOW = "from the `Control` values that each case can have"


def constant_marks(examiner: Examiner, claim: Claim) -> Marks:
    """Empty unless the shortcut applies."""
    unifier = Unifier(examiner.project.theory.signature)
    facts = [f for rule in examiner.project.rules for f in rule.actions if f.name == CONTROL_ACTION]
    rows = [
        [t.text for t in f.arguments if isinstance(t, Constant) and unifier.is_rigid(t)]
        for f in facts
    ]
    are_constant = all(
        len(row) == len(fact.arguments) and not fact.persistent
        for row, fact in zip(rows, facts, strict=True)
    )
    applies = (
        are_constant and examiner.runner.settings.shortcuts and not claim.relation.is_user_defined
    )
    return frozenset(map(tuple, rows)) if applies else frozenset()


class ControlValues:
    def __init__(self, examiner: Examiner, claim: Claim, marks: Marks) -> None:
        self._examiner, self._claim, self._marks = examiner, claim, marks
        self._say = examiner.vocabulary(claim)
        self._seen: dict[int, dict[Marks, Trace]] = {case.number: {} for case in claim.cases}
        self._complete: set[int] = set()

    def decide(
        self, conditions: Sequence[Condition], witnesses: Mapping[int, Trace]
    ) -> list[Answer | None]:
        """None where the composition must decide. `witnesses` are known traces of some cases."""
        for number, trace in witnesses.items():
            self._record(number, trace)
        self._explore(list({case.number: case for c in conditions for case in c.cases}.values()))
        return self._examiner.runner.pool.map(self._decide, conditions)

    def _exactly(self, marks: Marks) -> Formula:
        return self._say.exactly_marks(marks, len(min(self._marks)))

    def _record(self, number: int, trace: Trace) -> bool:
        marks = frozenset(arguments_in(trace, CONTROL_ACTION))
        is_new = marks <= self._marks and marks not in self._seen[number]
        if is_new:
            self._seen[number][marks] = trace
        return is_new

    def _explore(self, cases: list[Case]) -> None:
        for _ in range(_MOST_ROUNDS):
            queries = []
            for case in cases:
                seen = self._seen[case.number]
                unseen = (negation(self._exactly(marks)) for marks in seen)
                label = f"other_path_{case.number}_{len(seen)}"
                queries.append(self._examiner.search(self._claim, label, case.formula, *unseen))
            answers = list(zip(cases, self._examiner.ask(queries), strict=True))
            self._complete |= {
                case.number for case, answer in answers if answer.status == "falsified"
            }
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

    def _decide(self, condition: Condition) -> Answer | None:
        actual, other = condition.cases
        seen, seen_other = self._seen[actual.number], self._seen[other.number]
        is_exact = {actual.number, other.number} <= self._complete
        for marks, other_marks in product(seen, seen_other):
            is_alike = self._compare(marks, other_marks)
            if condition.kind == "rel" and not is_alike:
                return Answer("falsified", trace=side_by_side(seen[marks], seen_other[other_marks]))
            if condition.kind == "unrel" and is_alike:
                answer = self._corruption_apart(condition, marks, other_marks)
                if answer and not answer.holds:
                    return answer
                is_exact &= answer is not None
        return Answer("implied", _HOW) if is_exact else None

    def _corruption_apart(
        self, condition: Condition, marks: Marks, other_marks: Marks
    ) -> Answer | None:
        """Whether each such other trace corrupts a party that no such actual trace does too."""
        (actual, other), say, claim = condition.cases, self._say, self._claim
        label = f"pair_{actual.number}_{other.number}"
        beyond_reach: list[Parties] = []
        second: Trace | None = self._seen[other.number][other_marks]
        while second is not None and len(beyond_reach) < _MOST_ROUNDS:
            parties, unnamed = corrupted_in(second, claim)
            if unnamed:
                return None
            known = self._seen[actual.number][marks]
            first = Answer("verified", trace=known)
            if not parties <= corrupted_in(known, claim)[0]:
                wanted = actual.formula, self._exactly(marks), say.all_corrupted(parties)
                (first,) = self._examiner.ask([self._examiner.search(claim, label, *wanted)])
            if first.holds and first.trace is not None:
                return Answer("falsified", trace=side_by_side(first.trace, second))
            if first.status != "falsified":
                return None
            beyond_reach.append(parties)
            fewer = [negation(say.all_corrupted(each)) for each in beyond_reach]
            query = self._examiner.search(
                claim, label, other.formula, self._exactly(other_marks), *fewer
            )
            (further,) = self._examiner.ask([query])
            if further.status == "falsified":
                return Answer("implied")
            second = further.trace if further.holds else None
        return None
