"""This module says what must be shown of the matches in which a party's name is a constant.

A witness speaks for all other names, by renaming. But a constant of the theory may be treated
specially, alone or together with another, so each assignment of such constants needs a lemma.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

from msrpp.accountability.claims import Claim
from msrpp.accountability.conditions import Condition
from msrpp.accountability.families.variable import name_shape, possible_constants, witness
from msrpp.accountability.matches import Assignment, Matches
from msrpp.logic.binding import NameSupply
from msrpp.logic.comparisons import BeyondAnalysisError, Comparisons, Scope
from msrpp.logic.expansion import Spelled
from msrpp.logic.flow import sort_of
from msrpp.logic.kinds import Kind
from msrpp.logic.parties import terms_for
from msrpp.logic.terms import variables_in
from msrpp.syntax.nodes import PUBLIC, TIME, Action, Constant, Variable
from msrpp.text.diagnostics import listing

_MOST_LISTED = 6


def comparable_constants(claim: Claim, spelled: Spelled) -> tuple[Constant, ...]:
    """Return the claim's constants, but those that nothing can compare with a party's name."""
    if not (claim.constants and any(case.variables for case in claim.blaming)):
        return claim.constants
    try:
        compared = Comparisons(spelled.rules, claim.signature)
        party, names = compared.variable(), list[int]()
        for formula in (claim.goal, claim.assumption, *(r.formula for r in spelled.restrictions)):
            compared.add(formula, Scope())
        for pattern in claim.corruption:
            x = Variable("x")
            _, fact = pattern.of(x, NameSupply.beside(claim.signature, [x]))
            compared.add(Action(fact, Variable("i", TIME)), {x: party})
        for case in claim.blaming:
            compared.add(case.formula, dict.fromkeys(case.variables, party))
            for shape in case.shapes.rows:
                public = (each for each in variables_in(shape) if each.sort == PUBLIC)
                scope = {each: compared.variable(PUBLIC) for each in public}
                names += scope.values()
                for term in (*shape, *terms_for(claim.named)):
                    compared.compare(party, term, scope)
        met = compared.constants_met_by(names)
    except BeyondAnalysisError:
        return claim.constants
    return tuple(each for each in claim.constants if each in met or sort_of(each) != PUBLIC)


def assignments_for(condition: Condition) -> Iterator[Assignment]:
    """Yield each way in which some names of the case's shape are constants, the smaller first."""
    claim, case = condition.claim, condition.cases[0]
    shape, named = case.shapes.rows[0], terms_for(claim.named)
    names, finite = variables_in(shape), case.shapes.finite

    def options(name: Variable) -> list[Constant]:
        constants = finite.get(name) or possible_constants(claim, case)
        return [
            c for c in constants if sort_of(c) == name.sort and not (name in shape and c in named)
        ]

    def extended(assignment: Assignment, left: Sequence[Variable]) -> Iterator[Assignment]:
        if not left:
            yield assignment
        for constant in options(left[0]) if left else ():
            if constant not in assignment.values():
                yield from extended({**assignment, left[0]: constant}, left[1:])

    for size in range(1, len(names) + 1):
        for chosen in (each for each in combinations(names, size) if finite.keys() <= set(each)):
            yield from extended({}, chosen)


def _values(condition: Condition, assignment: Assignment) -> str:
    case = condition.cases[0]
    return name_shape(condition.claim, case, case.shapes.rows[0], assignment, only_assigned=True)


def witnessed(condition: Condition, number: int, assignment: Assignment) -> Condition:
    """Return the lemma that a match with these constants, and no others, has a witness."""
    case = condition.cases[0]
    return condition._replace(
        indices=(case.number, number),
        meaning=f"Case {case.number} has such a trace with {_values(condition, assignment)} too.",
        formula=witness(condition.claim, case, case.shapes.rows[0], assignment),
    )


def impossible(
    condition: Condition, number: int, assignment: Assignment, *, exactly: bool
) -> Condition:
    """Return the lemma that no match has these constants: `exactly` these, or any beside them."""
    case, matches = condition.cases[0], Matches(condition.claim)
    match = matches.shaped(
        case,
        case.shapes.rows[0],
        assignment,
        unguarded=() if exactly else variables_in(case.shapes.rows[0]),
    )
    alone = ", and no other constant" if exactly else ""
    return condition._replace(
        kind=Kind.NEVER,
        indices=(case.number, number),
        meaning=f"Case {case.number} never matches with {_values(condition, assignment)}{alone}.",
        formula=match.never(),
    )


def constants_assumption(condition: Condition, unsettled: Sequence[Assignment] = ()) -> str:
    """Return what is assumed of these assignments or, given none, of all."""
    case = condition.cases[0]
    constants = dict.fromkeys(each for assignment in unsettled for each in assignment.values())
    texts = [each.text for each in constants or possible_constants(condition.claim, case)]
    where = f"a party of case {case.number} is or holds {listing(texts, 'or')}"
    if 0 < len(unsettled) <= _MOST_LISTED:
        ways = ", or with ".join(_values(condition, each) for each in unsettled)
        where = f"case {case.number} matches with {ways}"
    return (
        f"where {where}, its verdict suffices as it does for any other name "
        "(`msrpp verify` and `augment --tune` decide this)"
    )
