"""This module builds the conditions for named parties, where one case applies to each trace."""

from collections.abc import Iterator
from itertools import combinations, product

from msrpp.accountability.claims import CASES, COARSE, Case, Claim, are_related
from msrpp.accountability.conditions import Condition, ConditionFamily
from msrpp.accountability.verdicts import composite_errors
from msrpp.accountability.vocabulary import Vocabulary
from msrpp.logic.combinators import ACTUAL, OTHER, all_of, any_of, implies, negation, of_trace
from msrpp.logic.kinds import Kind
from msrpp.logic.parties import Parties, name_parties
from msrpp.syntax.nodes import MESSAGE

_AS_PUBLISHED = (
    "the conditions are as published, without `compl` and without `uniq` for composite "
    "verdicts: that all lemmas verify no longer shows that the verdicts are exactly right"
)


def _conditions(claim: Claim) -> Iterator[Condition]:
    say, is_coarse = Vocabulary.of(claim), claim.relation.name == COARSE
    exhaustive = list(_exhaustiveness(claim))
    verifiable = [verifiability(claim, case) for case in claim.cases]
    unique = {
        case.number: _uniqueness(claim, case, say)
        for case in claim.blaming
        if is_coarse or len(case.verdict) == 1 or not claim.as_published
    }
    yield from (*exhaustive, *_exclusiveness(claim), *verifiable, *unique.values())
    if is_coarse:
        # A violation within a set has a case, which blames a set, which is corrupted.
        of_no_blame = (each for each in verifiable if each.kind is Kind.VER_EMPTY)
        premises = [*exhaustive, *of_no_blame, *unique.values()]
        for number, parties in enumerate(claim.blamed_sets):
            has_subset = any(other < parties for other in claim.blamed_sets)
            yield from _cause(claim, number, parties, (), [] if has_subset else premises)
        if not claim.as_published:
            yield from _completeness(claim, say)
        return
    for case in claim.blaming:
        if case.number in case.made_of:
            premises = [unique[case.number]] if case.number in unique else []
            yield from _cause(claim, case.number, case.blamed, (case,), premises)
    for actual, other in product(claim.blaming if claim.compares_runs else (), repeat=2):
        yield relatedness(claim, actual, other, are_related(actual, other))


def _assumptions(claim: Claim) -> Iterator[str]:
    if claim.as_published:
        yield _AS_PUBLISHED
    for actual, other in product(claim.blaming if claim.relation.name == CASES else (), repeat=2):
        if are_related(actual, other):
            ending = f"every trace of case {actual.number} to every trace of case {other.number}"
        else:
            ending = f"no trace of case {actual.number} to a trace of case "
            ending += f"{other.number} that corrupts no further party"
        yield f"the relation that you have in mind relates {ending}"


def _exhaustiveness(claim: Claim) -> Iterator[Condition]:
    if not claim.cases[-1].is_otherwise:
        some_case = any_of(*(case.formula for case in claim.cases))
        yield Condition(claim, Kind.EXH, (), "Some case applies to every trace.", some_case)


def _exclusiveness(claim: Claim) -> Iterator[Condition]:
    for one, other in combinations([case for case in claim.cases if not case.is_otherwise], 2):
        meaning = f"Cases {one.number} and {other.number} never apply at once."
        never_both = negation(all_of(one.formula, other.formula))
        numbers = one.number, other.number
        yield Condition(claim, Kind.EXCL, numbers, meaning, never_both, (one, other))


def verifiability(claim: Claim, case: Case) -> Condition:
    kind, words, then = Kind.VER_EMPTY, "nobody, and the property holds", claim.goal
    if case.verdict:
        kind, words, then = Kind.VER_NONEMPTY, "someone, and the property fails", negation(then)
    meaning = f"Case {case.number} blames {words} whenever it applies."
    return Condition(claim, kind, (case.number,), meaning, implies(case.formula, then), (case,))


def _uniqueness(claim: Claim, case: Case, say: Vocabulary) -> Condition:
    meaning = f"In case {case.number}, everyone blamed ({name_parties(case.blamed)}) is corrupted."
    formula = implies(case.formula, say.all_corrupted(case.blamed))
    return Condition(claim, Kind.UNIQ, (case.number,), meaning, formula, (case,), case.blamed)


def _cause(
    claim: Claim, number: int, parties: Parties, cases: tuple[Case, ...], premises: list[Condition]
) -> Iterator[Condition]:
    """Yield `suf` and `min`, for the traces of one case or, given no case, of all violations."""
    applies, violated = [case.formula for case in cases], negation(claim.goal)
    say = Vocabulary.of(claim)
    only, every = say.only_corrupted(parties), say.all_corrupted(parties)
    names, traces = name_parties(parties), f"trace of case {number}" if cases else "trace"
    suf = f"Some {traces} violates the property with exactly {names} corrupted."
    witness = all_of(*applies, violated, only, every)
    yield Condition(claim, Kind.SUF, (number,), suf, witness, cases, parties)
    least = f"No {traces if cases else 'violation'} has a strict subset of {names} corrupted."
    no_fewer = implies(all_of(*(applies or [violated]), only), every)
    implied_by = tuple(each.name for each in premises)
    yield Condition(claim, Kind.MIN, (number,), least, no_fewer, cases, parties, "", implied_by)


def _completeness(claim: Claim, say: Vocabulary) -> Iterator[Condition]:
    for case, (number, parties) in product(claim.blaming, enumerate(claim.blamed_sets)):
        if parties not in case.verdict:
            names = name_parties(parties)
            are = "are never all" if len(parties) > 1 else "is never"
            meaning = f"In case {case.number}, the unblamed cause {names} {are} corrupted."
            formula = implies(case.formula, negation(say.all_corrupted(parties)))
            numbers = case.number, number
            yield Condition(claim, Kind.COMPL, numbers, meaning, formula, (case,), parties)


def relatedness(
    claim: Claim, actual: Case, other: Case, is_related: bool, sort: str = MESSAGE
) -> Condition:
    """Return `rel` or `unrel`. The latter compares only the corrupted parties of this sort."""
    comparison, i, j = claim.relation.comparison, actual.number, other.number
    assert comparison is not None, "only such relations have two-run conditions"
    both = all_of(of_trace(ACTUAL, actual.formula), of_trace(OTHER, other.formula))
    if is_related:
        meaning = f"Every run of case {i} is related to every run of case {j}."
        formula = implies(both, comparison)
        return Condition(claim, Kind.REL, (i, j), meaning, formula, (actual, other))
    meaning = f"No run of case {i} is related to a run of case {j} that corrupts no more."
    apart = negation(all_of(comparison, Vocabulary.of(claim).no_further_corruption(sort)))
    return Condition(claim, Kind.UNREL, (i, j), meaning, implies(both, apart), (actual, other))


FAMILY = ConditionFamily(_conditions, _assumptions, composite_errors)
