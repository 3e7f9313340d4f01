"""This module builds the conditions of `convicts`: fairness and completeness.

They are the definition itself (Küsters, Truderung and Vogt, CCS 2010): nobody honest is blamed, and
no violation goes without blame. Variables may coincide, and may be any party.
"""

from collections.abc import Iterator
from functools import reduce
from itertools import combinations, combinations_with_replacement
from math import comb

from msrpp import limits
from msrpp.accountability.claims import CONVICTING, CONVICTS, Case, Claim, Relation
from msrpp.accountability.conditions import Condition, ConditionFamily
from msrpp.accountability.families.variable import no_match
from msrpp.accountability.matches import Match, Matches, differing
from msrpp.accountability.verdicts import match_errors
from msrpp.accountability.vocabulary import Vocabulary
from msrpp.logic.combinators import any_of, equal, implies, negation
from msrpp.logic.kinds import Kind
from msrpp.logic.parties import name_parties
from msrpp.syntax.items import VerdictFunction
from msrpp.syntax.nodes import Formula, Variable
from msrpp.text.diagnostics import Diagnostic, MsrppError, error


def as_conviction(claim: Claim) -> Claim:
    """Return the claim that the same verdict function convicts for the same property."""
    return claim._replace(family=CONVICTING, relation=Relation(CONVICTS))


def promise_of(claim: Claim) -> str:
    """Return in words what follows if the conditions hold."""
    fair = "nobody honest is blamed"
    if any(case.is_one_of for case in claim.cases):
        fair = "each `one of` has a corrupted member, and no other verdict an honest one"
    if not claim.has_property:
        return f"{fair}; completeness is not claimed"
    enough = f", and each blames at least {claim.at_least} parties" if claim.at_least > 1 else ""
    return f"{fair}, and no violation goes without blame{enough}"


def _conditions(claim: Claim) -> Iterator[Condition]:
    yield from (_fairness(claim, case) for case in claim.blaming)
    if not claim.has_property:
        for case in claim.blaming:
            meaning, match = f"Case {case.number} matches in some trace.", Matches(claim).of(case)
            yield Condition(claim, Kind.OCCURS, (case.number,), meaning, match.some(), (case,))
        return
    yield no_match(claim)
    if claim.at_least:
        parties = f"{claim.at_least} different parties" if claim.at_least > 1 else "one party"
        meaning = f"The matches of a violation blame at least {parties}."
        blamed = any_of(*_ways_to_blame(claim))
        yield Condition(claim, Kind.ENOUGH, (), meaning, implies(negation(claim.goal), blamed))
    meaning = "Some trace violates the property."
    yield Condition(claim, Kind.VIOLABLE, (), meaning, negation(claim.goal))


def _fairness(claim: Claim, case: Case) -> Condition:
    match, say, names = Matches(claim).of(case), Vocabulary.of(claim), name_parties(case.blamed)
    meaning = f"In case {case.number}, everyone blamed ({names}) is corrupted."
    then = say.all_corrupted(match.blamed)
    if case.is_one_of:
        meaning = f"In case {case.number}, at least one of {names} is corrupted."
        then = any_of(*map(say.corrupted, match.blamed))
    return Condition(
        claim, Kind.UNIQ, (case.number,), meaning, match.every(then), (case,), case.blamed
    )


def _places(claim: Claim) -> list[tuple[Case, int]]:
    """Return each place in a verdict that surely holds a corrupted party."""
    sure = (case for case in claim.blaming if not case.is_one_of)
    return [(case, at) for case in sure for at in range(len(case.blamed))]


def _ways_to_blame(claim: Claim) -> Iterator[Formula]:
    """Yield, for each choice of `at_least` places, that they match with different parties."""
    for places in combinations_with_replacement(_places(claim), claim.at_least):
        supply = Matches(claim)
        matches = [supply.of(case) for case, _ in places]
        parties = [match.blamed[at] for match, (_, at) in zip(matches, places, strict=True)]
        if len(set(parties)) == len(parties):
            yield reduce(Match.beside, matches).some(*differing(combinations(parties, 2)))


def blames(claim: Claim, party: Variable) -> Formula:
    """Return that some match blames this party, and not just as `one of` several."""
    ways = []
    for case, at in _places(claim):
        supply = Matches(claim)
        supply.names.name(party.name)  # So that no variable of the match captures it.
        match = supply.of(case)
        ways.append(match.some(equal(match.blamed[at], party)))
    return any_of(*ways)


def _mistakes(claim: Claim, function: VerdictFunction) -> Iterator[Diagnostic]:
    yield from match_errors(claim, function)
    if claim.question_marks:
        return
    if not claim.has_property and not claim.blaming:
        message = "this lemma has no property and blames nobody, so it says nothing"
        yield error(claim.span, message, 'add a case, or `for "PROPERTY"`')
    branches = (len(Matches(claim).of(case).choices) for case, _ in _places(claim))
    places, count = sum(branches), claim.at_least
    if count > limits.MAX_CASES or (
        places and comb(places + count - 1, count) > limits.MAX_WAYS_TO_BLAME
    ):
        message = f"there are too many ways for these cases to blame {count} parties"
        raise MsrppError(error(claim.span, message, "write fewer cases, with variables"))


FAMILY = ConditionFamily(_conditions, lambda _: (), _mistakes)
