"""This module builds the conditions for party variables: a verdict is a trace's minimal matches."""

from collections.abc import Container, Iterable, Iterator
from itertools import product
from typing import NamedTuple

from msrpp.accountability.claims import CASES, COARSE, Case, Claim
from msrpp.accountability.conditions import Condition, ConditionFamily
from msrpp.accountability.families.constant import verifiability
from msrpp.accountability.matches import Assignment, Match, Matches, within
from msrpp.accountability.verdicts import match_errors
from msrpp.accountability.vocabulary import Vocabulary, among
from msrpp.logic.combinators import (
    ACTUAL,
    OTHER,
    all_of,
    any_of,
    equal,
    exists,
    implies,
    negation,
    of_trace,
)
from msrpp.logic.flow import Row, sort_of
from msrpp.logic.kinds import Kind
from msrpp.logic.parties import name_parties, terms_for
from msrpp.logic.printing import show_term
from msrpp.logic.terms import as_application, substitute, variables_in, with_arguments
from msrpp.syntax.nodes import FRESH, PUBLIC, Application, Constant, Formula, Term, Tuple, Variable
from msrpp.text.diagnostics import listing


class Impossible(NamedTuple):
    """No match has this assignment: with no other constant if it `is_exact`, and else with any."""

    assignment: Assignment
    is_exact: bool


def _conditions(claim: Claim) -> Iterator[Condition]:
    yield no_match(claim)
    for case in claim.cases:
        if case.verdict:
            yield _violation(claim, case)
        elif not case.is_otherwise:
            yield verifiability(claim, case)
    yield from (_uniqueness(claim, case) for case in claim.blaming)
    yield from (_one_shape(claim, case) for case in claim.blaming if case.variables)
    for case in claim.blaming:
        yield sufficiency(claim, case, case.shapes.finite)
        if possible_constants(claim, case):
            meaning = f"A match of case {case.number} has a witness too if a party is a constant."
            yield _about(claim, case, Kind.CONSTANTS, meaning, None)
    if claim.relation.name == COARSE:
        yield from (completeness(claim, case) for case in claim.blaming)
    if claim.compares_runs:
        yield from (_related(claim, case) for case in claim.blaming)
        yield from (_unrelated(claim, *pair) for pair in product(claim.blaming, repeat=2))


def _assumptions(claim: Claim) -> Iterator[str]:
    if claim.relation.name == CASES:
        yield (
            "the relation that you have in mind relates a trace with a match to every trace that "
            "has the same match, no match of another set, and no further party corrupted"
        )
        yield (
            "where the relation that you have in mind relates two traces with a match, and the "
            "second corrupts no further party, the second corrupts all of some match of the first"
        )


def possible_constants(claim: Claim, case: Case) -> list[Constant]:
    """Return the constants that a name in the case's shape could take."""
    named = set(terms_for(claim.named))
    places = [(name, name in shape) for shape in case.shapes.rows for name in variables_in(shape)]
    return [
        constant
        for constant in claim.special_constants
        if any(
            sort_of(constant) == n.sort and not (whole and constant in named) for n, whole in places
        )
    ]


def _about(
    claim: Claim, case: Case, kind: Kind, meaning: str, formula: Formula | None
) -> Condition:
    return Condition(claim, kind, (case.number,), meaning, formula, (case,), case.blamed)


def no_match(claim: Claim) -> Condition:
    none = all_of(*(Matches(claim).of(case).never() for case in claim.blaming))
    rest = tuple(case for case in claim.cases if case.is_otherwise)
    meaning = "Where no case matches, the property holds."
    numbers = tuple(case.number for case in rest)
    return Condition(claim, Kind.VER_EMPTY, numbers, meaning, implies(none, claim.goal), rest)


def _violation(claim: Claim, case: Case) -> Condition:
    meaning = f"Case {case.number} blames someone, and the property fails whenever it matches."
    formula = Matches(claim).of(case).every(negation(claim.goal))
    return _about(claim, case, Kind.VER_NONEMPTY, meaning, formula)


def _uniqueness(claim: Claim, case: Case) -> Condition:
    meaning = f"In case {case.number}, everyone blamed ({name_parties(case.blamed)}) is corrupted."
    match = Matches(claim).of(case)
    formula = match.every(Vocabulary.of(claim).all_corrupted(match.blamed))
    return _about(claim, case, Kind.UNIQ, meaning, formula)


def shape_statement(claim: Claim, case: Case) -> Formula:
    matches = Matches(claim)
    match = matches.of(case)
    shapes = (matches.has_shape(case, match.values, each) for each in case.shapes.rows)
    return match.every(any_of(*shapes))


def name_shape(
    claim: Claim, case: Case, shape: Row, assignment: Assignment, *, only_assigned: bool = False
) -> str:
    """Return the values of the case's variables in words, or of those that hold a constant."""
    names = Matches(claim).names_for(case, shape, sorted_=True)
    rows = zip(case.variables, case.shapes.spelling or [""] * len(shape), shape, strict=True)
    return listing(
        f"{variable.name} = {base}{show_term(substitute(term, {**names, **assignment}))}"
        for variable, base, term in rows
        if not only_assigned or assignment.keys() & variables_in([term])
    )


def _one_shape(claim: Claim, case: Case) -> Condition:
    shape = name_shape(claim, case, case.shapes.rows[0], {})
    meaning = f"Every match of case {case.number} has the shape {shape}."
    condition = _about(claim, case, Kind.PARTY, meaning, shape_statement(claim, case))
    if not case.shapes.is_settled:
        return condition
    return condition._replace(implied_by=(_uniqueness(claim, case).name,), is_needless=True)


def _alone(claim: Claim, matches: Matches, match: Match, trace: str = "") -> Formula:
    """Say that just the match's parties are corrupted, and that no match blames others.

    By `uniq` every match lies within that set, so only a case that blames fewer can differ.
    """
    say, is_coarse = Vocabulary.of(claim), claim.relation.name == COARSE
    smaller = [case for case in claim.blaming if len(case.blamed) < len(match.blamed)]
    others = (matches.of(case).never() for case in smaller if not is_coarse)
    formula = all_of(say.only_corrupted(match.blamed), say.all_corrupted(match.blamed), *others)
    return of_trace(trace, formula) if trace else formula


def witness(claim: Claim, case: Case, shape: Row, assignment: Assignment) -> Formula:
    matches = Matches(claim)
    match = matches.shaped(case, shape, assignment)
    return match.some(_alone(claim, matches, match))


def sufficiency(claim: Claim, case: Case, unguarded: Container[Variable]) -> Condition:
    """Return `suf`. The `unguarded` names may be constants, as no match is without one."""
    names, matches = name_parties(case.blamed), Matches(claim)
    meaning = f"Some trace matches case {case.number} with exactly {names} corrupted."
    match = matches.shaped(case, case.shapes.rows[0], {}, unguarded=unguarded)
    return _about(claim, case, Kind.SUF, meaning, match.some(_alone(claim, matches, match)))


def completeness(claim: Claim, case: Case, impossible: Iterable[Impossible] = ()) -> Condition:
    """Return `compl`, for the parties that the case could blame but for the `impossible` ones."""
    matches, say, shape = Matches(claim), Vocabulary.of(claim), case.shapes.rows[0]
    asks_sorts = bool(case.shapes.others)
    names = matches.names_for(case, shape, sorted_=asks_sorts and not claim.sort_actions)
    values = tuple(substitute(each, names) for each in shape)
    as_case = case._replace(formula=say.all_corrupted(case.blamed))
    could_be = matches.bound(as_case, values, tuple(names.values())).where(negation(claim.goal))
    could_be = could_be.where(*(among(names[n], each) for n, each in case.shapes.finite.items()))
    for assignment, is_exact in impossible:
        others = (name for name in names if is_exact and name not in assignment)
        generic = (negation(among(names[name], claim.special_constants)) for name in others)
        has_them = (equal(names[name], constant) for name, constant in assignment.items())
        could_be = could_be.where(negation(all_of(*has_them, *generic)))
    if asks_sorts and claim.sort_actions:
        # Said negatively: a name whose sort no rule tells must not escape the lemma.
        for name, variable in names.items():
            other_sort = matches.has_sort_action(variable, FRESH if name.sort == PUBLIC else PUBLIC)
            built = (_is_built_like(variable, each, matches) for each in case.shapes.others)
            could_be = could_be.where(*map(negation, (other_sort, *built)))
    inside = (m.some(within(m.blamed, could_be.blamed)) for m in map(matches.of, claim.blaming))
    meaning = (
        f"If a violation corrupts a set that case {case.number} could blame, a match is in it."
    )
    return _about(claim, case, Kind.COMPL, meaning, could_be.every(any_of(*inside)))


def _is_built_like(value: Term, shape: Term, matches: Matches) -> Formula:
    if not isinstance(shape, Application | Tuple):
        return any_of()
    parts = [matches.names.variable("z") for _ in as_application(shape).arguments]
    same = equal(value, with_arguments(shape, parts))
    return exists(parts, same) if parts else same


def _related(claim: Claim, case: Case) -> Condition:
    matches, comparison = Matches(claim), claim.relation.comparison
    assert comparison is not None, "only such relations have two-run conditions"
    actual = matches.of(case, ACTUAL)
    other = matches.of(case, OTHER, actual.values)
    pair = actual.where(other.some(), _alone(claim, matches, other, OTHER))
    meaning = f"A match of case {case.number} is related to a run with that match and no more."
    numbers = case.number, case.number
    return Condition(claim, Kind.REL, numbers, meaning, pair.every(comparison), (case, case))


def _unrelated(claim: Claim, actual: Case, other: Case) -> Condition:
    matches, say, comparison = Matches(claim), Vocabulary.of(claim), claim.relation.comparison
    assert comparison is not None, "only such relations have two-run conditions"
    pair = matches.of(actual, ACTUAL).beside(matches.of(other, OTHER))
    firsts = [matches.of(case, ACTUAL) for case in claim.blaming]
    covered = any_of(*(m.some(of_trace(OTHER, say.all_corrupted(m.blamed))) for m in firsts))
    formula = pair.where(comparison, say.no_further_corruption()).every(covered)
    i, j = actual.number, other.number
    meaning = f"A counterfactual of case {j} corrupts all of some match of a run of case {i}."
    return Condition(claim, Kind.UNREL, (i, j), meaning, formula, (actual, other))


FAMILY = ConditionFamily(_conditions, _assumptions, match_errors, witness)
