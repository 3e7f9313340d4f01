"""This module builds Tamarin's own `accounts for` lemmas (Morio and Künnemann, CSF 2021)."""

from collections.abc import Iterator

from msrpp.accountability.claims import Case, Claim
from msrpp.accountability.conditions import Condition, ConditionFamily
from msrpp.accountability.matches import Assignment, Match, Matches, distinct, within
from msrpp.accountability.vocabulary import Vocabulary
from msrpp.logic.combinators import all_of, equal, implies, negation
from msrpp.logic.flow import Row
from msrpp.logic.kinds import Kind
from msrpp.syntax.nodes import Formula, Term, Tuple

REPLACEMENT = (
    "the replacement property: in a trace that matches a test once, the parties can be renamed "
    "to those of any other match"
)


def _conditions(claim: Claim) -> Iterator[Condition]:
    none = all_of(*(Matches(claim).of(test).never() for test in claim.cases))
    meaning = "Where no test matches, the property holds."
    yield Condition(claim, Kind.VERIF_EMPTY, (), meaning, implies(none, claim.goal))
    for test in claim.cases:
        for kind, words, formula in _of_test(claim, test):
            name = test.name or ""
            yield Condition(
                claim, kind, (), words.format(name), formula, (test,), test.blamed, name
            )


def _of_test(claim: Claim, test: Case) -> Iterator[tuple[Kind, str, Formula | None]]:
    matches, say = Matches(claim), Vocabulary.of(claim)
    match = matches.of(test)
    single = _single(claim, test, matches, match)
    own, others = match.values, map(matches.of, claim.cases)
    smaller = (o.where(within(o.values, own), negation(within(own, o.values))) for o in others)
    meaning = "Some trace matches only {}, once, and corrupts only whom it blames."
    yield Kind.SUFF, meaning, match.some(single, say.only_corrupted(own))
    meaning = "Where {} matches, the property fails."
    yield Kind.VERIF_NONEMPTY, meaning, match.every(negation(claim.goal))
    meaning = "No test blames a strict subset of those whom {} blames."
    yield Kind.MIN, meaning, match.every(all_of(*(each.never() for each in smaller)))
    yield Kind.UNIQ, "Everyone whom {} blames is corrupted.", match.every(say.all_corrupted(own))
    yield Kind.INJ, "The parties that {} blames are distinct.", match.every(all_of(*distinct(own)))
    yield Kind.SINGLE, "Some trace matches only {}, once.", match.some(single)
    yield Kind.REPLACEMENT, "Whatever names a match of {} has, it can be the only one.", None


def _single(claim: Claim, test: Case, matches: Matches, match: Match) -> Formula:
    again = matches.of(test)
    others = (matches.of(each).never() for each in claim.cases if each is not test)
    return all_of(again.every(equal(_together(again.values), _together(match.values))), *others)


def _together(values: Row) -> Term:
    return Tuple(values) if len(values) > 1 else values[0]


def witness(claim: Claim, test: Case, shape: Row, assignment: Assignment) -> Formula:
    matches = Matches(claim)
    match = matches.shaped(test, shape, assignment)
    only = Vocabulary.of(claim).only_corrupted(match.values)
    return match.some(_single(claim, test, matches, match), only)


FAMILY = ConditionFamily(_conditions, lambda _: (), lambda _, __: (), witness)
