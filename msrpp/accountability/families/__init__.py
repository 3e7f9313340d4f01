"""This package builds the conditions of each family of claims. See docs/conditions.md."""

from collections.abc import Iterator

from msrpp.accountability.claims import CONSTANT, NATIVE, VARIABLE, Claim
from msrpp.accountability.conditions import Condition, ConditionFamily
from msrpp.accountability.families import constant, native, variable
from msrpp.logic.combinators import TRUE
from msrpp.logic.kinds import Kind

_FAMILIES = {CONSTANT: constant.FAMILY, VARIABLE: variable.FAMILY, NATIVE: native.FAMILY}


def family_of(claim: Claim) -> ConditionFamily:
    return _FAMILIES[claim.family]


def conditions_of(claim: Claim) -> Iterator[Condition]:
    yield from family_of(claim).conditions(claim)
    if claim.assumes and not claim.blaming:  # Else a `suf` shows it.
        yield Condition(claim, Kind.SATISFIABLE, (), "Some trace satisfies the assumption.", TRUE)


def assumptions_of(claim: Claim) -> list[str]:
    """Return what the claim rests on that is the user's own word."""
    return list(family_of(claim).assumptions(claim))
