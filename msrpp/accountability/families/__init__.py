"""This package builds the conditions of each family of claims. See docs/conditions.md."""

from collections.abc import Iterator

from msrpp.accountability.claims import CONSTANT, CONVICTING, NATIVE, VARIABLE, Claim
from msrpp.accountability.conditions import Condition, ConditionFamily
from msrpp.accountability.families import constant, convicting, native, variable
from msrpp.logic.combinators import TRUE
from msrpp.logic.kinds import Kind

_FAMILIES = {
    CONVICTING: convicting.FAMILY,
    CONSTANT: constant.FAMILY,
    VARIABLE: variable.FAMILY,
    NATIVE: native.FAMILY,
}


def family_of(claim: Claim) -> ConditionFamily:
    return _FAMILIES[claim.family]


def conditions_of(claim: Claim) -> Iterator[Condition]:
    yield from family_of(claim).conditions(claim)
    has_witness = claim.blaming or (claim.family is CONVICTING and claim.has_property)
    if claim.assuming != TRUE and not has_witness:
        yield Condition(claim, Kind.SATISFIABLE, (), "Some trace satisfies the assumption.", TRUE)


def assumptions_of(claim: Claim) -> list[str]:
    """Return what the claim rests on that is the user's own word."""
    return list(family_of(claim).assumptions(claim))
