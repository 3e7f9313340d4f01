"""What is asked for in the place of a violation in which one party plays several parts."""

import pytest

from msrpp.checker.evidence import playable_part, witness
from msrpp.commands.infer.observations import with_parties_apart
from msrpp.engine.systems import system_of
from msrpp.logic.system import Move
from msrpp.project import Project
from tests.support import theory

RULE = "rule Deal: [ ] --[ Dealt($A, $B, $C, 'k', 'k'), Hidden($A, $A) ]-> [ ]"
SYSTEM = system_of(Project.read(theory(RULE).encode()))


def deal(parties):
    values = {f"${role}": f"${party}" for role, party in zip("ABC", parties, strict=True)}
    return playable_part(SYSTEM, [Move("Deal", values)])


@pytest.mark.parametrize(
    ("seen", "other", "fits"),
    [("xxx", "xyz", True), ("xxx", "xyx", False), ("xxy", "xyy", True), ("xxy", "xxy", False)],
)
def test_just_the_places_that_had_one_party_must_differ(seen, other, fits):
    (formula,) = with_parties_apart(deal(seen), {"Dealt"}, SYSTEM.signature)
    assert bool(witness(deal(other), formula)) == fits


def test_nothing_is_asked_if_the_judge_sees_no_party_twice():
    assert with_parties_apart(deal("xyz"), {"Dealt"}, SYSTEM.signature) == []
