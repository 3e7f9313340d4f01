"""The conditions that together make a verdict function accountable. See docs/conditions.md."""

from collections.abc import Iterable, Iterator
from itertools import combinations, product
from typing import NamedTuple

from msrpp.accountability.claims import (
    CASES,
    COARSE,
    Case,
    Claim,
    Parties,
    are_related,
    name_parties,
)
from msrpp.accountability.vocabulary import Vocabulary
from msrpp.formulas.combinators import ACTUAL, OTHER, all_of, any_of, implies, negation, of_trace
from msrpp.syntax.nodes import Formula
from msrpp.text.source import Span

AS_PUBLISHED = (
    "the conditions are as published, without `compl` and without `uniq` for composite "
    "verdicts: that all lemmas verify no longer shows that the verdicts are exactly right"
)


class Condition(NamedTuple):
    claim: Claim
    kind: str
    indices: tuple[int, ...]
    meaning: str
    formula: Formula
    cases: tuple[Case, ...] = ()
    parties: Parties = frozenset()

    @property
    def name(self) -> str:
        return "_".join([self.claim.name, self.kind, *map(str, self.indices)])

    @property
    def exists_trace(self) -> bool:
        return self.kind == "suf"

    @property
    def is_two_run(self) -> bool:
        return self.kind in ("rel", "unrel")

    @property
    def span(self) -> Span:
        blaming = (case for case in self.claim.cases if self.parties in case.verdict)
        return next((case.span for case in (*self.cases, *blaming)), self.claim.span)


def conditions_of(
    claim: Claim, nullary: Iterable[str], *, as_published: bool
) -> Iterator[Condition]:
    say = Vocabulary(claim.corrupted, nullary)
    is_coarse = claim.relation.name == COARSE
    yield from _exhaustiveness(claim)
    yield from _exclusiveness(claim)
    yield from _verifiability(claim)
    for case in claim.blaming:
        if is_coarse or len(case.verdict) == 1 or not as_published:
            yield _uniqueness(claim, case, say)
    if is_coarse:
        for number, parties in enumerate(claim.blamed_sets):
            yield from _cause(claim, number, parties, (), say)
        if not as_published:
            yield from _completeness(claim, say)
    else:
        for case in claim.blaming:
            if case.number in case.made_of:
                yield from _cause(claim, case.number, case.blamed, (case,), say)
        for actual, other in product(claim.blaming if claim.compares_runs else (), repeat=2):
            yield relatedness(claim, actual, other, are_related(actual, other), say)


def assumptions_of(claim: Claim, *, as_published: bool) -> list[str]:
    """What the answer rests on besides the lemmas."""
    found = [AS_PUBLISHED] * as_published + list(claim.caveats)
    if claim.relation.name == CASES:
        for actual, other in product(claim.blaming, repeat=2):
            if are_related(actual, other):
                ending = f"relates every trace of case {actual.number} to every trace of case "
                ending += str(other.number)
            else:
                ending = f"relates no trace of case {actual.number} to a trace of case "
                ending += f"{other.number} that corrupts no further party"
            found.append(f"the relation that you have in mind {ending}")
    return found


def _exhaustiveness(claim: Claim) -> Iterator[Condition]:
    if not claim.cases[-1].is_otherwise:
        some_case = any_of(*(case.formula for case in claim.cases))
        yield Condition(claim, "exh", (), "Some case applies to every trace.", some_case)


def _exclusiveness(claim: Claim) -> Iterator[Condition]:
    for one, other in combinations([case for case in claim.cases if not case.is_otherwise], 2):
        meaning = f"Cases {one.number} and {other.number} never apply at once."
        never_both = negation(all_of(one.formula, other.formula))
        yield Condition(
            claim, "excl", (one.number, other.number), meaning, never_both, (one, other)
        )


def _verifiability(claim: Claim) -> Iterator[Condition]:
    for case in claim.cases:
        if case.verdict:
            kind, words, then = (
                "ver_nonempty",
                "someone, and the property fails",
                negation(claim.goal),
            )
        else:
            kind, words, then = "ver_empty", "nobody, and the property holds", claim.goal
        meaning = f"Case {case.number} blames {words} whenever it applies."
        yield Condition(claim, kind, (case.number,), meaning, implies(case.formula, then), (case,))


def _uniqueness(claim: Claim, case: Case, say: Vocabulary) -> Condition:
    meaning = f"In case {case.number}, everyone blamed ({name_parties(case.blamed)}) is corrupted."
    formula = implies(case.formula, say.all_corrupted(case.blamed))
    return Condition(claim, "uniq", (case.number,), meaning, formula, (case,), case.blamed)


def _cause(
    claim: Claim, number: int, parties: Parties, cases: tuple[Case, ...], say: Vocabulary
) -> list[Condition]:
    """`suf` and `min`: of the traces of one case or, given no case, of all violations."""
    applies, violated = [case.formula for case in cases], negation(claim.goal)
    only, every = say.only_corrupted(parties), say.all_corrupted(parties)
    names, traces = name_parties(parties), f"trace of case {number}" if cases else "trace"
    suf = f"Some {traces} violates the property with exactly {names} corrupted."
    least = f"No {traces if cases else 'violation'} has a strict subset of {names} corrupted."
    witness = all_of(*applies, violated, only, every)
    no_fewer = implies(all_of(*(applies or [violated]), only), every)
    return [
        Condition(claim, "suf", (number,), suf, witness, cases, parties),
        Condition(claim, "min", (number,), least, no_fewer, cases, parties),
    ]


def _completeness(claim: Claim, say: Vocabulary) -> Iterator[Condition]:
    for case, (number, parties) in product(claim.blaming, enumerate(claim.blamed_sets)):
        if parties not in case.verdict:
            names = name_parties(parties)
            are = "are never all" if len(parties) > 1 else "is never"
            meaning = f"In case {case.number}, the unblamed cause {names} {are} corrupted."
            formula = implies(case.formula, negation(say.all_corrupted(parties)))
            yield Condition(
                claim, "compl", (case.number, number), meaning, formula, (case,), parties
            )


def relatedness(
    claim: Claim, actual: Case, other: Case, is_related: bool, say: Vocabulary
) -> Condition:
    comparison, i, j = claim.relation.comparison, actual.number, other.number
    assert comparison is not None, "only such relations have two-run conditions"
    both = all_of(of_trace(ACTUAL, actual.formula), of_trace(OTHER, other.formula))
    if is_related:
        meaning = f"Every run of case {i} is related to every run of case {j}."
        return Condition(claim, "rel", (i, j), meaning, implies(both, comparison), (actual, other))
    meaning = f"No run of case {i} is related to a run of case {j} that corrupts no more."
    apart = negation(all_of(comparison, say.no_further_corruption()))
    return Condition(claim, "unrel", (i, j), meaning, implies(both, apart), (actual, other))
